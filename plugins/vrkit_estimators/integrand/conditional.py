"""Conditional Monte Carlo: replace the output by its expectation given some of the inputs.

The variance that the hidden inputs caused is gone, and what is left is smoother. A model may
declare the expectation. Otherwise one coordinate or direction is integrated out numerically, at the
price of several model evaluations per replication: see `crossing` for events, `preintegration` for
outputs with kinks, and `Average` for the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrkit import (
    Control,
    Estimator,
    Evaluation,
    Integrand,
    Model,
    Pilot,
    Plan,
    Points,
    Sample,
    Term,
    UsageError,
)
from vrkit_estimators import choices
from vrkit_estimators.integrand import crossing, kinks
from vrkit_estimators.methods import exactness, unsampled_tail
from vrkit_estimators.methods.effects import Effects, explore

_DISCRETE_PENALTY = 0.2  # a step is found by bisection, which takes about five times the work


@dataclass(frozen=True)
class Conditional(Estimator):
    """Conditional Monte Carlo: integrate some of the randomness out exactly.

    using: which of the model's conditional expectations, or "general" to integrate one input out.
    on: that input. By default the one that a pilot finds most telling, or the leading direction if
    the output has a kink across it.
    values: for an output that is not an event, how many values of that input to average over.
    """

    using: str | None = None
    on: str | None = None
    values: int = 4

    rank = 10
    priority = 20
    smooths = True

    def __post_init__(self) -> None:
        choices.at_least(2, values=self.values)
        choices.at_most(1024, values=self.values)
        if self.on and self.using not in (None, choices.GENERAL):
            raise UsageError("'cmc' takes `using` or `on`, not both.")

    @classmethod
    def variants(cls, model: Model) -> list[str]:
        return [f"using={name}" for name in list(model.conditionals)[1:]]

    @classmethod
    def is_safe(cls, plan: Plan, survey: Sample) -> bool:
        """A declared expectation cannot add variance, and a lone input's threshold leaves none."""
        if len(survey.coordinates) == 1 and survey.evaluation.margin is not None:
            return True
        base, points = plan.configuration, survey.points.take(slice(2))
        return any(base.conditioned(name, points) for name in base.model.conditionals)

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        offered = () if self.on else plan.configuration.model.conditionals
        for name in choices.declared(self.using, offered, "conditional expectation"):
            if terms := _declared(plan, pilot, name):
                pilot.note(f"the model's conditional expectation {name!r}")
                return exactness.examined(plan.replace(terms=terms), pilot)
            if self.using:
                raise UsageError(
                    f"the conditional expectation {name!r} does not cover the output "
                    f"{plan.configuration.output!r} with these parameters."
                )
        return self._general(plan, pilot)

    def tune(self, plan: Plan, pilot: Pilot) -> Plan:
        unsampled_tail.measure(plan, pilot)
        if plan.layers and pilot.survey(plan).evaluation.hidden:
            # Roots take another number of steps where a proposal sends the other inputs.
            spent = pilot.evaluate(plan, pilot.points(32)).evaluations
            return plan.replace(effort=spent / 32 / len(plan.terms))
        return plan

    def _general(self, plan: Plan, pilot: Pilot) -> Plan:
        last = Plan(plan.terms[-1:])
        survey = pilot.survey(plan)
        if not survey.coordinates:
            pilot.warn(choices.NOTHING_DRAWN)
            return plan
        if self.on:
            coordinate = choices.coordinate(self.on, survey)
        elif len(survey.coordinates) == 1:
            coordinate = survey.coordinates[0]
        else:
            survey = explore(plan if survey.evaluation.margin is None else last, pilot)
            coordinate = _most_telling(survey)
        item = choices.input_of(coordinate, survey)
        assert item is not None
        if survey.evaluation.margin is not None:
            pilot.note(f"integrates {coordinate} out")
            hide, effort = crossing.fit(last, pilot, item, coordinate)
            changed = _replaced(plan, [hide(term.integrand) for term in plan.terms], effort)
            return exactness.examined(changed, pilot) if len(survey.coordinates) == 1 else changed
        averages = [Average(term.integrand, coordinate, self.values) for term in plan.terms]
        averaged = _replaced(plan, averages, self.values)
        # A derivative would move the kinks from where the pilot found them.
        is_free = not (self.on or plan.wrt) and self.values == Conditional.values
        if is_free and (found := kinks.fit(plan, pilot, survey)):
            smoothed = _replaced(plan, found, float(np.mean([each.effort for each in found])))
            if _is_better(smoothed, averaged, pilot):
                count = max(len(each.kinks) for each in found)
                pilot.note(
                    f"integrates the leading direction out, across {count} kink{'s' * (count > 1)}"
                )
                is_all = len(survey.coordinates) == 1
                return exactness.examined(smoothed, pilot) if is_all else smoothed
        pilot.note(f"averages over {self.values} values of {coordinate}")
        return averaged


