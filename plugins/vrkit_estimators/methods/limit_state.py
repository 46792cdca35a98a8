"""The limit state: any integrand as a score of normal scores, at least 0 where the output counts.

An event's own margin serves. An integrand g of other values gets one more coordinate t, and the
score t + Φ⁻¹(|g| / ceiling): given that this is at least 0, the inputs' density is |g| times their
own, which is the ideal proposal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

import vrkit
from vrkit import Evaluation, Floats, Integrand, Pilot, Points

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
        columns = np.ascontiguousarray(np.clip(positions.T, -FURTHEST, FURTHEST))
        moved = points.with_normals(dict(zip(self.coordinates, columns, strict=False)))
        return self.integrand(moved.using(trial=True))

    def score(self, positions: Floats, sharing: int = 1) -> Floats:
        return self.read(self.evaluate(positions, sharing), positions)

    def read(self, evaluation: Evaluation, positions: Floats) -> Floats:
        """Return the scores; minus infinity where the model fails or gives no guidance."""
        if self.ceiling is None:
            return event_score(evaluation)
        fraction = np.minimum(sizes(evaluation) / self.ceiling, 1 - 1e-6)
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
