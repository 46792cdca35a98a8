"""A Gaussian component: a normal law that differs from the standard one along a few axes.

Whatever a weighted sample cannot tell from chance is left standard. That is the dimension
reduction: in 100 dimensions, fitting every mean and variance would add more noise than it removes.
"""

from dataclasses import dataclass

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods.tuning import Component as Tuned
from vrkit_estimators.methods.tuning import Weights
from vrkit_estimators.methods.weights import effective_size


@dataclass(frozen=True, eq=False)
class Component:
    axes: Floats
    """Orthonormal rows, the narrowest first."""
    centre: Floats
    scales: Floats
    """The mean and the standard deviation along each axis."""
    rest: float = 1.0
    """The standard deviation in all other directions."""

    @classmethod
    def around(cls, mean: Floats) -> "Component":
        distance = np.linalg.norm(mean)
        axis = mean / distance if distance else np.eye(1, len(mean))[0]
        return cls(axis[None], np.array([distance]), np.ones(1))

    @classmethod
    def at_corner(cls, point: Floats) -> "Component":
        """Return one for a design point at which each coordinate that is not 0 has a limit."""
        active = np.flatnonzero(point)
        if not 1 < len(active) < min(len(point), Tuned.MOST_AXES + 1):
            return cls.around(point)
        axes, limits = (
            np.sign(point[active, None]) * np.eye(len(point))[active],
            np.abs(point[active]),
        )
        depths = 1 / (1 + limits)  # about the mean excess of a normal over its limit
        return cls(axes, limits + depths, np.minimum(Tuned.WIDEN * depths + Tuned.CORNER, 1.0))

    @property
    def mean(self) -> Floats:
        return self.centre @ self.axes

    def broad(self) -> "Component":
        """Return this with no axis narrower than the standard law, so that its weights are tame."""
        return Component(self.axes, self.centre, np.maximum(self.scales, 1.0), self.rest)

    def refitted(self, positions: Floats, weights: Floats, most: float = np.inf) -> "Component":
        """Return the cross-entropy fit to a weighted sample, a row for each point.

        `most` bounds the effective sample size, for points that are not independent.
        """
        size = min(effective_size(weights), most)
        if size < Tuned.LEAST_SAMPLE:
            return self
        kept = weights > Weights.NEGLIGIBLE * weights.max()
        positions, weights = positions[kept], weights[kept] / weights[kept].sum()
        mean, dimension = weights @ positions, positions.shape[1]
        deviations = (positions - mean) * np.sqrt(weights)[:, None]
        error = np.sqrt(np.maximum(weights @ deviations**2, np.sum(deviations**2, axis=0) / size))
        change = mean - self.mean
        along = (self.axes @ change) @ self.axes
        clean = self.mean + along
        if size > Tuned.ENOUGH_TO_TURN or dimension <= Tuned.MOST_AXES or not self.centre.any():
            clean += denoised(change - along, error)

        axes = _span(clean, _odd_directions(deviations, size))
        # A sample that is too small to find an odd axis can still measure one that is known.
        is_odd = (self.scales > Tuned.WIDEN**2) | (self.scales < Tuned.NARROW)
        axes = _joined(axes, self.axes[is_odd])
        projected = deviations @ axes.T
        variances, rotation = np.linalg.eigh(projected.T @ projected)
        axes = rotation.T @ axes
        scales = np.sqrt(np.maximum(variances, 1e-12) * size / max(size - len(axes), 1))
        clear = np.abs(np.log(scales)) > Tuned.CLEAR_SCALE / np.sqrt(2 * size)
        rest, others = 1.0, dimension - len(axes)
        if others:
            measured = np.sqrt(
                max(np.sum(deviations**2) - variances.sum(), 0) / others * size / (size - 1)
            )
            if abs(measured - 1) > Tuned.CLEAR_REST / np.sqrt(2 * size * others):
                rest = max(float(measured), Tuned.LEAST_REST)
        widened = np.where(
            scales < 1, np.minimum(scales * Tuned.WIDEN, 1.0), scales * Tuned.WIDEN**0.5
        )
        return Component(axes, axes @ mean, np.where(clear, widened, 1.0), rest)


def denoised(estimate: Floats, error: Floats | float) -> Floats:
    """Keep the entries that stand out, and shrink the others together (James and Stein)."""
    ratio = np.divide(estimate, error, out=np.zeros_like(estimate), where=np.greater(error, 0))
    factor, offset = Tuned.STANDS_OUT
    faint = np.abs(ratio) < np.sqrt(factor * np.log(len(estimate)) + offset)
    count, signal = faint.sum(), np.sum(ratio[faint] ** 2)
    keep = 1 - count / signal if signal > count + Tuned.SIGNAL * np.sqrt(2 * count) else 0.0
    return np.where(faint, keep * estimate, estimate)


def _odd_directions(deviations: Floats, size: float) -> Floats:
    """The principal axes whose variance lies outside what chance gives (Marchenko and Pastur)."""
    dimension = deviations.shape[1]
    if size < Tuned.POINTS_PER_AXIS * dimension:
        return np.empty((0, dimension))
    variances, directions = np.linalg.eigh(deviations.T @ deviations)
    bulk = np.median(variances) if dimension > Tuned.MOST_AXES else 1.0
    distance = np.abs(np.sqrt(np.maximum(variances, 0) / max(bulk, 1e-12)) - 1)
    order = np.argsort(-distance)[: Tuned.MOST_AXES]
    factor, offset = Tuned.EDGE
    edge = (factor * np.sqrt(dimension) + offset) / np.sqrt(size)
    return directions.T[order[distance[order] > edge]]


def _span(mean: Floats, directions: Floats) -> Floats:
    left = mean - (directions @ mean) @ directions
    if len(directions) and np.linalg.norm(left) <= 1e-6:
        return directions
    return np.vstack([directions, Component.around(left).axes])


def _joined(axes: Floats, others: Floats) -> Floats:
    if not len(others):
        return axes
    sizes, left = np.linalg.svd(others - others @ axes.T @ axes, full_matrices=False)[1:]
    return np.vstack([axes, left[sizes > Tuned.NEW_AXIS]])
