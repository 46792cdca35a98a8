"""Driving the standard library's `random.Random` with any vrkit generator."""

import copy
import random
from typing import Any

import vrkit

_AHEAD = 1024


class _Random(random.Random):
    def __init__(self, generator: vrkit.Generator) -> None:
        self._generator = generator
        self._numbers: list[float] = []  # read ahead, the next one last
        self._words: list[int] = []
        self.gauss_next = None

    def random(self) -> float:
        if not self._numbers:
            self._numbers = self._generator.random(_AHEAD)[::-1].tolist()
        return self._numbers.pop()

    def getrandbits(self, k: int) -> int:
        if k < 0:
            raise vrkit.UsageError("the number of bits must not be negative.")
        count = -(-k // 32)
        if len(self._words) < count:
            self._words[:0] = self._generator.words(max(count, _AHEAD))[::-1].tolist()
        data = b"".join([self._words.pop().to_bytes(4) for _ in range(count)])
        return int.from_bytes(data) >> (32 * count - k)

    def seed(self, a: Any = None, version: int = 2) -> None:
        raise vrkit.UsageError("give the seed to vrkit.generator, and call to_random again.")

    def getstate(self) -> tuple[Any, ...]:
        return copy.deepcopy((self._generator, self._numbers, self._words, self.gauss_next))

    def setstate(self, state: tuple[Any, ...]) -> None:
        self._generator, self._numbers, self._words, self.gauss_next = copy.deepcopy(state)

    def __reduce__(self) -> Any:
        return to_random, (self._generator,), self.getstate()


def to_random(generator: vrkit.Generator) -> random.Random:
    """Return a `random.Random` that draws from `generator`.

    Its `random` gives the generator's numbers, and its integers come from the generator's words.
    It reads 1,024 of either ahead, so leave `generator` to it.

    Parameters
    ----------
    generator : Generator
        The source of its numbers.

    Returns
    -------
    random.Random
        With all the methods of the standard library's.

    Examples
    --------
    >>> card = vrkit_generators.to_random(vrkit.generator("minstd")).randrange(52)
    """
    return _Random(generator)
