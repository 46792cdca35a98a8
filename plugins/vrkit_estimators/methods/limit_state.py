"""The limit state: any integrand as a score of normal scores, at least 0 where the output counts.

An event's own margin serves. An integrand g of other values gets one more coordinate t, and the
score t + Φ⁻¹(|g| / ceiling): given that this is at least 0, the inputs' density is |g| times their
own, which is the ideal proposal.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

import vrkit
from vrkit import Evaluation, Floats, Integrand, Ints, Pilot, Points

NORMAL = vrkit.variate("normal")
FURTHEST = 37.5  # the normal tail underflows beyond this


@dataclass
class LimitState:
    """Positions are arrays of normal scores with a row for each point."""

    integrand: Integrand
    fresh: Callable[[int], Points]
    """Independent points, which supply all that the coordinates do not."""
    coordinates: Sequence[str]
    ceiling: float | None = None
    stretches: Mapping[str, Ints] = field(default_factory=dict)
    """For a sequence, which coordinates are its numbers, in order. They are passed in bulk."""

    @classmethod
    def of(cls, integrand: Integrand, pilot: Pilot, coordinates: Sequence[str]) -> "LimitState":
        """Return one whose evaluations are counted against a pilot."""
        return cls(lambda points: pilot.evaluate(integrand, points), pilot.points, coordinates)

    @property
    def dimension(self) -> int:
        return len(self.coordinates) + (self.ceiling is not None)

    def grow(self) -> int:
        """Append coordinates for numbers that the model has come to read; return how many."""
        return 0

    def noise(self, count: int) -> Floats:
        """Return independent standard normal positions."""
        return self.fresh(count * self.dimension).normal("noise").reshape(count, self.dimension)

    def evaluate(self, positions: Floats, sharing: int = 1) -> Evaluation:
        """Run the integrand. Each `sharing` positions in a row share all other numbers."""
        points = self.fresh(len(positions) // sharing)
        if sharing > 1:
            points = points.take(np.arange(len(positions)) // sharing)
        return self.integrand(self._placed(points, positions).using(trial=True))

    def positions(self, points: Points) -> Floats:
        """Return the normal scores that some points have."""
        positions, rows = np.empty((len(points), self.dimension)), np.arange(len(points))
        for k in self._singles(points):
            positions[:, k] = points.normal(self.coordinates[k])
        for name, places in self.stretches.items():
            positions[:, places] = points.sequence(name, rows, 0, len(places), normal=True)
        return positions

    def _singles(self, points: Points) -> list[int]:
        in_bulk = np.zeros(len(self.coordinates), bool)
        for name, places in self.stretches.items():
            in_bulk[places[points.head(name) :]] = True
        return np.flatnonzero(~in_bulk).tolist()

    def _placed(self, points: Points, positions: Floats) -> Points:
        scores, singles = np.clip(positions, -FURTHEST, FURTHEST), self._singles(points)
        names, stretches = [self.coordinates[k] for k in singles], dict(self.stretches)

        def stretch(name: str, rows: Ints, start: int, count: int) -> Floats | None:
            places = stretches.get(name, ())[start : start + count]
            if not len(places):
                return None
            known, left = scores[np.ix_(rows, places)], count - len(places)
            if not left:
                return known
            fresh = points.substreams(name, rows, start + len(places), left)
            return np.hstack([known, NORMAL.ppf(fresh)])

        moved = points.with_normals(
            dict(zip(names, np.ascontiguousarray(scores.T[singles]), strict=True))
        )
        return moved.with_sequences(stretch, normal=True) if stretches else moved

    def score(self, positions: Floats, sharing: int = 1) -> Floats:
        if not len(positions):
            return np.empty(0)
        return self.read(self.evaluate(positions, sharing), positions)

    def read(self, evaluation: Evaluation, positions: Floats) -> Floats:
        """Return the scores; minus infinity where the model fails or gives no guidance."""
        if self.ceiling is None:
            return event_score(evaluation)
        fraction = np.minimum(np.minimum(sizes(evaluation), self.ceiling) / self.ceiling, 1 - 1e-6)
        level = np.where(fraction > 0, NORMAL.ppf(np.maximum(fraction, 1e-308)), -np.inf)
        return positions[:, -1] + level


def event_score(evaluation: Evaluation) -> Floats:
    """Return the margin, negative wherever the event does not hold."""
    margin = evaluation.margin
    assert margin is not None
    score = np.where((margin == 0) & (evaluation.value == 0), -1e-300, margin)
    return np.where(np.isfinite(score), score, -np.inf)


def sizes(evaluation: Evaluation) -> Floats:
    """Return |value|, and 0 where the model fails."""
    return np.where(np.isfinite(evaluation.value), np.abs(evaluation.value), 0.0)
