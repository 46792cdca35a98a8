"""The uniform law on a range of whole numbers."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats
from vrkit_variates.base.law import Parameter, probability, where, whole
from vrkit_variates.discrete.counts import Discrete, as_integers
from vrkit_variates.numerics.elementwise import apply


def _offset(u: Any, count: Any) -> Any:
    """The least k >= 0 with (k + 1) / count >= u, whichever way the product was rounded."""
    k = np.ceil(u * count) - 1
    return np.maximum(k - (k / count >= u) + ((k + 1) / count < u), 0.0)


_compiled_offset = vrkit.kernel(forceinline=True)(_offset)


@vrkit.kernel
def _offsets(u: Floats, out: Floats, low: float, count: float) -> None:
    for i in range(len(u)):
        out[i] = low + _compiled_offset(u[i], count) if 0 <= u[i] <= 1 else np.nan


class Integers(Discrete):
    """Uniform on the whole numbers from `low` to `high`, both included."""

    name = "integers"
    examples = ("low=-2,high=7",)
    shown = ("low", "high")

    def __init__(self, low: Parameter, high: Parameter) -> None:
        self.low = self._checked("low", low, whole(-(2**53)))
        self.high = self._checked("high", high, whole(-(2**53)))
        self._require(self.low <= self.high, "low must not be above high")
        self._count = self._checked("high - low", self.high - self.low, whole(0)) + 1

    @property
    def support(self) -> tuple[Any, Any]:
        return self.low, self.high

    def ppf(self, u: ArrayLike) -> Any:
        if type(self._count) is float:
            return as_integers(apply(_offsets, u, self.low, self._count))
        return as_integers(self.low + _offset(probability(u), self._count))

    def isf(self, q: ArrayLike) -> Any:
        above = _offset(np.nextafter(probability(q), 1), self._count)
        return as_integers(self.high - above)

    def cdf(self, x: ArrayLike) -> Any:
        return np.clip((np.floor(x) - self.low + 1) / self._count, 0, 1)

    def sf(self, x: ArrayLike) -> Any:
        return np.clip((self.high - np.floor(x)) / self._count, 0, 1)

    def logpdf(self, x: ArrayLike) -> Any:
        possible = np.clip(np.floor(x), self.low, self.high) == x
        return where(possible, -np.log(self._count), -np.inf)
