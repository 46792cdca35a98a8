"""Inversion on the whole numbers: a guide table for one law, a search for an array of them.

Both compare u with the same distribution function, so they agree, and ppf(cdf(k)) is k.
"""

from abc import abstractmethod
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from vrkit import Floats
from vrkit_variates.base.law import probability
from vrkit_variates.base.tailed import Tailed
from vrkit_variates.continuous.normal import STANDARD
from vrkit_variates.discrete.counts import Discrete, as_integers
from vrkit_variates.discrete.guide import Guide
from vrkit_variates.numerics.elementary import log
from vrkit_variates.numerics.search import least

_WIDEST = 1 << 16
_REACH = 8.0  # in normal scores, of a table


class Searched(Discrete, Tailed):
    """A subclass gives `cdf`, `sf`, `support`, `guess`, and `_shapes`, its own arguments."""

    _shapes: tuple[Any, ...]

    @abstractmethod
    def guess(self, z: Any) -> Any:
        """Roughly the value whose normal score is z."""

    def _with(self, *shapes: Any) -> Self:
        return type(self)(*shapes)

    @cached_property
    def _is_single(self) -> bool:
        return not any(map(np.ndim, self._shapes))

    def ppf(self, u: ArrayLike) -> Any:
        u = np.asarray(u, dtype=float)
        k, unsure = self._quick(u)
        if not unsure.any():
            return k
        k = np.array(k, dtype=float)
        if self._is_single:
            k[unsure] = self.search(u[unsure], -1)
        else:
            u, *shapes = (np.broadcast_to(part, k.shape)[unsure] for part in (u, *self._shapes))
            k[unsure] = self._with(*shapes).search(np.asarray(u), -1)
        return as_integers(k)

    def isf(self, q: ArrayLike) -> Any:
        q = np.asarray(q, dtype=float)
        if (first := self._table_start(q.size)) is None:
            return as_integers(self.search(q, 1))
        tails = _upper_table(self._key)
        index = np.searchsorted(tails, -q)
        k = np.array(index + (first - 1.0))
        if (unsure := (index == 0) | (index == len(tails)) | (q == 0)).any():
            k[unsure] = self.search(q[unsure], 1)
        return as_integers(k)

    def _table_start(self, count: int) -> int | None:
        """The first value of this law's tables; None if `count` searches cost less than those."""
        if not self._is_single:
            return None
        first, last = _window(self._key)
        return int(first) if last - first < min(512 + 8 * count, _WIDEST) else None

    def _quick(self, u: Floats) -> tuple[Any, Any]:
        """Quantiles from the guide table, and a mask of those that need a search."""
        if (first := self._table_start(u.size)) is not None:
            below, top, guide = _table(self._key)
            return guide(u) + first, ~((u > below) & (u <= top) & (u < 1))
        shape = np.broadcast_shapes(u.shape, *map(np.shape, self._shapes))
        return np.zeros(shape, np.int64), np.ones(shape, bool)

    @property
    def _key(self) -> Any:
        """The key of the cached tables: a function that builds the law, and its arguments."""
        return type(self), self._shapes

    def search(self, p: Floats, side: int) -> Floats:
        """Quantiles by bisection: of the upper tail for side 1, and of the lower for -1."""
        far = self.is_far(np.where(p > 0, p, 1.0), side)
        if np.any(far):
            near = self.search(np.where(far, 0.5, p), side)
            far = np.broadcast_to(far, near.shape)
            return np.where(far, self._far_quantile(far, np.asarray(log(p)), side), near)
        low, high = self.support
        guess = self.guess(-side * STANDARD.ppf(np.where((p > 0) & (p < 1), p, np.nan)))
        if side > 0:
            k = least(lambda k: self.sf(k) <= p, guess, low, high)
        else:
            k = least(lambda k: self.cdf(k) >= p, guess, low, high)
        return np.where(probability(p) % 1 == 0, np.where((p == 0) == (side > 0), high, low), k)


@lru_cache(maxsize=256)
def _window(key: Any) -> tuple[float, float]:
    build, shapes = key
    law = build(*shapes)
    first, last = np.clip(np.round(law.guess(np.array([-_REACH, _REACH]))), *law.support)
    return first, last if abs(first) + abs(last) < 2.0**53 else np.inf


@lru_cache(maxsize=64)
def _table(key: Any) -> tuple[float, float, Guide]:
    build, shapes = key
    first, last = _window(key)
    cumulative = np.maximum.accumulate(build(*shapes).cdf(np.arange(first - 1, last + 1)))
    return cumulative[0], cumulative[-1], Guide(np.append(cumulative[1:], 1.0))


@lru_cache(maxsize=64)
def _upper_table(key: Any) -> Floats:
    """-sf, in rising order, from one value before the table's first."""
    build, shapes = key
    first, last = _window(key)
    law = build(*shapes)
    tails = law.sf(np.arange(first - 1, last + 1))
    return np.maximum.accumulate(-tails[~law.is_far(tails, 1)])
