"""Exact binomial and multinomial distributions, for samples too small for the chi-square limit.

With equally likely cells, Pearson's statistic rises with the number of pairs of values that share a
cell. Its distribution is built up cell by cell: given the values not yet placed, the next cell's
count is binomial. Every term is positive, so tiny tails keep their precision.
"""

import math

import numpy as np
from scipy import special

import vrkit
from testu01_like.base import Statistic
from testu01_like.laws import counts

MOST_EXACT, MOST_EXACT_CELLS = 640, 64
_NEGLIGIBLE = 1e-40


def binomial(name: str, successes: int, n: int, p: float) -> Statistic:
    """A count of successes in `n` trials."""
    right = special.bdtrc(successes - 1, n, p) if successes else 1.0
    return Statistic(name, successes, float(special.bdtr(successes, n, p)), float(right))


@vrkit.kernel
def _fewest_pairs(n: int, cells: int) -> int:
    each, extra = divmod(n, max(cells, 1))
    return cells * each * (each - 1) // 2 + extra * each


@vrkit.kernel
def _place_cell(
    law: vrkit.Floats, cells: int, log_factorials: vrkit.Floats, out: vrkit.Floats
) -> None:
    """Fill one of `cells` cells.

    law[m, e] is the probability that m values are left, and that e more pairs than the fewest
    possible can no longer be avoided. The last column holds every larger e too.
    """
    top = law.shape[1] - 1
    beyond = np.empty(top + 2)
    for m in range(len(law)):
        beyond[top + 1] = 0.0
        for e in range(top, -1, -1):
            beyond[e] = beyond[e + 1] + law[m, e]
        for count in range(m + 1 if beyond[0] > _NEGLIGIBLE else 0):
            rest = m - count
            ways = log_factorials[m] - log_factorials[count] - log_factorials[rest]
            p = math.exp(ways + rest * math.log(cells - 1) - m * math.log(cells))
            pairs = count * (count - 1) // 2 + _fewest_pairs(rest, cells - 1)
            shift = min(pairs - _fewest_pairs(m, cells), top)
            for e in range(top - shift):
                out[rest, np.uint64(e + shift)] += p * law[m, np.uint64(e)]
            out[rest, top] += p * beyond[top - shift]


def equal_cells(name: str, observed: vrkit.Ints) -> Statistic:
    """Pearson's statistic for equally likely cells, with exact tails for a small sample."""
    limit = counts.equal_cells(name, observed)
    n, cells = int(observed.sum()), len(observed)
    if cells == 2:
        far = binomial(name, int(observed.max()), n, 0.5)
        left, right = 2 * far.left - 1, min(2 * far.right, 1.0)
        return Statistic(name, limit.value, left, right, 1)
    if n > MOST_EXACT:
        return limit
    excess = int(np.sum(observed * (observed - 1) // 2)) - _fewest_pairs(n, cells)
    # Far beyond a failure, the tail at this point stands in for the still smaller true one.
    excess = min(excess, max(1250, int(special.chdtri(cells - 1, 1e-22) * n / cells / 2)))
    law = np.zeros((n + 1, excess + 2))
    law[n, 0] = 1
    log_factorials = special.gammaln(np.arange(n + 1) + 1.0)
    for left in range(cells, 1, -1):
        law, before = np.zeros_like(law), law
        _place_cell(before, left, log_factorials, law)
    chances = law.sum(axis=0)
    tails = min(float(chances[:-1].sum()), 1.0), min(float(chances[-2:].sum()), 1.0)
    return Statistic(name, limit.value, *tails, cells - 1)
