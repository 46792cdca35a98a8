"""A sequence of symbols, and an index of the tuples in it: a suffix array with common prefixes.

The suffixes are sorted on as many leading symbols as fit in a word. Ties are resolved by prefix
doubling (Manber and Myers, 1993), and their common prefixes found as by Kasai and others (2001).
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

import vrkit
from testu01_like.sorting import distribute

Bytes = NDArray[np.uint8]
Indices = NDArray[np.int32]

_DIGIT_BITS = 10
_LABEL_BITS = 17  # a tuple of up to so many bits is its own label


@vrkit.kernel
def _windows(symbols: Bytes, bits: int, length: int, out: vrkit.Ints) -> None:
    """Write each run of `length` symbols as one integer, with zeros past the end."""
    window = np.int64(0)
    for i in range(len(symbols) - 1, -1, -1):
        window = window >> bits | np.int64(symbols[i]) << bits * (length - 1)
        out[i] = window


@vrkit.kernel
def _split_keys(
    keys: vrkit.Ints, spare: int, bits: int, length: int, order: Indices, common: Indices
) -> None:
    """Read sorted keys, each a window above `spare` bits for its start, in one pass."""
    for r in range(len(keys)):
        order[r] = keys[r] & (1 << spare) - 1
        differing = np.float64((keys[r] ^ keys[max(r - 1, 0)]) >> spare)
        used = max(int(differing.view(np.int64) >> 52) - 1022, 0)  # the exponent gives its length
        common[r] = np.uint32(length * bits - used) // np.uint32(bits)


@vrkit.kernel
def _match_ties(symbols: Bytes, starts: Indices, others: Indices, out: Indices) -> None:
    """Write each pair of suffixes' common length. One symbol on, it falls by at most 1."""
    length = 0
    for k in range(len(starts)):
        i, j = starts[k], others[k]
        length = max(length - 1, 0) if k and starts[k - 1] == i - 1 else 0
        while max(i, j) + length < len(symbols) and symbols[i + length] == symbols[j + length]:
            length += 1
        out[k] = length


@vrkit.kernel
def _count_groups(common: Indices, most: vrkit.Ints, pairs: vrkit.Ints) -> None:
    """Visit each run of suffixes that share a prefix, with a stack of the runs still open."""
    lengths, starts, top = np.zeros(len(most) + 1, np.int64), np.zeros(len(most) + 1, np.int64), 0
    for r in range(1, len(common) + 1):
        length, start = common[r] if r < len(common) else 0, r - 1
        while lengths[top] > length:
            start, size = starts[top], r - starts[top]
            most[lengths[top]] = max(most[lengths[top]], size)
            pairs[lengths[top]] += size * (size - 1) // 2
            pairs[max(lengths[top - 1], length)] -= size * (size - 1) // 2
            top -= 1
        if lengths[top] < length:
            top += 1
            lengths[top], starts[top] = length, start


def _resolve_ties(order: Indices, tied: NDArray[np.bool_], known: int) -> None:
    """Finish sorting. `tied` marks each suffix that shares `known` symbols with the one before."""
    n = len(order)
    rank = np.empty(n, np.int32)
    rank[order] = np.arange(n, dtype=np.int32)
    places = np.flatnonzero(tied | np.append(tied[1:], False)).astype(np.int32)
    tied = tied[places]
    while len(places):
        starts = order[places]
        rank[starts] = groups = np.maximum.accumulate(np.where(tied, 0, places))
        open_groups = tied | np.append(tied[1:], False)
        places, starts, groups = places[open_groups], starts[open_groups], groups[open_groups]
        later = starts + known
        following = np.where(later < n, rank[np.minimum(later, n - 1)], n - 1 - later)
        keys = (groups.astype(np.int64) << 32) + following  # a suffix that ends comes first
        by_key = np.argsort(keys)
        order[places] = starts[by_key]
        tied, known = np.diff(keys[by_key], prepend=-(1 << 62)) == 0, 2 * known


class SymbolString:
    """Symbols from 0 to `k` - 1."""

    def __init__(self, symbols: Bytes, k: int) -> None:
        self.symbols, self.k = symbols, k
        self._bits = (k - 1).bit_length()

    def __len__(self) -> int:
        return len(self.symbols)

    def _windows(self, length: int) -> vrkit.Ints:
        out = np.empty(len(self), np.int64)
        _windows(self.symbols, self._bits, length, out)
        return out

    @cached_property
    def _suffixes(self) -> tuple[Indices, Indices]:
        """The suffixes' starts in sorted order, and the length each shares with the one before."""
        n, bits = len(self), self._bits
        spare = n.bit_length()
        length = min(63 - spare, 53) // bits  # a double must hold a window exactly
        keys = self._windows(length)
        keys <<= spare
        keys |= np.arange(n, dtype=np.int32)
        other, ends = np.empty_like(keys), np.empty(1 << _DIGIT_BITS, np.uint32)
        for shift in range(spare, spare + length * bits, _DIGIT_BITS):
            distribute(keys.view(np.uint64), shift, ends, other.view(np.uint64))
            keys, other = other, keys
        del other
        order, common = np.empty((2, n), np.int32)
        _split_keys(keys, spare, bits, length, order, common)
        common[0] = 0
        del keys
        if (tied := common == length).any():
            _resolve_ties(order, tied, length)
            places = np.flatnonzero(tied)
            places = places[np.argsort(order[places])]
            found = np.empty(len(places), np.int32)
            _match_ties(self.symbols, order[places], order[places - 1], found)
            common[places] = found
        for r in np.flatnonzero(order > n - length):  # their windows were padded
            np.minimum(common[r : r + 2], n - order[r], out=common[r : r + 2])
        return order, common

    @cached_property
    def repeats(self) -> tuple[vrkit.Ints, vrkit.Ints]:
        """The count of the most common tuple, and how many pairs of tuples are equal.

        Each has an entry for every length from 1 to that of the longest repeated tuple.
        """
        common = self._suffixes[1]
        most, pairs = np.zeros((2, int(common.max()) + 1), np.int64)
        _count_groups(common, most, pairs)
        return np.maximum.accumulate(most[:0:-1])[::-1], np.cumsum(pairs[:0:-1])[::-1]

    @property
    def longest_repeat(self) -> int:
        """The length of the longest tuple that occurs twice."""
        return len(self.repeats[0])

    @cached_property
    def _short_windows(self) -> Indices:
        return self._windows(_LABEL_BITS // self._bits).astype(np.int32)

    def labels(self, length: int) -> tuple[Indices, int, int]:
        """Return an array, a shift and a count, which label the tuples of this length.

        The tuple that starts at i has the label `array[i] >> shift`, which is below `count`. Two
        tuples have the same label just if they are equal.
        """
        if (spare := _LABEL_BITS // self._bits - length) >= 0:
            return self._short_windows, spare * self._bits, 1 << length * self._bits
        order, common = self._suffixes
        labels = np.arange(len(self), dtype=np.int32)
        later = np.flatnonzero(common >= length)
        first = np.maximum.accumulate(np.where(common[later - 1] < length, later - 1, 0))
        labels[order[later]] = order[first]
        return labels, 0, len(self)
