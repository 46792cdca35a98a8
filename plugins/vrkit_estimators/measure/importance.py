"""Importance sampling: draw from a proposal g that favours what matters, and weigh by f/g.

It is the technique for rare events, where it can cut the variance by many orders of magnitude. The
proposal is the model's own, one given for an input, or else one that `steering` fits.
"""

from dataclasses import dataclass
from operator import methodcaller

import numpy as np

import vrkit
from vrkit import Estimator, Model, Pilot, Plan, Sample, Stage, UsageError, Variate, unknown
from vrkit_estimators import choices
from vrkit_estimators.methods import steering
from vrkit_estimators.methods.proposals import given


@dataclass(frozen=True)
class ImportanceSampling(Estimator):
    """Importance sampling: draw what matters more often, and weigh it less.

    using: which of the model's proposals, or "general" to fit one by cross-entropy.
    on, law: a proposal for one input or sequence, as in is:on=y,law=exponential(rate=0.2).
    """

    using: str | None = None
    on: str | None = None
    law: str | None = None

    stage = Stage.MEASURE
    priority = 70
    exclusive = "steer the sampling"

    def __post_init__(self) -> None:
        if (self.on is None) != (self.law is None):
            raise UsageError("'is' takes `on` and `law` together: is:on=y,law=exponential(rate=2).")
        if self.on and self.using:
            raise UsageError("'is' takes `using` or `on`, not both.")

    @classmethod
    def variants(cls, model: Model) -> list[str]:
        names = [*model.proposals, choices.GENERAL]
        return [f"using={name}" for name in names[1:]]

    @classmethod
    def is_safe(cls, plan: Plan, survey: Sample) -> bool:
        """A model's author has chosen its proposals to help."""
        base = plan.configuration
        return any(base.proposal(name) for name in base.model.proposals)

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        if self.on and self.law:
            return _given(plan, pilot, self.on, vrkit.variate(self.law))
        if plan.exact:
            pilot.note("no variance is left to lower")
            return plan
        for name in choices.declared(self.using, plan.configuration.model.proposals, "proposal"):
            if (changed := _declared(plan, pilot, name)) is not None:
                pilot.note(f"the model's proposal {name!r}")
                given.check_support(plan, changed, pilot, methodcaller("proposal", name))
                return given.checked(changed, pilot)
            if self.using:
                raise UsageError(f"the proposal {name!r} changes nothing that this recipe draws.")
        return steering.fit(plan, pilot)


def _declared(plan: Plan, pilot: Pilot, name: str) -> Plan | None:
    """Return the plan under a declared proposal, unless that leaves it as it is."""
    changed = plan.wrap(
        lambda inner, points: inner(points.using(proposal=lambda c: c.proposal(name)))
    )
    points = pilot.points(8)
    same = np.array_equal(pilot.evaluate(plan, points).value, pilot.evaluate(changed, points).value)
    return None if same and pilot.survey(changed).evaluation.log_weight is None else changed


def _given(plan: Plan, pilot: Pilot, name: str, law: Variate) -> Plan:
    inputs = pilot.survey(plan).evaluation.inputs
    if name not in inputs:
        raise unknown("input", name, inputs, "among those that this recipe draws")
    given.require_support(plan, pilot, inputs[name], law)
    pilot.note(f"draws {name} from {law!r}")
    changed = plan.wrap(lambda inner, points: inner(points.using(proposal=lambda _: {name: law})))
    return given.checked(changed, pilot)
