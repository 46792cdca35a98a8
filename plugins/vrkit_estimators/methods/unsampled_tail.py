"""Unsampled tail mass: what a conditional probability hides from a run that is not steered.

Conditioning turns a rare event into small numbers that vary little, and so looks precise. Yet a
failure region that the integrated inputs do not cause is as rare as before, and no replication may
meet it. So the regions are searched for here too, to size that part of the mean.
"""

import numpy as np

from vrkit import Pilot, Plan
from vrkit_estimators.methods import complement, steering
from vrkit_estimators.methods.limit_state import sizes
from vrkit_estimators.methods.tuning import Budget, Rarity, UnsampledTail, Weights


def measure(plan: Plan, pilot: Pilot) -> None:
    if not pilot.height:
        return
    survey, height = pilot.survey(plan), abs(pilot.height)
    if not survey.coordinates or survey.evaluation.log_weight is not None:
        return
    bare = Plan(plan.terms, effort=plan.effort)
    # The survey's few replications settle most cases at no cost.
    glimpse = sizes(pilot.survey(bare).evaluation).mean() / height
    if glimpse > UnsampledTail.CERTAIN and len(plan.terms) == 1:
        bare = complement.of(bare, pilot.height)
    elif glimpse > UnsampledTail.COMMON:
        return
    sample = pilot.sample(bare, pilot.rows(bare, *UnsampledTail.PLAIN))
    # With nothing but zeros, the run will give an upper bound by itself.
    if sizes(sample.evaluation).mean() > Rarity.RARE * height or not (
        glimpse or sample.evaluation.value.any()
    ):
        return
    if fitted := steering.gaussian_for(bare, pilot, sample, Budget.COMMON, rare=True):
        size, chance = np.exp(fitted.amis.log_sizes), fitted.amis.probabilities
        order = np.argsort(-size)
        rows = pilot.n / plan.effort / len(plan.terms)
        unseen = order[np.cumsum(chance[order]) * rows < Weights.EXPECTED_HITS]
        greatest_seen = size[order[len(unseen) :]].max(initial=0.0)
        pilot.unseen(float((size[unseen] - greatest_seen) @ chance[unseen]))
