"""Any discrete family of scipy's, a user's own too."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

import vrkit
from vrkit import Floats
from vrkit_variates.adapters.family import Family
from vrkit_variates.base.law import where
from vrkit_variates.continuous.normal import STANDARD
from vrkit_variates.discrete.searched import Searched
from vrkit_variates.numerics.elementary import exp
from vrkit_variates.numerics.search import least

_MOST_MASSES = 1 << 18
_SUMMING = 1e-12  # the absolute error of a sum of masses


class ScipyDiscrete(Family, Searched):
    def __init__(self, family: Any, shapes: tuple[Any, ...]) -> None:
        super().__init__(family, shapes)
        self._is_zipf = type(family) is type(stats.zipf)  # its tail is far too long to add up
        self._noise = 0.0, 0.0 if self._is_zipf or self._defines("sf") else _SUMMING

    def _with(self, *shapes: Any) -> Self:
        return type(self)(self._family, shapes)

    @property
    def _key(self) -> Any:
        return self._itself, ()  # equal laws are one object already

    def _itself(self) -> Self:
        return self

    def guess(self, z: Any) -> Any:
        start = np.clip(0.0, *self._support) + 0 * z
        if not self._is_single or np.size(z) > 2:
            return start + sum(0 * shape for shape in self._shapes)
        # The ends of a table, which leaves a heavy tail to the search.
        reach = np.clip(STANDARD.cdf(z), 1e-5, 1 - 1e-5)
        k = least(lambda k: self.cdf(k) >= reach, start, *self._support)
        return np.minimum(k, np.min(k) + (1 << 14))

    @cached_property
    def _sums(self) -> Floats | None:
        """Cumulative masses, which scipy would add up for each number if it has no formula."""
        low, high = self._support
        if self._defines("cdf") or self._is_zipf or not self._is_single or low == -np.inf:
            return None
        count = 64
        while True:
            sums = np.cumsum(np.append(0.0, exp(self.logpdf(low + np.arange(count)))))
            if np.isnan(sums[-1]):
                raise self._failure()
            if low + count > high or (sums[-1] > 1 - 1e-9 and sums[-1] == sums[count // 2]):
                return sums / sums[-1]
            if count >= _MOST_MASSES:
                return sums
            count *= 4

    def cdf(self, x: ArrayLike) -> Any:
        if self._is_zipf:
            return 1 - self.sf(x)
        k = np.asarray(np.floor(x))
        if self._sums is None:
            return super().cdf(k)
        count, last = k - self._support[0] + 1, len(self._sums) - 1
        p = np.asarray(self._sums[np.int64(np.fmin(np.fmax(count, 0), last))])
        if np.any(beyond := (count > last) & (p < 1)):
            if k[beyond & (k < np.inf)].max(initial=0) > 16 * _MOST_MASSES:
                raise vrkit.UsageError(f"the tail of {self!r} is too long to add up this far out.")
            p[beyond] = super().cdf(k[beyond])
        return p[()]

    def sf(self, x: ArrayLike) -> Any:
        if self._is_zipf:
            (a,) = self._shapes
            beyond = special.zeta(a, np.clip(np.floor(x), 0, 1e300) + 1) / special.zeta(a, 1)
            return where(np.equal(x, np.inf), 0.0, beyond)
        return super().sf(np.floor(x)) if self._defines("sf") else 1 - self.cdf(x)
