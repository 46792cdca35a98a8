"""Multistart FORM: the design point of each failure region.

Points drawn with a wide spread land in every region that reaches outward, whatever the score does
on the way there. An HL-RF iteration starts from each that no known design point accounts for.
"""

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods import form, paring
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.tuning import Exploration, Form, Multistart


def accounted_for(positions: Floats, found: Floats) -> np.ndarray:
    """Whether each position lies in, or nearly in, the half-space beyond some design point."""
    distances = np.linalg.norm(found, axis=1)
    return (positions @ found.T >= distances * (distances - Multistart.SLACK)).any(axis=1)


class DesignPointSearch:
    """Goes on while it finds new failure regions, within a `budget` of evaluations."""

    def __init__(self, limit_state: LimitState, budget: int, most_regions: float = np.inf) -> None:
        self.found = np.empty((0, limit_state.dimension))
        self.regions = 0
        """How many of the points found do not lie on one surface with an earlier one."""
        self.cut_short = False
        self.unfound = 0.0
        """The probability of the cuts that paring has yet to find."""
        self._most_regions = most_regions
        self._slopes: list[float] = []
        self._has_corners = self._has_pared = False
        self._limit_state, self.budget = limit_state, budget
        gradients, least, most = Multistart.BATCH
        self._batch = int(np.clip(budget // (gradients * (limit_state.dimension + 1)), least, most))

    def run(self, starts: Floats, inside: np.ndarray) -> None:
        """Work through `starts` in order; `inside` marks those that lie in the event."""
        fruitless = 0
        while fruitless < Multistart.FRUITLESS:
            starts, inside = self._unaccounted(starts, inside)
            if not len(starts):
                return
            is_full = len(self.found) >= Multistart.MOST_POINTS or self.regions > self._most_regions
            if self.budget <= 0 or is_full:
                self.cut_short = bool(inside.any())
                return
            chosen, regions = slice(self._batch), self.regions
            at = _to_boundary(self._limit_state, starts[chosen], inside[chosen])
            reached = form.design_points(self._limit_state, at, self.found)
            self.budget -= reached.evaluations
            for end, slope in reached.ends:
                self._add(end, slope)
            self._has_corners |= reached.at_corner  # FORM is slow and unsure there
            is_sparse = self.regions >= Exploration.SEVERAL and paring.are_sparse(self.found)
            if is_sparse or self._has_corners:
                self._pare(starts[inside])
            # A start that a new point accounts for may lie in a further region too, so it stays.
            stays = np.ones(len(starts), bool)
            stays[chosen] = inside[chosen] & accounted_for(starts[chosen], self.found)
            starts, inside = starts[stays], inside[stays]
            fruitless = 0 if self.regions > regions else fruitless + 1
            if fruitless == 1:  # the last try goes to points that are known to be in the event
                order = np.argsort(~inside, kind="stable")
                starts, inside = starts[order], inside[order]

    def _pare(self, hits: Floats) -> None:
        """Regions of a few inputs each, as the cuts of a network are, come cheaper by paring."""
        if self._has_pared or self._limit_state.ceiling or not (len(hits) and self._slopes):
            return
        self._has_pared, slope = True, float(np.median(self._slopes))
        cuts = paring.sparse_points(self._limit_state, hits, self.budget / 2, self._most_regions)
        self.budget, self.unfound = self.budget - cuts.evaluations, cuts.unfound
        for point in cuts.points:
            self._add(point, slope)

    def follow_surprises(self, positions: Floats, scores: Floats) -> None:
        """Start from misses whose scores are far nearer to 0 than the known regions explain.

        A region that is too small to be hit still lifts the score for some way round it.
        """
        regions = 0
        while self.regions > regions and not self.cut_short:
            regions = self.regions
            missed = np.isfinite(scores) & (scores < 0) & ~accounted_for(positions, self.found)
            distances = np.linalg.norm(self.found, axis=1)
            beyond = positions[missed] @ self.found.T / distances - distances
            with np.errstate(all="ignore"):
                ratio = scores[missed] / (beyond * self._slopes).max(axis=1)
            order = np.argsort(ratio)[: np.count_nonzero(ratio < Multistart.SURPRISING)]
            self.run(positions[missed][order], np.zeros(len(order), bool))
            if self.regions == regions and self.budget > 0:
                self._approach(positions[missed][order][: max(self._batch // 2, 2)])

    def _approach(self, starts: Floats) -> None:
        """Where HL-RF found nothing, a point of the event can stand for a design point."""
        reached, spent = form.approach(self._limit_state, starts)
        self.budget -= spent
        furthest = np.linalg.norm(self.found, axis=1).min() + Multistart.MATTERS
        for tangent in sorted(reached, key=lambda tangent: float(tangent.point @ tangent.point)):
            point = tangent.point
            if np.linalg.norm(point) < furthest and not accounted_for(point[None], self.found)[0]:
                self._add(point, tangent.slope)

    def _unaccounted(self, starts: Floats, inside: np.ndarray) -> tuple[Floats, np.ndarray]:
        """Take each start out of the regions that are known, and keep it if it is still in one."""
        known = accounted_for(starts, self.found)
        again = known & inside
        if again.any():
            starts = starts.copy()
            starts[again] = moved = _withdrawn(starts[again], self.found)
            known[again] = (self._limit_state.score(moved) < 0) | accounted_for(moved, self.found)
            self.budget -= len(moved)
        return starts[~known], inside[~known]

    def _add(self, point: Floats, slope: float) -> None:
        gaps = np.linalg.norm(self.found - point, axis=1)
        if gaps.min(initial=np.inf) < Form.SAME or not point.any():  # the origin has no direction
            return
        apart = True
        if len(gaps):
            nearest = self.found[np.argmin(gaps)]
            between = (point + nearest) / max(float(np.linalg.norm(point + nearest)), 1e-9)
            radius = max(np.linalg.norm(point), np.linalg.norm(nearest)) + Multistart.BETWEEN
            apart = bool(self._limit_state.score(radius * between[None])[0] < 0)
        self.found = np.vstack([self.found, point])
        self._slopes.append(slope)
        self.regions += apart


def _withdrawn(positions: Floats, found: Floats) -> Floats:
    for point in found:
        inside = accounted_for(positions, point[None])
        positions = positions - np.outer(inside * (positions @ point), point / (point @ point))
    return positions


def _to_boundary(limit_state: LimitState, starts: Floats, inside: np.ndarray) -> Floats:
    """Slide the points of the event towards the origin until they are about to leave it."""
    if not inside.any():
        return starts
    low, high = np.zeros(inside.sum()), np.ones(inside.sum())
    for _ in range(Multistart.BISECTIONS):
        middle = (low + high) / 2
        holds = limit_state.score(starts[inside] * middle[:, None]) >= 0
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    moved = starts.copy()
    moved[inside] *= high[:, None]
    return moved
