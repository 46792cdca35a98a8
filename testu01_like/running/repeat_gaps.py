"""Gaps between repeats of 16-bit values: Knuth's gap test, for all 65,536 values at once.

The expected count of each gap is the number of waits that lasted so long, over 65,536, as in a
life table. Waits that are still open count too, so the start and the end of the data bias nothing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import vrkit
from testu01_like.base import Statistic
from testu01_like.laws.likelihood_ratio import (
    LEAST_EXPECTED,
    deviances,
    largest_square,
    likelihood_ratio,
    smallest_p,
)
from testu01_like.running.base import RunningCounts, RunningTest
from testu01_like.source import Words

_VALUES = 1 << 16
_LONGEST = 1 << 18  # longer gaps share one class
_SINGLE = 1 << 14  # shorter gaps are counted one by one, and longer ones in sixteens
_STRETCH = 2048  # values that are handled at a time, in loops that do not wait for each other
_NEVER = 3 << 30  # the time of a value not yet seen: long before the start, modulo 2^32
_COARSE = 48  # classes
_STARTS = np.r_[0:_SINGLE, _SINGLE : _LONGEST + 1 : 16]
_OFFSET = _SINGLE - _SINGLE // 16
_LAST_CLASS = len(_STARTS) - 1


@dataclass(frozen=True)
class RepeatGaps(RunningTest):
    """Gaps between repeats of 16-bit values.

    It packs s bits of every `stride`-th word, after the leading r, into n words, and reads those
    as 16-bit values. The gaps are compared in fine classes, in coarse ones, and one by one.
    """

    flaw = "16-bit values that recur too soon, too late or at favoured distances"
    least = 1 << 13

    def start(self) -> RunningCounts:
        return _GapCounts()


class _GapCounts(RunningCounts):
    def __init__(self) -> None:
        self._last = np.full(_VALUES, _NEVER, np.uint32)
        self._counts = np.zeros(len(_STARTS), np.uint32)
        self._time = 0

    def add(self, words: Words) -> None:
        _count_gaps(words.view(np.uint16), self._time % 2**32, self._last, self._counts)
        self._time += 2 * len(words)

    def statistics(self) -> list[Statistic]:
        widths = np.diff(_STARTS[: self._time + 1])  # no wait is longer than the data
        observed = self._counts[: len(widths)].astype(np.int64)
        ages = np.uint32((self._time - 1) % 2**32) - self._last
        ages = ages[ages < _LONGEST]
        classes = np.minimum(ages, _OFFSET + (ages >> 4))
        # Every value read starts a wait, which is at risk at each gap up to its length or its age.
        stopped = observed + np.bincount(classes, minlength=len(widths))
        at_risk = (self._time - np.cumsum(stopped)) * widths + observed * (widths + 1) / 2
        at_risk += np.bincount(classes, ages - _STARTS[classes] + 1, len(widths))
        observed, expected = observed[1:], at_risk[1:] / _VALUES
        fine = _merged(observed, expected, 2 * LEAST_EXPECTED)
        coarse = _merged(observed, expected, max(expected.sum() / _COARSE, 2 * LEAST_EXPECTED))
        shares = fine[1] / fine[1].sum()
        squares = deviances(fine[0], shares * max(fine[0].sum(), 1)) / (1 - shares)
        return [
            likelihood_ratio("RepeatGaps_Fine", *fine),
            likelihood_ratio("RepeatGaps_Coarse", *coarse),
            smallest_p("RepeatGaps_Outlier", [largest_square(squares)]),
        ]


def _merged(
    observed: vrkit.Ints, expected: vrkit.Floats, size: float
) -> tuple[vrkit.Ints, vrkit.Floats]:
    """Merge neighbouring gaps into classes that expect about `size` each, and at least half."""
    passed = ((np.cumsum(expected) - expected) / size).astype(np.int64)
    starts = np.flatnonzero(np.diff(passed, prepend=-1))[:-1]
    if len(starts) < 2:  # a stuck source, whose waits all end at once
        return np.array([observed.sum(), 0]), np.full(2, expected.sum() / 2)
    return np.add.reduceat(observed, starts), np.add.reduceat(expected, starts)


@vrkit.kernel
def _count_gaps(values: NDArray[np.uint16], time: int, last: Words, counts: Words) -> None:
    found = np.empty(_STRETCH, np.uint32)
    for start in range(0, len(values), _STRETCH):
        part, now = values[start : start + _STRETCH], time + start
        for i in range(len(part)):
            value = part[i]
            found[i], last[value] = last[value], now + i
        for i in range(len(part)):
            gap = np.uint32(now + i - found[i])
            found[i] = min(gap, np.uint32(_OFFSET + (gap >> 4)), np.uint32(_LAST_CLASS))
        for i in range(len(part)):
            counts[found[i]] += 1
