"""Tail probabilities and quantiles, computed from the density where `cdf` or `sf` underflows."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit import Floats
from vrkit_variates.base.law import Law, where
from vrkit_variates.numerics import tails
from vrkit_variates.numerics.elementary import complement, exp, log

UNDERFLOW = 1e-280  # a little early: special functions lose digits before they give 0
ROUNDING = 1e-15  # the absolute error of a tail found as 1 - cdf
LEAST_COMPLEMENT = 1e-6  # the least tail that such a difference is trusted with


class Tailed(Law):
    """Gives a law with `cdf`, `sf` and `logpdf` their logarithms, and inverses, at any depth."""

    _noise: tuple[float, float] = (0.0, 0.0)
    """The absolute errors of `cdf` and `sf`, where these have no relative accuracy."""

    _least: float = UNDERFLOW
    """The least tail probability that they give accurately, where they have relative accuracy."""

    def logcdf(self, x: ArrayLike) -> Any:
        return self._log_tail(np.asarray(x, dtype=float), -1)

    def logsf(self, x: ArrayLike) -> Any:
        return self._log_tail(np.asarray(x, dtype=float), 1)

    def ilogcdf(self, log_p: ArrayLike) -> Any:
        return self._invert_log(np.asarray(log_p, dtype=float), -1)

    def ilogsf(self, log_q: ArrayLike) -> Any:
        return self._invert_log(np.asarray(log_q, dtype=float), 1)

    def _floor(self, side: int) -> Any:
        """The least tail probability for which the law's own functions are accurate."""
        return LEAST_COMPLEMENT if self._noise[side > 0] else self._least

    def is_far(self, tail: Any, side: int) -> Any:
        """Whether a tail probability is below `_floor`, which is computed only if needed."""
        small = tail < LEAST_COMPLEMENT
        return tail < self._floor(side) if np.any(small) else small

    @np.errstate(divide="ignore", invalid="ignore")
    def _log_tail(self, x: Floats, side: int) -> Any:
        tail, other = (self.sf(x), self.cdf(x)) if side > 0 else (self.cdf(x), self.sf(x))
        value = np.where(tail > 0.5, np.log1p(-other), log(np.maximum(tail, 0)))
        low, high = self.support
        far = self.is_far(np.where((x >= low) & (x < high) & (x > -np.inf), tail, 1.0), side)
        if not np.any(far):
            return value[()]
        work_out = tails.add_up if self.discrete else tails.integrate
        harmless = self._start(side)
        better = self._only_at(far, lambda x: work_out(self, x, side), x, harmless)
        # The quadrature fails on a tail with a gap or a second mode, and then disagrees.
        agrees = abs(exp(better) - tail) <= max(self._noise[side > 0], 2 * self._least)
        agrees &= better > -np.inf
        return where(far & agrees, better, value)

    def _invert_log(self, log_p: Floats, side: int) -> Any:
        far = self.is_far(exp(log_p), side)
        x = self._quantile(np.where(far, 0.5, np.minimum(exp(log_p), 0.5)), side)
        if (beyond_median := log_p > -math.log(2)).any():
            other = np.where(beyond_median, complement(log_p), 0.5)
            x = np.where(beyond_median, self._quantile(other, -side), x)
        far = np.broadcast_to(far, np.shape(x))
        if far.any():
            x = np.where(far, self._far_quantile(far, log_p, side), x)
        return np.asarray(x)[()]

    def _far_quantile(self, far: Any, log_p: Floats, side: int) -> Floats:
        invert = tails.step_out if self.discrete else tails.solve
        start = self._start(side)
        return self._only_at(far, lambda log_p: invert(self, log_p, side, start), log_p, -np.inf)

    def _start(self, side: int) -> Any:
        """The quantile at `_floor`, from which the search further out starts."""
        return self._quantile(self._floor(side), side)

    def _quantile(self, tail: Any, side: int) -> Any:
        return self.isf(tail) if side > 0 else self.ppf(tail)

    @cached_property
    def _is_single(self) -> bool:
        return np.ndim(self.ppf(0.5)) == 0

    def _only_at(self, needed: Any, slow: Callable[[Floats], Floats], x: Floats, idle: Any) -> Any:
        """`slow(x)` where needed. With array parameters the rest is computed too, at `idle`."""
        if not self._is_single:
            return slow(np.where(needed, x, idle))
        values = np.full(x.shape, np.nan)
        values[needed] = slow(x[needed])
        return values
