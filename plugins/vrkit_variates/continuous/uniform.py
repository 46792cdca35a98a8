"""The uniform law on an interval."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats
from vrkit_variates.base.law import FINITE, Law, Parameter, floats, probability, where
from vrkit_variates.continuous.normal import STANDARD
from vrkit_variates.numerics.elementwise import apply


@vrkit.kernel
def _quantiles(u: Floats, out: Floats, low: float, high: float) -> None:
    for i in range(len(u)):
        out[i] = min(low + (high - low) * u[i], high) if (u[i] >= 0) & (u[i] <= 1) else np.nan


class Uniform(Law):
    """Uniform between `low` and `high`."""

    name = "uniform"
    shown = ("low", "high")

    def __init__(self, low: Parameter = 0.0, high: Parameter = 1.0) -> None:
        self.low = self._checked("low", low, FINITE)
        self.high = self._checked("high", high, FINITE)
        self._require(self.low <= self.high, "low must not be above high")
        self._width = self._checked("high - low", self.high - self.low, FINITE)

    @property
    def support(self) -> tuple[Any, Any]:
        return self.low, self.high

    def ppf(self, u: ArrayLike) -> Any:
        if type(self._width) is float:
            return apply(_quantiles, u, self.low, self.high)
        return np.minimum(self.low + self._width * probability(u), self.high)

    def isf(self, q: ArrayLike) -> Any:
        return np.maximum(self.high - self._width * probability(q), self.low)

    def from_normal(self, z: ArrayLike) -> Any:
        # Rounding would give the ends themselves, where a model's log(1 - u) is infinite.
        step = self._width * STANDARD.sf(np.abs(z))
        x = where(floats(z) > 0, self.high - step, self.low + step)
        return np.clip(x, np.nextafter(self.low, self.high), np.nextafter(self.high, self.low))

    @np.errstate(all="ignore")
    def cdf(self, x: ArrayLike) -> Any:
        x = np.asarray(x, dtype=float)
        return where(x >= self.high, 1.0, np.maximum((x - self.low) / self._width, 0))

    @np.errstate(all="ignore")
    def sf(self, x: ArrayLike) -> Any:
        x = np.asarray(x, dtype=float)
        return where(x >= self.high, 0.0, np.minimum((self.high - x) / self._width, 1))

    @np.errstate(divide="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        x = floats(x)
        return where((x >= self.low) & (x <= self.high), -np.log(self._width), -np.inf)
