"""Random walk tests: a 1 steps up and a 0 down. Feller's chapter III has the distributions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import vrkit
from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.bits.strings import check_bits, words_for
from testu01_like.laws.counts import Classes, binomial_law
from testu01_like.source import Source, Words

_LANES = 256  # walks that advance together, so that the loop over them vectorises


@dataclass(frozen=True)
class RandomWalk(Test):
    """Five features of random walks made from the bits.

    It takes n walks of an even `length`, with s bits from each word after the leading r. H counts
    steps up, M is the maximum, J the time spent above 0, R the returns to 0, C the changes of sign.
    """

    n: int = 100_000
    r: int = 0
    s: int = 30
    length: int = 150

    flaw = "walks that drift, linger or return wrongly: dependence among many bits"

    def __post_init__(self) -> None:
        check_bits(self)
        self._within(n=(200, MOST_STREAMED), length=(8, 1 << 14))
        self._require(self.length % 2 == 0, "length must be even")
        enough = all(len(Classes(law, self.n)) > 2 for law in walk_laws(self.length).values())
        self._require(enough, "n is too small for this length")

    @property
    def words(self) -> int:
        return self.n * words_for(self.length, self.s)

    def run(self, source: Source) -> list[Statistic]:
        counts = np.zeros((5, self.length + 1), np.int64)
        for walks in source.rows(self.n, words_for(self.length, self.s)):
            _walk(walks, self.r, self.s, self.length, counts)
        return [
            Classes(law, self.n).statistic(f"RandomWalk1_{letter}", observed)
            for (letter, law), observed in zip(walk_laws(self.length).items(), counts, strict=True)
        ]


def walk_laws(length: int) -> dict[str, vrkit.Floats]:
    """Return each feature's distribution on 0 to `length`."""
    half = length // 2
    y, j = np.arange(length + 1), np.arange(half)
    laws = {letter: np.zeros(length + 1) for letter in "HMJRC"}
    laws["H"] = ups = binomial_law(length, 0.5)
    laws["M"] = ups[half + (y + 1) // 2]
    at_zero = np.cumprod(np.append(1, (2 * j + 1) / (2 * j + 2)))  # after 0, 2, 4, ... steps
    laws["J"][::2] = at_zero * at_zero[::-1]
    laws["R"][: half + 1] = at_zero[-1] * np.cumprod(np.append(1, 2 * (half - j) / (length - j)))
    laws["C"][:half] = 2 * binomial_law(length - 1, 0.5)[half:]
    return laws


@vrkit.kernel
def _walk(walks: Words, r: int, s: int, length: int, counts: NDArray[np.int64]) -> None:
    state = np.empty((6, _LANES), np.int16)
    bits = np.zeros(_LANES, np.uint32)
    for start in range(0, len(walks), _LANES):
        lanes = min(_LANES, len(walks) - start)
        state[:] = 0
        place, top, above, returns, changes, side = (
            state[0], state[1], state[2], state[3], state[4], state[5],
        )  # fmt: skip
        for step in range(length):
            if step % s == 0:
                for i in range(lanes):
                    bits[i] = walks[start + i, step // s]
            mask = np.uint32(1 << (31 - r - step % s))
            for i in range(_LANES):
                place[i] += 1 if np.uint32(bits[i] & mask) else -1
                top[i] = max(top[i], place[i])
            if step % 2:
                for i in range(_LANES):
                    returns[i] += place[i] == 0
            else:  # after an odd number of steps a walk is never at 0, so it has a side
                for i in range(_LANES):
                    now = np.int16(1 if place[i] > 0 else -1)
                    above[i] += now + 1
                    changes[i] += np.int16(now + side[i]) == 0
                    side[i] = now
        for i in range(lanes):
            counts[0, (place[i] + length) // 2] += 1
            for feature in range(1, 5):
                counts[feature, state[feature, i]] += 1
