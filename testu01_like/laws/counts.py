"""Statistics on counts: chi-square, Poisson, binomial and normal."""

import math

import numpy as np
from scipy import special

import vrkit
from testu01_like.base import Statistic

LEAST_EXPECTED = 10.0


def chi_square(name: str, value: float, df: int, step: float = 0.0) -> Statistic:
    """`step` is the gap between the values that the statistic can take, where that is known."""
    left = special.chdtr(df, max(value + step / 2, 0))
    right = special.chdtrc(df, max(value - step / 2, 0))
    return Statistic(name, float(value), float(left), float(right), df)


def pearson(name: str, observed: vrkit.Ints, expected: vrkit.Floats) -> Statistic:
    """Compare counts with what is expected of them. No classes are merged."""
    n = int(observed.sum())
    smooth = chi_square(name, np.sum((observed - expected) ** 2 / expected), len(observed) - 1)
    # With few classes the counts may equal their means, where the chi-square left tail is 0.
    # The multinomial probability of the observed counts is a lower bound on that tail.
    terms = observed * np.log(expected / n) - special.gammaln(observed + 1)
    floor = math.exp(min(math.lgamma(n + 1) + terms.sum(), 0.0))
    left = max(smooth.left, floor)
    return Statistic(name, smooth.value, left, smooth.right, smooth.degrees_of_freedom)


def equal_cells(name: str, observed: vrkit.Ints) -> Statistic:
    """Pearson's statistic for equally likely cells, which moves in steps of 2 / mean."""
    mean = observed.sum() / len(observed)
    excess = observed - mean
    return chi_square(name, np.sum(excess * excess) / mean, len(observed) - 1, 2 / mean)


class Classes:
    """The values 0, 1, ... of a count, merged into classes with expected counts of ten or more."""

    def __init__(self, probabilities: vrkit.Floats, n: int) -> None:
        starts, held = [0], 0.0
        for value, expected in enumerate((n * probabilities).tolist()):
            held += expected
            if held >= LEAST_EXPECTED:
                starts.append(value + 1)
                held = 0.0
        self._starts = starts[:-1] or [0]  # what is left over joins the last class
        self._expected = np.add.reduceat(n * probabilities, self._starts)

    def __len__(self) -> int:
        return len(self._starts)

    def statistic(self, name: str, counts: vrkit.Ints) -> Statistic:
        return pearson(name, np.add.reduceat(counts, self._starts), self._expected)


def poisson(name: str, count: int, mean: float) -> Statistic:
    right = special.pdtrc(count - 1, mean) if count else 1.0
    return Statistic(name, count, float(special.pdtr(count, mean)), float(right))


def fair_coin(name: str, heads: int, n: int) -> Statistic:
    def at_most(k: int) -> float:
        return 1.0 if k == n else float(special.betainc(n - k, k + 1, 0.5))

    return Statistic(name, heads, at_most(heads), at_most(n - heads))


def normal(name: str, z: float, step: float = 0.0) -> Statistic:
    """`step` is the gap between the values that z can take."""
    left, right = special.ndtr(z + step / 2), special.ndtr(step / 2 - z)
    return Statistic(name, float(z), float(left), float(right))


def binomial_law(n: int, p: float) -> vrkit.Floats:
    """Return the probabilities of 0 to n successes."""
    k = np.arange(n + 1)
    ways = math.lgamma(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
    return np.exp(ways + k * math.log(p) + (n - k) * math.log1p(-p))


def largest_of(name: str, value: float, chance: float, count: int) -> Statistic:
    """The maximum of `count` independent values; each exceeds `value` with probability `chance`."""
    log_left = count * math.log1p(-chance) if chance < 1 else -math.inf
    return Statistic(name, float(value), math.exp(log_left), -math.expm1(log_left))
