"""Sorting integers that are spread evenly, and counting their repeats.

The tests on points spend most of their time sorting. Distribution sorts (Knuth, section 5.2.5) are
as quick as NumPy's quicksort on most processors, and six times as quick on AMD's Zen 4.
"""

import numpy as np
from numpy.typing import NDArray

import vrkit
from testu01_like.source import Words

Keys = NDArray[np.uint64]

_FEW = 1 << 12  # keys, which NumPy sorts sooner than a kernel is loaded
_BUCKET_BITS = 10
_MOST_PLACE_BITS = 20
_MOST_MOVES = 8  # for each key, on average; evenly spread keys need less than one
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def sort(keys: Keys, spare: Keys | None = None) -> Keys:
    """Sort the keys in place, and return them. `spare`, of the same length, is overwritten."""
    if len(keys) > _FEW:
        spare = np.empty_like(keys) if spare is None else spare
        if _bucket_sort(keys, int(keys.max()).bit_length(), spare):
            return keys
        keys[:] = spare
    keys.sort()
    return keys


def repeats(keys: Keys, spare: Keys | None = None) -> int:
    """Count the keys that equal an earlier one. Both arrays are overwritten."""
    keys *= _GOLDEN  # odd, so it spreads the keys and keeps unequal ones apart
    sort(keys, spare)
    return int(np.count_nonzero(keys[1:] == keys[:-1]))


@vrkit.kernel
def distribute(keys: Keys, shift: int, ends: Words, out: Keys) -> None:
    """Sort stably by the digit above `shift` bits. `ends` gets where each digit's keys end."""
    low, mask = np.uint64(max(shift, 0)), np.uint64(len(ends) - 1)
    for digit in range(len(ends)):
        ends[digit] = 0
    for key in keys:
        ends[key >> low & mask] += 1
    total = 0
    for digit in range(len(ends)):
        ends[digit], total = total, total + ends[digit]
    for key in keys:
        out[ends[key >> low & mask]] = key
        ends[key >> low & mask] += 1


@vrkit.kernel
def _bucket_sort(keys: Keys, width: int, spare: Keys) -> bool:
    """Split the keys into buckets that fit the cache; sort each by a digit, then by insertion.

    Clustered keys would take quadratic time. Then it returns False, and `spare` has all the keys.
    """
    ends = np.empty(1 << _BUCKET_BITS, np.uint32)
    places = np.empty(1 << _MOST_PLACE_BITS, np.uint32)
    distribute(keys, width - _BUCKET_BITS, ends, spare)
    start, moves = 0, 0
    for end in ends:
        bucket, bits = keys[start:end], 0
        while 1 << bits < 2 * len(bucket) and bits < _MOST_PLACE_BITS:
            bits += 1
        distribute(spare[start:end], width - _BUCKET_BITS - bits, places[: 1 << bits], bucket)
        for i in range(1, len(bucket)):
            key, j = bucket[i], i
            if key < bucket[np.uint64(j - 1)]:
                while j and key < bucket[np.uint64(j - 1)]:
                    bucket[np.uint64(j)] = bucket[np.uint64(j - 1)]
                    j -= 1
                bucket[np.uint64(j)] = key
                moves += i - j
                if moves > _MOST_MOVES * len(keys):
                    return False
        start = int(end)
    return True


@vrkit.kernel
def radix_sort(keys: Words, out: Words) -> None:
    """For kernels: put a few thousand words in order in `out`. `keys` is overwritten."""
    places = np.zeros((3, 2048), np.uint32)
    for key in keys:
        places[0, key & 2047] += 1
        places[1, key >> 11 & 2047] += 1
        places[2, key >> 22 & 2047] += 1
    for digit in range(3):
        place, total = places[digit], 0
        for k in range(2048):
            place[k], total = total, total + place[k]
        for key in keys:
            k = key >> 11 * digit & 2047
            out[place[k]] = key
            place[k] += 1
        keys, out = out, keys
