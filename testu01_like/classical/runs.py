"""Runs tests: up and down (Wallis and Moore), and above and below 1/2 (Wald and Wolfowitz)."""

import math
from dataclasses import dataclass

import numpy as np

from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.laws import counts
from testu01_like.source import Source


@dataclass(frozen=True)
class Runs(Test):
    """The number of runs up and down, and of runs above and below 1/2.

    Both are counted in the same n values, after dropping the leading r bits.
    """

    n: int = 1_000_000
    r: int = 0

    flaw = "trends or oscillation from one value to the next"

    def __post_init__(self) -> None:
        self._within(n=(200, MOST_STREAMED), r=(0, 31))
        # A tie counts as a fall, which must happen too seldom to show.
        self._within(r=(0, 28 - math.ceil(math.log2(self.n) / 2)))

    @property
    def words(self) -> int:
        return self.n

    def run(self, source: Source) -> list[Statistic]:
        turns = crossings = 0
        before = np.empty(0, np.uint32)
        for block in source.rows(self.n, 1):
            values = np.concatenate([before, block.ravel() << np.uint32(self.r)])
            rising = values[1:] > values[:-1]
            turns += int(np.count_nonzero(rising[1:] != rising[:-1]))
            above = values[max(len(before) - 1, 0) :] >= 1 << 31
            crossings += int(np.count_nonzero(above[1:] != above[:-1]))
            before = values[-2:]
        mean, deviation = (2 * self.n - 1) / 3, math.sqrt((16 * self.n - 29) / 90)
        return [
            counts.normal("Runs_UpDown", (turns + 1 - mean) / deviation, 1 / deviation),
            counts.fair_coin("Runs_Crossings", crossings, self.n - 1),
        ]
