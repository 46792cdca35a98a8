"""Dependence among nine successive blocks of bits, each reduced to one of three classes (a trit).

This is Blackman and Vigna's test for Hamming-weight dependencies, run on blocks of every length
that is a power of two, so that it reaches far back. For each signature of up to eight trits, the
trit that follows gives two standard normals. An orthogonal transform gathers what many signatures
share into a few coefficients, of which the largest is tested. The same counts give a G statistic,
for dependence that is spread thinly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

import vrkit
from testu01_like.base import Statistic
from testu01_like.bits.strings import ones
from testu01_like.laws.likelihood_ratio import (
    kronecker_transform,
    largest_square,
    likelihood_ratio,
    smallest_p,
)
from testu01_like.running.base import RunningCounts, RunningTest
from testu01_like.source import Values, Words

_HISTORY = 8
_FEWEST_BLOCKS = 1 << 12
_RAREST_SIGNATURE = 48  # times that it is expected
_STRETCH = 1 << 13  # blocks that are handled at a time, to stay in cache
_MOST_LEVELS = 16


@dataclass(frozen=True)
class HammingDependence(RunningTest):
    """Blackman and Vigna's test of the Hamming weights of successive blocks.

    It packs s bits of every `stride`-th word, after the leading r, into n words. The shortest
    blocks have `length` bits (8, 16 or 32), and there are `levels` lengths, each twice the last.
    """

    length: int = 32
    levels: int = _MOST_LEVELS

    flaw = "numbers of ones that depend on those of earlier blocks, near or far"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(self.length in (8, 16, 32), "length must be 8, 16 or 32")
        self._within(levels=(1, _MOST_LEVELS))

    @property
    def most(self) -> int:
        return 1 << 38  # the likeliest pattern's count must fit 32 bits

    def start(self) -> RunningCounts:
        classes = [_weight_classes(self.length << level) for level in range(self.levels)]
        return _Trits("HammingDependence", self.length, classes)


@dataclass(frozen=True)
class ResidueDependence(RunningTest):
    """Successive blocks of words, read as numbers modulo 3.

    It packs s bits of every `stride`-th word, after the leading r, into n words. Sums and rotations
    nearly preserve residues modulo 3. Blocks have 1, 2, 4, ... words, in `levels` lengths.
    """

    levels: int = 8

    flaw = "residues modulo 3 that depend on earlier ones, as sums and rotations leave them"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._within(levels=(1, _MOST_LEVELS))

    def start(self) -> RunningCounts:
        return _Trits("ResidueDependence", 32, [_TritBounds(-1, -1, 1 / 3)] * self.levels)


@dataclass(frozen=True)
class _TritBounds:
    """Weights from `low` to `high` make the middle class. If those are -1, residues are classes."""

    low: int
    high: int
    outer: float
    """The probability of each of the other two classes."""


@cache
def _weight_classes(length: int) -> _TritBounds:
    """Choose the classes whose rarest is the most likely."""
    third = length // 2 - int(0.4307 * math.sqrt(length) / 2)  # by the normal approximation
    options = [
        _TritBounds(low, length - low, float(special.betainc(length - low + 1, low, 0.5)))
        for low in range(third - 1, min(third + 1, length // 2) + 1)
    ]
    return max(options, key=lambda classes: min(classes.outer, 1 - 2 * classes.outer))


class _Trits(RunningCounts):
    def __init__(self, name: str, length: int, classes: Sequence[_TritBounds]) -> None:
        self._name, self._length, self._classes = name, length, classes
        self._bounds = np.array([(c.low, c.high) for c in classes], np.int32)
        self._history = np.zeros((len(classes), _HISTORY), np.uint8)
        self._seen, self._unpaired = np.zeros((2, len(classes)), np.int64)
        self._counts = np.zeros((len(classes), 3 ** (_HISTORY + 1)), np.uint32)

    def add(self, words: Words) -> None:
        state = (self._bounds, self._history, self._seen, self._unpaired, self._counts)
        _count_trits(words, self._length, *state)

    def statistics(self) -> list[Statistic]:
        found = [
            _p_values(counts.astype(np.int64), classes.outer)
            for counts, classes, seen in zip(self._counts, self._classes, self._seen, strict=True)
            if seen >= _FEWEST_BLOCKS
        ]
        return [
            smallest_p(f"{self._name}_Peak", [p for peaks, _ in found for p in peaks]),
            smallest_p(f"{self._name}_All", [whole for _, whole in found]),
        ]


def _p_values(counts: vrkit.Ints, outer: float) -> tuple[list[float], float]:
    """Return the p-values of the largest coefficients of each order, and that of G."""
    shares = np.array([outer, 1 - 2 * outer, outer])
    depth = min(int(math.log(_RAREST_SIGNATURE / counts.sum(), shares.min())), _HISTORY)
    table = counts.reshape(-1, 3**depth, 3).sum(axis=0)
    # Constant, linear and quadratic functions of a trit, orthonormal under its distribution.
    basis = np.array([[1, 1, 1], [-1, 0, 1], [shares[1], -2 * outer, shares[1]]])
    basis /= np.sqrt(basis**2 @ shares)[:, None]
    normals = table @ basis[1:].T / np.sqrt(np.maximum(table.sum(axis=1), 1))[:, None]
    squares = kronecker_transform(normals, basis * np.sqrt(shares), depth).reshape(2, -1) ** 2
    peaks = [largest_square(squares[:, members]) for members in _orders(depth)]
    return peaks, likelihood_ratio("", table, shares).right


@cache
def _orders(depth: int) -> list[vrkit.Ints]:
    """Group the coefficients by how many earlier trits they involve: the fewer, the likelier."""
    involved = np.count_nonzero(np.indices([3] * depth).reshape(depth, -1), axis=0)
    groups = np.clip(involved, 1, 4)
    return [np.flatnonzero(groups == group) for group in np.unique(groups)]


@vrkit.kernel(inline="always")
def _first_sums(words: Words, length: int, residues: bool, out: NDArray[np.int32]) -> None:
    if residues:
        for i in range(len(words)):
            out[i] = np.uint32(words[i] % np.uint32(3))
    elif length == 32:
        for i in range(len(words)):
            out[i] = ones(np.uint64(words[i]))
    elif length == 16:
        halves = words.view(np.uint16)
        for i in range(len(halves)):
            out[i] = ones(np.uint64(halves[i]))
    else:
        octets = words.view(np.uint8)
        for i in range(len(octets)):
            out[i] = ones(np.uint64(octets[i]))


@vrkit.kernel
def _count_trits(
    words: Words,
    length: int,
    bounds: Values,
    history: Values,
    seen: vrkit.Ints,
    unpaired: vrkit.Ints,
    counts: Words,
) -> None:
    """Count the patterns of nine trits at each level. A level's blocks pair up to make the next."""
    sums, paired = np.empty(_STRETCH, np.int32), np.empty(_STRETCH, np.int32)
    trits, threes = np.empty(_STRETCH + 8, np.uint8), np.empty(_STRETCH + 6, np.uint8)
    patterns = np.empty(_STRETCH, np.uint16)
    step, residues = _STRETCH * length // 32, bounds[0, 0] < 0
    for start in range(0, len(words), step):
        part = words[start : start + step]
        _first_sums(part, length, residues, sums)
        n = len(part) * 32 // length
        for level in range(len(bounds)):
            low, high, table = bounds[level, 0], bounds[level, 1], counts[level]
            for i in range(8):
                trits[i] = history[level, i]
            if residues:
                for i in range(n):
                    trits[i + 8] = np.uint32(sums[i]) % np.uint32(3)
            else:
                for i in range(n):
                    trits[i + 8] = np.uint8(sums[i] >= low) + np.uint8(sums[i] > high)
            for i in range(8):
                history[level, i] = trits[n + i]
            for i in range(n + 6):
                threes[i] = 9 * trits[i] + 3 * trits[i + 1] + trits[i + 2]
            for i in range(n):
                high_part = 729 * np.int64(threes[i]) + 27 * np.int64(threes[i + 3])
                patterns[i] = high_part + threes[i + 6]
            complete = patterns[min(max(8 - seen[level], 0), n) : n]
            for i in range(len(complete)):
                table[complete[i]] += 1
            odd = seen[level] & 1
            seen[level] += n
            if odd:
                paired[0] = unpaired[level] + sums[0]
            unpaired[level] = sums[n - 1]
            rest, out = sums[odd:n], paired[odd:]
            for i in range(len(rest) // 2):
                out[i] = rest[2 * i] + rest[2 * i + 1]
            sums, paired, n = paired, sums, (n + odd) // 2
            if not n:
                break
