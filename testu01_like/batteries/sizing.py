"""Choosing a test's parameters from the words that it may read and the bits that each word has.

Each function raises UsageError if the words are too few.
"""

import math
from collections.abc import Callable

from testu01_like.base import MOST_HELD, Test
from testu01_like.bits.frequency import BitFrequency, BlockPatterns
from testu01_like.bits.hamming import HammingIndependence
from testu01_like.bits.linear_complexity import LinearComplexity
from testu01_like.bits.matrix_rank import MatrixRank, RankDeficiency
from testu01_like.bits.random_walk import RandomWalk
from testu01_like.bits.strings import words_for
from testu01_like.classical.autocorrelation import Autocorrelation
from testu01_like.classical.coupon_collector import CouponCollector
from testu01_like.classical.gap import Gap
from testu01_like.classical.lag_scan import LagScan
from testu01_like.classical.max_of_t import MaxOfT
from testu01_like.classical.permutation import Permutation
from testu01_like.classical.poker import Poker
from testu01_like.classical.runs import Runs
from testu01_like.classical.uniformity import Uniformity
from testu01_like.classical.weight_distribution import WeightDistribution
from testu01_like.points.birthday_spacings import BirthdaySpacings, largest_mean
from testu01_like.points.collision import Collision
from testu01_like.points.differences import Differences
from testu01_like.points.serial import Serial

Sizer = Callable[[int, int], Test]


def _log2(x: float, least: int, most: int) -> int:
    return max(least, min(most, int(math.log2(max(x, 1)))))


def _last(bits: int, count: int) -> tuple[int, int]:
    """Return r and s for the last `count` of the bits."""
    return max(0, bits - count), min(bits, count)


def uniformity(words: int, bits: int) -> Test:
    return Uniformity(min(words, 1 << 22), d=1 << _log2(2 * words**0.4, 2, 10))


def bit_frequency(words: int, bits: int) -> Test:
    return BitFrequency(words, s=bits)


def block_patterns(words: int, bits: int, longest: int) -> Test:
    length = _log2(words * bits / 100, min(longest, 6), longest)
    return BlockPatterns(words * bits // length, s=bits, length=length)


def runs(words: int, bits: int) -> Test:
    return Runs(words)


def autocorrelation(words: int, bits: int) -> Test:
    return Autocorrelation(words, lags=max(2, min(words // 100, 32)))


def permutation(words: int, bits: int) -> Test:
    t = max(t for t in range(3, 8) if t == 3 or 10 * t * math.factorial(t) <= words)
    return Permutation(words // t, t=t)


def serial(words: int, bits: int, t: int, low: bool = False) -> Test:
    d = max(math.ceil(16 ** (1 / t)), min(int(min(words / 5, 1 << 18) ** (1 / t)), 2 << bits))
    if not low:
        return Serial(words, d=d, t=t, overlap=True)
    s = d.bit_length() - 1
    return Serial(words, r=max(0, bits - s), d=1 << s, t=t, overlap=True)


def birthday_spacings(words: int, bits: int, t: int, low: bool = False) -> Test:
    """Choose the most cells for which the expected number of equal spacings is not too small."""
    usable = min(bits, 30)
    while True:
        n = min(words // t, MOST_HELD // 2)
        mean = min(largest_mean(max(n, 1)), 30)
        s = max(1, round(math.log2(max(n, 1) ** 3 / (4 * mean)) / t))
        if s <= usable or t == 32:
            break
        t += 1
    s = min(s, usable, 64 // t)
    while n**3 / (4 << s * t) > min(largest_mean(n), 100):
        n = n * 19 // 20
    if n < 128 <= words // t and s < usable:  # rounding down cost too many points
        n, s = words // t, s + 1
    return BirthdaySpacings(n, r=bits - s if low else 0, d=1 << s, t=t)


def collision(words: int, bits: int, t: int) -> Test:
    usable = min(bits, 30)
    while usable * t < math.log2(64 * max(words // t, 1)):
        t += 1
    n = min(words // t, MOST_HELD // 2)
    return Collision(n, d=1 << math.ceil(math.log2(64 * max(n, 1)) / t), t=t)


def lag_scan(words: int, bits: int) -> Test:
    return LagScan(min(words - 128, 4096), lags=128)


def gap(words: int, bits: int) -> Test:
    r, s = _last(bits, _log2(words**0.5 / 8, 1, 8))
    visits = words / 2**s
    return Gap(int(visits - 5 * math.sqrt(visits)), r=r, beta=2.0**-s)


def poker(words: int, bits: int) -> Test:
    r, s = _last(bits, _log2(words / 500, 3, 6))
    d = max(4, 1 << s)
    return Poker(words // d, r=r, d=d, k=d)


def coupon_collector(words: int, bits: int) -> Test:
    r, s = _last(bits, _log2(words / 4000, 2, 4))
    d = 1 << s
    collections = words / sum(d / held for held in range(1, d + 1))
    return CouponCollector(int(collections - 4 * math.sqrt(collections)), r=r, d=d)


def max_of_t(words: int, bits: int) -> Test:
    n = min(words // 6, 1 << 21)
    return MaxOfT(n, d=max(4, n // 20))


def weight_distribution(words: int, bits: int) -> Test:
    r, s = _last(bits, 3)
    k = 1 << _log2(words / 500, 4, 8)
    return WeightDistribution(words // k, r=r, k=k, beta=2.0**-s)


def matrix_rank(words: int, bits: int) -> Test:
    r, s = _last(bits, 10)
    size = next((k for k in (60, 40) if 200 * k * words_for(k, s) <= words), 20)
    return MatrixRank(words // (size * words_for(size, s)), r=r, s=s, size=size)


def linear_complexity(words: int, bits: int, low: bool = False) -> Test:
    return LinearComplexity(min(words, 20_000), r=bits - 1 if low else 0)


def rank_deficiency(words: int, bits: int, s: int) -> Test:
    r, s = _last(bits, s)
    size = max(64, min(math.isqrt(words * s) // 32 * 32, 512 if s > 1 else 320))
    return RankDeficiency(r=r, s=s, size=size)


def differences(words: int, bits: int, order: int) -> Test:
    return Differences(n=64, lag=1 << _log2((words - 64) / order, 4, 12), order=order)


def hamming_independence(words: int, bits: int) -> Test:
    r, s = _last(bits, 10)
    length = max(2, s) * (30 if words > 1e6 else 3 if words > 1e4 else 1)
    return HammingIndependence(words // (2 * words_for(length, s)), r=r, s=s, length=length)


def random_walk(words: int, bits: int) -> Test:
    s = min(bits, 30)
    length = 150 if words > 1000 * words_for(150, s) else 30
    return RandomWalk(words // words_for(length, s), s=s, length=length)
