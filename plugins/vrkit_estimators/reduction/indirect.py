"""Indirect estimation: where output = total - remainder and the total's mean is known, estimate
only the remainder.

It is a control variate whose coefficient is 1 by reasoning, so it needs no pilot. It helps when the
remainder varies less than the output. For a model that declares no total, the output's linear
approximation in its inputs serves as one.
"""

import numpy as np

from vrkit import Estimator, Pilot, Plan, Stage
from vrkit_estimators.reduction import features, selection
from vrkit_estimators.reduction.features import Correction


class Indirect(Estimator):
    """Indirect estimation: a total of known mean, less an estimated remainder."""

    stage = Stage.REDUCTION
    rank = 10
    priority = None

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        survey = pilot.survey(plan)
        shares = {name: c.share for name, c in survey.evaluation.controls.items() if c.share}
        correction: Correction | None
        if shares:
            totals = [
                features.control(name, survey, plan.design.strata, pooled=True)[0]
                for name in shares
            ]
            correction = Correction(totals, np.array(list(shares.values())))
        else:
            training = selection.Training.of(plan, pilot, general=True)
            candidates = features.linear(training.sample)
            correction = selection.select(training, candidates, pilot, products=False)
        if correction is None:
            pilot.warn(
                "the model declares no total, and a pilot found no linear part to serve as one; "
                "leave it out of the recipe"
            )
            return plan
        pilot.note(f"the known part is {'' if shares else 'linear in '}{correction}")
        return plan.wrap(correction)
