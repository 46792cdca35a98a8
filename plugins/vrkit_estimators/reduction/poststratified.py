"""Post-stratification: sample freely, then weigh each stratum's mean by its known probability.

It gains almost as much as proportional allocation, without control over the sampling. The estimate
equals that of a regression on the indicators of the strata, and in that form it is also right for
pairs and scrambles, whose replications lie in several strata.
"""

from dataclasses import dataclass

import numpy as np

from vrkit import Estimator, Evaluation, Integrand, Pilot, Plan, Points, Stage
from vrkit_estimators import choices
from vrkit_estimators.methods import partition

_USUAL_STRATA = 8
_MOST_STRATA = 64


@dataclass(frozen=True)
class Poststratified(Estimator):
    """Post-stratification: weigh the strata by their known probabilities.

    on: the input to stratify on, chosen by default as for `stratified`.
    strata: how many, of equal probability. By default one per value of a discrete input, else 8.
    """

    on: str | None = None
    strata: int | None = None

    stage = Stage.REDUCTION
    rank = 80
    priority = None

    def __post_init__(self) -> None:
        choices.at_least(2, strata=self.strata)
        choices.at_most(_MOST_STRATA, strata=self.strata)

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        chosen = partition.choose(plan, pilot, self.on, self.strata, _USUAL_STRATA)
        if chosen is None:
            return plan

        def with_indicators(inner: Integrand, points: Points) -> Evaluation:
            evaluation = inner(points)
            edges = chosen.breaks[1:-1, None]
            below = np.subtract(chosen.position(points) <= edges, edges)
            return evaluation.replace(covariates=(*evaluation.covariates, *below))

        return chosen.expansion.redesigned(plan, lambda design: design).wrap(with_indicators)
