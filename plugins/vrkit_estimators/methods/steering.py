"""A proposal for any model: which family suits it, and the pilots that fit one.

The ideal proposal is |output| times the inputs' density. After `exploration` has found its failure
regions, each gets a component, and `cross_entropy` fits the mixture of them to that ideal.
"""

from dataclasses import dataclass

import numpy as np

from vrkit import Design, Pilot, Plan, Sample
from vrkit_estimators import choices
from vrkit_estimators.methods import complement, cross_entropy, exploration
from vrkit_estimators.methods.limit_state import LimitState, sizes
from vrkit_estimators.methods.proposals import categorical, categorical_fit, clusters
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.gaussian_fit import GaussianFamily
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.proposals.mean_shift import MeanShift
from vrkit_estimators.methods.tuning import Budget, Rarity
from vrkit_estimators.methods.weights import AmisSample, effective_size

_NO_GAIN = "a pilot found no proposal better than the inputs' own laws"


@dataclass(frozen=True)
class Fitted:
    mixture: GaussianMixture
    amis: AmisSample
    complete: bool
    """Whether the search for regions came to its own end."""


def fit(plan: Plan, pilot: Pilot) -> Plan:
    if not pilot.survey(plan).coordinates:
        pilot.warn(choices.NOTHING_DRAWN)
        return plan
    sample = pilot.sample(plan.replace(design=Design()), pilot.rows(plan, *Budget.PLAIN))
    if pilot.height and exploration.is_nearly_certain(plan, pilot, sample):
        opposite = complement.of(plan, pilot.height)
        steered = fit(opposite, pilot)
        return complement.back(steered, pilot.height) if steered.layers else plan
    size, rare = sizes(sample.evaluation), exploration.may_hide(plan, pilot, sample)
    # A shift is also all that a small run can fit to an output that it meets often anyway.
    small = len(size) < Budget.PLAIN[1] and np.count_nonzero(size) >= Rarity.FEW_HITS
    if (not rare and effective_size(size) > Rarity.EVEN * len(size)) or (
        small and size.mean() > Rarity.RARE * abs(pilot.height or np.inf)
    ):
        if shift := MeanShift.fitted(sample, size / size.max()):
            pilot.note(f"shifts {len(shift.means)} of {len(sample.coordinates)} normal scores")
            return plan.wrap(shift)
        pilot.warn(_NO_GAIN)
        return plan
    # Only a vectorised model shows whether its laws are the same in every replication.
    cells = categorical.cells_of(sample) if rare and plan.configuration.model.vectorized else None
    if cells is not None and (changed := categorical_fit.fit(plan, pilot, sample, cells)):
        pilot.note("changes the chances of the inputs' values")
        return plan.wrap(changed)
    fitted = gaussian_for(plan, pilot, sample, Budget.RARE if rare else Budget.COMMON, rare)
    if fitted is None:
        never = "a pilot found no input at which the output is not 0"
        pilot.warn(_NO_GAIN if size.any() else never)
        return plan
    pilot.promise(fitted.amis.root_mean_square(fitted.mixture))
    # An output that plain replications meet often is safe behind the defensive share.
    hidden = size.mean() <= Rarity.RARE * np.exp(fitted.amis.log_sizes.max())
    if hidden and not fitted.complete:
        pilot.warn(choices.CUT_SHORT)
    elif hidden and fitted.amis.effective_size < Budget.SETTLED:
        pilot.warn("the pilot was too small to settle, so the interval may be too narrow; raise n")
    count = len(fitted.mixture.components)
    pilot.note(f"a mixture for {count} region{'s' * (count > 1)} in normal scores")
    return plan.wrap(fitted.mixture)


def gaussian_for(
    plan: Plan, pilot: Pilot, sample: Sample, share: float, rare: bool
) -> Fitted | None:
    """Spend about `share` of the run on a mixture; None if no output was found that is not 0."""
    most = Budget.MOST + Budget.MOST_PER_INPUT * len(sample.coordinates)
    steps = Budget.STEPS
    budget = steps * pilot.rows(plan, share / steps, Budget.LEAST_STEP, most // steps)
    if rare:
        found = exploration.explore(
            plan, pilot, sample, budget * Budget.SEARCH[0] // Budget.SEARCH[1]
        )
    else:
        found = exploration.in_plain_sight(sample)
    groups = [
        [Component.around(point) for point in found.design_points],
        clusters.from_particles(found.particles),
        clusters.from_unassigned(found.unassigned),
    ]
    components = [component for group in groups for component in group]
    if not components:
        return None
    shares = np.array([1 / len(group) + 1 / len(components) for group in groups for _ in group])
    first = GaussianMixture(sample.coordinates, components, shares / shares.sum())
    least = max(Budget.LEAST_ROUND, Budget.PER_COMPONENT * len(components))
    rows = max(budget // Budget.ROUNDS, exploration.floor(plan, pilot, least))
    family = GaussianFamily(LimitState.of(plan, pilot, sample.coordinates), found.design_points)
    fitted = cross_entropy.fit(family, first, rows)
    return Fitted(*fitted, found.complete) if fitted else None
