"""Completing a third party's variate, which may have nothing but `ppf`, for truncation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats
from vrkit_variates.base.law import Law
from vrkit_variates.base.tailed import ROUNDING, Tailed

_ONE = np.float64(1).view(np.int64)


def _has(law: vrkit.Variate, method: str) -> bool:
    return getattr(type(law), method) is not getattr(vrkit.Variate, method)


def completed(law: vrkit.Variate) -> vrkit.Variate:
    """Return the law with a distribution function, and tails as deep as can be worked out."""
    return law if isinstance(law, Law) else Foreign(law)


class Foreign(Tailed):
    name = "foreign"

    def __init__(self, law: vrkit.Variate) -> None:
        self._law, self.discrete = law, law.discrete
        self.has_upper_tail = _has(law, "sf") and _has(law, "isf")
        self._noise = 0.0, 0.0 if self.has_upper_tail else ROUNDING
        # Without a density there is nothing to integrate, and masses may lie on any points.
        self._reaches = _has(law, "logpdf") and not law.discrete

    def __repr__(self) -> str:
        return repr(self._law)

    @property
    def support(self) -> tuple[Any, Any]:
        return self._law.support

    def ppf(self, u: ArrayLike) -> Any:
        return self._law.ppf(np.asarray(u))

    def isf(self, q: ArrayLike) -> Any:
        return self._law.isf(np.asarray(q))

    def logpdf(self, x: ArrayLike) -> Any:
        return self._law.logpdf(np.asarray(x))

    @np.errstate(all="ignore")
    def cdf(self, x: ArrayLike) -> Any:
        return self._inside(self._law.cdf if _has(self._law, "cdf") else self._bisect, x, 0.0)

    @np.errstate(all="ignore")
    def sf(self, x: ArrayLike) -> Any:
        return self._inside(self._law.sf, x, 1.0) if _has(self._law, "sf") else 1 - self.cdf(x)

    def _inside(self, function: Any, x: ArrayLike, before: float) -> Any:
        """A formula is often right only on the support, and seldom at infinity."""
        low, high = self.support
        x = np.asarray(x, dtype=float)
        inner = np.where((x < low) | (x == -np.inf), before, function(np.clip(x, low, high)))
        return np.where(x >= high, 1 - before, inner)[()]

    def _bisect(self, x: Floats) -> Floats:
        """The greatest u with ppf(u) <= x. Positive floats are in the order of their bits."""
        below, above = np.zeros(x.shape, np.int64), np.full(x.shape, _ONE)
        for _ in range(int(_ONE).bit_length()):
            middle = np.asarray((below + above) >> 1)
            is_low = self._law.ppf(middle.view(float)) <= x
            below, above = np.where(is_low, middle, below), np.where(is_low, above, middle)
        return below.view(float)

    def _floor(self, side: int) -> Any:
        return super()._floor(side) if self._reaches else 0.0

    def _log_tail(self, x: Floats, side: int) -> Any:
        own = "logsf" if side > 0 else "logcdf"
        return getattr(self._law, own)(x) if _has(self._law, own) else super()._log_tail(x, side)

    def _invert_log(self, log_p: Floats, side: int) -> Any:
        own = "ilogsf" if side > 0 else "ilogcdf"
        if _has(self._law, own) or not self._reaches:
            return getattr(self._law, own)(log_p)
        return super()._invert_log(log_p, side)
