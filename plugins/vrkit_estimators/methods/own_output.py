"""The model's own output, behind what earlier techniques have made of it."""

from dataclasses import replace

from vrkit import Integrand, Plan, Term
from vrkit_estimators.methods.complement import Complement


def own_event(plan: Plan) -> Plan:
    """Return the plan on the model's own output, without what techniques have made of it."""
    return Plan([replace(term, integrand=_own(term)) for term in plan.terms], plan.layers)


def is_own(plan: Plan) -> bool:
    return all(_own(term) == term.integrand for term in plan.terms)


def _own(term: Term) -> Integrand:
    if isinstance(term.integrand, Complement):
        return replace(term.integrand, inner=term.configuration)
    return term.configuration
