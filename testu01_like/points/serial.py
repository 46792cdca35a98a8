"""The serial test (Knuth, 3.3.2 B), and Good's version with overlapping tuples."""

from dataclasses import dataclass

import numpy as np

from testu01_like.base import MOST_HELD, MOST_STREAMED, Statistic, Test
from testu01_like.digits import check_digits
from testu01_like.laws.counts import chi_square, equal_cells
from testu01_like.points.cells import cells, number
from testu01_like.source import Source


@dataclass(frozen=True)
class Serial(Test):
    """Counts of t-tuples in d^t equal cells.

    It reads n tuples, without the leading r bits of each word. With `overlap` a tuple starts at
    every word, round a circle, and the statistic is Good's: Pearson's for t less that for t - 1.
    """

    n: int = 1_000_000
    r: int = 0
    d: int = 16
    t: int = 2
    overlap: bool = False

    flaw = "tuples of successive values that fill the cube unevenly, or too evenly"

    def __post_init__(self) -> None:
        self._within(t=(1 + self.overlap, 24), d=(2, MOST_HELD))
        least = 16 if self.overlap else 4
        k = self.d**self.t
        self._require(least <= k <= MOST_HELD // 2, f"d^t must be from {least} to 2^24, not {k:,}")
        self._within(n=(max(200, 5 * k), MOST_STREAMED))
        check_digits(self, self.d, self.words)

    @property
    def words(self) -> int:
        return self.n if self.overlap else self.n * self.t

    def run(self, source: Source) -> list[Statistic]:
        counts = np.zeros(self.d**self.t, np.int64)
        if not self.overlap:
            for numbers in cells(source, self.n, self.r, self.d, self.t, 1):
                np.add.at(counts, numbers.view(np.int64), 1)
            return [equal_cells("Serial", counts)]

        def add(words: np.ndarray) -> None:
            np.add.at(counts, number(words, self.r, self.d, self.t, 1).view(np.int64), 1)

        first = words = source.words(self.t - 1)
        for block in source.rows(self.n - len(first), 1):
            add(words := np.concatenate([words[1 - self.t :], block.ravel()]))
        add(np.concatenate([words[1 - self.t :], first]))
        # Good's difference is the spread of the last digit, given the digits before it.
        by_prefix = counts.reshape(-1, self.d)
        excess = by_prefix - by_prefix.mean(axis=1, keepdims=True)
        mean = self.n / len(counts)
        df = len(counts) - len(by_prefix)
        return [chi_square("Serial", np.sum(excess * excess) / mean, df, 2 / (mean * self.d))]
