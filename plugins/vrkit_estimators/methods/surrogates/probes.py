"""Probes: calls that look for failure regions which the stand-in does not suspect.

They go far out, on the side that it calls safe, in directions far from the known regions and from
one another. The furthest land in any region that reaches outward. Others go where the known modes
are safest, since another mode then shows in the margin even if it is far from failing. In many
inputs most keep at right angles to the known regions: the calls made for those have searched their
directions, and each direction fewer makes a narrow region half as likely again to be met.
"""

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.surrogate_tuning import Probes, Search
from vrkit_estimators.methods.surrogates.failure_modes import StandIn


class Prober:
    def __init__(self, space: LimitState) -> None:
        self._space = space
        self._made = np.empty((0, space.dimension))
        self._made_for = np.zeros(0)  # the reliability index at the time
        self._indices: list[float] = []
        self.index = 0.0
        """The reliability index, as far as it is known."""

    def __len__(self) -> int:
        return len(self._made)

    def aim(self, design_points: Floats) -> None:
        """Note a round's design points, and forget the probes that now prove too near."""
        self._indices.append(float(np.linalg.norm(design_points[0])))
        self.index = min(float(np.median(self._indices[-Probes.MEMORY :])), Probes.FURTHEST)
        kept = self._made_for > self.index - Probes.OUTDATED
        self._made, self._made_for = self._made[kept], self._made_for[kept]

    def next(self, stand_in: StandIn, design_points: Floats, count: int) -> Floats:
        near = self.index + Probes.BEYOND
        far = max(near, Probes.REACH * np.sqrt(self._space.dimension) * (self.index + 0.5))
        # Regions on opposite sides cancel, since there is no withdrawing from both.
        towards = unit(design_points).sum(axis=0)
        away = -self.index * Probes.WITHDRAWN * towards / max(float(np.linalg.norm(towards)), 1.0)
        across, middle = _across(design_points), (near + far) / 2
        kinds = [
            (far, 0 * away, np.eye(len(away))),
            (middle, away, across),
            (middle, 0 * away, across),
            ((near + middle) / 2, away, across),
        ]
        turns = (len(self) + np.arange(count)) % len(kinds)
        for kind, wanted in zip(*np.unique(turns, return_counts=True), strict=True):
            radius, shift, projection = kinds[kind]
            steps = radius * unit(self._space.noise(Probes.CHOICES) @ projection)
            safe = stand_in(clipped(steps + shift)).index(Search.BLUR) < 0
            known = np.vstack([self._made, design_points])
            taken = apart(steps[safe] if safe.sum() >= wanted else steps, known, int(wanted))
            self._made = np.vstack([self._made, clipped(taken + shift)])
        self._made_for = np.append(self._made_for, np.full(count, self.index))
        return self._made[len(self) - count :]


def _across(design_points: Floats) -> Floats:
    """Return the projection that removes the known regions' main directions, if enough are left."""
    dimension = design_points.shape[1]
    _, sizes, axes = np.linalg.svd(unit(design_points), full_matrices=False)
    most = max(min(dimension - Probes.LEAST_ACROSS, dimension // 2), 0)
    axes = axes[sizes > Probes.DISTINCT][:most]
    return np.eye(dimension) - axes.T @ axes


def clipped(positions: Floats) -> Floats:
    return np.clip(positions, -Probes.FURTHEST, Probes.FURTHEST)


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def apart(choices: Floats, known: Floats, count: int) -> Floats:
    """Return choices whose directions are furthest from the known ones and from one another."""
    directions, taken = unit(choices), []
    nearness = (directions @ unit(known).T).max(axis=1, initial=-1.0)
    for _ in range(min(count, len(choices))):
        taken.append(k := int(np.argmin(nearness)))
        nearness = np.maximum(nearness, directions @ directions[k])
        nearness[k] = np.inf
    return choices[taken]
