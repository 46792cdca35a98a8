"""Trying a plan at other values of the parameter, to learn how far it may and should be moved."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vrkit import Evaluation, Floats, Nudge, Pilot, Plan, Points, UsageError
from vrkit_estimators.derivatives.quotient import quotient_in

KINK = (
    "the mean has a kink or a step at or near this value of the parameter, so it may have no "
    "derivative, and the estimate mixes the slopes on its two sides; take the derivative a little "
    "to each side"
)
_FINEST = 2.0**-40  # of the parameter's value: below this a step drowns in rounding
_RUNG = 4.0
_ODD_RUNG = 5.3  # so that a periodic model does not look still at two rungs in a row
_MOST_RUNGS = 60
_FAINT = 2.0**-10
_PLAIN = 2.0**-4


@dataclass(frozen=True)
class Probe:
    plan: Plan
    pilot: Pilot
    scale: float
    """A change in the parameter that makes a real difference; a power of two."""
    hold: bool = False
    most_rows: float = math.inf
    """In any one of its pilots."""
    _accepted: list[float] = field(default_factory=lambda: [0.0])

    @classmethod
    def of(cls, plan: Plan, pilot: Pilot, most_rows: float = math.inf) -> "Probe":
        """The parameter's own size is only a first guess: it may be 0, or 1e6 with an sd of 1."""
        assert plan.wrt is not None
        size = abs(plan.configuration.parameter(plan.wrt))
        if not math.isfinite(size):
            raise UsageError(f"{plan.wrt!r} is infinite, so there is no derivative by it.")
        first = cls(plan, pilot, _power_of_two(size or 1.0), most_rows=most_rows)
        points = pilot.points(first.rows(0.0005, 32, 256))
        if first.scale < 1 and first._response(points, first.scale)[0] == 0:  # as good as 0
            first = cls(plan, pilot, 1.0, most_rows=most_rows)
        shrunk = first._shrunk(points)
        scale = shrunk if shrunk < first.scale else first._grown(points)
        probe = cls(plan, pilot, scale, most_rows=most_rows)
        probe.reach(probe.scale / _ODD_RUNG**2)  # not whole, in case only whole values will do
        return probe

    @classmethod
    def beyond(cls, plan: Plan, pilot: Pilot, most_rows: float = math.inf) -> "Probe | None":
        """Probe a finished plan, if later techniques have changed what is differentiated."""
        quotient = quotient_in(plan)
        if plan.layers[-1] is quotient:
            return None
        layers = tuple(quotient.undone if layer is quotient else layer for layer in plan.layers)
        return cls(plan.replace(layers=layers), pilot, quotient.scale, quotient.hold, most_rows)

    @property
    def parameter(self) -> str:
        return str(self.plan.wrt)

    @property
    def finest(self) -> float:
        """The least step that rounding leaves meaningful."""
        size = abs(self.plan.configuration.parameter(self.parameter))
        return _FINEST * _power_of_two(size) if size else 2.0**-500

    def rows(self, share: float, least: int, most: int) -> int:
        """Return the size of a pilot that takes `share` of the run, within limits."""
        return int(min(self.pilot.rows(self.plan, share, least, most), self.most_rows))

    def values(self, points: Points, change: float) -> Floats:
        """Return the replications with the parameter so changed; NaN where the model fails."""
        found = self._run(points, change)
        value = sum(found.covariates, found.value)
        return value if found.margin is None else np.where(np.isnan(found.margin), np.nan, value)

    def accepts(self, change: float) -> bool:
        if min(self._accepted) <= change <= max(self._accepted):
            return True
        if accepted := bool(np.isfinite(self.values(self.pilot.points(2), change)).all()):
            self._accepted.append(change)
        return accepted

    def reach(self, step: float) -> tuple[float, float]:
        """Return the changes down and up, each of `step` or less, that the model accepts.

        Near an end of the parameter's range, a short way to both sides is preferred to one side.
        """
        step = max(step, self.finest)
        while step >= self.finest:
            down, up = self.accepts(-step), self.accepts(step)
            if down != up:
                for short in (step / 2, step / 4, step / 8):
                    if self.accepts(-short if up else short):
                        return -short, short
            if down or up:
                return -step * down, step * up
            if step < self.scale * _FAINT:  # what is left is a tolerance, as on a sum of chances
                break
            step /= _RUNG
        raise UsageError(
            f"the model accepts no other value of {self.parameter!r} near this one, so there is "
            "no derivative by it; for the effect of a step, use --versus."
        )

    def widened(self, factors: Floats) -> Points:
        """Return fresh points whose normal scores are so many times larger, to reach the tails."""
        points = self.pilot.points(len(factors))
        names = self.pilot.survey(self.plan).coordinates
        return points.with_normals({name: factors * points.normal(name) for name in names})

    def _run(self, points: Points, change: float) -> Evaluation:
        nudge = Nudge(self.parameter, change, self.hold) if change else None
        with np.errstate(all="ignore"):
            found = self.pilot.evaluate(self.plan, points.using(nudge=nudge, trial=True))
        # A trial may make up a score for an output that is no event.
        return found if self._is_event else found.replace(margin=None)

    @cached_property
    def _is_event(self) -> bool:
        return self.pilot.survey(self.plan).evaluation.margin is not None

    def _shrunk(self, points: Points) -> float:
        """Go down while a smaller change still upsets the replications as much as chance does."""
        scale, step, still = self.scale, self.scale, 0
        while still < 2 and step > max(self.finest / _FAINT, self.scale * _FINEST**2):
            step /= _ODD_RUNG
            moved, bent = self._response(points, step)
            scale = step if bent > 0.5 else scale
            still = still + 1 if moved < _PLAIN else 0
        return _power_of_two(scale)

    def _grown(self, points: Points) -> float:
        """Go up while the effect of a change is faint, and in proportion to it."""
        scale, moved = self.scale, self._response(points, self.scale / _RUNG)[0]
        if not moved < _FAINT:
            return scale
        for _ in range(_MOST_RUNGS):
            more = self._response(points, scale)[0]
            # Without any effect to go by, a large value might only make the model run for ever.
            if not 2 * moved < more < 8 * moved:
                break
            scale, moved = scale * _RUNG, more
            if moved > _PLAIN:
                break
        return scale

    def _response(self, points: Points, step: float) -> tuple[float, float]:
        """How far a step moves the replications, and how far from a line, against their spread.

        An event is watched through its score, any move of which bends the probability.
        """
        changes = (-step if self.accepts(-step) else 2 * step, 0.0, step)
        if not self.accepts(step):
            changes = (-2 * step, 0.0, -step)
        if not self.accepts(changes[0]):
            return math.nan, math.nan
        found = [self._run(points, change) for change in sorted(changes)]
        table = np.array([each.value if each.margin is None else each.margin for each in found])
        table = table[:, np.isfinite(table).all(axis=0)]
        if not table.any():
            return 0.0, 0.0
        here = table[sorted(changes).index(0.0)]
        spread = np.abs(here - np.median(here)).mean() or np.abs(table).mean()
        moved, bent = (np.abs(np.diff(table, k, axis=0)) / spread for k in (1, 2))
        # A few large jumps say nothing of the scale.
        return moved.mean(), np.minimum(bent if found[0].margin is None else moved, 2).mean()


def has_kink(table: Floats) -> bool:
    """Whether the mean has one, from the replications at -2, -1, 0, 1 and 2 steps."""
    gap, error = slope_gap(table)
    return bool(abs(gap) > 5 * error + 0.1 * np.abs(np.diff(table, axis=0)).mean())


def slope_gap(table: Floats) -> tuple[float, float]:
    """How much more the mean rises in a step on the right than on the left, with its error."""
    slopes = np.diff(table, axis=0)
    # Each side's slope, carried on to the centre; a smooth mean gives the same from both.
    left, right = (1.5 * slopes[near] - 0.5 * slopes[far] for near, far in ((1, 0), (2, 3)))
    return mean_and_error(right - left)


def mean_and_error(values: Floats) -> tuple[float, float]:
    """The mean and its standard error, safe from overflow in the squares."""
    size = float(np.abs(values).max())
    error = size * float(np.std(values / size)) / math.sqrt(len(values)) if size else 0.0
    return float(values.mean()), error


def _power_of_two(size: float) -> float:
    return math.ldexp(1.0, round(math.log2(size)))
