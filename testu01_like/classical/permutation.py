"""The permutation test (Knuth, 3.3.2 F): every ordering of t values is equally likely."""

import math
from dataclasses import dataclass

import numpy as np

from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.laws.counts import equal_cells
from testu01_like.source import Source


@dataclass(frozen=True)
class Permutation(Test):
    """The order of the values in each group of t.

    It counts the t! orderings in n groups, after dropping the leading r bits.
    """

    n: int = 200_000
    r: int = 0
    t: int = 5

    flaw = "orderings of successive values that are favoured or never occur"

    def __post_init__(self) -> None:
        self._within(t=(3, 10))
        self._within(n=(max(100, 10 * math.factorial(self.t)), MOST_STREAMED))
        # Ties favour some orderings, and must happen too seldom to show.
        self._within(r=(0, 26 - math.ceil(math.log2(self.n) / 2)))

    @property
    def words(self) -> int:
        return self.n * self.t

    def run(self, source: Source) -> list[Statistic]:
        counts = np.zeros(math.factorial(self.t), np.int64)
        for groups in source.rows(self.n, self.t):
            places = np.ascontiguousarray(groups.T) << np.uint32(self.r)
            # An ordering's number has one digit a place: how many earlier values are larger.
            numbers = np.zeros(len(groups), np.int64)
            for place in range(1, self.t):
                larger = (places[:place] > places[place]).sum(axis=0, dtype=np.uint8)
                numbers = numbers * (place + 1) + larger
            np.add.at(counts, numbers, 1)
        return [equal_cells("Permutation", counts)]
