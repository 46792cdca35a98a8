"""The birthday test: whole values must repeat as often as random ones do.

A bijective hash of a 32-bit counter never repeats, and a generator that misses some values repeats
too often. Memory is bounded by Wegman's adaptive sampling: each time the data double, only the
lower half of the range that was kept is kept.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

import vrkit
from testu01_like.base import Statistic
from testu01_like.laws.counts import poisson
from testu01_like.running.base import RunningCounts, RunningTest
from testu01_like.sorting import repeats
from testu01_like.source import Values, Words

_KEPT_BITS = 18
_MOST_KEPT = 2 << _KEPT_BITS  # only a source that is far from uniform gets here


@dataclass(frozen=True)
class Repeats(RunningTest):
    """Repeats among all the 32-bit words, or among all pairs of them.

    It packs s bits of every `stride`-th word, after the leading r, into n words. With `pairs` it
    reads those as 64-bit values, whose repeats show that a generator has come full circle.
    """

    pairs: bool = False

    flaw = "values that never repeat (a bijective hash) or repeat too often (a short period)"
    least = 1 << 8

    @property
    def most(self) -> int:
        return super().most if self.pairs else 1 << 32  # by then most values have been seen

    def start(self) -> RunningCounts:
        return _KeptValues(64 if self.pairs else 32)


class _KeptValues(RunningCounts):
    def __init__(self, width: int) -> None:
        self._width = self._bits = width
        """Values below 2^bits are kept."""
        self._kept: list[Values] = []
        self._odd: Words = np.empty(0, np.uint32)
        self._seen = self._held = 0

    def add(self, words: Words) -> None:
        values: Values = words
        if self._width == 64:
            words = np.concatenate([self._odd, words]) if len(self._odd) else words
            cut = len(words) - len(words) % 2
            values, self._odd = words[:cut].view(np.uint64), words[cut:]
        self._seen += len(values)
        bits = self._width - max((self._seen - 1).bit_length() - _KEPT_BITS, 0)
        if bits < self._bits:
            self._bits = bits
            self._kept = [self._sampled(part) for part in self._kept]
            self._held = sum(map(len, self._kept))
        if self._held < _MOST_KEPT and len(sample := self._sampled(values)):
            self._kept.append(sample)
            self._held += len(sample)
        if len(self._kept) > 1024:
            self._kept = [np.concatenate(self._kept)]

    def _sampled(self, values: Values) -> Values:
        if self._bits == self._width:
            return values.copy()
        return _at_most(values, values.dtype.type((1 << self._bits) - 1))

    def statistics(self) -> list[Statistic]:
        kept = np.concatenate(self._kept or [self._odd[:0]], dtype=np.uint64)
        return [collisions("Repeats", repeats(kept), len(kept), 1 << self._bits)]


def collisions(name: str, count: int, n: int, cells: int) -> Statistic:
    """Of n values that are uniform on `cells`, `count` fell in a cell that was already taken.

    The count is a sum of independent Bernoulli variables (Vatutin and Mikhailov), so a binomial
    with its mean and variance fits both tails.
    """
    load = n / cells
    if load < 1e-4:
        return poisson(name, count, load * (n - 1) / 2 * (1 - load / 3))
    twice = special.gammainc(2, load)
    mean = cells * (-load * math.expm1(-load) - twice)
    p = 1 - cells * math.exp(-load) * twice / mean
    trials = (mean - load * math.exp(-load) / 2) / p
    left = special.betaincc(count + 1, trials - count, p) if count < trials else 1.0
    right = special.betainc(count, trials - count + 1, p) if 0 < count < trials else not count
    return Statistic(name, count, float(left), float(right))


@vrkit.kernel
def _at_most(values: Values, limit: int) -> Values:
    kept, n = np.empty(len(values), values.dtype), 0
    for value in values:
        if value <= limit:
            kept[n] = value
            n += 1
    return kept[:n].copy()
