"""The likelihood-ratio (G) statistic, and the most extreme of many statistics.

Far out in the tail G follows the chi-square distribution much more closely than Pearson's
statistic does, which matters to a battery that fails a generator on one p-value.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

import vrkit
from testu01_like.base import Statistic
from testu01_like.laws.counts import chi_square, largest_of

LEAST_EXPECTED = 32
_LEAST_LEFT = 1e-3


def deviances(observed: vrkit.Ints, expected: vrkit.Floats) -> vrkit.Floats:
    """Return each cell's share of G: about a squared standard normal."""
    ratio = np.maximum(observed, 1e-300) / expected
    return np.maximum(2 * (observed * np.log(ratio) - (observed - expected)), 0)


def likelihood_ratio(name: str, observed: vrkit.Ints, shares: vrkit.Floats) -> Statistic:
    """G for rows of counts, each multinomial in proportion to `shares`, by Williams' correction."""
    rows = np.atleast_2d(observed)
    df = len(rows) * (len(shares) - 1)
    shares, totals = shares / shares.sum(), np.maximum(rows.sum(axis=1), 1e-9)
    value = float(deviances(rows, np.outer(totals, shares)).sum())
    # A bad generator may leave a row almost empty, where the correction would swamp the statistic.
    per_row, per_cell = 1 / np.maximum(totals, 4 / shares.min()), 1 / shares
    excess = (per_row.sum() * (per_cell.sum() - 1) + per_row @ per_row * (per_cell @ per_cell)) / 6
    smooth = chi_square(name, value * df / (df + excess), df)
    if df > 64:
        return smooth
    # Few counts may hit their means exactly. The probability of these very counts bounds the tail.
    terms = rows * np.log(shares) - special.gammaln(rows + 1)
    floor = math.exp(min(special.gammaln(totals + 1).sum() + terms.sum(), 0.0))
    return Statistic(name, smooth.value, max(smooth.left, floor), smooth.right, df)


def largest_square(squares: vrkit.Floats) -> float:
    """The probability that one of so many squared standard normals exceeds the largest given."""
    peak = float(squares.max())
    return largest_of("", peak, math.erfc(math.sqrt(peak / 2)), squares.size).right


def smallest_p(name: str, p_values: Sequence[float]) -> Statistic:
    """Šidák's correction of the smallest p-value; the statistic is its -log10.

    Only a small p-value counts against a generator. The p-values are not quite independent, so
    the correction is safe in that tail and not in the other.
    """
    least = min(p_values)
    return one_sided(largest_of(name, -math.log10(max(least, 1e-300)), least, len(p_values)))


def one_sided(statistic: Statistic) -> Statistic:
    """Keep the left tail from counting against a generator."""
    return replace(statistic, left=max(statistic.left, _LEAST_LEFT))


def kronecker_transform(values: vrkit.Floats, matrix: vrkit.Floats, digits: int) -> vrkit.Floats:
    """Apply `matrix` along each of the leading digits of the index, which then come last."""
    for _ in range(digits):
        values = values.reshape(len(matrix), -1).T @ matrix.T
    return values.ravel()
