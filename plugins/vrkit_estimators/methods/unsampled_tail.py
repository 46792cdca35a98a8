"""Unsampled tail mass: what a conditional probability hides from a run that is not steered.

Conditioning turns a rare event into small numbers that vary little, and so looks precise. Yet a
failure region that the integrated inputs do not cause is as rare as before, and no replication may
meet it. So the regions are searched for here too, to size that part of the mean.
"""

import numpy as np

from vrkit import Pilot, Plan
from vrkit_estimators.methods import complement
from vrkit_estimators.methods.consumed import recorded_sample
from vrkit_estimators.methods.fitting import Fitter
from vrkit_estimators.methods.limit_state import sizes
from vrkit_estimators.methods.proposal_search import ProposalSearch
from vrkit_estimators.methods.tuning import Budget, Rarity, UnsampledTail
from vrkit_estimators.methods.weights import unsampled_mass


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
    sample, read = recorded_sample(bare, pilot, pilot.rows(bare, *UnsampledTail.PLAIN))
    # With nothing but zeros, the run will give an upper bound by itself.
    if sizes(sample.evaluation).mean() > Rarity.RARE * height or not (
        glimpse or sample.evaluation.value.any()
    ):
        return
    if found := ProposalSearch(Fitter(bare, pilot, sample, read, Budget.COMMON, rare=True)).best():
        amis, rows = found.amis, pilot.n / plan.effort / len(plan.terms)
        values = np.exp(amis.log_sizes)
        pilot.unseen(unsampled_mass(values, amis.probabilities, rows, UnsampledTail.EXPECTED_HITS))
