"""Marsaglia's birthday spacings in his own size, summed over many samples of decimated values.

Taking every 2^k-th value of a generator with a power-of-two modulus freezes k bits of its state,
so a truncated linear congruential generator shows its lattice in a few thousand points.
"""

from dataclasses import dataclass, replace

import numpy as np

import vrkit
from testu01_like.base import MOST_HELD, Statistic, Test
from testu01_like.laws.counts import poisson
from testu01_like.running.base import RunningCounts, RunningTest
from testu01_like.running.packing import fill, pack
from testu01_like.sorting import radix_sort
from testu01_like.source import Source, Words

POINTS = 1 << 12
# n^3 / (4 * 2^32) = 4 for n points, less the terms in 1 / n, which would add up over the samples.
_MEAN = 4 * (1 - 2 / POINTS - 8 * 4 / (9 * POINTS))


@dataclass(frozen=True)
class DecimatedSpacings(RunningTest):
    """Birthday spacings of a few bits of every `stride`-th word.

    It packs s bits of each such word, after the leading r, into n points of 32 bits. Equal spacings
    are counted in each sample of 4,096 points; their total is Poisson.
    """

    flaw = "a lattice in a few bits of values far apart, as in a truncated congruential generator"
    least = POINTS

    @property
    def most(self) -> int:
        return 1 << 32  # the error left in the mean stays far below a standard deviation

    def start(self) -> RunningCounts:
        return _Spacings()


@dataclass(frozen=True)
class LowBitSpacings(Test):
    """Birthday spacings of the low 32, 8, 4 and 1 bits of the same words.

    Each is `decimated-spacings` with stride 1, if the n words make a sample. From 2^18 words on,
    the low and the high 4 bits are also tested at the longest stride that is a power of two.
    """

    n: int = 1 << 20

    flaw = "low bits that lie on a lattice, as in congruential and multiply-with-carry generators"

    def __post_init__(self) -> None:
        self._within(n=(POINTS, MOST_HELD))

    @property
    def words(self) -> int:
        return self.n

    def run(self, source: Source) -> list[Statistic]:
        filler = np.random.default_rng([0xF112, source.used])
        words = fill(source.words(self.n), source.bits, filler)
        idle = 32 - source.bits
        ways = {f"{s}": (words, min(idle, 32 - s), s) for s in (32, 8, 4, 1)}
        if self.n >= 1 << 18:
            apart = words[:: 1 << (self.n // (8 * POINTS)).bit_length() - 1]
            ways |= {"4Apart": (apart, min(idle, 28), 4), "High4Apart": (apart, 28, 4)}
        found = []
        for name, (values, shift, s) in ways.items():
            if len(values) * s >= 32 * POINTS:
                tally = _Spacings()
                tally.add(pack(values, shift, s))
                found.append(replace(tally.statistics()[0], name=f"LowBitSpacings_{name}"))
        return found


class _Spacings(RunningCounts):
    def __init__(self) -> None:
        self._rest: Words = np.empty(0, np.uint32)
        self._samples = self._equal = 0

    def add(self, words: Words) -> None:
        held = np.concatenate([self._rest, words])
        cut = len(held) - len(held) % POINTS
        self._equal += _equal_spacings(held[:cut])
        self._samples += cut // POINTS
        self._rest = held[cut:].copy()

    def statistics(self) -> list[Statistic]:
        return [poisson("DecimatedSpacings", self._equal, _MEAN * self._samples)]


@vrkit.kernel
def _equal_spacings(words: Words) -> int:
    """Count over each whole sample of the words, which are overwritten."""
    ordered, equal = np.empty(POINTS, np.uint32), 0
    for start in range(0, len(words), POINTS):
        sample = words[start : start + POINTS]
        radix_sort(sample, ordered)
        sample[0] = ordered[0] - ordered[POINTS - 1]  # the year is a circle
        for i in range(POINTS - 1):
            sample[i + 1] = ordered[i + 1] - ordered[i]
        radix_sort(sample, ordered)
        for i in range(POINTS - 1):
            equal += ordered[i + 1] == ordered[i]
    return equal
