"""Xorshift generators (Marsaglia, 2003): linear over bits, so rank and complexity tests fail."""

from abc import abstractmethod
from functools import cache

import numpy as np

import vrkit
from vrkit_generators import seeds
from vrkit_generators.digits import DigitCycle, Digits, WideCycle
from vrkit_generators.linear import gf2


@vrkit.kernel
def _run32(x: Digits) -> None:
    value, mask = x[0], np.uint64(2**32 - 1)
    for n in range(1, len(x)):
        value ^= value << np.uint64(13) & mask
        value ^= value >> np.uint64(17)
        value ^= value << np.uint64(5) & mask
        x[n] = value


@vrkit.kernel
def _run128(x: Digits) -> None:
    older, newer = x[0], x[1]
    for n in range(2, len(x)):
        older ^= older << np.uint64(23)
        older, newer = newer, older ^ older >> np.uint64(18) ^ newer ^ newer >> np.uint64(5)
        x[n] = newer


class _Xorshift(DigitCycle[tuple[int, ...]]):
    _order: int  # words in the state

    @classmethod
    @abstractmethod
    def _extend(cls, x: Digits) -> None:
        """Continue the sequence of words that starts in `x`."""

    @classmethod
    def _sequence(cls, state: tuple[int, ...], n: int) -> Digits:
        x = np.empty(cls._order + n, np.uint64)
        x[: cls._order] = state
        cls._extend(x)
        return x

    @classmethod
    @cache
    def _polynomial(cls) -> int:
        return gf2.minimal_polynomial((cls._sequence((1,) * cls._order, 256) & 1).tolist())

    @property
    def period(self) -> int:
        return self._radix**self._order - 1

    def _moved(self, state: tuple[int, ...], steps: int) -> tuple[int, ...]:
        terms = gf2.jump_terms(self._polynomial(), steps % self.period)
        x = self._sequence(state, terms[-1])
        return tuple(int(np.bitwise_xor.reduce(x[i:][terms])) for i in range(self._order))

    def _read(self, values: list[int]) -> tuple[int, ...]:
        if len(values) != self._order or not all(0 <= value < self._radix for value in values):
            state = "one integer" if self._order == 1 else "one integer, or two below 2^64"
            raise vrkit.UsageError(f"this generator's seed is {state}, and not negative.")
        if not any(values):
            raise vrkit.UsageError("from the seed 0 this generator gets stuck: it stays at 0.")
        return tuple(values)


class Xorshift32(_Xorshift):
    """Weak: Marsaglia's 32-bit xorshift, with shifts 13, 17 and 5.

    The seed is the state, 1 by default; one of 2^32 or more is reduced.
    """

    _radix, _order = 2**32, 1

    def __init__(self, seed: vrkit.Seed = None) -> None:
        values = seeds.integers(1 if seed is None else seed)
        reduced = [(value - 1) % self.period + 1 if value > 0 else value for value in values]
        super().__init__("xorshift32", self._read(reduced))

    @classmethod
    def _extend(cls, x: Digits) -> None:
        _run32(x)

    def _draw(self, state: tuple[int, ...], n: int) -> tuple[Digits, tuple[int, ...]]:
        x = self._sequence(state, n)
        return x[1:], (int(x[-1]),)


class Xorshift128Plus(_Xorshift, WideCycle[tuple[int, ...]]):
    """Vigna's xorshift128+, with shifts 23, 18 and 5. Its lowest bits are linear.

    The seed is an integer, which is hashed, or the two 64-bit words of the state.
    """

    _radix, _order = 2**64, 2

    def __init__(self, seed: vrkit.Seed = None) -> None:
        values = seeds.integers(1 if seed is None else seed)
        state = seeds.spread(values[0], 2, 2**64) if len(values) == 1 else values
        super().__init__("xorshift128p", self._read(state))

    @classmethod
    def _extend(cls, x: Digits) -> None:
        _run128(x)

    def _draw(self, state: tuple[int, ...], n: int) -> tuple[Digits, tuple[int, ...]]:
        x = self._sequence(state, n)
        return x[1:-1] + x[2:], tuple(x[-2:].tolist())
