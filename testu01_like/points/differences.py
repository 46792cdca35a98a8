"""Finite differences of high order, which vanish for congruential generators modulo 2^e.

If x -> a x + c with a odd, then a^(2^k) - 1 is a multiple of 2^(k + 2), so each difference at lag
2^k clears k + 2 more low bits of the state (Knuth's potency). Once all are cleared, the leading
bits that the generator gives out differ only by their rounding errors. The multiplier need not be
known. For a perfect generator the differences are again independent and uniform.
"""

import math
from dataclasses import dataclass

import numpy as np

from testu01_like.base import MOST_HELD, Statistic, Test
from testu01_like.laws.multinomial import binomial
from testu01_like.source import Source

_SMALL = 1 / 8  # the share of all differences that count as small


@dataclass(frozen=True)
class Differences(Test):
    """Small differences of high order between words `lag` apart.

    It takes n differences modulo 2^32, without the leading r bits of each word. With lag = 2^k it
    finds a generator that gives the top of order * (k + 2) bits of state, if it gives order + 3.
    """

    n: int = 1024
    r: int = 0
    lag: int = 64
    order: int = 24

    flaw = "the leading bits of a congruential generator whose modulus is a power of two"

    def __post_init__(self) -> None:
        self._within(n=(32, MOST_HELD // 2), r=(0, 24), order=(1, 32), lag=(1, 1 << 19))

    @property
    def words(self) -> int:
        return self.n + self.order * self.lag

    def run(self, source: Source) -> list[Statistic]:
        words, n = source.words(self.words), self.n
        total = np.full(n, _SMALL / 2 * 2**32, np.uint32)  # so that small ones of both signs lead
        for j in range(self.order + 1):
            weight = ((-1) ** j * math.comb(self.order, j) << self.r) % 2**32
            total += words[j * self.lag :][:n] * np.uint32(weight)
        small = int(np.count_nonzero(total < _SMALL * 2**32))
        return [binomial("Differences", small, n, _SMALL)]
