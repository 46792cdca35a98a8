"""Sobol' points under a nested scramble.

The scramble is done here and not by scipy, so that its randomness comes from the run's generator,
any stretch of points can be made by itself, and a new scramble is cheap.

Owen's nested scramble flips each digit at random, depending on the digits before it. A hash in
which each bit depends only on the bits below it does the same to a number whose digits are
reversed (Laine and Karras 2011). Unlike a linear scramble, it gives errors that are near normal,
which an interval from a few scrambles needs.
"""

from functools import lru_cache

import numpy as np

import vrkit
from vrkit import Floats
from vrkit_estimators.points.direction_numbers import Words, direction_numbers

KEYS = 6  # random words in one scramble of one coordinate


@lru_cache(maxsize=8)
def directions(dimensions: int, bits: int) -> Words:
    """Return the direction numbers for 2^bits points, digits reversed, a row per dimension."""
    digits = np.unpackbits(direction_numbers(dimensions, bits).byteswap().view(np.uint8))
    return np.packbits(digits, bitorder="little").view(np.uint32).reshape(dimensions, bits)


@vrkit.kernel(forceinline=True)
def _reverse(x: np.uint32) -> np.uint32:
    x = np.uint32(((x & 0xAAAAAAAA) >> 1) | ((x & 0x55555555) << 1))
    x = np.uint32(((x & 0xCCCCCCCC) >> 2) | ((x & 0x33333333) << 2))
    x = np.uint32(((x & 0xF0F0F0F0) >> 4) | ((x & 0x0F0F0F0F) << 4))
    x = np.uint32(((x & 0xFF00FF00) >> 8) | ((x & 0x00FF00FF) << 8))
    return np.uint32((x >> 16) | (x << 16))


def scrambled(direction: Words, start: int, count: int, uniforms: Floats) -> Floats:
    """Return one coordinate of points `start` to `start + count`, under each scramble in turn.

    A scramble is keyed by KEYS of the uniforms.
    """
    keys, words = (uniforms * 2.0**32).astype(np.uint32), np.empty(count, np.uint32)
    out = np.empty(len(keys) // KEYS * count)
    _write_plain(direction, start, words)
    _write_scrambled(words, keys, out)
    return out


@vrkit.kernel
def _write_plain(direction: Words, start: int, words: Words) -> None:
    done = 0
    while done < len(words):
        # An aligned run of points is its first one plus every sum of the leading directions.
        index, first = start + done, 0
        for k in range(len(direction)):
            first ^= direction[k] * (index >> k & 1)
        words[done] = first
        length, k = 1, 0
        while done + length < len(words) and not index >> k & 1:
            left, number = len(words) - done - length, direction[k]
            for i in range(done, done + (length if length < left else left)):
                words[np.uint64(i + length)] = words[np.uint64(i)] ^ number
            length, k = 2 * length, k + 1
        done += length


@vrkit.kernel
def _write_scrambled(words: Words, keys: Words, out: Floats) -> None:
    for row in range(len(keys) // KEYS):
        at = KEYS * row
        a, b, c = keys[at], np.uint32(keys[at + 1] & 0xFFFFFFFE), np.uint32(keys[at + 2] | 1)
        d, e, f = keys[at + 3], np.uint32(keys[at + 4] & 0xFFFFFFFE), keys[at + 5]
        for i in range(len(words)):
            x = np.uint32(words[i] + a)
            x = np.uint32(x ^ np.uint32(x * b))
            x = np.uint32(np.uint32(x * c) + d)
            x = np.uint32(x ^ np.uint32(x * e))
            x = np.uint32(x ^ np.uint32(x * np.uint32(0x9E3779B6)))
            # The last key is a digital shift, which alone makes every point exactly uniform.
            out[np.uint64(row * len(words) + i)] = (np.uint32(_reverse(x) ^ f) + 0.5) * 2.0**-32
