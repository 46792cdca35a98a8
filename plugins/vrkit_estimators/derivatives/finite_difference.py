"""Finite differences: always valid, but biased, and noisier the smaller the step h.

The bias is C h² for a central difference and C h for a forward one. The variance grows as 1/h² with
independent numbers, as 1/h with common ones if replications jump, and not at all if they do not. A
pilot measures C and the variance from the steps H and 2H, and h minimises the mean squared error.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

from vrkit import Design, Model, Pilot, Plan, UsageError
from vrkit_estimators.derivatives.jumps import has_jump
from vrkit_estimators.derivatives.probe import KINK, Probe
from vrkit_estimators.derivatives.quotient import Derivative, Quotient, quotient_in
from vrkit_estimators.derivatives.steps import StepTrial

_FIRST_STEP = 2.0**-3


@dataclass(frozen=True, kw_only=True)
class _Provisional(Quotient):
    """The layer until the whole recipe is known, with what its pilot showed."""

    trial: StepTrial


@dataclass(frozen=True)
class FiniteDifference(Derivative):
    """Finite-difference derivative, with its bias estimated and counted.

    scheme: central, or forward, which has a larger bias.
    numbers: whether the two runs share their random numbers.
    step: the change in the parameter. By default a pilot chooses it.
    """

    scheme: Literal["central", "forward"] = "central"
    numbers: Literal["common", "independent"] = "common"
    step: float | None = None

    def __post_init__(self) -> None:
        if self.step is not None and not 0 < self.step < math.inf:
            raise UsageError(f"option 'step' must be positive and finite, not {self.step:g}.")

    @classmethod
    def variants(cls, model: Model) -> list[str]:
        return ["scheme=forward", "numbers=independent"]

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        probe = Probe.of(plan, pilot, _most_rows(pilot))
        trial = self._trial(probe)
        plan = plan.replace(effort=2 * plan.effort)
        step = self.step or trial.best_step(pilot.n / plan.effort)
        low, high = (side * step for side in trial.sides)
        return plan.wrap(
            _Provisional(probe.parameter, low, high, probe.scale, trial.common, trial=trial)
        )

    def tune(self, plan: Plan, pilot: Pilot) -> Plan:
        """Later techniques may see more than the first pilot, and less variance wants less bias."""
        first = quotient_in(plan)
        assert isinstance(first, _Provisional)
        trial, step = first.trial, first.high or -first.low
        probe = Probe.beyond(plan, pilot, _most_rows(pilot))
        if probe and (trial.is_blind or pilot.survey(plan).evaluation.log_weight is not None):
            trial = self._trial(probe, longest=trial.step)
        if not self.step and (probe or type(plan.design) is not Design):
            rows = min(pilot.rows(plan, 0.01, 512, 1 << 14), _most_rows(pilot))
            sample = pilot.sample(plan, int(rows), 16)
            left = float(sample.strata.probabilities @ sample.deviations()) * sample.unit**0.5
            # That sample may have missed the jumps, if they are few.
            most = trial.effective_size / 4 if trial.met_jumps else 1e6
            gain = max(min((trial.deviation(step) / left) ** 2 if left else 1.0, most), 1.0)
            step = min(step, trial.best_step(gain * pilot.n / plan.effort))
        _report(trial, step, pilot)
        low, high = (side * step for side in trial.sides)
        final = Quotient(first.parameter, low, high, first.scale, first.common)
        layers = tuple(final if layer is first else layer for layer in plan.layers)
        bias, doubt = trial.bias(step)
        return plan.replace(layers=layers, bias=bias, bias_error=doubt)

    def _trial(self, probe: Probe, longest: float = math.inf) -> StepTrial:
        sides, step = self._first_step(probe)
        common, least = self.numbers == "common", (self.step or 0.0) / 2
        trial = StepTrial.settled(probe, sides, min(step, longest), least, common)
        if not self.step:
            trial = trial.clear_of_kinks(probe)
        is_blind = trial.is_blank or (not trial.met_jumps and has_jump(probe, 0.01))
        return replace(trial, is_blind=is_blind)

    def _first_step(self, probe: Probe) -> tuple[tuple[float, float], float]:
        """Return the sides to step to, and a step of which the model accepts two."""
        low, high = probe.reach(2 * _FIRST_STEP * probe.scale)
        if self.step and self.step < probe.finest:
            raise UsageError(f"a step of {self.step:g} is lost in rounding; use a larger one.")
        if self.step and self.step > max(-low, high):
            low, high = (h if probe.accepts(h) else 0.0 for h in (-self.step, self.step))
            if low == high:
                raise UsageError(
                    f"the model refuses {probe.parameter!r} changed by {self.step:g}; use a "
                    "smaller step."
                )
        down = low and (self.scheme == "central" or not high)
        return (-1.0 if down else 0.0, 1.0 if high else 0.0), max(-low, high) / 2


def _most_rows(pilot: Pilot) -> float:
    """Each pilot row runs dozens of times, and the derivative of last resort must fit any cap."""
    return math.inf if pilot.calls_left is None else max(pilot.n // 150, 2)


def _report(trial: StepTrial, step: float, pilot: Pilot) -> None:
    down, up = trial.sides
    kind = "central" if down and up else "forward" if up else "backward"
    pilot.note(f"a {kind} difference with step {step:.3g}")
    if trial.is_kinked:
        pilot.warn(KINK)
    elif trial.is_coarse(step):
        pilot.warn(
            f"a step of {step:.3g} is too long for its bias to be estimated well, so the interval "
            "may not hold; use a smaller step"
        )
    if trial.is_blind:
        pilot.warn(
            "the output's jumps or changes are too rare for a pilot to measure, so the interval "
            "may miss them; raise n, or use a technique for rare events"
        )
