"""Fitting each family of proposal to one plan. `proposal_search` chooses among them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vrkit import Consumption, Evaluation, Floats, Integrand, Pilot, Plan, Points, Sample
from vrkit_estimators.methods import cross_entropy, exploration
from vrkit_estimators.methods.consumed import Heads, Layout, covering, place
from vrkit_estimators.methods.limit_state import NORMAL, LimitState, sizes
from vrkit_estimators.methods.opinions import Steers
from vrkit_estimators.methods.own_output import is_own, own_event
from vrkit_estimators.methods.proposals import categorical, categorical_fit, clusters
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.gaussian_fit import GaussianFamily, never_hit
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.proposals.pooled.fit import PooledFamily
from vrkit_estimators.methods.tuning import Budget, Pooled, Steering
from vrkit_estimators.methods.weights import AmisSample

_THIN = (
    "the search found a failure region too thin for any proposal to hit, so the estimate may be "
    "too low; use a technique for rare events"
)


@dataclass(frozen=True)
class Fitted:
    proposal: Steers
    plan: Plan
    """What the proposal is to be wrapped round."""
    amis: AmisSample
    root_mean_square: float
    """The forecast root mean square of the weighted output."""
    complete: bool = True
    """Whether the search for failure regions came to its own end."""
    unreached: Sequence[str] = ()
    """The inputs that were read but not steered."""
    unsampled: float = 0.0
    """The part of the mean that a second opinion says the run will not meet."""
    regions: int = 0
    """How many design points the search found."""
    scores: Floats | None = None
    """The normal scores of the points in `amis`, a row each, if they have fixed coordinates."""
    unfound: float = 0.0
    """A rough size for what an incomplete search has left."""

    @property
    def mean(self) -> float:
        return float(np.exp(self.amis.log_mean))

    def is_good(self, mean_square: float, unsampled: float) -> bool:
        """Whether it has settled, with a mean square and an unsampled part within these ratios."""
        settled = self.complete and self.amis.effective_size >= Budget.SETTLED
        return settled and not self.unreached and self.is_within(mean_square, unsampled)

    def is_within(self, mean_square: float, unsampled: float) -> bool:
        precise = self.root_mean_square < np.sqrt(mean_square) * self.mean
        return bool(precise and self.unsampled <= unsampled * self.mean)


@dataclass
class Fitter:
    """Each family takes about `share` of the run. It gives None if it met no output but 0."""

    plan: Plan
    pilot: Pilot
    sample: Sample
    read: Consumption
    share: float
    rare: bool
    findings: exploration.Findings | None = field(default=None, init=False)
    """What the latest search for a Gaussian mixture found."""
    is_crowded: bool = field(default=False, init=False)
    """Whether that search was given up for finding too many regions."""
    new_names: set[str] = field(default_factory=set, init=False)
    """Inputs that the search met and the plain sample had not."""

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.sample, self.read)

    @cached_property
    def pooling(self) -> Layout:
        """As a rival to another family, even a short array is pooled."""
        return self.layout if self.layout.pools else Layout.of(self.sample, self.read, few=1)

    @cached_property
    def covered(self) -> tuple[Plan, list[str]]:
        """The plan with coordinates for all that the plain sample read, if those are few."""
        coordinates, heads = covering(self.read)
        if heads == self.read.heads or len(coordinates) > Steering.MOST_INPUTS:
            return self.plan, list(self.sample.coordinates)
        return self.plan.wrap(Heads(heads)), coordinates

    @cached_property
    def covered_sample(self) -> Sample:
        (plan, coordinates), rows = self.covered, len(self.sample.points)
        # Longer heads are other numbers than the plain sample's own.
        sample = self.sample if plan is self.plan else self.pilot.sample(plan, rows)
        return replace(sample, coordinates=coordinates)

    @property
    def run_rows(self) -> float:
        """The replications that the whole run can afford."""
        return self.pilot.n / self.plan.effort / len(self.plan.terms)

    def rows(self, share: float, least: int, most: int) -> int:
        """Return the size of a pilot whose pools' numbers are all held in memory."""
        fitting = int(Pooled.NUMBERS / max(sum(self.layout.pools.values()), 1))
        return self.pilot.rows(self.plan, share, least, max(min(most, fitting), 64))

    def categorical(self) -> Fitted | None:
        """Also None unless all the inputs take a few values."""
        # Only a vectorised model shows whether its laws are the same in every replication.
        is_fixed = self.rare and self.plan.configuration.model.vectorized
        if (cells := categorical.cells_of(self.sample) if is_fixed else None) is None:
            return None
        if not (found := categorical_fit.fit(self.plan, self.pilot, self.sample, cells)):
            return None
        mixture, amis, has_every_cut = found
        error, scores = amis.root_mean_square(mixture), NORMAL.ppf(mixture.middles(amis.draws)).T
        return Fitted(mixture, self.plan, amis, error, has_every_cut, scores=scores)

    def pooled(self) -> Fitted | None:
        family = PooledFamily(self.plan, self.pilot, self.pooling)
        share, least, most = Pooled.ROWS
        rows = self.rows(share * self.share / Budget.RARE, least, most)
        room = self.run_rows * Pooled.MOST_OF_RUN
        family.rounds = int(np.clip(room / rows, Pooled.LEAST_FITS, Pooled.ROUNDS))
        if not (fitted := cross_entropy.fit(family, family.probing(), rows)):
            return None
        mixture, amis = fitted
        error = amis.root_mean_square(mixture)
        return Fitted(mixture, self.plan, amis, error, unreached=sorted(family.unreached))

    def gaussian(self, most_regions: float) -> Fitted | None:
        """It is given up on finding more than `most_regions`."""
        (covered, coordinates), pilot = self.covered, self.pilot
        plan, sample = self._watched(covered), self.covered_sample
        most, steps = Budget.MOST + Budget.MOST_PER_INPUT * len(coordinates), Budget.STEPS
        budget = steps * pilot.rows(plan, self.share / steps, Budget.LEAST_STEP, most // steps)
        if self.rare:
            search = budget * Budget.SEARCH[0] // Budget.SEARCH[1]
            found = exploration.explore(plan, pilot, sample, search, most_regions)
        else:
            found = exploration.in_plain_sight(sample)
        # A search that only ran out of budget has found regions that the rival must be held to.
        self.findings, regions = found, len(found.design_points)
        self.is_crowded = not found.complete and regions > most_regions
        if self.is_crowded:
            return None
        groups = [
            corners := [Component.at_corner(point) for point in found.design_points],
            clusters.from_particles(found.particles),
            clusters.from_unassigned(found.unassigned),
            exploration.near_medians(plan, pilot, sample, budget) if self.rare else [],
        ]
        if not (components := [component for group in groups for component in group]):
            return None
        shares = np.array([1 / len(group) + 1 / len(components) for group in groups for _ in group])
        first = GaussianMixture(coordinates, components, shares / shares.sum())
        least = max(Budget.LEAST_ROUND, Budget.PER_COMPONENT * len(components))
        rows = max(budget // Budget.ROUNDS, exploration.floor(plan, pilot, least))
        limit_state = LimitState.of(plan, pilot, coordinates)
        family = GaussianFamily(limit_state, found.design_points)
        if not (fitted := cross_entropy.fit(family, first, rows)):
            return None
        mixture, amis = fitted
        unhit = never_hit(mixture, amis)
        missed = found.design_points[[each in unhit for each in corners]]
        if _is_any_thin(limit_state, missed, sample, amis):
            pilot.warn(_THIN)
        unreached = sorted({place(name)[0] for name in self.new_names})
        fit = Fitted(
            mixture, covered, amis, amis.root_mean_square(mixture), found.complete, unreached
        )
        # The count of cuts runs wild where points differ only by chance, as on a curved surface.
        unfound = fit.mean * min(found.unfound / max(amis.probabilities.sum(), 1e-300), 1.0)
        return replace(fit, regions=regions, scores=amis.draws.T, unfound=unfound)

    def _watched(self, plan: Plan) -> Plan:
        """Return the plan with a layer that notes inputs which only unusual points draw."""
        known = set(self.sample.evaluation.inputs)
        if not is_own(self.plan):  # the search also runs the model's own event
            known.update(self.pilot.survey(own_event(self.plan)).evaluation.inputs)

        def watch(inner: Integrand, points: Points) -> Evaluation:
            evaluation = inner(points)
            self.new_names.update(evaluation.inputs.keys() - known)
            return evaluation

        return plan.wrap(watch)


def _is_any_thin(limit_state: LimitState, unhit: Floats, sample: Sample, amis: AmisSample) -> bool:
    """Whether a design point that no round hit is far likelier than the regions that were."""
    index = -NORMAL.ppf(min(amis.probabilities.sum(), 0.5))
    near = unhit[np.linalg.norm(unhit, axis=1) < index - Steering.THIN]
    if not len(near):
        return False
    found, usual = limit_state.evaluate(near), sample.evaluation.margin
    if found.margin is None or usual is None:
        return bool(sizes(found).max() > sizes(sample.evaluation).max())
    # On a count, FORM takes any step for the limit state; such a point is still far from failing.
    return bool(np.any(found.margin > -Steering.TOUCHING * np.median(np.abs(usual))))
