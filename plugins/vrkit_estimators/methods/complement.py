"""An event that is nearly certain is as hard as a rare one, and is estimated by its complement."""

from dataclasses import dataclass, replace

from vrkit import Evaluation, Integrand, Plan, Points


@dataclass(frozen=True)
class Complement:
    inner: Integrand
    height: float

    def __call__(self, points: Points) -> Evaluation:
        found = self.inner(points)
        margin = None if found.margin is None else -found.margin
        return found.replace(value=self.height - found.value, margin=margin)


def of(plan: Plan, height: float) -> Plan:
    (term,) = plan.terms
    return plan.replace(terms=[replace(term, integrand=Complement(term.integrand, height))])


def back(plan: Plan, height: float) -> Plan:
    return plan.wrap(lambda inner, points: Complement(inner, height)(points))
