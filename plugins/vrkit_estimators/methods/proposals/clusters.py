"""First guesses at Gaussian components, by k-means on failure points that have no weights."""

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods import tuning
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.tuning import Clusters


def from_particles(positions: Floats) -> list[Component]:
    """Fit components to states of Markov chains, which are worth far fewer independent points."""
    dimension = positions.shape[1]
    origin = Component.around(np.zeros(dimension))
    least, few = tuning.Component.LEAST_SAMPLE, dimension <= Clusters.FEW_DIMENSIONS
    worth = least + (Clusters.WORTH_PER_DIMENSION * dimension if few else least)
    return [
        origin.refitted(group, np.ones(len(group)), worth)
        if len(group) > least
        else Component.around(group.mean(axis=0))
        for group in k_means(
            positions, len(positions) // (Clusters.POINTS_PER_DIMENSION * dimension)
        )
    ]


def from_unassigned(positions: Floats) -> list[Component]:
    """Centre components on the likeliest of points that were drawn widely."""
    groups = k_means(positions, len(positions))
    return [Component.around(group[np.argmin(np.sum(group**2, axis=1))]) for group in groups]


def across(points: Floats) -> list[Component]:
    """Many design points in few dimensions lie on a ridge: one wide component covers its gaps."""
    if len(points) < Clusters.MOST:
        return []
    sizes, axes = np.linalg.svd(points, full_matrices=False)[1:]
    axes = axes[sizes > Clusters.FLAT * sizes[0]]
    if 2 * len(axes) > len(points):
        return []
    along = points @ axes.T
    variances, turn = np.linalg.eigh(np.atleast_2d(np.cov(along.T)))
    return [
        Component(turn.T @ axes, along.mean(axis=0) @ turn, np.sqrt(np.maximum(variances, 1.0)))
    ]


def k_means(positions: Floats, count: int) -> list[Floats]:
    """k-means from far-apart starts."""
    if not len(positions):
        return []
    centres = positions[[np.argmin(np.sum(positions**2, axis=1))]]
    while (
        len(centres) < min(count, Clusters.MOST) and positions.shape[1] <= Clusters.FEW_DIMENSIONS
    ):
        furthest = np.argmax(_distances(positions, centres).min(axis=1))
        centres = np.vstack([centres, positions[furthest]])
    for _ in range(Clusters.ITERATIONS):
        nearest = _distances(positions, centres).argmin(axis=1)
        groups = [positions[nearest == k] for k in np.unique(nearest)]
        centres = np.array([group.mean(axis=0) for group in groups])
    return groups


def _distances(positions: Floats, centres: Floats) -> Floats:
    return np.sum((positions[:, None] - centres) ** 2, axis=2)
