"""Marsaglia's binary matrix rank test: bits that obey a linear recurrence give low ranks."""

from dataclasses import dataclass

import numpy as np

import vrkit
from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.bits.strings import Packed, check_bits, packed, unpacked, words_for
from testu01_like.laws.counts import Classes
from testu01_like.source import Source

_SMALL = 192  # one matrix of this size takes less time without the kernels than they take to load


@dataclass(frozen=True)
class MatrixRank(Test):
    """Ranks modulo 2 of square matrices of bits.

    It fills n matrices of size by size, a row at a time, with s bits from each word after the
    leading r.
    """

    n: int = 10_000
    r: int = 0
    s: int = 30
    size: int = 60

    flaw = "bits that are linear functions of earlier bits, as in xorshift and shift registers"

    def __post_init__(self) -> None:
        check_bits(self)
        self._within(n=(200, MOST_STREAMED), size=(3, 4096))

    @property
    def words(self) -> int:
        return self.n * self.size * words_for(self.size, self.s)

    def run(self, source: Source) -> list[Statistic]:
        counts = _ranks(source, self.n, self.r, self.s, self.size)
        return [Classes(rank_law(self.size), self.n).statistic("MatrixRank", counts)]


@dataclass(frozen=True)
class RankDeficiency(Test):
    """By how much the ranks of a few large matrices of bits fall short.

    It fills n of them as `matrix-rank` does, with s bits of each word after the leading r. The
    total has an exact distribution, so one matrix is enough to fail a linear generator with fewer
    than `size` bits of state.
    """

    n: int = 1
    r: int = 0
    s: int = 32
    size: int = 512

    flaw = MatrixRank.flaw

    def __post_init__(self) -> None:
        check_bits(self)
        self._within(n=(1, 1000), size=(3, 8192))

    @property
    def words(self) -> int:
        return self.n * self.size * words_for(self.size, self.s)

    def run(self, source: Source) -> list[Statistic]:
        counts = _ranks(source, self.n, self.r, self.s, self.size)
        total = int(counts[::-1] @ np.arange(self.size + 1))
        one, law = rank_law(self.size)[::-1][:31], np.ones(1)
        for _ in range(self.n):
            law = np.convolve(law, one)
        left, right = (min(float(part.sum()), 1.0) for part in (law[: total + 1], law[total:]))
        return [Statistic("RankDeficiency", total, left, right)]


def _ranks(source: Source, n: int, r: int, s: int, size: int) -> vrkit.Ints:
    """Return how many of n matrices have each rank."""
    width = words_for(size, s)
    counts = np.zeros(size + 1, np.int64)
    if n == 1 and size <= _SMALL:
        bits = unpacked(source.words(size * width).reshape(size, width), r, s)[:, :size]
        counts[_small_rank([int.from_bytes(row.tobytes()) for row in np.packbits(bits, 1)])] = 1
        return counts
    for block in source.rows(n, size * width):
        rows = packed(block.reshape(-1, width), r, s, size)
        columns = rows.reshape(len(block), size, -1).transpose(0, 2, 1)
        _count_ranks(np.ascontiguousarray(columns), counts)
    return counts


def _small_rank(rows: list[int]) -> int:
    """Gaussian elimination, with Python's integers as rows."""
    pivots: dict[int, int] = {}
    for row in rows:
        while row and row != (pivot := pivots.setdefault(row.bit_length(), row)):
            row ^= pivot
    return len(pivots)


def rank_law(size: int) -> vrkit.Floats:
    """Return the probabilities of the ranks 0 to `size`."""
    law = np.zeros(size + 1)
    # products[k] is the product of 1 - 2^-j over j = 1 to k; the factors beyond 64 round to 1.
    products = np.cumprod([1, *(1 - 0.5 ** np.arange(1, 65))])
    for rank in range(max(0, size - 30), size + 1):
        whole, short, kept = (products[min(k, 64)] for k in (size, size - rank, rank))
        law[rank] = 2.0 ** -((size - rank) ** 2) * (whole / short) ** 2 / kept
    return law


@vrkit.kernel
def _count_ranks(matrices: Packed, counts: vrkit.Ints) -> None:
    """Gaussian elimination. A matrix is stored as strips of 64 columns, so the loops vectorise."""
    count, strips, size = matrices.shape
    hit = np.empty(size, np.uint64)
    for m in range(count):
        rank = 0
        for row in range(size):
            first = 0
            while first < strips and not matrices[m, first, row]:
                first += 1
            if first == strips:
                continue
            rank += 1
            lead = matrices[m, first, row]
            pivot = lead & (~lead + np.uint64(1))
            below = matrices[m, first, row + 1 :]
            for i in range(len(below)):
                hit[i] = np.uint64(0) - np.uint64(below[i] & pivot != 0)
            for strip in range(first, strips):
                lead, below = matrices[m, strip, row], matrices[m, strip, row + 1 :]
                for i in range(len(below)):
                    below[i] ^= lead & hit[i]
        counts[rank] += 1
