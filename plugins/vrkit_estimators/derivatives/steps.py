"""A pilot of a finite difference, and what it says of the bias and variance at any step."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vrkit import Floats, UsageError
from vrkit_estimators.derivatives.jumps import jumps_in, jumps_within
from vrkit_estimators.derivatives.probe import Probe, has_kink, mean_and_error, slope_gap

_MOST_TRIES = 6
_SMALL_BIAS = 0.1  # of the slope: up to here the bias follows its leading term
_NEXT_TERMS = 0.15  # of the bias: what the terms after that one may add
_AS_GOOD = 1.02
_FEW_JUMPS = 4


@dataclass(frozen=True, eq=False)
class StepTrial:
    sides: tuple[float, float]
    step: float
    table: Floats
    """The replications at each whole number of steps, up to two to each side in use."""
    common: bool
    """Whether the run is to use common numbers. A pilot always does."""
    met_jumps: bool = False
    """Whether enough of them jump for that to show in the variance."""
    is_blind: bool = False
    """Whether something changes so rarely that these replications do not show it."""

    @classmethod
    def settled(
        cls, probe: Probe, sides: tuple[float, float], step: float, least: float, common: bool
    ) -> "StepTrial":
        """Shrink the step, though not below `least`, until the bias is a small part."""
        pilot, plan = probe.pilot, probe.plan
        rows = probe.rows(0.015, int(np.clip(pilot.n / plan.effort / 30, 16, 400)), 1 << 16)
        for _ in range(_MOST_TRIES):
            points = pilot.points(rows)
            places = np.arange(2 * sides[0], 2 * sides[1] + 1)
            table = np.array([probe.values(points, float(k * step)) for k in places])
            finite = np.isfinite(table).all()
            trial = cls(sides, step, table, common)
            if (finite and not trial.is_coarse(step)) or step / 4 < max(least, probe.finest):
                break
            step /= 4
        if not finite:
            raise UsageError(
                f"the model fails in some replications when {probe.parameter!r} changes by "
                f"{2 * trial.step:.3g}, so no finite difference can be taken."
            )
        low, high = (2 * side * trial.step for side in sides)
        jumps = jumps_in(probe, points, table[:: len(table) // 2], low, high)
        if not len(jumps):  # or they are so many that they pass for a slope
            jumps = jumps_within(probe, points.take(slice(max(rows // 8, 16))), trial.step / 64)
        return replace(trial, met_jumps=bool(len(jumps)) and trial.effective_size >= _FEW_JUMPS)

    def clear_of_kinks(self, probe: Probe) -> "StepTrial":
        """Return a trial of a shorter step, if that shows a kink to lie to one side."""
        trial = self
        while trial.is_kinked and trial.step > max(self.step / 64, 4 * probe.finest):
            trial = StepTrial.settled(probe, self.sides, trial.step / 4, 0.0, self.common)
        if trial is self or trial.is_kinked:
            return self
        would_show = 5 * slope_gap(trial.table)[1] / trial.step
        return trial if abs(slope_gap(self.table)[0]) / self.step > would_show else self

    @property
    def is_kinked(self) -> bool:
        return all(self.sides) and has_kink(self.table)

    @property
    def effective_size(self) -> float:
        """The effective number of replications that show how the quotient changes with the step."""
        near, far = self._quotients
        squares = np.square((far - near) / (np.abs(far - near).max() or 1.0))
        return float(squares.sum() ** 2 / (squares @ squares or 1.0))

    @property
    def is_blank(self) -> bool:
        """Whether hardly any replication changed."""
        return int(np.count_nonzero(self._quotients[1])) < _FEW_JUMPS

    def bias(self, step: float) -> tuple[float, float]:
        """Return the bias at a step, and the doubt about it."""
        excess, error = self._excess
        factor = (step / self.step) ** self._order
        rounding = np.finfo(float).eps * float(np.abs(self.table).mean()) / step
        # The larger the bias may be at the pilot's step, the less it keeps to its leading term.
        size = min((abs(excess) + error) / (self._slope or math.inf), 1.0) * 4 / self._order**2
        doubt = math.hypot((1 + size) * error, (_NEXT_TERMS + size) * excess)
        return factor * excess, factor * doubt + rounding

    def is_coarse(self, step: float) -> bool:
        excess, error = self._excess
        surely = (abs(excess) - 3 * error) * (step / self.step) ** self._order
        return surely > _SMALL_BIAS * self._slope

    def deviation(self, step: float) -> float:
        """The standard deviation of one quotient."""
        deviation, power = self._noise
        return float(deviation * (self.step / step) ** power)

    def best_step(self, rows: float) -> float:
        """The longest step with nearly the least mean squared error in a run of `rows`."""
        if self.is_blind:  # what suits these replications would be too short for the rare ones
            return self.step
        steps = [self.step / 2 ** (k / 2) for k in range(24)]
        errors = [math.hypot(*self.bias(h), self.deviation(h) / math.sqrt(rows)) for h in steps]
        return next(h for h, e in zip(steps, errors, strict=True) if e <= _AS_GOOD * min(errors))

    @cached_property
    def _noise(self) -> tuple[float, float]:
        """The deviation at this step, and the power by which it grows as the step shrinks."""
        columns = (*self._quotients, self.table[int(-2 * self.sides[0])])
        near, far, own = (mean_and_error(each)[1] * math.sqrt(len(each)) for each in columns)
        if not self.common:
            return own * math.sqrt(2) / (self._order * self.step), 1.0
        power = float(np.clip(math.log2(near / far), 0, 1)) if near and far else 0.0
        if not self.met_jumps:
            return near, power
        # The shorter step may have met too few jumps to go by.
        few = np.count_nonzero(self._quotients[0]) < 30 or near < far / 4
        return max(near, far * math.sqrt(2)) if few else near, max(power, 0.5)

    @property
    def _order(self) -> float:
        """The power of the step in the bias, which is also the steps between the two runs."""
        return self.sides[1] - self.sides[0]

    @cached_property
    def _quotients(self) -> list[Floats]:
        """With the step, and with twice it."""
        low, high = (int(side) for side in self.sides)
        return [
            (self.table[k * high - 2 * low] - self.table[(k - 2) * low])
            / (k * self._order * self.step)
            for k in (1, 2)
        ]

    @cached_property
    def _slope(self) -> float:
        return float(np.abs(self._quotients[0]).mean())

    @cached_property
    def _excess(self) -> tuple[float, float]:
        near, far = self._quotients
        return mean_and_error((far - near) / (2**self._order - 1))
