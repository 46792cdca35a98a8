"""Multilevel Monte Carlo (Heinrich 2001; Giles 2008): spend most calls on cheaper versions.

With f[L] the model and f[0], ..., f[L-1] the same at cheaper values of one parameter,

    E f[L] = a[0] E f[0] + the sum over l of E (a[l] f[l] - a[l-1] f[l-1]),    a[L] = 1.

Each difference is run on common numbers, so it varies little and needs few calls. The weights a are
regression coefficients, as for multifidelity control variates, so a cheap model need only move with
the dear one. The estimate is unbiased for the model's own value of the parameter.

The levels go round the whole recipe, once its other techniques have been fitted to the model
itself. So each level is conditioned, steered and laid out like the model.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrkit import Design, Estimator, Floats, Pilot, Plan, Sample, UsageError
from vrkit_estimators.methods.levels import allocation, measurement, telescope
from vrkit_estimators.methods.levels.tuning import Pilots

_EXAMPLE = "multilevel:on=steps,values=[4,16,64]"


@dataclass(frozen=True)
class Multilevel(Estimator):
    """Multilevel Monte Carlo: most calls go to cheaper values of one parameter.

    on, values: the parameter and its cheaper values, as in multilevel:on=steps,values=[4,16,64].
    costs: of a call at each value, and last at the model's own. By default a pilot times them.
    """

    on: str | None = None
    values: Sequence[str] | None = None
    costs: Sequence[float] | None = None

    rank = 90
    combines = False
    priority = None
    needs_streams = True

    def __post_init__(self) -> None:
        count = len(self.values or ())
        if count > Pilots.MOST_LEVELS:
            raise UsageError(
                f"'multilevel' takes at most {Pilots.MOST_LEVELS} values, not {count}."
            )
        if self.costs is not None and (
            len(self.costs) != count + 1 or not all(0 < cost < np.inf for cost in self.costs)
        ):
            raise UsageError(
                f"'multilevel' needs {count + 1} positive costs: one for each value, and last the "
                "model's own."
            )

    @classmethod
    def suits(cls, survey: Sample) -> bool:
        return False  # only the user knows which parameter sets the cost

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        self._levels(plan)
        # Other techniques' pilots run the dearest level, so they get a smaller share of the calls.
        thrift = np.clip(pilot.n / Pilots.OTHERS_KEEP, 1.0, Pilots.MOST_THRIFT)
        return plan.replace(effort=plan.effort * float(thrift))

    def tune(self, plan: Plan, pilot: Pilot) -> Plan:
        levels = self._levels(plan)
        values, changes = list(levels.values()), self._changes(levels)
        found = measurement.measure(plan, pilot, changes)
        plan, outputs = plan.replace(effort=found.effort), found.outputs
        given = np.array([self.costs[k] for k in levels]) if self.costs else None
        each = measurement.settled(values, found.seconds) if given is None else given
        chain = allocation.best_chain(outputs, each)
        if len(chain) == 1:
            pilot.warn(self._why_not(values, outputs, each))
            return plan
        affordable = (pilot.n - found.evaluations) / plan.effort / len(plan.terms)
        rungs = allocation.shared_out(chain, changes, plan, pilot, affordable)
        used = ", ".join(str(values[link.level]) for link in reversed(chain))
        relative = ",".join(f"{cost / each[-1]:.3g}" for cost in each)
        pilot.note(
            f"{self.on} = {used} get {' : '.join(str(rung.times) for rung in reversed(rungs))} of "
            f"the runs, with costs=[{relative}]"
        )
        is_designed = type(plan.design) is not Design
        calls = sum(rung.times * len(rung.parts) for rung in rungs)
        return plan.wrap(telescope.Telescope(rungs, is_designed)).replace(
            effort=plan.effort * calls,
            design=telescope.ForLevels(plan.design) if is_designed else plan.design,
            price=sum(r.times * c.cost for r, c in zip(rungs, chain, strict=True))
            / calls
            / each[-1],
            exact=False,
        )

    def _levels(self, plan: Plan) -> dict[int, Any]:
        """Return the parameter's distinct values by their places in `costs`, the model's last."""
        if not self.on or not self.values:
            raise UsageError(f"'multilevel' needs a parameter and its cheaper values: {_EXAMPLE}.")
        model = plan.configuration
        own, levels = model.parameter(self.on), dict[int, Any]()
        for k, given in enumerate(self.values):
            value = model.at({self.on: given}).parameter(self.on)
            if not any(np.array_equal(value, other) for other in (own, *levels.values())):
                levels[k] = value
        if not levels:
            raise UsageError(f"'multilevel' needs a value of {self.on!r} besides the model's own.")
        return levels | {len(self.values): own}

    def _changes(self, levels: Mapping[int, Any]) -> list[Mapping[str, Any] | None]:
        assert self.on
        assert self.values
        return [{self.on: self.values[k]} if k < len(self.values) else None for k in levels]

    def _why_not(self, values: Sequence[Any], outputs: Floats, each: Floats) -> str:
        if not np.ptp(outputs[-1]):
            return (
                "the output did not vary in a pilot, so no level is used; raise n, or use a "
                "technique for rare events"
            )
        correlations = allocation.correlations(outputs)[:-1]
        best = int(np.argmax(np.abs(correlations)))
        facts = f"{self.on}={values[best]} has a correlation of {correlations[best]:.2f} with it"
        if abs(correlations[best]) < Pilots.COUPLED:
            return (
                f"the levels are not coupled to the model, so none is used: at best, {facts}; let "
                "each named draw mean the same at every level, as a Brownian bridge's do"
            )
        return (
            f"no level pays for itself, so none is used: {facts} and {each[best] / each[-1]:.2g} "
            "times its cost; give cheaper values"
        )
