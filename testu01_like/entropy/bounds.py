"""The confidence bounds that the estimators share."""

import math
from collections.abc import Callable

from scipy import special

Z = float(special.ndtri(0.995))  # the standard prints it as 2.576


def upper_bound(p: float, n: int) -> float:
    """Return the upper end of the 99% interval of a proportion among `n`."""
    return min(1.0, p + Z * math.sqrt(p * (1 - p) / (n - 1)))


def entropy_of(p: float) -> float:
    """Return the min-entropy of an outcome whose likeliest value has probability `p`."""
    return max(0.0, -math.log2(p))


def largest_where(holds: Callable[[float], bool], low: float) -> float:
    """Return by bisection the probability, from `low` to 1, at which a condition stops holding."""
    high = 1.0
    if not holds(low):
        return low
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if holds(middle) else (low, middle)
    return high
