"""Matsumoto and Kurita's weight distribution test: a binomial count of values in an interval."""

from dataclasses import dataclass

import numpy as np

import vrkit
from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.digits import interval
from testu01_like.laws.counts import Classes, binomial_law
from testu01_like.source import Source, Words


@dataclass(frozen=True)
class WeightDistribution(Test):
    """How many values in each group fall in an interval.

    It reads n groups of k values, drops the leading r bits, and counts those in [alpha, beta).
    """

    n: int = 20_000
    r: int = 0
    k: int = 256
    alpha: float = 0.0
    beta: float = 0.125

    flaw = "stretches in which an interval is visited too often or too seldom"

    def __post_init__(self) -> None:
        self._within(n=(200, MOST_STREAMED), k=(4, 1 << 20))
        self._require(len(self._classes()) > 2, "n is too small for this k and interval")

    @property
    def words(self) -> int:
        return self.n * self.k

    def _classes(self) -> Classes:
        return Classes(binomial_law(self.k, interval(self, self.alpha, self.beta)[2]), self.n)

    def run(self, source: Source) -> list[Statistic]:
        low, width, _ = interval(self, self.alpha, self.beta)
        counts = np.zeros(self.k + 1, np.int64)
        for groups in source.rows(self.n, self.k):
            _count_visits(groups, self.r, low, width, counts)
        return [self._classes().statistic("WeightDistrib", counts)]


@vrkit.kernel
def _count_visits(groups: Words, r: int, low: int, width: int, counts: vrkit.Ints) -> None:
    for i in range(len(groups)):
        visits = np.int64(0)
        for j in range(groups.shape[1]):
            visits += np.uint32((groups[i, j] << (r & 31)) - low) < np.uint32(width)
        counts[visits] += 1
