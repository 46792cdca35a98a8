"""Common random numbers: run the configurations that are compared on the same uniforms.

Var(B - A) = Var A + Var B - 2 Cov(A, B), and shared numbers make the covariance large. They stay in
step because each input has a stream of its own. The difference becomes one integrand, on which the
other techniques then act.
"""

from collections.abc import Sequence

from vrkit import Estimator, Plan, UsageError


class CommonNumbers(Estimator):
    """Common random numbers for the configurations that are compared."""

    needs_streams = True
    joins = True

    def join(self, plans: Sequence[Plan]) -> Sequence[Plan]:
        terms = tuple(term for plan in plans for term in plan.terms)
        if plans[0].wrt:  # a derivative shares its numbers already, unless told not to
            return plans
        if len(terms) < 2:
            raise UsageError("'crn' needs two configurations to compare: add --versus NAME=VALUE.")
        return [Plan(terms)]
