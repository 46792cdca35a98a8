"""The xoshiro and xoroshiro families (Blackman and Vigna, 2021).

Each generator is an engine that is linear over GF(2), and a scrambler that makes an output from its
state. With s0 the first word of the state (for xoshiro's `**`, the second) and s its last:

    +   s0 + s                  ++  rotl(s0 + s, R) + s0
    *   s0 S                    **  rotl(s0 S, R) T

The lowest bits of `+` and `*` stay linear, which tests of rank and linear complexity expose.
"""

from functools import cache, cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

import vrkit
from vrkit_generators import seeds
from vrkit_generators.digits import DigitCycle, Digits, WideCycle
from vrkit_generators.linear import gf2
from vrkit_generators.weyl import SplitMix64

State = tuple[int, ...]

_PLUS, _PLUS_PLUS, _STARS = range(3)


class _Engine(NamedTuple):
    """The size of the state, and the paper's shifts and rotations A, B and C."""

    words: int
    bits: int
    a: int
    b: int
    c: int = 0


class _Scrambler(NamedTuple):
    """Which scrambler, and the paper's R, S and T. `*` is `**` with R = 0 and T = 1."""

    kind: int
    r: int = 0
    s: int = 1
    t: int = 1


@vrkit.kernel
def _rotl(x: np.uint64, by: np.uint64, bits: int) -> np.uint64:
    if bits == 64:
        return x << (by & np.uint64(63)) | x >> (-by & np.uint64(63))
    x &= np.uint64(2**32 - 1)
    return (x | x << np.uint64(32)) << (by & np.uint64(31)) >> np.uint64(32)


@vrkit.kernel(inline="always")
def _steps(state: Digits, constants: Digits, out: Digits, words: int, bits: int) -> None:
    a, b, c = constants[2] & np.uint64(63), constants[3] & np.uint64(63), constants[4]
    kind, r, s, t = constants[5], constants[6], constants[7], constants[8]
    mask = ~np.uint64(0) >> np.uint64(64 - bits)
    s0, s1, s2, s3 = state[0], state[1], state[-2], state[-1]
    for i in range(len(out)):
        if kind == _STARS:
            out[i] = _rotl((s1 if words == 4 else s0) * s, r, bits) * t & mask
        else:
            out[i] = (s0 + s3 if kind == _PLUS else _rotl(s0 + s3, r, bits) + s0) & mask
        if words == 4:
            s2, s3 = s2 ^ s0, s3 ^ s1
            s0, s1, s2, s3 = s0 ^ s3, s1 ^ s2, s2 ^ s1 << a & mask, _rotl(s3, b, bits)
        else:
            s3 ^= s0
            s0, s3 = _rotl(s0, a, bits) ^ s3 ^ s3 << b & mask, _rotl(s3, c, bits)
    state[1], state[-2] = s1, s2  # first, because a state of two words has only s0 and s3
    state[0], state[-1] = s0, s3


@vrkit.kernel
def _run(state: Digits, constants: Digits, out: Digits) -> None:
    """Fill `out` and move `state` on. `constants` holds the engine's fields and the scrambler's."""
    words, bits = np.int64(constants[0]), np.int64(constants[1])
    if words == 4 and bits == 64:  # a loop of its own for xoshiro256, with the sizes known
        _steps(state, constants, out, 4, 64)
    else:
        _steps(state, constants, out, int(words), int(bits))


@vrkit.kernel
def _jump(
    state: Digits, constants: Digits, table: NDArray[np.uint8], steps: NDArray[np.uint8]
) -> None:
    """Move `state` on by 2^k steps for each bit k that is set in `steps`."""
    total, unused = np.empty_like(state), np.empty(1, np.uint64)
    for k in range(len(steps)):
        if steps[k]:
            for j in range(len(state)):
                total[j] = 0
            for coefficient in table[k]:
                for j in range(len(state)):
                    total[j] ^= state[j] * coefficient
                _run(state, constants, unused)
            for j in range(len(state)):
                state[j] = total[j]


@cache
def _jump_table(engine: _Engine) -> NDArray[np.uint8]:
    # The lowest bit of the + scrambler is linear, so it has the engine's polynomial.
    constants = np.array([*engine, *_Scrambler(_PLUS)], np.uint64)
    out = np.empty(2 * engine.words * engine.bits, np.uint64)
    _run(np.ones(engine.words, np.uint64), constants, out)
    return gf2.jump_table(gf2.minimal_polynomial((out & 1).tolist()))


