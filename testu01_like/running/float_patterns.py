"""Frequencies of floating-point-like patterns, after Doty-Humphrey's description of his FPF test.

At every sixteenth bit, the next 14 bits are a significand, and the number of zeros that follow
them is an exponent. So patterns of up to 32 bits are counted, the rarer the longer. Significands
never overlap, which makes their counts multinomial for each exponent.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

import vrkit
from testu01_like.base import Statistic
from testu01_like.laws.counts import chi_square, fair_coin, largest_of
from testu01_like.laws.likelihood_ratio import (
    LEAST_EXPECTED,
    kronecker_transform,
    likelihood_ratio,
    one_sided,
    smallest_p,
)
from testu01_like.running.base import RunningCounts, RunningTest
from testu01_like.source import Words

_BITS = 14
_MOST_ZEROS = 32 - _BITS
_FEWEST_BITS = 3
_STRETCH = 2048  # patterns that are worked out at a time, in loops that vectorise


@dataclass(frozen=True)
class FloatPatterns(RunningTest):
    """Frequencies of bit patterns read as significand and exponent.

    It packs s bits of every `stride`-th word, after the leading r, into n words. It tests the
    significands of all exponents together and of the worst one, every parity of the significand's
    bits, and the exponents.
    """

    flaw = "patterns of up to 32 bits that are too common or too rare"
    least = 1 << 11

    def start(self) -> RunningCounts:
        return _Patterns()


class _Patterns(RunningCounts):
    def __init__(self) -> None:
        self._counts = np.zeros((_MOST_ZEROS + 1) << _BITS, np.uint32)
        self._last = -1

    def add(self, words: Words) -> None:
        if len(words):
            _count_patterns(words, self._last, self._counts)
            self._last = int(words[-1])

    def statistics(self) -> list[Statistic]:
        counts = self._counts.reshape(-1, 1 << _BITS)
        totals = counts.sum(axis=1, dtype=np.int64)
        n = int(totals.sum())
        # Exponents from `top` on share a class.
        top = min(int(math.log2(n / LEAST_EXPECTED)), _MOST_ZEROS)
        shares = 0.5 ** np.minimum(np.arange(1, top + 2), top)
        each = []
        for row, share in zip(counts, shares[: top + (top == _MOST_ZEROS)], strict=False):
            bits = min(int(math.log2(n * share / LEAST_EXPECTED)), _BITS)
            if bits >= _FEWEST_BITS:
                low = row.reshape(-1, 1 << bits).sum(axis=0, dtype=np.int64)
                each.append(likelihood_ratio("", low, np.ones(len(low))))
        df = sum(statistic.degrees_of_freedom or 0 for statistic in each)
        signs = np.array([[1.0, 1.0], [1.0, -1.0]])
        walsh = kronecker_transform(counts.sum(axis=0, dtype=float), signs, _BITS)[1:]
        exponents = np.add.reduceat(totals, np.arange(top + 1))
        return [
            chi_square("FloatPatterns_All", sum(statistic.value for statistic in each), df),
            smallest_p("FloatPatterns_Worst", [statistic.right for statistic in each]),
            _parity(int(np.abs(walsh).max()), n, len(walsh)),
            likelihood_ratio("FloatPatterns_Exponents", exponents, shares),
        ]


def _parity(excess: int, n: int, count: int) -> Statistic:
    """The largest excess of heads or of tails in `count` runs of n tosses."""
    tails = (min(2 * fair_coin("", min((n + excess) // 2 + k, n), n).right, 1) for k in (0, 1))
    at, beyond = (largest_of("FloatPatterns_Parity", excess / n**0.5, p, count) for p in tails)
    return one_sided(replace(at, left=beyond.left))


@vrkit.kernel(inline="always")
def _pattern(window: np.uint32) -> np.uint32:
    above = np.uint32(window >> _BITS | 1 << _MOST_ZEROS)
    # The lowest one alone, as a float, has the number of zeros below it for its exponent.
    zeros = (np.float32(np.int32(above & (~above + 1))).view(np.uint32) >> 23) - 127
    return np.uint32(zeros << _BITS | window & ((1 << _BITS) - 1))


@vrkit.kernel
def _count_patterns(words: Words, last: int, counts: NDArray[np.uint32]) -> None:
    """Count each word, and the window that joins it to the word before (`last`, or -1)."""
    if last >= 0:
        counts[_pattern(np.uint32(last >> 16 | words[0] << 16))] += 1
    counts[_pattern(words[0])] += 1
    whole, joined = np.empty(_STRETCH, np.uint32), np.empty(_STRETCH, np.uint32)
    for start in range(1, len(words), _STRETCH):
        now, before = words[start : start + _STRETCH], words[start - 1 :]
        for i in range(len(now)):
            whole[i] = _pattern(now[i])
            joined[i] = _pattern(np.uint32(before[i] >> 16 | now[i] << 16))
        for i in range(len(now)):
            counts[whole[i]] += 1
            counts[joined[i]] += 1
