"""Generators that mix a Weyl sequence, a counter with an odd step: SplitMix64 and mulberry32.

SplitMix64 is Steele, Lea and Flood's (2014), with the fixed step and Stafford's mixing function of
Java's SplittableRandom. mulberry32 is Tommy Ettinger's (2017). A jump is one multiplication.
"""

from abc import abstractmethod

import numpy as np

import vrkit
from vrkit_generators import seeds
from vrkit_generators.digits import DigitCycle, Digits, WideCycle


@vrkit.kernel
def _splitmix64(counter: np.uint64, step: np.uint64, out: Digits) -> None:
    for i in range(len(out)):
        z = counter + np.uint64(i + 1) * step
        z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        out[i] = z ^ z >> np.uint64(31)


@vrkit.kernel
def _mulberry32(counter: np.uint64, step: np.uint64, out: Digits) -> None:
    mask = np.uint64(2**32 - 1)
    for i in range(len(out)):
        z = counter + np.uint64(i + 1) * step & mask
        z = (z ^ z >> np.uint64(15)) * (z | np.uint64(1)) & mask
        z ^= z + (z ^ z >> np.uint64(7)) * (z | np.uint64(61)) & mask
        out[i] = z ^ z >> np.uint64(14)


class _MixedCounter(DigitCycle[int]):
    _step: int

    def __init__(self, seed: vrkit.Seed = None) -> None:
        counter = self._read(seeds.integers(0 if seed is None else seed))
        super().__init__(type(self).__name__.lower(), counter)

    @abstractmethod
    def _mix(self, counter: np.uint64, step: np.uint64, out: Digits) -> None:
        """Fill `out` with the outputs that follow a value of the counter."""

    @property
    def period(self) -> int:
        return self._radix

    def _read(self, values: list[int]) -> int:
        if len(values) != 1:
            raise vrkit.UsageError(f"this generator's seed is one integer, not {len(values)}.")
        return seeds.natural(values[0], "a seed") % self._radix

    def _moved(self, state: int, steps: int) -> int:
        return (state + steps * self._step) % self._radix

    def _draw(self, state: int, n: int) -> tuple[Digits, int]:
        self._mix(np.uint64(state), np.uint64(self._step), out := np.empty(n, np.uint64))
        return out, self._moved(state, n)


class SplitMix64(_MixedCounter, WideCycle[int]):
    """SplitMix64: a 64-bit counter through a mixing function. It never repeats a value.

    The seed is the counter, 0 by default, as for Java's SplittableRandom.
    """

    _radix, _step = 2**64, 0x9E3779B97F4A7C15

    def _mix(self, counter: np.uint64, step: np.uint64, out: Digits) -> None:
        _splitmix64(counter, step, out)


class Mulberry32(_MixedCounter):
    """Weak: mulberry32, a 32-bit counter through a mixing function that misses many values.

    The seed is the counter, 0 by default.
    """

    _radix, _step = 2**32, 0x6D2B79F5

    def _mix(self, counter: np.uint64, step: np.uint64, out: Digits) -> None:
        _mulberry32(counter, step, out)
