"""Centred moments of unit means, by stratum: the mergeable summary of any amount of work.

Columns are scaled by powers of two, so that values of 1e-200 or 1e200 can be squared. The merge
follows Chan, Golub and LeVeque, and Pébay for the third and fourth moments.
"""

from dataclasses import dataclass

import numpy as np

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
        labels = np.zeros(1, np.int64) if stratum is None else np.ascontiguousarray(stratum)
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


def _first_column(values: Floats, scale: float, labels: Ints, strata: int) -> tuple[Floats, ...]:
    """Count, mean, sums of the 2nd to 4th powers of deviations, least and greatest, by stratum."""
    about_zero, about_mean = tables = np.zeros((2, 8, strata))
    tables[:, 6], tables[:, 7] = np.inf, -np.inf
    _add_powers(values, scale, labels, about_zero)
    _, count, total, _, _, _, low, high = about_zero
    # Kept within range, the mean of equal values is exact and their variance zero.
    mean = np.minimum(np.maximum(total / np.maximum(count, 1), low), high)
    np.copyto(about_mean[0], mean, where=count > 0)
    _add_powers(values, scale, labels, about_mean)
    return count, about_mean[0], *about_mean[3:6], low, high


@kernel
def _add_powers(values: Floats, scale: float, labels: Ints, table: Floats) -> None:
    """Rows of `table`: a centre; sums of powers 0 to 4 of deviations from it; least, greatest."""
    start = 0
    while start < len(values):  # over stretches of one stratum, so that sums stay in registers
        h, stop = labels[start], start + 1 if table.shape[1] > 1 else len(values)
        while stop < len(values) and labels[stop] == h:
            stop += 1
        first = second = third = fourth = 0.0
        low, high = table[6, h], table[7, h]
        for i in range(start, stop):
            deviation = values[np.uint64(i)] * scale - table[0, h]
            square = deviation * deviation
            first, second = first + deviation, second + square
            third, fourth = third + square * deviation, fourth + square * square
            low, high = (
                deviation if deviation < low else low,
                deviation if deviation > high else high,
            )
        table[1, h] += stop - start
        table[2, h] += first
        table[3, h] += second
        table[4, h] += third
        table[5, h] += fourth
        table[6, h], table[7, h] = low, high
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
