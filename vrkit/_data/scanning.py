"""Compiled passes over a piece's bytes: where its cells end, and which short cells are equal."""

import numpy as np
from numpy.typing import NDArray

from vrkit._kernels import kernel
from vrkit._types import Ints

Bytes = NDArray[np.uint8]

QUOTE, NEWLINE = ord('"'), ord("\n")
LONGEST_LABEL = 8  # bytes, which make one integer
_STRETCH = 4096  # bytes at a time, to stay in the first cache
_MASKS = np.array([(1 << 8 * length) - 1 for length in range(LONGEST_LABEL + 1)], np.uint64)
_GATHER = np.uint64(0x0102040810204080)  # a product's top byte has the lowest bit of each byte
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel
def find_marks(codes: Bytes, delimiter: int, places: Ints) -> bool:
    """List where delimiters, quotes and newlines stand. Return whether they just fill `places`.

    They are found as bits, 64 bytes to a word, since a branch on each byte would often be missed.
    """
    flags, bits = np.empty(_STRETCH, np.uint8), np.empty(_STRETCH // 8, np.uint8)
    eights, words, found = flags.view(np.uint64), bits.view(np.uint64), 0
    for start in range(0, len(codes), _STRETCH):
        part = codes[start : start + _STRETCH]
        for i in range(len(part)):
            flags[i] = (part[i] == np.uint8(delimiter)) | (part[i] == NEWLINE) | (part[i] == QUOTE)
        for i in range(len(part), _STRETCH):
            flags[i] = 0
        for i in range(len(eights)):
            bits[i] = eights[i] * _GATHER >> np.uint64(56)
        for i in range(len(words)):
            word = words[i]
            while word:
                if found == len(places):
                    return False
                rest = word & (word - np.uint64(1))
                # The lowest one alone, as a float, has its place for its exponent.
                lowest = (np.float64(word ^ rest).view(np.int64) >> 52) - 1023
                places[np.uint64(found)] = start + 64 * i + lowest
                word, found = rest, found + 1
    return found == len(places)


@kernel
def number_labels(codes: Bytes, ends: Ints, lengths: Ints, labels: Ints, firsts: Ints) -> int:
    """Give equal cells the same label, from 0, and return how many labels there are.

    `firsts` gets the row in which each first stands. No cell may exceed LONGEST_LABEL.
    """
    bits, count = 1, 0
    while 1 << bits < 2 * len(ends):
        bits += 1
    table, keys = np.zeros(1 << bits, np.int32), np.empty(len(ends) + 1, np.uint64)
    for row in range(len(ends)):
        start, key = np.uint64(ends[row] - lengths[row]), np.uint64(0)
        if ends[row] + LONGEST_LABEL <= len(codes):  # a fixed count compiles to one load
            for k in range(LONGEST_LABEL):
                key |= np.uint64(codes[start + np.uint64(k)]) << np.uint64(8 * k)
        else:
            for k in range(lengths[row]):
                key |= np.uint64(codes[start + np.uint64(k)]) << np.uint64(8 * k)
        key &= _MASKS[lengths[row]]
        # Linear probing. The table holds a label plus 1, and 0 where it is free.
        slot = np.int64(key * _GOLDEN >> np.uint64(64 - bits))
        while table[slot] and keys[table[slot]] != key:
            slot = (slot + 1) & (len(table) - 1)
        if not table[slot]:
            firsts[count], count = row, count + 1
            table[slot], keys[count] = count, key
        labels[row] = table[slot] - 1
    return count
