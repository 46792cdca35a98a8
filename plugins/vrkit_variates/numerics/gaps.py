"""Quantiles of a continuous distribution whose support has gaps.

The distribution function is flat across a gap, so a root finder may stop anywhere in it, or just
beyond it. The quantile is the gap's left end.
"""

from typing import Any

import numpy as np

import vrkit
from vrkit import Floats
from vrkit_variates.numerics.elementary import exp

_ROUNDING = 2.0**-52
_SIGN = np.int64(-(2**63))


@np.errstate(all="ignore")
def leftmost(law: vrkit.Variate, x: Floats, tail: Floats, side: int) -> Floats:
    """Move the roots `x` of cdf(x) = tail, or of sf(x) = tail for side 1, out of any gap."""

    def level(x: Floats) -> Any:
        return -law.sf(x) if side > 0 else law.cdf(x)

    # An upper tail that is not tiny was found as 1 - u, and has that absolute error.
    slack = _ROUNDING * np.where((side > 0) & (tail > 1e-6), 1.0, tail)
    density = exp(law.logpdf(x))
    before = x - 1e-9 * abs(x) - np.where(density > 0, 4 * slack / density, 0.0)
    low = law.support[0]
    in_gap = (before > low) & (tail > 0) & (law.logpdf(before) == -np.inf)
    if not in_gap.any():
        return x
    plateau = level(before)
    in_gap &= abs(plateau + side * tail) <= slack
    fails, passes = _ranks(np.where(in_gap, low, x)), _ranks(np.where(in_gap, before, x))
    while np.any(fails < passes - 1):
        middle = (fails >> 1) + (passes >> 1) + (fails & passes & 1)
        holds = level(_ranks(middle).view(float)) >= plateau
        fails, passes = np.where(holds, fails, middle), np.where(holds, middle, passes)
    return np.where(in_gap, _ranks(passes).view(float), x)


def _ranks(x: Any) -> Any:
    """Map floats to integers in the same order. Applied to those, it gives the floats' bits."""
    bits = np.asarray(x).view(np.int64)
    return np.where(bits < 0, _SIGN - bits, bits)
