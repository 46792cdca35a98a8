"""Dimension reduction for quasi-random points, which are most even in their first coordinates.

A pilot orders the coordinates by their effects. Where the output depends on a few combinations of
many normal scores, as a path's average does, rotating to the principal axes of its gradient (the
active subspace; Constantine 2015) does far better. But that spoils a sum of functions of single
coordinates, so the pilot tries both.
"""

from collections.abc import Sequence

import numpy as np

from vrkit import Batch, Design, Floats, Pilot, Plan, Points
from vrkit_estimators.methods.effects import Effects, explore, telling
from vrkit_estimators.methods.limit_state import LimitState

_MOST_ROTATED = 512
_STEP = 0.25  # large enough to see past small steps and kinks


def ordered(plan: Plan, pilot: Pilot) -> list[str]:
    """Return the coordinates, those with a clear effect first, the rest in the order drawn."""
    sample = explore(plan, pilot)
    effects = Effects.of(sample, telling(sample))
    clear = np.where(effects.shares > effects.noise**2, effects.shares, 0.0)
    return [sample.coordinates[k] for k in np.argsort(-clear, kind="stable").tolist()]


def principal_axes(
    plan: Plan, pilot: Pilot, coordinates: Sequence[str], rows: int
) -> Floats | None:
    """Return an orthogonal matrix whose columns the output varies along, most first."""
    count = len(coordinates)
    places = min(rows // (count + 1), 4 * count + 16)
    if places < 4 or not 2 <= count <= _MOST_ROTATED:
        return None
    limit_state = LimitState.of(plan, pilot, coordinates)
    stencil = np.vstack([np.zeros(count), _STEP * np.eye(count)])
    found = limit_state.evaluate(
        (limit_state.noise(places)[:, None] + stencil).reshape(-1, count), count + 1
    )
    smooth = found.value if found.margin is None or found.height is None else found.margin
    values = smooth.reshape(places, count + 1)
    slopes = np.nan_to_num(values[:, 1:] - values[:, :1], posinf=0, neginf=0)
    if not slopes.any():
        return None
    return np.linalg.svd(slopes / np.abs(slopes).max(), full_matrices=places < count)[2].T


class Rotated(Design):
    """Turns the inner design's normal scores, which leaves them independent and standard."""

    def __init__(self, inner: Design, coordinates: Sequence[str], axes: Floats) -> None:
        super().__init__(inner)
        self._coordinates, self._axes = coordinates, np.ascontiguousarray(axes)

    def points(self, batch: Batch) -> Points:
        points = self.inner.points(batch)
        scores = self._axes @ np.array([points.normal(name) for name in self._coordinates])
        return points.with_normals(dict(zip(self._coordinates, scores, strict=True)))