def _replaced(plan: Plan, integrands: Sequence[Integrand], effort: float) -> Plan:
    pairs = zip(plan.terms, integrands, strict=True)
    terms = tuple(replace(term, integrand=integrand) for term, integrand in pairs)
    return plan.replace(terms=terms, effort=plan.effort * effort)


def _is_better(plan: Plan, other: Plan, pilot: Pilot) -> bool:
    """Whether a plan has less variance for each evaluation."""
    points = pilot.points(pilot.rows(plan, 0.005, 24, 256))
    values = np.array([pilot.evaluate(each, points).value for each in (plan, other)])
    values /= max(np.abs(values).max(), 1e-300)
    # About one mean, since the other may have met nothing but zeros.
    variances = np.mean((values - values[0].mean()) ** 2, axis=1)
    return bool(variances[0] * plan.effort < variances[1] * other.effort)


def _declared(plan: Plan, pilot: Pilot, name: str) -> tuple[Term, ...]:
    points = pilot.points(2)
    found = [(term, term.configuration.conditioned(name, points)) for term in plan.terms]
    terms = tuple(replace(term, integrand=integrand) for term, integrand in found if integrand)
    return terms if len(terms) == len(found) else ()


def _most_telling(sample: Sample) -> str:
    margin = sample.evaluation.margin
    shares = Effects.of(sample, sample.evaluation.value if margin is None else margin).shares
    for k, coordinate in enumerate(sample.coordinates):
        item = choices.input_of(coordinate, sample)
        if margin is not None and item and item.law.discrete:
            shares[k] *= _DISCRETE_PENALTY
    return sample.coordinates[int(np.argmax(shares))]


@dataclass(frozen=True)
class Average:
    """The mean over one value of the coordinate in each of `count` strata, all at one offset."""

    inner: Integrand
    coordinate: str
    count: int

    def __call__(self, points: Points) -> Evaluation:
        points = points.nominal(self.coordinate)
        offset = points.uniform(self.coordinate)
        parts = [
            self.inner(points.with_uniforms({self.coordinate: (k + offset) / self.count}))
            for k in range(self.count)
        ]
        shared = [name for name in parts[0].controls if all(name in p.controls for p in parts)]
        # Where no value differed from the next, no variance was removed: none has been seen yet.
        same = parts[0].value is parts[0].plain and all(
            np.array_equal(part.value, parts[0].value) for part in parts[1:]
        )
        return Evaluation(
            parts[0].value if same else np.mean([part.value for part in parts], axis=0),
            sum(part.evaluations for part in parts),
            parts[0].inputs,
            hidden=frozenset([self.coordinate]),
            plain=parts[0].plain if same and np.ptp(parts[0].value) == 0 else None,
            controls={name: _mean([part.controls[name] for part in parts]) for name in shared},
        )


def _mean(controls: list[Control]) -> Control:
    given = {key: np.mean([c.given[key] for c in controls], axis=0) for key in controls[0].given}
    return replace(controls[0], values=np.mean([c.values for c in controls], axis=0), given=given)
