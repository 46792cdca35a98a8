"""Centred moments of unit means, by stratum: the mergeable summary of any amount of work.

Columns are scaled by powers of two, so that values of 1e-200 or 1e200 can be squared. The merge
follows Chan, Golub and LeVeque, and Pébay for the third and fourth moments.
"""

from dataclasses import dataclass

import numpy as np

from vrkit._errors import VrkitError
from vrkit._kernels import kernel
from vrkit._types import Floats, Ints

_ZERO_EXPONENT = -1022


def exponents(magnitudes: Floats) -> Ints:
    """Return the powers of two that bring these magnitudes to at most 1."""
    found = np.where(magnitudes > 0, np.frexp(magnitudes)[1], _ZERO_EXPONENT)
    return np.maximum(found, _ZERO_EXPONENT).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Moments:
    """Column 0 is the value; any others are covariates. The first axis is the stratum."""

    exponent: Ints
    count: Floats
    mean: Floats
    products: Floats
    """Sums of products of deviations, a matrix per stratum."""
    third: Floats
    fourth: Floats
    low: Floats
    high: Floats
    """The sums of third and fourth powers, and the extremes, are of column 0 alone."""

    @classmethod
    def of(cls, columns: Floats, exponent: Ints, stratum: Ints | None, strata: int) -> "Moments":
        """Summarise `columns`, which has a row per column and an entry per unit."""
        scale = np.ldexp(1.0, -exponent)
        labels = _labels(stratum, strata)
        count, centre, second, third, fourth, low, high = _first_column(
            np.ascontiguousarray(columns[0]), scale[0], labels, strata
        )
        mean = np.zeros((strata, len(columns)))
        products = np.zeros((strata, len(columns), len(columns)))
        if len(columns) > 1:
            for h in np.flatnonzero(count):
                part = (columns if stratum is None else columns[:, stratum == h]) * scale[:, None]
                mean[h] = part.mean(axis=1)
                part -= mean[h, :, None]
                products[h] = part @ part.T
        mean[:, 0], products[:, 0, 0] = centre, second
        return cls(exponent, count, mean, products, third, fourth, low, high)

    def merge(self, other: "Moments") -> "Moments":
        exponent = np.maximum(self.exponent, other.exponent)
        a, b = _rescaled(self, exponent), _rescaled(other, exponent)
        count = a.count + b.count
        p, q = a.count / np.maximum(count, 1), b.count / np.maximum(count, 1)
        gap = b.mean - a.mean
        d, a2, b2, cross = gap[:, 0], a.products[:, 0, 0], b.products[:, 0, 0], count * p * q
        third = a.third + b.third + d**3 * cross * (p - q) + 3 * d * (p * b2 - q * a2)
        fourth = (
            a.fourth
            + b.fourth
            + d**4 * cross * (p * p - p * q + q * q)
            + 6 * d * d * (p * p * b2 + q * q * a2)
            + 4 * d * (p * b.third - q * a.third)
        )
        return Moments(
            exponent,
            count,
            a.mean + gap * q[:, None],
            a.products + b.products + cross[:, None, None] * gap[:, :, None] * gap[:, None, :],
            third,
            fourth,
            np.minimum(a.low, b.low),
            np.maximum(a.high, b.high),
        )


def _labels(stratum: Ints | None, strata: int) -> Ints:
    """Check the strata that a design gave, since the kernel checks no bounds."""
    if stratum is None and strata == 1:
        return np.zeros(1, np.int64)
    if stratum is None or stratum.min(initial=0) < 0 or stratum.max(initial=0) >= strata:
        raise VrkitError(f"a design's points must each have a `stratum` from 0 to {strata - 1}.")
    return np.ascontiguousarray(stratum)


def _first_column(values: Floats, scale: float, labels: Ints, strata: int) -> Floats:
    """Rows: count, mean, sums of the 2nd to 4th powers of deviations, least, greatest."""
    table = np.zeros((7, strata))
    table[5], table[6] = np.inf, -np.inf
    _sweep(values, scale, labels, table, False)
    # Kept within range, the mean of equal values is exact and their variance zero.
    mean = np.minimum(np.maximum(table[1] / np.maximum(table[0], 1), table[5]), table[6])
    np.copyto(table[1], mean, where=table[0] > 0)
    _sweep(values, scale, labels, table, True)
    return table


@kernel
def _sweep(values: Floats, scale: float, labels: Ints, table: Floats, has_means: bool) -> None:
    """Find the counts, totals and extremes; or, given the means, the sums of powers."""
    start = 0
    while start < len(values):  # over stretches of one stratum, so that sums stay in registers
        h, stop = labels[start], start + 1 if table.shape[1] > 1 else len(values)
        while stop < len(values) and labels[stop] == h:
            stop += 1
        if has_means:
            second = third = fourth = 0.0
            for i in range(start, stop):
                deviation = values[np.uint64(i)] * scale - table[1, h]
                square = deviation * deviation
                second += square
                third += square * deviation
                fourth += square * square
            table[2, h] += second
            table[3, h] += third
            table[4, h] += fourth
        else:
            total, low, high = 0.0, table[5, h], table[6, h]
            for i in range(start, stop):
                value = values[np.uint64(i)] * scale
                total += value
                low = value if value < low else low
                high = value if value > high else high
            table[0, h] += stop - start
            table[1, h] += total
            table[5, h], table[6, h] = low, high
        start = stop


def _rescaled(moments: Moments, exponent: Ints) -> Moments:
    if (exponent == moments.exponent).all():
        return moments
    shift = moments.exponent - exponent
    return Moments(
        exponent,
        moments.count,
        np.ldexp(moments.mean, shift),
        np.ldexp(moments.products, shift[:, None] + shift),
        np.ldexp(moments.third, 3 * shift[0]),
        np.ldexp(moments.fourth, 4 * shift[0]),
        np.ldexp(moments.low, shift[0]),
        np.ldexp(moments.high, shift[0]),
    )
