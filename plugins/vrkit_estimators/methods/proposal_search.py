"""The choice of a proposal: which families are fitted, and which of them is kept.

A Gaussian mixture on design points is near the ideal for a fixed vector with a few failure regions,
and a categorical one for inputs of a few values. The pooled proposal serves long or random numbers
of like inputs. The likeliest is fitted first, and kept if it is good and second opinions find
nothing that it misses. Otherwise a rival is fitted too, and held-out points choose.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vrkit_estimators.methods import exploration, opinions
from vrkit_estimators.methods.fitting import Fitted, Fitter
from vrkit_estimators.methods.opinions import Opinion
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.proposals.pooled.fit import PooledFamily
from vrkit_estimators.methods.tuning import Exploration, Pooled, Steering


@dataclass
class ProposalSearch:
    fitter: Fitter
    _opinions: list[Opinion] = field(default_factory=list, init=False)

    def best(self) -> Fitted | None:
        """Return the fit to use; None if no output was found that is not 0."""
        fitter, gaussian = self.fitter, None
        if categorical := fitter.categorical():
            return self._rivalled(categorical)
        # FORM goes first for a fixed vector that it can afford.
        if is_first := self._can_afford_form(Steering.PER_INPUT) and not fitter.layout.varying:
            gaussian = fitter.gaussian(Steering.MANY_REGIONS if fitter.pooling.pools else np.inf)
            if gaussian and self._stands_alone(gaussian):
                return gaussian
            if not (gaussian or fitter.is_crowded or fitter.layout.pools or fitter.new_names):
                return None
        # Pooling comes next, as the first choice or as the rival.
        pooled = fitter.pooled()
        lacks_cuts = bool(pooled and not gaussian and self._neglects_cuts(pooled))
        if pooled and not lacks_cuts:
            pooled = self.judged(pooled, self.split)
            if not gaussian and pooled.is_good(*Steering.FAIR):
                return pooled
        # It has not served alone: list every region after all, or give FORM its first try.
        if lacks_cuts or fitter.is_crowded:
            gaussian = fitter.gaussian(np.inf)
        elif not is_first and self._can_afford_form(Steering.PER_INPUT_IN_NEED):
            gaussian = fitter.gaussian(Steering.MANY_REGIONS)
        if gaussian and pooled:
            return self._chosen(gaussian, pooled)
        only = pooled or gaussian
        return only and self.judged(only)

    @cached_property
    def probed(self) -> Opinion:
        """What the pooled proposal's probes find, with no fitting."""
        fitter, (plan, coordinates) = self.fitter, self.fitter.covered
        probes = PooledFamily(plan, fitter.pilot, fitter.pooling).probing()
        also = () if fitter.layout.varying or plan is fitter.plan else coordinates
        return opinions.sampled(plan, fitter.pilot, [probes], fitter.rows(*Steering.PROBE), also)

    @cached_property
    def split(self) -> Opinion | None:
        """What subset simulation finds of an event: the search's own, if that reached it."""
        fitter, (plan, coordinates) = self.fitter, self.fitter.covered
        if (found := fitter.findings) and found.log_parts is not None:
            return opinions.at_positions(
                plan, fitter.pilot, coordinates, found.particles, found.log_parts
            )
        event = fitter.sample.evaluation
        if found or not fitter.rare or event.margin is None or event.height is None:
            return None
        if fitter.layout.width > Steering.MOST_COORDINATES / Steering.HEADROOM:
            return None
        return opinions.by_splitting(fitter.plan, fitter.pilot, fitter.read)

    def judged(self, fitted: Fitted, *more: Opinion | None) -> Fitted:
        """Keep `more` opinions, and return the fit with the most that any finds it to miss."""
        self._opinions += [each for each in more if each and each not in self._opinions]
        rows = self.fitter.run_rows / 2  # the least that pilots leave
        missed = [opinion.unsampled(fitted.proposal, rows) for opinion in self._opinions]
        return replace(fitted, unsampled=max(missed, default=0.0))

    def _can_afford_form(self, per_input: int) -> bool:
        pilot, layout = self.fitter.pilot, self.fitter.layout
        room = np.inf if pilot.open_ended else pilot.n / self.fitter.plan.effort
        most = np.clip(room / per_input, Pooled.FEW, Steering.MOST_INPUTS)
        return bool(layout.width <= most) or not layout.pools

    def _stands_alone(self, gaussian: Fitted) -> bool:
        """Whether a Gaussian mixture needs no rival."""
        if gaussian.unreached or not self._rests_on_enough(gaussian):
            return False
        if not self.fitter.rare:
            return True
        unsampled = self.judged(gaussian, self.probed, self.split).unsampled
        # Several regions in a pool suggest that there are more, unless the probes found enough.
        is_several = self.fitter.layout.pools and gaussian.regions > Exploration.SEVERAL
        is_confirmed = not is_several or self.probed.mean > Steering.INFORMATIVE * gaussian.mean
        return is_confirmed and unsampled <= Steering.GOOD[1] * gaussian.mean

    def _rests_on_enough(self, gaussian: Fitted) -> bool:
        """Over many like inputs, a Gaussian mixture may only fit its own pilot."""
        rare, layout = self.fitter.rare, self.fitter.layout
        has_rival = rare and self.fitter.pooling.pools
        if has_rival and gaussian.regions > Steering.MANY_REGIONS:
            return False
        if not layout.pools:
            return not has_rival or gaussian.is_good(*Steering.FAIR)
        is_backed = gaussian.amis.effective_size >= Steering.POINTS_PER_INPUT * layout.width
        return gaussian.is_good(*Steering.GOOD) and (is_backed or not rare)

    def _rivalled(self, categorical: Fitted) -> Fitted:
        """Among more cuts than a categorical mixture can list, pooling may serve better."""
        if categorical.is_good(*Steering.FAIR) or not self.fitter.pooling.pools:
            return categorical
        if not (pooled := self.fitter.pooled()):
            return categorical
        # Once the rival's points have been weighed against it, what it misses has been sized.
        return replace(self._chosen(categorical, pooled), complete=True)

    def _neglects_cuts(self, pooled: Fitted) -> bool:
        """Whether particular sets of numbers cause the output, and the pooled proposal lacks some.

        A handful drawn at random stand for all, so even a small part of the mean counts.
        """
        fitter, (plan, coordinates) = self.fitter, self.fitter.covered
        if fitter.layout.varying or fitter.layout.width > Steering.MOST_INPUTS or not fitter.rare:
            return False
        if fitter.findings and fitter.is_crowded:
            cuts = fitter.findings.design_points
        elif not len(cuts := exploration.some_cuts(plan, fitter.pilot, fitter.covered_sample)):
            return False
        even, rows = np.full(len(cuts), 1 / len(cuts)), fitter.rows(*Steering.PROBE)
        corners = GaussianMixture(coordinates, [*map(Component.at_corner, cuts)], even)
        found = opinions.sampled(plan, fitter.pilot, [corners], rows, coordinates)
        there = replace(pooled, root_mean_square=found.root_mean_square(pooled.proposal))
        return not self.judged(there, found).is_within(*Steering.AT_CUTS)

    def _chosen(self, first: Fitted, pooled: Fitted) -> Fitted:
        """Return the one with the least mean square at held-out points, what it misses included."""
        fitter, (plan, coordinates) = self.fitter, self.fitter.covered
        proposals, rows = [first.proposal, pooled.proposal], fitter.rows(*Steering.HELD_OUT)
        held_out = opinions.sampled(plan, fitter.pilot, proposals, rows, coordinates)
        first = self.judged(first, held_out)
        # A fresh sample from the first may not hit all that its pilot has.
        assert first.scores is not None
        parts = first.amis.log_parts
        met = opinions.at_positions(plan, fitter.pilot, coordinates, first.scores, parts)
        pooled = self.judged(pooled, met)
        is_near = abs(first.amis.log_mean - pooled.amis.log_mean) < np.log(Steering.AGREE)
        if is_near and pooled.is_good(*Steering.FAIR):  # it found nothing that the search did not
            first = replace(first, complete=True)
        rivals = []
        for each in (first, pooled):
            # A fit's own forecast errs low, so a lower one still shows only that few were hit.
            found = max(each.root_mean_square, held_out.root_mean_square(each.proposal))
            rivals.append(replace(each, root_mean_square=found))
        root = np.sqrt(fitter.pilot.n / fitter.plan.effort)
        return min(rivals, key=lambda each: np.hypot(each.root_mean_square, root * each.unsampled))
