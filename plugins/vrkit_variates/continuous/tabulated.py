"""Laws whose quantile function is slow: tabulated for fixed shapes, exact for arrays of them."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrkit import Floats
from vrkit_variates.base.tailed import Tailed
from vrkit_variates.continuous.normal import STANDARD
from vrkit_variates.numerics.elementwise import apply
from vrkit_variates.numerics.table import QuantileTable

_LEAST = 5e-324

Locate = Callable[[Floats], tuple[Floats, Any]]  # gives p, and whether min(p, 1 - p) lies above


class Inverses(NamedTuple):
    """A family's exact `ppf(p, *shapes)` and `isf(p, *shapes)`, for p <= 1/2, and its bounds."""

    ppf: Callable[..., Any]
    isf: Callable[..., Any]
    low: float = -np.inf
    high: float = np.inf

    def exact(self, shapes: tuple[Any, ...], tail: Floats, upper: Any) -> Floats:
        """Each tail through the function that keeps its digits, and neither evaluated in vain."""
        shape = np.broadcast_shapes(*map(np.shape, (tail, *shapes)))
        tail, upper = np.broadcast_to(tail, shape), np.broadcast_to(upper, shape)
        values = np.full(shape, np.nan)
        valid = tail >= 0
        for inverse, chosen in (self.ppf, valid & ~upper), (self.isf, valid & upper):
            if chosen.any():
                parts = [np.broadcast_to(s, shape)[chosen] if np.ndim(s) else s for s in shapes]
                values[chosen] = inverse(tail[chosen], *parts)
        return values[()]


@lru_cache(maxsize=128)
def _table(inverses: Inverses, shapes: tuple[float, ...]) -> QuantileTable:
    return QuantileTable(partial(inverses.exact, shapes), inverses.low, inverses.high)


def _below(u: Floats) -> tuple[Floats, Any]:
    return u, u > 0.5


def _above(q: Floats) -> tuple[Floats, Any]:
    return q, q < 0.5


def _scored(z: Floats) -> tuple[Floats, Any]:
    return np.maximum(STANDARD.cdf(-np.abs(z)), _LEAST), z > 0


class Tabulated(Tailed):
    """A subclass sets `_inverses` and `_shapes`. Equal laws share one table."""

    _inverses: Inverses
    _shapes: tuple[Any, ...]

    @property
    def support(self) -> tuple[Any, Any]:
        return self._inverses.low, self._inverses.high

    def ppf(self, u: ArrayLike) -> Any:
        return self._invert(u, _below)

    def isf(self, q: ArrayLike) -> Any:
        return self._invert(q, _above)

    def from_normal(self, z: ArrayLike) -> Any:
        return self._invert(z, _scored)

    def _invert(self, given: ArrayLike, locate: Locate) -> Any:
        if all(type(shape) is float for shape in self._shapes):
            table = _table(self._inverses, self._shapes)
            return apply(lambda flat, out: table(*locate(flat), out), given)
        return self._untabulated(given, locate)

    def _untabulated(self, given: ArrayLike, locate: Locate) -> Any:
        p, upper = locate(np.asarray(given, dtype=float))
        return self._inverses.exact(self._shapes, np.minimum(p, 1 - p), upper)
