"""The Kolmogorov-Smirnov and Anderson-Darling tests of uniformity, on a sorted sample."""

import math

import numpy as np
from scipy import special

import vrkit
from testu01_like.base import Statistic

_NODES = 200


def kolmogorov_smirnov(name: str, u: vrkit.Floats) -> Statistic:
    n = len(u)
    distance = float(np.abs(u - (np.arange(n) + 0.5) / n).max()) + 0.5 / n
    # Vrbik's correction makes the limiting distribution good to about three decimals from n = 10.
    x = math.sqrt(n) * distance
    x += 1 / (6 * math.sqrt(n)) + (x - 1) / (4 * n)
    if x > 1:
        right = float(special.kolmogorov(x))
        return Statistic(name, distance, 1 - right, right)
    terms = (math.exp(-((k * math.pi / x) ** 2) / 8) for k in (1, 3, 5, 7))
    left = math.sqrt(2 * math.pi) / x * sum(terms)
    return Statistic(name, distance, left, 1 - left)


def anderson_darling(name: str, u: vrkit.Floats) -> Statistic:
    """`u` must lie strictly inside (0, 1). The p-value is off by about 0.04 / n."""
    n = len(u)
    weights = np.arange(1.0, 2 * n, 2)
    weights *= np.log(u * (1 - u[::-1]))
    value = float(-n - weights.sum() / n)
    if value > 1:
        right = _right_tail(value)
        return Statistic(name, value, 1 - right, right)
    left = _left_tail(value) if value > 0 else 0.0
    return Statistic(name, value, left, 1 - left)


def _left_tail(x: float) -> float:
    """The series of Anderson and Darling (1954), by the midpoint rule."""
    total = 0.0
    for j, coefficient in enumerate((1, -1 / 2, 3 / 8)):
        rate = ((4 * j + 1) * math.pi) ** 2 / (8 * x)
        step = 7 / math.sqrt(rate) / _NODES
        stretch = 1 + ((np.arange(_NODES) + 0.5) * step) ** 2
        integral = step * np.exp(x / (8 * stretch) - rate * stretch).sum()
        total += coefficient * (4 * j + 1) * float(integral)
    return math.sqrt(2 * math.pi) / x * total


def _right_tail(x: float) -> float:
    """Smirnov's formula for the sum over j of chi-squares weighted by 1 / (j (j + 1)).

    It integrates over y = v^2 - 1/4 between pairs of reciprocal weights. Writing v as a cosine
    takes away the poles at the ends.
    """
    angle = (np.arange(_NODES) + 0.5) * math.pi / _NODES
    k = np.arange(1, 7)[:, None]
    v = 2 * k - np.cos(angle) / 2
    y = v * v - 0.25
    terms = np.exp(-x * y / 2) * v * np.sin(angle) * np.sqrt(math.pi / (y * np.cos(math.pi * v)))
    return float(np.sum((-1.0) ** (k + 1) * terms) / _NODES)
