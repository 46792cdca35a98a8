"""Failure points that the search has seen, and that a Gaussian mixture must go on covering.

Cross-entropy follows the points that its rounds hit. Beside a large region, or where the output is
small but nowhere zero, it would draw a component away from a small region before ever hitting it.
"""

from dataclasses import dataclass

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods.limit_state import NORMAL, LimitState, sizes
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.tuning import Clusters
from vrkit_estimators.methods.tuning import FailurePoints as Tuned
from vrkit_estimators.methods.weights import AmisSample


@dataclass(frozen=True, eq=False)
class FailurePoints:
    positions: Floats
    log_sizes: Floats

    @classmethod
    def near(cls, limit_state: LimitState, points: Floats) -> "FailurePoints":
        """A design point is on the edge, so the weightiest of a few beyond it stands for it."""
        if not len(points):
            return cls(points, np.empty(0))
        outward = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-9)
        tried = (points[:, None] + np.c_[list(Tuned.DEPTHS)] * outward[:, None]).reshape(
            -1, points.shape[1]
        )
        tried += Tuned.JITTER * limit_state.noise(len(tried))
        with np.errstate(divide="ignore"):
            logs = np.log(sizes(limit_state.evaluate(tried)))
        best = _at_stake(tried, logs).reshape(len(points), -1).argmax(axis=1)
        best += len(Tuned.DEPTHS) * np.arange(len(points))
        best = best[logs[best] > -np.inf]
        return cls(tried[best], logs[best])

    def neglected(self, mixture: GaussianMixture, amis: AmisSample) -> list[Component]:
        """Return a component round each point that may matter, and would get an outlying weight."""
        if not len(self.positions):
            return []
        logs = self.log_sizes - mixture.log_density(np.ascontiguousarray(self.positions.T))
        heaviest = amis.log_values(mixture).max()
        at_stake = _at_stake(self.positions, self.log_sizes)
        chosen = np.flatnonzero(
            (logs > heaviest + np.log(Tuned.OUTLYING))
            & (at_stake > amis.log_mean + np.log(Tuned.MATTERS))
        )
        chosen = chosen[np.argsort(-at_stake[chosen])][: Tuned.MOST]
        return [_close_round(point) for point in self.positions[chosen]]


def _at_stake(positions: Floats, log_sizes: Floats) -> Floats:
    """The logarithm of the mean, if the output kept its size in the half-space beyond."""
    return log_sizes + NORMAL.logsf(np.linalg.norm(positions, axis=1))


def _close_round(point: Floats) -> Component:
    """What the rounds have failed to hit is small, so the component is too, where that can work."""
    if len(point) > Clusters.FEW_DIMENSIONS:
        return Component.around(point)
    return Component(np.eye(len(point)), point, np.full(len(point), Tuned.NARROW))