class _Scrambled(DigitCycle[State]):
    _engine: ClassVar[_Engine]
    _scrambler: ClassVar[_Scrambler]

    def __init__(self, seed: vrkit.Seed = None) -> None:
        words, bits = self._engine[:2]
        self._radix, self._size = 1 << bits, words * bits
        self._constants = np.array([*self._engine, *self._scrambler], np.uint64)
        values = seeds.integers(0 if seed is None else seed)
        if len(values) == 1:  # as the authors advise
            mixer, values = SplitMix64(values[0]), [0]
            while not any(values):
                values = (
                    mixer.words64(self._size // 64).astype("<u8").view(f"<u{bits // 8}").tolist()
                )
        name = type(self).__name__.replace("Plus", "p").replace("Star", "s").lower()
        super().__init__(name, self._read(values))

    @property
    def period(self) -> int:
        return (1 << self._size) - 1

    @cached_property
    def spacing(self) -> tuple[int, int]:
        """The authors' `long_jump` and `jump`."""
        return 1 << self._size * 3 // 4, 1 << self._size // 2

    def _read(self, values: list[int]) -> State:
        words, bits = self._engine[:2]
        if len(values) != words or not all(0 <= value < self._radix for value in values):
            raise vrkit.UsageError(
                f"this generator's seed is one integer, or its state of {words} from 0 to"
                f" 2^{bits} - 1."
            )
        if not any(values):
            raise vrkit.UsageError("from a state of zeros this generator gets stuck at 0.")
        return tuple(values)

    def _moved(self, state: State, steps: int) -> State:
        words, bits = np.array(state, np.uint64), gf2.coefficients(steps % self.period, self._size)
        _jump(words, self._constants, _jump_table(self._engine), bits)
        return tuple(words.tolist())

    def _draw(self, state: State, n: int) -> tuple[Digits, State]:
        words, out = np.array(state, np.uint64), np.empty(n, np.uint64)
        _run(words, self._constants, out)
        return out, tuple(words.tolist())


_XOSHIRO256, _XOSHIRO128 = _Engine(4, 64, 17, 45), _Engine(4, 32, 9, 11)
_XOROSHIRO128, _XOROSHIRO64 = _Engine(2, 64, 24, 16, 37), _Engine(2, 32, 26, 9, 13)


class Xoshiro256StarStar(_Scrambled, WideCycle[State]):
    """xoshiro256**: Blackman and Vigna's all-purpose generator of 64-bit values."""

    _engine, _scrambler = _XOSHIRO256, _Scrambler(_STARS, 7, 5, 9)


class Xoshiro256PlusPlus(_Scrambled, WideCycle[State]):
    """xoshiro256++: all-purpose, with 64-bit outputs and no multiplication."""

    _engine, _scrambler = _XOSHIRO256, _Scrambler(_PLUS_PLUS, 23)


class Xoshiro256Plus(_Scrambled, WideCycle[State]):
    """xoshiro256+: meant for floating-point numbers. Its lowest bits are linear."""

    _engine, _scrambler = _XOSHIRO256, _Scrambler(_PLUS)


class Xoshiro128StarStar(_Scrambled):
    """xoshiro128**, version 1.1: all-purpose, with 32-bit outputs."""

    _engine, _scrambler = _XOSHIRO128, _Scrambler(_STARS, 7, 5, 9)


class Xoshiro128PlusPlus(_Scrambled):
    """xoshiro128++: all-purpose, with 32-bit outputs and no multiplication."""

    _engine, _scrambler = _XOSHIRO128, _Scrambler(_PLUS_PLUS, 7)


class Xoshiro128Plus(_Scrambled):
    """Weak: xoshiro128+, with 32-bit outputs whose lowest bits are linear."""

    _engine, _scrambler = _XOSHIRO128, _Scrambler(_PLUS)


class Xoroshiro128StarStar(_Scrambled, WideCycle[State]):
    """xoroshiro128**: all-purpose, with 64-bit outputs from a small state."""

    _engine, _scrambler = _XOROSHIRO128, _Scrambler(_STARS, 7, 5, 9)


class Xoroshiro128PlusPlus(_Scrambled, WideCycle[State]):
    """xoroshiro128++: all-purpose, with a small state and no multiplication."""

    _engine, _scrambler = _Engine(2, 64, 49, 21, 28), _Scrambler(_PLUS_PLUS, 17)


class Xoroshiro128Plus(_Scrambled, WideCycle[State]):
    """Weak: xoroshiro128+, version 1.0, with 64-bit outputs whose lowest bits are linear."""

    _engine, _scrambler = _XOROSHIRO128, _Scrambler(_PLUS)


class Xoroshiro64StarStar(_Scrambled):
    """xoroshiro64**: 32-bit outputs from a state of only 64 bits."""

    _engine, _scrambler = _XOROSHIRO64, _Scrambler(_STARS, 5, 0x9E3779BB, 5)


class Xoroshiro64Star(_Scrambled):
    """Weak: xoroshiro64*, with 32-bit outputs whose lowest bits are linear."""

    _engine, _scrambler = _XOROSHIRO64, _Scrambler(_STARS, s=0x9E3779BB)
