"""Radix sort of 32-bit keys. NumPy's sort is several times slower on some processors (Zen 4)."""

import numpy as np

import vrkit
from testu01_like.source import Words


@vrkit.kernel
def radix_sort(keys: Words, out: Words) -> None:
    """Put the keys in order in `out`, in three passes of 11 bits. `keys` is overwritten."""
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
