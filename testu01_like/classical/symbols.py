"""Tests for a few throws of a die or tosses of a coin, too few for asymptotic distributions."""

from dataclasses import dataclass

import numpy as np

from testu01_like.base import MOST_HELD, Statistic, Test
from testu01_like.laws import multinomial
from testu01_like.source import Source

MOST_SYMBOLS = 1 << 16
FEWEST = 20


@dataclass(frozen=True)
class Symbols(Test):
    """Counts of symbols, of repeats and of steps, with exact distributions.

    Each of n words gives one of d symbols. It counts each symbol, the neighbours that are equal,
    and each difference between neighbours modulo d. Pearson's statistic has its exact multinomial
    distribution up to n = 640. Over 64 symbols, each expected under 10 times, are grouped.
    """

    n: int = 600
    d: int = 6

    flaw = "symbols that are favoured, or that depend on the one before"

    def __post_init__(self) -> None:
        self._within(d=(2, MOST_SYMBOLS), n=(FEWEST, MOST_HELD // 2))

    @property
    def words(self) -> int:
        return self.n

    def run(self, source: Source) -> list[Statistic]:
        words = source.words(self.n).astype(np.int64)
        most = max(multinomial.MOST_EXACT_CELLS, (self.n - 1) // 10)
        cells = self.d if self.d <= most else 1 << most.bit_length() - 1
        repeats = np.count_nonzero(np.diff(words * self.d >> 32) == 0)
        groups = words * cells >> 32
        statistics = [
            multinomial.equal_cells("Symbols_Counts", np.bincount(groups, minlength=cells)),
            multinomial.binomial("Symbols_Repeats", int(repeats), self.n - 1, 1 / self.d),
        ]
        if self.d > 2:  # of independent uniform symbols, the differences are so too
            steps = np.bincount(np.diff(groups) % cells, minlength=cells)
            statistics.append(multinomial.equal_cells("Symbols_Steps", steps))
        return statistics
