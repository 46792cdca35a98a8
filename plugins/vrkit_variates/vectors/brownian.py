"""Brownian motion at chosen times.

The three methods give the same law. They differ in what the first normals decide: the first steps
(stepwise), the end and then the midpoints (bridge), or the smoothest shapes (principal components).
The last two make stratification and Sobol' points far more effective.
"""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from vrkit import Floats
from vrkit_variates.base.law import FINITE, POSITIVE, Parameter, whole
from vrkit_variates.continuous.normal import STANDARD
from vrkit_variates.vectors.factors import factor
from vrkit_variates.vectors.vector import FromNormals

MOST_PCA_TIMES = 2048


class Brownian(FromNormals):
    """A Brownian path at `times`, or at `steps` equal steps up to `horizon`.

    It is start + drift t + volatility W(t); time 0 is not among the values. `start`, `drift` and
    `volatility` may be arrays with an entry for each replication. Of the ways to build the path
    (`method`), "bridge" and "pca", for up to 2048 times, put most of the variance on the first
    uniforms.
    """

    name = "brownian"
    examples = ("steps=5", "steps=5,method=bridge")
    shown = ("times", "start", "drift", "volatility", "method")

    def __init__(
        self,
        times: Sequence[float] | Floats | None = None,
        steps: int | None = None,
        horizon: float | None = None,
        start: Parameter = 0.0,
        drift: Parameter = 0.0,
        volatility: Parameter = 1.0,
        method: Literal["stepwise", "bridge", "pca"] = "stepwise",
    ) -> None:
        if times is None:
            self._require(steps is not None, "give times, or steps and a horizon")
            count = self._checked("steps", steps, whole(1))
            end = self._checked("horizon", 1.0 if horizon is None else horizon, POSITIVE)
            times = end * (np.arange(1, count + 1) / count)
        else:
            self._require(steps is None and horizon is None, "give times or steps, not both")
        self.times = self._checked("times", self._rising("times", times, least=1), POSITIVE)
        self.start = self._checked("start", start, FINITE)
        self.drift = self._checked("drift", drift, FINITE)
        self.volatility = self._checked("volatility", volatility, POSITIVE)
        self.dimension, self.method = len(self.times), method
        is_small = method != "pca" or self.dimension <= MOST_PCA_TIMES
        self._require(is_small, f"method pca takes at most {MOST_PCA_TIMES} times; use bridge")
        self._spreads = np.sqrt(np.diff(self.times, prepend=0))

    def from_normal(self, z: ArrayLike) -> Any:
        build = {"stepwise": self._stepwise, "bridge": self._bridge, "pca": self._principal}
        path = build[self.method](self._vectors(z))
        volatility, trend = np.expand_dims(self.volatility, -1), self._trend()
        if np.broadcast_shapes(path.shape, volatility.shape, trend.shape) != path.shape:
            return path * volatility + trend
        path *= volatility  # in place, since fresh memory for a block costs more than its normals
        path += trend
        return path

    def logpdf(self, x: ArrayLike) -> Any:
        spreads = self._spreads * np.expand_dims(self.volatility, -1)
        steps = np.diff(self._vectors(x) - self._trend(), prepend=0)
        return (STANDARD.logpdf(steps / spreads) - np.log(spreads)).sum(axis=-1)

    def _trend(self) -> Floats:
        return np.expand_dims(self.start, -1) + np.expand_dims(self.drift, -1) * self.times

    def _stepwise(self, z: Floats) -> Floats:
        path = z * self._spreads
        for k in range(1, self.dimension):  # several times as fast as cumsum on a short axis
            path[..., k] += path[..., k - 1]
        return path

    def _bridge(self, z: Floats) -> Floats:
        t = np.append(0.0, self.times)
        scores = iter(np.moveaxis(z, -1, 0))
        path = np.zeros((len(t), *z.shape[:-1]))
        path[-1] = np.sqrt(t[-1]) * next(scores)
        gaps = [(0, self.dimension)]
        for left, right in gaps:  # it grows, so the widest gaps are filled first
            if right - left > 1:
                k = (left + right) // 2
                share = (t[k] - t[left]) / (t[right] - t[left])
                mean = path[left] + share * (path[right] - path[left])
                path[k] = mean + np.sqrt(share * (t[right] - t[k])) * next(scores)
                gaps += (left, k), (k, right)
        return np.moveaxis(path[1:], 0, -1)

    def _principal(self, z: Floats) -> Floats:
        return factor(np.minimum.outer(self.times, self.times), "pca")(z)
