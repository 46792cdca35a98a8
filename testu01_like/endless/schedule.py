"""Which tests the endless battery runs, on which bits, and at what sizes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import vrkit
from testu01_like.base import Test
from testu01_like.batteries import sizing
from testu01_like.bits.frequency import BitFrequency
from testu01_like.bits.linear_complexity import LinearComplexity
from testu01_like.bits.matrix_rank import RankDeficiency
from testu01_like.classical.lag_scan import LagScan
from testu01_like.endless.selections import BYTES, BitLayout, BitSelection
from testu01_like.points.differences import Differences
from testu01_like.running.base import RunningTest
from testu01_like.running.float_patterns import FloatPatterns
from testu01_like.running.repeat_gaps import RepeatGaps
from testu01_like.running.repeats import Repeats
from testu01_like.running.spacings import DecimatedSpacings
from testu01_like.running.trits import HammingDependence, ResidueDependence

LOW_BITS = (8, 4, 1)
# The period of each test on all bits and on the low 8, 4 and 1. With every period 1 they would
# cost six times as much.
_PERIODS = {
    RepeatGaps(): (8, 4, 2, 1),
    FloatPatterns(): (2, 4, 2, 1),
    HammingDependence(): (4, 4, 2, 1),
    HammingDependence(length=8, levels=2): (32, 16, 8, 2),
    ResidueDependence(): (8, 16, 16, 4),
    DecimatedSpacings(): (128, 64, 32, 16),
    Repeats(): (2, 2, 2, 1),
}
_OTHER_WIDTH = (RepeatGaps(), FloatPatterns(), HammingDependence())
_EAGER_BLOCKS = 32
_LAGS = {16: 128, 27: 640, 32: 1536, 35: 4608}  # by doubling: a search of many lags is slow
_BYTE_LAGS = {16: 128, 29: 320}


@dataclass(frozen=True)
class Running:
    """A running test, and the share of the data that it counts."""

    test: RunningTest
    selection: BitSelection
    period: int = 1
    phase: int = 0

    def reads(self, block: int) -> bool:
        """It reads all the first blocks, and after them one in every `period`."""
        return block * self.period < _EAGER_BLOCKS or (block - self.phase) % self.period == 0


def running_tests(layout: BitLayout) -> Iterator[Running]:
    # The tests of all bits take turns, so that no block goes unread. The others read the same
    # blocks as each other, so that fewer are packed.
    for phase, (test, (whole, *periods)) in enumerate(_PERIODS.items()):
        yield Running(test, layout.all, whole, phase)
        for s, period in zip(LOW_BITS, periods, strict=True):
            yield Running(test, layout.low_bits(s), period)
            if test in _OTHER_WIDTH:
                yield Running(test, layout.other_low_bits(s), 4 * period)
    yield Running(Repeats(pairs=True), layout.all, 2, 1)
    for every in (128, 4096):
        for s in (32, *LOW_BITS):
            yield Running(DecimatedSpacings(), layout.low_bits(s, every))


def growing_tests(
    layout: BitLayout, doubling: int, words: int
) -> Iterator[tuple[Test, BitSelection]]:
    """Yield tests for the latest `words` words, sized to take a small share of the time so far."""
    for test, selection in _wanted(layout, doubling, words):
        if test.words * selection.cost <= words:
            yield test, selection


def _wanted(layout: BitLayout, doubling: int, words: int) -> Iterator[tuple[Test, BitSelection]]:
    growth = 2 ** (0.3 * doubling)  # the cost of a rank is cubic, and of a complexity quadratic
    halves = [layout.high, layout.low]
    lows = [pick(s) for s in LOW_BITS for pick in (layout.low_bits, layout.other_low_bits)]
    yield BitFrequency(min(words, 1 << 14), s=32), layout.all
    yield from _linear_complexity(layout, doubling, words, int(160 * growth))
    scales = {layout.all: 6, layout.low: 3} | dict.fromkeys(lows, 3)
    for selection, scale in scales.items():
        wanted = scale * growth
        size = int(min(max(wanted, 256), (32 * words // selection.cost) ** 0.5, 8192)) // 32 * 32
        if size:
            yield RankDeficiency(size=size), selection
    for selection in halves:
        for lag, order in ((16, 24), (256, 24), (2048, 12), (1 << 15, 6)):
            yield Differences(n=128, lag=lag, order=order), selection
    if doubling in _LAGS:
        yield LagScan(lags=_LAGS[doubling]), layout.high
    if doubling in _BYTE_LAGS:
        yield LagScan(lags=_BYTE_LAGS[doubling]), BYTES
    if doubling >= 20:
        for selection, t in ((layout.high, 2), (layout.high, 3), (layout.high, 8), (lows[0], 2)):
            most = min(t * int(2 ** (doubling / 2 + 1.5)), words // selection.cost)
            with suppress(vrkit.UsageError):
                yield sizing.birthday_spacings(most, 32, t), selection


def _linear_complexity(
    layout: BitLayout, doubling: int, words: int, length: int
) -> Iterator[tuple[Test, BitSelection]]:
    """The first and last bits at full length, and at every fourth look all others, shorter."""
    own = range(layout.bits)
    if layout.wide:
        ends = [(layout.high, 0), (layout.low, 31)]
        others = [(layout.high, r) for r in own] + [(layout.low, r) for r in range(32)]
    else:
        ends = [(layout.all, 0), (layout.all, own[-1])]
        others = [(layout.low, r) for r in own]
    lengths = dict.fromkeys(others if doubling >= 20 and doubling % 4 == 0 else [], length // 8)
    if not layout.wide:
        lengths[layout.low, own[-1]] = length // 2
    for (selection, r), n in (lengths | dict.fromkeys(ends, length)).items():
        if (n := min(n, words // selection.cost, 1 << 21)) >= 500:
            place = _place(layout, selection, r)
            name = "the lowest bit" if place == 0 else f"bit {place}"
            name += " of every second word" * (selection is layout.low and not layout.wide)
            yield LinearComplexity(n, r), replace(selection, name=name)


def _place(layout: BitLayout, selection: BitSelection, r: int) -> int:
    """Count from a value's lowest bit to the one that follows the leading r of a word."""
    if layout.wide:
        return 31 - r if selection is layout.low else 32 + layout.bits - 1 - r
    return layout.bits - 1 - r
