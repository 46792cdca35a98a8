"""The frequency (monobit) test, and a serial test of short patterns of bits."""

from dataclasses import dataclass

import numpy as np

from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.bits.strings import check_bits, unpacked, words_for
from testu01_like.laws import counts
from testu01_like.source import Source


@dataclass(frozen=True)
class BitFrequency(Test):
    """The share of ones, over all and at each position in the word.

    It reads s bits from each of n words, after the leading r. Positions are compared only if s is
    at least 8 and n at least 100.
    """

    n: int = 1_000_000
    r: int = 0
    s: int = 30

    flaw = "bits that are biased or stuck"

    def __post_init__(self) -> None:
        check_bits(self)
        self._within(n=(16, MOST_STREAMED))

    @property
    def words(self) -> int:
        return self.n

    def run(self, source: Source) -> list[Statistic]:
        ones = np.zeros(self.s, np.int64)
        masks = [np.uint32(1 << (31 - self.r - place)) for place in range(self.s)]
        for block in source.rows(self.n, 1):
            ones += [np.count_nonzero(block & mask) for mask in masks]
        total = counts.fair_coin("BitFrequency_Ones", int(ones.sum()), self.n * self.s)
        if self.s < 8 or self.n < 100:  # too few for a smooth chi-square distribution
            return [total]
        spread = np.sum((2.0 * ones - self.n) ** 2) / self.n
        step = (8 if self.n % 2 else 4) / self.n
        return [total, counts.chi_square("BitFrequency_Positions", spread, self.s, step)]


@dataclass(frozen=True)
class BlockPatterns(Test):
    """Counts of the 2^length patterns in blocks of bits.

    It takes s bits from each word, after the leading r, and cuts the string into n blocks.
    """

    n: int = 1_000_000
    r: int = 0
    s: int = 30
    length: int = 8

    flaw = "short patterns of bits that are favoured or missing"

    def __post_init__(self) -> None:
        check_bits(self)
        self._within(length=(2, 24))
        self._within(n=(max(200, 5 << self.length), MOST_STREAMED))

    @property
    def words(self) -> int:
        return words_for(self.n * self.length, self.s)

    def run(self, source: Source) -> list[Statistic]:
        patterns = np.zeros(1 << self.length, np.int64)
        bits = np.empty(0, np.uint8)
        wanted = self.n
        for block in source.rows(self.words, 1):
            bits = np.concatenate([bits, unpacked(block.ravel(), self.r, self.s)])
            whole = min(len(bits) // self.length, wanted)
            numbers = np.zeros(whole, np.int32)
            for place in bits[: whole * self.length].reshape(whole, self.length).T:
                numbers = 2 * numbers + place
            np.add.at(patterns, numbers, 1)
            bits, wanted = bits[whole * self.length :], wanted - whole
        return [counts.equal_cells("BlockPatterns", patterns)]
