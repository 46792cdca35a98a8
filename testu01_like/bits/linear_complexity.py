"""Linear complexity (Rueppel; Carter): the length of the shortest LFSR that yields the bits."""

import math
from dataclasses import dataclass

import numpy as np

import vrkit
from testu01_like.base import Statistic, Test
from testu01_like.bits.strings import Packed, ones, unpacked, words_for
from testu01_like.laws.counts import normal
from testu01_like.source import Source

_STRETCH = 4096  # bits taken in at one call of the kernel, which Ctrl-C cannot interrupt
_SHORT = 1 << 11  # bits, which take less time without the kernel than it takes to load
_State = tuple[int, int, int, int]


@dataclass(frozen=True)
class LinearComplexity(Test):
    """The linear complexity of one bit of each word, and how it grows.

    It takes bit r, counted from 0 at the top, of n words. Random bits have a complexity near n / 2,
    reached in about n / 4 jumps. It finds any linear generator with fewer than n / 2 bits of state.
    """

    n: int = 50_000
    r: int = 0

    flaw = "a bit that follows a linear recurrence modulo 2, as in the Mersenne Twister"

    def __post_init__(self) -> None:
        self._within(n=(500, 1 << 21), r=(0, 31))

    @property
    def words(self) -> int:
        return self.n

    def run(self, source: Source) -> list[Statistic]:
        n = self.n
        complexity, jumps = profile(unpacked(source.words(n), self.r, 1))
        # Rueppel: 2^min(2 l - 1, 2 n - 2 l) strings have complexity l > 0. Sum the series.
        left, right = _at_most(complexity, n), _at_least(complexity, n)
        # Carter's mean and variance for the number of jumps.
        deviation = math.sqrt(n / 8 - (1 / 8 if n % 2 else 2 / 9))
        z = (jumps - n / 4 - (5 / 12 if n % 2 else 1 / 3)) / deviation
        return [
            Statistic("LinearComplexity", complexity, left, right),
            normal("LinearComplexity_Jumps", z, 1 / deviation),
        ]


def _at_most(complexity: int, n: int) -> float:
    if 2 * complexity > n:
        return 1 - _at_least(complexity + 1, n)
    return (2 * 4**complexity + 1) / (3 << n)


def _at_least(complexity: int, n: int) -> float:
    if 2 * complexity <= n:
        return 1 - _at_most(complexity - 1, n) if complexity else 1.0
    return (4 ** (n - complexity + 1) - 1) / (3 << n)


def profile(bits: np.ndarray) -> tuple[int, int]:
    """Return the linear complexity of the bits, and how many times it rose on the way."""
    if len(bits) <= _SHORT:
        return _short_profile(bits.tolist())
    # The bits in reverse, at each of 64 alignments, so that any window starts on a whole value.
    size = words_for(len(bits), 64) + 2
    padded = np.zeros(64 * (size + 1), np.uint8)
    padded[: len(bits)] = bits[::-1]
    shifted = [np.packbits(padded[k : k + 64 * size], bitorder="little") for k in range(64)]
    windows = np.array(shifted).view("<u8")
    polynomials = np.zeros((3, size + 1), np.uint64)
    polynomials[:2, 0] = 1
    state = (0, 0, -1, 1)
    for start in range(0, len(bits), _STRETCH):
        state = _berlekamp_massey(windows, polynomials, len(bits), start, state)
    return state[0], state[1]


def _short_profile(bits: list[int]) -> tuple[int, int]:
    """The Berlekamp-Massey algorithm, with Python's integers as polynomials."""
    current, before, window, complexity, jumps = 1, 1, 0, 0, 0
    for i, bit in enumerate(bits):
        window, before = window << 1 | bit, before << 1
        if (current & window).bit_count() & 1:
            current, earlier = current ^ before, current
            if 2 * complexity <= i:
                before, complexity, jumps = earlier, i + 1 - complexity, jumps + 1
    return complexity, jumps


@vrkit.kernel
def _berlekamp_massey(
    windows: Packed, polynomials: Packed, n: int, start: int, state: _State
) -> _State:
    """Take in a stretch of the n bits.

    `current` is the connection polynomial, and `before` what it was before the last jump.
    """
    complexity, jumps, last_jump, held = state
    current = polynomials[0]
    before, spare = polynomials[1 + jumps % 2], polynomials[2 - jumps % 2]
    for i in range(start, min(start + _STRETCH, n)):
        used = complexity // 64 + 1
        window = windows[(n - 1 - i) & 63, (n - 1 - i) >> 6 :]
        total = np.uint64(0)
        for k in range(used):
            total ^= current[k] & window[k]
        if not ones(total) & 1:
            continue
        jump = 2 * complexity <= i
        if jump:
            for k in range(used):
                spare[k] = current[k]
        shift = np.uint64((i - last_jump) & 63)
        low, high = current[(i - last_jump) >> 6 :], current[((i - last_jump) >> 6) + 1 :]
        for k in range(held):
            low[k] ^= before[k] << shift
        for k in range(held):
            high[k] ^= before[k] >> np.uint64(1) >> (np.uint64(63) - shift)
        if jump:
            before, spare, held = spare, before, used
            complexity, jumps, last_jump = i + 1 - complexity, jumps + 1, i
    return complexity, jumps, last_jump, held
