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

from vrkit import Consumption, Evaluation, Integrand, Pilot, Plan, Points, Sample
from vrkit_estimators.methods import cross_entropy, exploration, opinions
from vrkit_estimators.methods.consumed import Heads, Layout, covering, place
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.opinions import Opinion, Steers
from vrkit_estimators.methods.proposals import clusters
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
        mean = np.exp(self.amis.log_mean)
        settled = self.complete and self.amis.effective_size >= Budget.SETTLED
        precise = self.root_mean_square < np.sqrt(mean_square) * mean
        return settled and precise and not self.unreached and self.unsampled <= unsampled * mean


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

    def best(self) -> Fitted | None:
        """Return the fit to use; None if no output was found that is not 0."""
        gaussian, crowded, is_affordable = None, False, self._can_afford_form()
        if is_affordable and not self.layout.varying:
            most = Steering.MANY_REGIONS if self.layout.pools else np.inf
            gaussian, crowded = self._gaussian(most)
            if gaussian and self._stands_alone(gaussian):
                return gaussian
            if not (gaussian or self.layout.pools or self._new_names):
                return None
        if pooled := self._pooled():
            pooled = self._judged(pooled, self._split())
            if pooled.is_good(*Steering.FAIR) and not gaussian:
                return pooled
        if is_affordable and (crowded or self.layout.varying):
            gaussian = self._gaussian(np.inf if crowded else Steering.MANY_REGIONS)[0]
        if not (gaussian and pooled):
            return pooled or (gaussian and self._judged(gaussian))
        return self._chosen(gaussian, pooled)

    def _can_afford_form(self) -> bool:
        room = np.inf if self.pilot.open_ended else self.pilot.n / self.plan.effort
        most = np.clip(room / Steering.PER_INPUT, Pooled.FEW, Steering.MOST_INPUTS)
        return bool(self.layout.width <= most) or not self.layout.pools

    def _stands_alone(self, gaussian: Fitted) -> bool:
        """Whether a Gaussian mixture needs no rival."""
        if gaussian.unreached:
            return False
        is_vector = not self.layout.pools
        if not self.rare:
            return is_vector or gaussian.is_good(*Steering.GOOD)
        if is_vector:  # even a short array can be probed as a pool
            self.layout = Layout.of(self.sample, self.read, few=1)
        elif not gaussian.is_good(*Steering.GOOD):
            return False
        elif gaussian.amis.effective_size < Steering.POINTS_PER_INPUT * self.layout.width:
            return False  # it may only fit its own pilot
        if gaussian.regions > Steering.MANY_REGIONS and self.layout.pools:
            return False
        mean, unsampled = (
            np.exp(gaussian.amis.log_mean),
            self._judged(gaussian, self.probed).unsampled,
        )
        # Probes that found little confirm nothing, and several regions suggest that there are more.
        is_checked = is_vector or gaussian.regions <= Exploration.SEVERAL
        is_checked = is_checked or self.probed.mean > Steering.INFORMATIVE * mean
        return bool(is_checked and unsampled <= Steering.GOOD[1] * mean)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.sample, self.read)

    @cached_property
    def probed(self) -> Opinion:
        """What the pooled proposal's probes find, with no fitting."""
        plan, coordinates = self._covered
        probes = PooledFamily(plan, self.pilot, self.layout).probing()
        also = () if self.layout.varying or plan is self.plan else coordinates
        return opinions.sampled(plan, self.pilot, [probes], self._rows(Steering.PROBE), also)

    @cached_property
    def _covered(self) -> tuple[Plan, list[str]]:
        """The plan with coordinates for all that the plain sample read, if those are few."""
        coordinates, heads = covering(self.read)
        if heads == self.read.heads or len(coordinates) > Steering.MOST_INPUTS:
            return self.plan, list(self.sample.coordinates)
        return self.plan.wrap(Heads(heads)), coordinates

    def _gaussian(self, most_regions: float) -> tuple[Fitted | None, bool]:
        """Also say whether it was given up for finding more than `most_regions`."""
        (covered, coordinates), pilot = self._covered, self.pilot
        known = set(self.sample.evaluation.inputs)
        if not exploration.is_own(self.plan):  # the search also runs the model's own event
            known.update(pilot.survey(exploration.own_event(self.plan)).evaluation.inputs)

        def watch(inner: Integrand, points: Points) -> Evaluation:
            evaluation = inner(points)
            self._new_names.update(evaluation.inputs.keys() - known)
            return evaluation

        plan, sample = covered.wrap(watch), replace(self.sample, coordinates=coordinates)
        if covered is not self.plan:  # the longer heads are other numbers than the sample's own
            sample = replace(pilot.sample(plan, len(sample.points)), coordinates=coordinates)
        most, steps = Budget.MOST + Budget.MOST_PER_INPUT * len(coordinates), Budget.STEPS
        budget = steps * pilot.rows(plan, self.share / steps, Budget.LEAST_STEP, most // steps)
        if self.rare:
            search = budget * Budget.SEARCH[0] // Budget.SEARCH[1]
            found = exploration.explore(plan, pilot, sample, search, most_regions)
        else:
            found = exploration.in_plain_sight(sample)
        # A search that only ran out of budget has found regions that the rival must be held to.
        if not found.complete and len(found.design_points) > most_regions:
            return None, True
        groups = [
            [Component.at_corner(point) for point in found.design_points],
            clusters.from_particles(found.particles),
            clusters.from_unassigned(found.unassigned),
        ]
        if not (components := [component for group in groups for component in group]):
            return None, False
        shares = np.array([1 / len(group) + 1 / len(components) for group in groups for _ in group])
        first = GaussianMixture(coordinates, components, shares / shares.sum())
        least = max(Budget.LEAST_ROUND, Budget.PER_COMPONENT * len(components))
        rows = max(budget // Budget.ROUNDS, exploration.floor(plan, pilot, least))
        family = GaussianFamily(LimitState.of(plan, pilot, coordinates), found.design_points)
        if not (fitted := cross_entropy.fit(family, first, rows)):
            return None, False
        mixture, amis = fitted
        unreached = sorted({place(name)[0] for name in self._new_names})
        error, regions = amis.root_mean_square(mixture), len(found.design_points)
        return Fitted(mixture, covered, amis, error, found.complete, unreached, 0.0, regions), False

    def _pooled(self) -> Fitted | None:
        family = PooledFamily(self.plan, self.pilot, self.layout)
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
        if not self.rare or found.margin is None or found.height is None:
            return None
        if self.layout.width > Steering.MOST_COORDINATES / Steering.HEADROOM:
            return None
        return opinions.by_splitting(self.plan, self.pilot, self.read)

    def _judged(self, fitted: Fitted, *more: Opinion | None) -> Fitted:
        self.opinions += [opinion for opinion in more if opinion]
        rows = self.pilot.n / self.plan.effort / len(self.plan.terms) / 2
        missed = [opinion.unsampled(fitted.proposal, rows) for opinion in self.opinions]
        return replace(fitted, unsampled=max(missed, default=0.0))

    def _chosen(self, *rivals: Fitted) -> Fitted:
        """Return the one with the least mean square at held-out points, what it misses included."""
        (plan, coordinates), rows = self._covered, self._rows(Steering.HELD_OUT)
        proposals = [rival.proposal for rival in rivals]
        held_out = opinions.sampled(plan, self.pilot, proposals, rows, coordinates)
        self.opinions.append(held_out)
        judged = [
            replace(self._judged(each), root_mean_square=held_out.root_mean_square(each.proposal))
            for each in rivals
        ]
        root = np.sqrt(self.pilot.n / self.plan.effort)
        return min(judged, key=lambda each: np.hypot(each.root_mean_square, root * each.unsampled))

    def _rows(self, sizes: tuple[float, int, int]) -> int:
        share, least, most = sizes
        numbers = max(sum(self.layout.pools.values()), 1)
        return self.pilot.rows(
            self.plan, share, least, max(min(most, int(Pooled.NUMBERS / numbers)), 64)
        )
