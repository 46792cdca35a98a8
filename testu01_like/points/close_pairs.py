"""The close-pairs test (L'Ecuyer, Cordeau and Simard): a lattice lacks very near neighbours."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import vrkit
from testu01_like.base import MOST_HELD, Statistic, Test
from testu01_like.laws.counts import poisson
from testu01_like.sorting import sort
from testu01_like.source import Source, Words

_BITS = 30
_SIDE = 1 << _BITS
_PAIRS = 30  # how many pairs are expected within the radius
_MOST_COMPARISONS = 2e10
_STRETCH = 1 << 26  # comparisons at one call of the kernel, which Ctrl-C cannot interrupt


@dataclass(frozen=True)
class ClosePairs(Test):
    """The nearest pair among points on a torus, and the number of near pairs.

    It scatters n points in t dimensions, with 30 bits a coordinate. A distance is the largest over
    the coordinates, and the radius is such that 30 pairs are expected within it.
    """

    n: int = 100_000
    t: int = 3

    flaw = "points that keep their distance, as on a lattice, or that nearly coincide"

    def __post_init__(self) -> None:
        self._within(t=(2, 16))
        self._within(n=(500, MOST_HELD // self.t))
        self._require(self._comparisons < _MOST_COMPARISONS, "n is too large for this t")

    @property
    def words(self) -> int:
        return self.n * self.t

    @property
    def _radius(self) -> int:
        return int(_SIDE / 2 * (_PAIRS / math.comb(self.n, 2)) ** (1 / self.t))

    @property
    def _comparisons(self) -> float:
        return self.n**2 * (self._radius + 1) / _SIDE

    def _expected(self, distance: int) -> float:
        return math.comb(self.n, 2) * (max(2 * distance + 1, 0) / _SIDE) ** self.t

    def run(self, source: Source) -> list[Statistic]:
        points = source.words(self.words).reshape(-1, self.t) >> np.uint32(32 - _BITS)
        keys = points[:, 0].astype(np.uint64) << np.uint64(32) | np.arange(self.n, dtype=np.uint32)
        axes = np.ascontiguousarray(points.take(sort(keys).astype(np.uint32), axis=0).T)
        budget = int(4 * self._comparisons) + 100 * self.n
        done, count, nearest, compared = 0, 0, self._radius + 1, 0
        while done < self.n and compared <= budget:
            done, pairs, least, more = _sweep(axes, self._radius, done, _STRETCH)
            count, nearest, compared = count + pairs, min(nearest, least), compared + more
        if compared > budget:  # only points piled up along the first axis take so long
            count = compared
        left = -math.expm1(-self._expected(nearest))
        right = math.exp(-self._expected(nearest - 1))
        return [
            Statistic("ClosePairs_Nearest", nearest / _SIDE, left, right),
            poisson("ClosePairs_Count", count, self._expected(self._radius)),
        ]


@vrkit.kernel
def _sweep(axes: Words, radius: int, first: int, most: int) -> tuple[int, int, int, int]:
    """Compare points from `first` on with those that follow along the first axis, which is sorted.

    Return the point reached after about `most` comparisons, the number of pairs within the radius,
    the least distance up to radius + 1, and the comparisons made.
    """
    t, n = axes.shape
    second, last = axes[1], axes[t - 1]
    count, nearest, end, compared = 0, radius + 1, 0, 0
    for i in range(first, n):
        if compared > most:
            return i, count, nearest, compared
        end = max(end, i + 1)
        while end < i + n and axes[0, end % n] + (end >= n) * _SIDE - axes[0, i] <= radius:
            end += 1
        compared += end - i - 1
        y, z = np.int64(second[i]) - radius, np.int64(last[i]) - radius
        for other in range(i + 1, end):
            j = np.uint64(other if other < n else other - n)
            # Two axes at once, so that the branch is seldom taken.
            if max((second[j] - y) & (_SIDE - 1), (last[j] - z) & (_SIDE - 1)) <= 2 * radius:
                distance: Any = 0
                for axis in range(t):
                    apart = abs(np.int64(axes[axis, j]) - np.int64(axes[axis, i]))
                    distance = max(distance, min(apart, _SIDE - apart))
                count += distance <= radius
                nearest = min(nearest, distance)
    return n, count, nearest, compared
