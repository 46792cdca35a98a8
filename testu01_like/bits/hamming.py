"""Dependence between the Hamming weights, or numbers of ones, of successive blocks of bits."""

import math
from dataclasses import dataclass

import numpy as np

import vrkit
from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.bits.strings import check_bits, weights, words_for
from testu01_like.laws import counts
from testu01_like.source import Source


@dataclass(frozen=True)
class HammingIndependence(Test):
    """The joint distribution of the numbers of ones in two successive blocks.

    It reads n pairs of blocks of `length` bits, with s bits from each word after the leading r.
    Pairs of weights that are expected fewer than ten times share one class.
    """

    n: int = 100_000
    r: int = 0
    s: int = 30
    length: int = 30

    flaw = "a block's number of ones that depends on that of the block before"

    def __post_init__(self) -> None:
        check_bits(self)
        self._within(n=(200, MOST_STREAMED), length=(2, 2048))
        common = np.count_nonzero(self._expected() >= counts.LEAST_EXPECTED)
        self._require(bool(common > 3), "n is too small for this length")

    @property
    def words(self) -> int:
        return 2 * self.n * words_for(self.length, self.s)

    def _expected(self) -> vrkit.Floats:
        law = counts.binomial_law(self.length, 0.5)
        return self.n * np.outer(law, law).ravel()

    def run(self, source: Source) -> list[Statistic]:
        expected = self._expected()
        observed = np.zeros(len(expected), np.int64)
        for ones in weights(source, self.n, self.r, self.s, self.length, 2):
            np.add.at(observed, ones[::2] * (self.length + 1) + ones[1::2], 1)
        common = expected >= counts.LEAST_EXPECTED
        classes = np.cumsum(common) - 1
        # The rare pairs make a class of their own if they can, and otherwise join the last.
        classes[~common] = classes[-1] + (expected[~common].sum() >= counts.LEAST_EXPECTED)
        merged = np.bincount(classes, observed).astype(np.int64)
        return [
            counts.pearson("HammingIndep", merged, np.bincount(classes, expected).astype(float))
        ]


@dataclass(frozen=True)
class HammingCorrelation(Test):
    """The correlation between the numbers of ones in successive blocks.

    It reads n blocks of `length` bits, with s bits from each word after the leading r.
    """

    n: int = 1_000_000
    r: int = 0
    s: int = 30
    length: int = 30

    flaw = "blocks rich or poor in ones that tend to follow each other"

    def __post_init__(self) -> None:
        check_bits(self)
        self._within(n=(500, MOST_STREAMED), length=(8, 1 << 16))

    @property
    def words(self) -> int:
        return self.n * words_for(self.length, self.s)

    def run(self, source: Source) -> list[Statistic]:
        total = last = 0
        for ones in weights(source, self.n, self.r, self.s, self.length, 1):
            excess = 2 * ones - self.length
            total += last * int(excess[0]) + int(excess[1:] @ excess[:-1])
            last = int(excess[-1])
        deviation = self.length * math.sqrt(self.n - 1)
        return [counts.normal("HammingCorrelation", total / deviation, 4 / deviation)]
