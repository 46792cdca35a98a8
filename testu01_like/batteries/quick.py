"""The default battery: many small tests, sized to the amount of data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import accumulate

import vrkit
from testu01_like.base import Test
from testu01_like.batteries import sizing
from testu01_like.batteries.symbols import symbol_steps
from testu01_like.battery import Battery, Plan, Skipped, Step
from testu01_like.inputs.subject import Subject
from testu01_like.running.spacings import LowBitSpacings

_SPARE = 0.2  # the share of a file that is kept for retests
_ROOM = 1.5  # so that the basic tests are not left with the least that they can run on
_MOST_WORDS = 1 << 25
_LOW_SHARE = 6  # one word in so many comes from the low half of 64-bit values


@dataclass(frozen=True)
class _SizedTest:
    name: str
    sized: sizing.Sizer
    weight: float = 1


# These need little data, and cannot use much more.
_ALGEBRAIC = (
    _SizedTest("linear-complexity", sizing.linear_complexity, 0.2),
    _SizedTest("linear-complexity (lowest bit)", partial(sizing.linear_complexity, low=True), 0.2),
    _SizedTest("rank-deficiency", partial(sizing.rank_deficiency, s=32), 0.1),
    _SizedTest("rank-deficiency (low bits)", partial(sizing.rank_deficiency, s=4), 0.3),
    _SizedTest("differences", partial(sizing.differences, order=24), 0.1),
    _SizedTest("differences (narrow values)", partial(sizing.differences, order=12), 0.2),
)
_BYTES = _SizedTest("block-patterns (bytes)", partial(sizing.block_patterns, longest=8))
_ENTRIES = (
    _SizedTest("uniformity", sizing.uniformity, 6),
    _SizedTest("bit-frequency", sizing.bit_frequency, 2),
    _SizedTest("block-patterns (short)", partial(sizing.block_patterns, longest=3)),
    _BYTES,
    _SizedTest("block-patterns (long)", partial(sizing.block_patterns, longest=14)),
    _SizedTest("runs", sizing.runs, 2),
    _SizedTest("autocorrelation", sizing.autocorrelation, 2),
    _SizedTest("permutation", sizing.permutation, 2),
    *(_SizedTest(f"serial t={t}", partial(sizing.serial, t=t), 2) for t in range(2, 9)),
    _SizedTest("serial (low bits)", partial(sizing.serial, t=4, low=True)),
    _SizedTest("birthday-spacings t=2", partial(sizing.birthday_spacings, t=2), 2),
    _SizedTest("birthday-spacings t=3", partial(sizing.birthday_spacings, t=3), 3),
    _SizedTest("birthday-spacings (low bits)", partial(sizing.birthday_spacings, t=5, low=True), 2),
    _SizedTest("collision", partial(sizing.collision, t=2), 2),
    _SizedTest("lag-scan", sizing.lag_scan),
    _SizedTest("poker", sizing.poker, 2),
    _SizedTest("max-of-t", sizing.max_of_t, 2),
    _SizedTest("weight-distribution", sizing.weight_distribution, 2),
    _SizedTest("matrix-rank", sizing.matrix_rank, 2),
    _SizedTest("hamming-independence", sizing.hamming_independence, 2),
    _SizedTest("random-walk", sizing.random_walk),
    *_ALGEBRAIC,
    # These two go last, because a bad source can make them read more than their share.
    _SizedTest("coupon-collector", sizing.coupon_collector, 2),
    _SizedTest("gap", sizing.gap, 2),
)
_LOW_HALF = (
    _SizedTest("bit-frequency", sizing.bit_frequency),
    _BYTES,
    _SizedTest("serial t=2", partial(sizing.serial, t=2)),
    _SizedTest("serial (low bits)", partial(sizing.serial, t=4, low=True)),
    _SizedTest("birthday-spacings t=3", partial(sizing.birthday_spacings, t=3)),
    _SizedTest("hamming-independence", sizing.hamming_independence),
    *_ALGEBRAIC,
)


class Quick(Battery):
    """Many small tests in a second or two, sized to the data when given a file.

    It reads up to `words` words. Of a shorter file it keeps a fifth for retests and shares out the
    rest, and it skips the tests that there is no room for. It looks at every bit, and at both
    halves of 64-bit values.
    """

    def __init__(self, words: int = 1 << 24) -> None:
        if not 200 <= words <= _MOST_WORDS:
            raise vrkit.UsageError(f"quick reads from 200 to 2^25 words, not {words:,}.")
        self._words = words

    def _plan(self, subject: Subject) -> Plan:
        source = subject.source
        found = source.available(math.ceil(self._words / (1 - _SPARE)))
        words = min(self._words, int(found * (1 - _SPARE)))
        return [*symbol_steps(subject, self._words), *quick_plan(subject, words)]


def quick_plan(subject: Subject, words: int) -> Plan:
    """Share the words among the tests, and between the halves of values that have two."""
    source, low = subject.source, subject.views.get("low")
    lowest: Plan = []
    if words >= 1 << 17:
        n = min(1 << (words // 4).bit_length() - 1, 1 << 22)
        lowest.append(Step(LowBitSpacings(n), low or source, "low" if low else ""))
        words -= n
    if low:
        for entry in share_out(words // _LOW_SHARE, low.bits, _LOW_HALF):
            if isinstance(entry, Test):
                lowest.append(Step(entry, low, "low"))
        words -= words // _LOW_SHARE
    plan: Plan = []
    for entry in share_out(words, source.bits):
        if isinstance(entry, Test):
            plan.append(Step(entry, source))
        else:
            plan.append(replace(entry, words_needed=_before_shares(entry, bool(low))))
    # Tests of no fixed length stay last.
    last = [entry for entry in plan if isinstance(entry, Step) and not entry.test.fixed_length]
    return [*(entry for entry in plan if entry not in last), *lowest, *last]


def _before_shares(skipped: Skipped, wide: bool) -> int:
    """Return the words that a skipped test needs, once the low half has taken its share."""
    needed = skipped.words_needed or 0
    return -(-needed * _LOW_SHARE // (_LOW_SHARE - 1)) if wide else needed


def share_out(
    words: int, bits: int, entries: Sequence[_SizedTest] = _ENTRIES
) -> list[Test | Skipped]:
    """Choose the tests that fit, those that need least first, and divide the words by weight."""
    least = {entry: _smallest(entry, bits)[0] for entry in entries}
    modest = sorted(entries, key=lambda entry: least[entry] / entry.weight)
    needs = dict(zip(modest, accumulate(_ROOM * least[entry] for entry in modest), strict=True))
    admitted = [entry for entry in modest if needs[entry] <= words]
    shares, left = {}, words
    retestable = max(500, int(words * _SPARE / (1 - _SPARE)))
    while admitted:  # the most demanding take their least, if their share would not cover it
        weight = sum(entry.weight for entry in admitted)
        entry = admitted.pop()
        shares[entry] = max(least[entry], min(int(left * entry.weight / weight), retestable))
        left -= shares[entry]
    chosen: list[Test | Skipped] = []
    for entry in entries:
        if entry in shares:
            chosen.append(_fitted(entry, shares[entry], bits) or _smallest(entry, bits)[1])
        else:
            in_all = math.ceil((needs[entry] + 1) / (1 - _SPARE))
            chosen.append(Skipped(entry.name, "each needs this much data in all", in_all))
    return chosen


def _fitted(entry: _SizedTest, words: int, bits: int) -> Test | None:
    try:
        test = entry.sized(words, bits)
    except vrkit.UsageError:
        return None
    return test if test.words <= words else None


@cache
def _smallest(entry: _SizedTest, bits: int) -> tuple[int, Test]:
    words = 20
    while not (test := _fitted(entry, words, bits)):
        if words > _MOST_WORDS:
            raise AssertionError(f"{entry.name} fits no number of {bits}-bit words")
        words += max(10, words // 400 * 50)
    return words, test
