"""The search for a proposal: which families are fitted, and which of them is kept.

A Gaussian mixture on design points is near the ideal for a fixed vector with a few failure regions.
The pooled proposal serves long or random numbers of like inputs. The likelier of the two is fitted
first, and kept if it is good and a second opinion finds nothing that it misses. Otherwise the other
is fitted too, and held-out points choose.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vrkit import Consumption, Evaluation, Floats, Integrand, Pilot, Plan, Points, Sample
from vrkit_estimators.methods import cross_entropy, exploration, opinions
from vrkit_estimators.methods.consumed import Heads, Layout, covering, place
from vrkit_estimators.methods.limit_state import NORMAL, LimitState
from vrkit_estimators.methods.opinions import Opinion, Steers
from vrkit_estimators.methods.proposals import categorical_fit, clusters
from vrkit_estimators.methods.proposals.categorical import CategoricalMixture, cells_of
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.gaussian_fit import GaussianFamily
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.proposals.pooled.fit import PooledFamily
from vrkit_estimators.methods.tuning import Budget, Exploration, Pooled, Steering
from vrkit_estimators.methods.weights import AmisSample


@dataclass(frozen=True)
class Fitted:
    proposal: Steers
    plan: Plan
    """What the proposal is to be wrapped round."""
    amis: AmisSample
    root_mean_square: float
    """Of the weighted output."""
    complete: bool = True
    """Whether the search for failure regions came to its own end."""
    unreached: Sequence[str] = ()
    """The inputs that were read but not steered."""
    unsampled: float = 0.0
    """The part of the mean that a second opinion says the run will not meet."""
    regions: int = 0
    """How many design points the search found."""

    def is_good(self, mean_square: float, unsampled: float) -> bool:
        """Whether it has settled, with a mean square and an unsampled part within these ratios."""
        settled = self.complete and self.amis.effective_size >= Budget.SETTLED
        return settled and not self.unreached and self.is_within(mean_square, unsampled)

    def is_within(self, mean_square: float, unsampled: float) -> bool:
        mean = np.exp(self.amis.log_mean)
        precise = self.root_mean_square < np.sqrt(mean_square) * mean
        return bool(precise and self.unsampled <= unsampled * mean)


@dataclass
class ProposalSearch:
    """Each family takes about `share` of the run."""

    plan: Plan
    pilot: Pilot
    sample: Sample
    read: Consumption
    share: float
    rare: bool
    opinions: list[Opinion] = field(default_factory=list, init=False)
    _new_names: set[str] = field(default_factory=set, init=False)
    """Inputs that the search has met and the plain sample had not."""
    _has_split: bool = field(default=False, init=False)
    """Whether subset simulation has given its opinion."""
    _crowd: Floats | None = field(default=None, init=False)
    """The design points of a search that was given up for finding too many."""

    def best(self) -> Fitted | None:
        """Return the fit to use; None if no output was found that is not 0."""
        if categorical := self._categorical():
            return self._rivalled(categorical)
        gaussian, most_regions = None, 0.0  # the second is for a Gaussian search still to come
        if self._can_afford_form() and self.layout.varying:
            most_regions = Steering.MANY_REGIONS
        elif self._can_afford_form():
            gaussian = self._gaussian(Steering.MANY_REGIONS if self._pooling.pools else np.inf)
            if gaussian and self._stands_alone(gaussian):
                return gaussian
            if self._crowd is not None:
                most_regions = np.inf
            elif not (gaussian or self.layout.pools or self._new_names):
                return None
        if (pooled := self._pooled()) and not gaussian and self._neglects_cuts(pooled):
            most_regions = np.inf
        elif pooled:
            pooled = self._judged(pooled, self._split())
            if not gaussian and pooled.is_good(*Steering.FAIR):
                return pooled
        if most_regions:
            gaussian = self._gaussian(most_regions)
        if not (gaussian and pooled):
            only = pooled or gaussian
            return only and self._judged(only)
        return self._chosen(gaussian, pooled, gaussian.amis.draws)

    def _rivalled(self, categorical: Fitted) -> Fitted:
        """Among more cuts than a categorical mixture can list, pooling may serve better."""
        if categorical.is_good(*Steering.FAIR) or not self._pooling.pools:
            return categorical
        if not (pooled := self._pooled()):
            return categorical
        assert isinstance(categorical.proposal, CategoricalMixture)
        scores = NORMAL.ppf(categorical.proposal.middles(categorical.amis.draws))
        best = self._chosen(categorical, pooled, scores)
        # Once the rival's points have been weighed against it, what it misses has been sized.
        return replace(best, complete=True)

    def _categorical(self) -> Fitted | None:
        # Only a vectorised model shows whether its laws are the same in every replication.
        is_fixed = self.rare and self.plan.configuration.model.vectorized
        if (cells := cells_of(self.sample) if is_fixed else None) is None:
            return None
        if not (found := categorical_fit.fit(self.plan, self.pilot, self.sample, cells)):
            return None
        mixture, amis, has_every_cut = found
        return Fitted(mixture, self.plan, amis, amis.root_mean_square(mixture), has_every_cut)

    def _can_afford_form(self) -> bool:
        room = np.inf if self.pilot.open_ended else self.pilot.n / self.plan.effort
        most = np.clip(room / Steering.PER_INPUT, Pooled.FEW, Steering.MOST_INPUTS)
        return bool(self.layout.width <= most) or not self.layout.pools

    def _stands_alone(self, gaussian: Fitted) -> bool:
        """Whether a Gaussian mixture needs no rival."""
        if gaussian.unreached or not self._rests_on_enough(gaussian):
            return False
        if not self.rare:
            return True
        mean = np.exp(gaussian.amis.log_mean)
        if self._judged(gaussian, self.probed).unsampled > Steering.GOOD[1] * mean:
            return False
        # Several regions in a pool suggest that there are more, unless the probes found enough.
        is_several = self.layout.pools and gaussian.regions > Exploration.SEVERAL
        return not is_several or self.probed.mean > Steering.INFORMATIVE * mean

    def _rests_on_enough(self, gaussian: Fitted) -> bool:
        """Over many like inputs, a Gaussian mixture may only fit its own pilot."""
        if self.rare and gaussian.regions > Steering.MANY_REGIONS and self._pooling.pools:
            return False
        if not self.layout.pools:
            return gaussian.is_good(*Steering.FAIR) or not (self.rare and self._pooling.pools)
        is_backed = gaussian.amis.effective_size >= Steering.POINTS_PER_INPUT * self.layout.width
        return gaussian.is_good(*Steering.GOOD) and (is_backed or not self.rare)

    def _neglects_cuts(self, pooled: Fitted) -> bool:
        """Whether particular sets of numbers cause the output, and the pooled proposal lacks some.

        A handful drawn at random stand for all, so even a small part of the mean counts.
        """
        if self.layout.varying or self.layout.width > Steering.MOST_INPUTS or not self.rare:
            return False
        plan, coordinates = self._covered
        if (cuts := self._crowd) is None:
            cuts = exploration.some_cuts(plan, self.pilot, self._covered_sample)
        if not len(cuts):
            return False
        even = np.full(len(cuts), 1 / len(cuts))
        corners = GaussianMixture(coordinates, [*map(Component.at_corner, cuts)], even)
        found = opinions.sampled(
            plan, self.pilot, [corners], self._rows(Steering.PROBE), coordinates
        )
        self.opinions.append(found)
        at_cuts = replace(
            pooled,
            root_mean_square=found.root_mean_square(pooled.proposal),
            unsampled=found.unsampled(pooled.proposal, self._main_rows),
        )
        return not at_cuts.is_within(*Steering.AT_CUTS)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.sample, self.read)

    @cached_property
    def _pooling(self) -> Layout:
        """As a rival to a Gaussian mixture, even a short array is pooled."""
        return self.layout if self.layout.pools else Layout.of(self.sample, self.read, few=1)

    @cached_property
    def probed(self) -> Opinion:
        """What the pooled proposal's probes find, with no fitting."""
        plan, coordinates = self._covered
        probes = PooledFamily(plan, self.pilot, self._pooling).probing()
        also = () if self.layout.varying or plan is self.plan else coordinates
        return opinions.sampled(plan, self.pilot, [probes], self._rows(Steering.PROBE), also)

    @cached_property
    def _covered(self) -> tuple[Plan, list[str]]:
        """The plan with coordinates for all that the plain sample read, if those are few."""
        coordinates, heads = covering(self.read)
        if heads == self.read.heads or len(coordinates) > Steering.MOST_INPUTS:
            return self.plan, list(self.sample.coordinates)
        return self.plan.wrap(Heads(heads)), coordinates

    @cached_property
    def _covered_sample(self) -> Sample:
        plan, coordinates = self._covered
        # Longer heads are other numbers than the plain sample's own.
        rows = len(self.sample.points)
        sample = self.sample if plan is self.plan else self.pilot.sample(plan, rows)
        return replace(sample, coordinates=coordinates)

    @property
    def _main_rows(self) -> float:
        """The least that pilots leave of the run."""
        return self.pilot.n / self.plan.effort / len(self.plan.terms) / 2

    def _gaussian(self, most_regions: float) -> Fitted | None:
        """It is given up on finding more than `most_regions`."""
        (covered, coordinates), pilot = self._covered, self.pilot
        known = set(self.sample.evaluation.inputs)
        if not exploration.is_own(self.plan):  # the search also runs the model's own event
            known.update(pilot.survey(exploration.own_event(self.plan)).evaluation.inputs)

        def watch(inner: Integrand, points: Points) -> Evaluation:
            evaluation = inner(points)
            self._new_names.update(evaluation.inputs.keys() - known)
            return evaluation

        plan, sample = covered.wrap(watch), self._covered_sample
        most, steps = Budget.MOST + Budget.MOST_PER_INPUT * len(coordinates), Budget.STEPS
        budget = steps * pilot.rows(plan, self.share / steps, Budget.LEAST_STEP, most // steps)
        if self.rare:
            search = budget * Budget.SEARCH[0] // Budget.SEARCH[1]
            found = exploration.explore(plan, pilot, sample, search, most_regions)
        else:
            found = exploration.in_plain_sight(sample)
        if found.log_parts is not None and not self.layout.varying and not self._has_split:
            self._has_split = True
            self.opinions.append(
                opinions.at_positions(plan, pilot, coordinates, found.particles, found.log_parts)
            )
        # A search that only ran out of budget has found regions that the rival must be held to.
        if not found.complete and len(found.design_points) > most_regions:
            self._crowd = found.design_points
            return None
        groups = [
            [Component.at_corner(point) for point in found.design_points],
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
        family = GaussianFamily(LimitState.of(plan, pilot, coordinates), found.design_points)
        if not (fitted := cross_entropy.fit(family, first, rows)):
            return None
        mixture, amis = fitted
        unreached = sorted({place(name)[0] for name in self._new_names})
        error, regions = amis.root_mean_square(mixture), len(found.design_points)
        return Fitted(mixture, covered, amis, error, found.complete, unreached, 0.0, regions)

    def _pooled(self) -> Fitted | None:
        family = PooledFamily(self.plan, self.pilot, self._pooling)
        share, least, most = Pooled.ROWS
        rows = self._rows((share * self.share / Budget.RARE, least, most))
        room = self.pilot.n / self.plan.effort / len(self.plan.terms) * Pooled.MOST_OF_RUN
        family.rounds = int(np.clip(room / rows, Pooled.LEAST_FITS, Pooled.ROUNDS))
        if not (fitted := cross_entropy.fit(family, family.probing(), rows)):
            return None
        mixture, amis = fitted
        return Fitted(
            mixture, self.plan, amis, amis.root_mean_square(mixture), True, sorted(family.unreached)
        )

    def _split(self) -> Opinion | None:
        found = self.sample.evaluation
        if self._has_split or not self.rare or found.margin is None or found.height is None:
            return None
        if self.layout.width > Steering.MOST_COORDINATES / Steering.HEADROOM:
            return None
        return opinions.by_splitting(self.plan, self.pilot, self.read)

    def _judged(self, fitted: Fitted, *more: Opinion | None) -> Fitted:
        self.opinions += [opinion for opinion in more if opinion]
        missed = [opinion.unsampled(fitted.proposal, self._main_rows) for opinion in self.opinions]
        return replace(fitted, unsampled=max(missed, default=0.0))

    def _chosen(self, first: Fitted, pooled: Fitted, scores: Floats) -> Fitted:
        """Return the one with the least mean square at held-out points, what it misses included.

        `scores` are the first one's pilot points: a fresh sample may not hit all that it has.
        """
        (plan, coordinates), rows = self._covered, self._rows(Steering.HELD_OUT)
        proposals = [first.proposal, pooled.proposal]
        held_out = opinions.sampled(plan, self.pilot, proposals, rows, coordinates)
        met = opinions.at_positions(plan, self.pilot, coordinates, scores.T, first.amis.log_parts)
        first, pooled = self._judged(first, held_out), self._judged(pooled, met)
        is_near = abs(first.amis.log_mean - pooled.amis.log_mean) < np.log(Steering.AGREE)
        if is_near and pooled.is_good(*Steering.FAIR):  # it found nothing that the search did not
            first = replace(first, complete=True)
        # A fit's own forecast errs low, so a lower one still shows only that few points were hit.
        rivals = [
            replace(each, root_mean_square=max(each.root_mean_square, found))
            for each, found in zip(
                (first, pooled), map(held_out.root_mean_square, proposals), strict=True
            )
        ]
        root = np.sqrt(self.pilot.n / self.plan.effort)
        return min(rivals, key=lambda each: np.hypot(each.root_mean_square, root * each.unsampled))

    def _rows(self, sizes: tuple[float, int, int]) -> int:
        share, least, most = sizes
        numbers = max(sum(self.layout.pools.values()), 1)
        return self.pilot.rows(
            self.plan, share, least, max(min(most, int(Pooled.NUMBERS / numbers)), 64)
        )
