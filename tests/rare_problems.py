"""Rare events that declare nothing, each with its probability from a formula or by quadrature.

The first four are standard structural-reliability problems. The others are harder ones of each
kind: many inputs, other laws, regions of unequal weight, narrow regions, kinks, misleading scores.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
from scipy import integrate, special, stats

import vrkit
from vrkit._sampling.points import independent
from vrkit._sampling.streams import Streams
from vrkit_estimators.methods.limit_state import LimitState

NORMAL = vrkit.variate("normal")
ROOT2 = np.sqrt(2)


def tail(x):
    return special.ndtr(-x)


def over_normal(function, low=-12, high=12, points=None):
    """E[function(Z)] over an interval."""
    return integrate.quad(
        lambda x: np.exp(-x * x / 2) / np.sqrt(2 * np.pi) * function(x),
        low,
        high,
        points=points,
        epsabs=0,
        epsrel=1e-10,
        limit=200,
    )[0]


@dataclass
class Problem:
    """Failure is g(x) <= 0, for x with a row per replication and independent columns of one law."""

    inputs: int
    g: Callable
    probability: Callable
    law: str = "normal"

    @cached_property
    def exact(self):
        return float(self.probability())

    @cached_property
    def model(self):
        law = vrkit.variate(self.law)
        return vrkit.model(lambda draw: vrkit.below(self.g(draw("x", law, size=self.inputs)), 0))


def limit_state(g, dimension):
    """The limit state of g(x) <= 0, with no model or engine round it."""
    names, streams, calls = [f"x{k}" for k in range(dimension)], Streams(vrkit.generator()), count()

    def integrand(points):
        margin = -g(np.column_stack([points.normal(name) for name in names]))
        return vrkit.Evaluation(1.0 * (margin >= 0), len(points), margin=margin, height=1.0)

    return LimitState(
        integrand, lambda n: independent(streams.child(str(next(calls))), 0, n), names
    )


def diagonals(x):
    return (x[:, 0] + x[:, 1]) / ROOT2, (x[:, 0] - x[:, 1]) / ROOT2


def parabola(x):
    s, d = diagonals(x)
    return 2.5 - s + 0.2 * d**2


def four_branches(x):
    s, d = diagonals(x)
    return np.minimum(3 + 0.2 * d**2 - np.abs(s), 7 / ROOT2 - ROOT2 * np.abs(d))


def misleading(x):
    """Along x1 the score falls fast and then stalls; the likelier failure along x0 shows late."""
    slow = np.where(x[:, 0] <= 3.5, 0.85 - 0.1 * x[:, 0], 4 - x[:, 0])
    fast = np.where(x[:, 1] <= 2, 2.3 - x[:, 1], 0.5 - 0.1 * x[:, 1])
    return np.minimum(slow, fast)


def two_planes(x):
    """The region with 3% of the probability has the steeper score, so it is never the nearer."""
    half = x.shape[1] // 2
    first, second = (part.sum(axis=1) / np.sqrt(half) for part in (x[:, :half], x[:, half:]))
    return np.minimum(4.5 - first, 20 * (5.2 + second))


def planes_in_30(x):
    """They face oblique directions, and the furthest has the score that is nearest to 0."""
    normals = np.cos(np.outer(np.arange(30) + 0.5, [1, 2, 3]) * np.pi / 30) / np.sqrt(15)
    return ((np.array([4.2, 4.6, 4.9]) - x @ normals) * [1, 5, 0.2]).min(axis=1)


def plane_and_island(x):
    """The island has 95% of the probability, and is too small for any wide sample to hit."""
    return np.minimum(4.8 - x[:, 0], 3 * (np.linalg.norm(x - [-2, 2.5, -2], axis=1) - 0.4))


def either(*chances):
    return -np.expm1(np.log1p(-np.array(chances)).sum())


PROBLEMS = {
    "parabola": Problem(2, parabola, lambda: over_normal(lambda d: tail(2.5 + 0.2 * d * d))),
    "plane in 10": Problem(10, lambda x: 5 * np.sqrt(10) - x.sum(axis=1), lambda: tail(5)),
    "product": Problem(
        2, lambda x: 3 - x[:, 0] * x[:, 1], lambda: 2 * over_normal(lambda a: tail(3 / a), 0)
    ),
    "four branches": Problem(
        2,
        four_branches,
        lambda: 2 * tail(3.5) + over_normal(lambda d: 2 * tail(3 + 0.2 * d * d), -3.5, 3.5),
    ),
    "four corners": Problem(
        2,
        lambda x: 12.5 - np.abs(x[:, 0] * x[:, 1]),
        lambda: 4 * over_normal(lambda a: tail(12.5 / a), 0),
    ),
    "misleading": Problem(2, misleading, lambda: either(tail(4), tail(5))),
    "misleading in 50": Problem(50, misleading, lambda: either(tail(4), tail(5))),
    "unequal planes in 100": Problem(100, two_planes, lambda: either(tail(4.5), tail(5.2))),
    "bowl in 100": Problem(
        100,
        lambda x: 0.1 * (x[:, 1:] ** 2).sum(axis=1) - 4.5 - x[:, 0],
        lambda: over_normal(lambda a: special.chdtr(99, 10 * (4.5 + a)), -4.5),
    ),
    "shell in 20": Problem(20, lambda x: 60 - (x**2).sum(axis=1), lambda: special.chdtrc(20, 60)),
    "any of 30": Problem(30, lambda x: 4.8 - x.max(axis=1), lambda: either(*[tail(4.8)] * 30)),
    "all of 5": Problem(5, lambda x: 1.8 - x.min(axis=1), lambda: tail(1.8) ** 5),
    "narrow slit": Problem(
        2,
        lambda x: np.maximum(3 - diagonals(x)[0], 20 * (np.abs(diagonals(x)[1] - 1) - 0.01)),
        lambda: tail(3) * (tail(0.99) - tail(1.01)),
    ),
    "two islands": Problem(
        2,
        lambda x: np.minimum(
            np.hypot(x[:, 0] - 4, x[:, 1]) - 0.3, np.hypot(x[:, 0] + 3, x[:, 1] - 3) - 0.2
        ),
        lambda: stats.ncx2.cdf(0.09, 2, 16) + stats.ncx2.cdf(0.04, 2, 18),
    ),
    "wavy": Problem(
        2,
        lambda x: 4.5 + np.sin(3 * x[:, 0]) - x[:, 1],
        lambda: over_normal(lambda a: tail(4.5 + np.sin(3 * a))),
    ),
    "small sum of 20 exponentials": Problem(
        20, lambda x: x.sum(axis=1) - 6, lambda: special.gammainc(20, 6), "exponential"
    ),
    "large sum of 5 exponentials": Problem(
        5, lambda x: 28 - x.sum(axis=1), lambda: special.gammaincc(5, 28), "exponential"
    ),
    "corner of a cube": Problem(6, lambda x: x.sum(axis=1) - 0.4, lambda: 0.4**6 / 720, "uniform"),
    "three planes in 30": Problem(30, planes_in_30, lambda: either(*map(tail, (4.2, 4.6, 4.9)))),
    "plane and island": Problem(
        3, plane_and_island, lambda: tail(4.8) + stats.ncx2.cdf(0.16, 3, 14.25)
    ),
    "dead end": Problem(
        5, lambda x: np.minimum(0.1 + np.exp(-x[:, 0]), 10 * (4.5 - x[:, 1])), lambda: tail(4.5)
    ),
    "switch": Problem(
        2, lambda x: 5 - np.where(x[:, 0] <= 2, x[:, 0], x[:, 1]), lambda: tail(2) * tail(5)
    ),
    "any 2 of 6": Problem(
        6, lambda x: 3.2 - np.sort(x, axis=1)[:, -2], lambda: stats.binom.sf(1, 6, tail(3.2))
    ),
    "ridge in 50": Problem(
        50,
        lambda x: 5.5 - x[:, 0] - 0.1 * (x[:, 1:6] ** 2).sum(axis=1),
        lambda: over_normal(lambda a: special.chdtrc(5, max(10 * (5.5 - a), 0))),
    ),
    "1e-200": Problem(3, lambda x: 30.2 * np.sqrt(3) - x.sum(axis=1), lambda: tail(30.2)),
}
