"""Models that read a random count of numbers, which depends on those numbers. Each mean is exact.

A sum over a fixed count, or a product without its compensator, has a mean far from zero on these.
"""

import math

import numpy as np
from scipy import stats

import vrkit

EXPONENTIAL, UNIFORM = vrkit.variate("exponential"), vrkit.variate("uniform")


@vrkit.kernel
def _arrivals(n, horizon, gaps, sizes):
    totals = np.zeros(n)
    for row in range(n):
        time, size = gaps.next(row), sizes.next(row)  # it looks ahead, at a size it may not use
        while time < horizon:
            totals[row] += size
            time, size = time + gaps.next(row), sizes.next(row)
    return totals


@vrkit.model
def compound(draw, horizon: float = 20.0):
    """The square of a compound Poisson sum, from a kernel."""
    gaps, sizes = draw.sequence("gaps", EXPONENTIAL), draw.sequence("sizes", EXPONENTIAL)
    return _arrivals(draw.n, horizon, gaps, sizes) ** 2


@compound.exact
def _second_moment(horizon):
    return horizon**2 + 2 * horizon


@vrkit.model
def passage(draw, time: float = 8.0):
    """Whether a Poisson process has more than 10 arrivals by then, read by masks."""
    gaps, clock, count = draw.sequence("gaps", EXPONENTIAL), np.zeros(draw.n), np.zeros(draw.n)
    while (going := clock < time).any():
        clock[going] += gaps.next(going)
        count += going
    return vrkit.above(count - 1, 10.5)


@passage.exact
def _tail(time):
    return stats.poisson.sf(10, time)


@vrkit.model(vectorized=False)
def ruin(draw, top: int = 5):
    """The steps of a fair game from 2 until it reaches 0 or `top`, through `draw.rng`."""
    rng, place, steps = draw.rng("game"), 2, 0
    while 0 < place < top:
        place, steps = place + (1 if rng.random() < 0.5 else -1), steps + 1
    return steps


@ruin.exact
def _duration(top):
    return 2 * (top - 2)


@vrkit.model(vectorized=False)
def renewals(draw, level: float = 1.0):
    """How many uniforms it takes to pass a level of at most 2, with a name drawn again."""
    total = count = 0
    while total < level:
        total, count = total + draw("step", UNIFORM), count + 1
    return count


@renewals.exact
def _count(level):
    return math.exp(level) - max(level - 1, 0) * math.exp(level - 1)
