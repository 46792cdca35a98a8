"""Reading words as bits: drop the leading r of each word and take the next s.

A block of `length` bits starts on a fresh word, and its last word gives only what is missing.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import vrkit
from testu01_like.base import Test, within
from testu01_like.source import Source, Words

Packed = NDArray[np.uint64]


def check_bits(test: Test) -> None:
    within(test, r=(0, 31))
    within(test, s=(1, 32 - test.r))


def words_for(length: int, s: int) -> int:
    return -(-length // s)


def unpacked(words: Words, r: int, s: int) -> NDArray[np.uint8]:
    """Return the bits one to a byte, with s of them in place of each word along the last axis."""
    octets = (words << np.uint32(r)).astype(">u4")[..., None].view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=s).reshape(*words.shape[:-1], -1)


def weights(
    source: Source, n: int, r: int, s: int, length: int, group: int
) -> Iterator[vrkit.Ints]:
    """Yield the number of ones in each block, for n groups of blocks, a whole group at a time."""
    width = words_for(length, s)
    taken = np.minimum(s, length - s * np.arange(width))
    masks = (((1 << taken) - 1) << (32 - r - taken)).astype(np.uint32)
    for rows in source.rows(n, group * width):
        yield _weights(rows.reshape(-1, width), masks)


@vrkit.kernel(inline="always")
def ones(x: np.uint64) -> int:
    """The compiler knows this way of counting bits, and uses the processor's instruction."""
    x = x - ((x >> np.uint64(1)) & np.uint64(0x5555555555555555))
    x = (x & np.uint64(0x3333333333333333)) + ((x >> np.uint64(2)) & np.uint64(0x3333333333333333))
    x = (x + (x >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((x * np.uint64(0x0101010101010101)) >> np.uint64(56))  # type: ignore[return-value]


@vrkit.kernel
def _weights(blocks: Words, masks: Words) -> vrkit.Ints:
    totals = np.empty(len(blocks), np.int64)
    for i in range(len(blocks)):
        total = 0
        for j in range(len(masks)):
            total += ones(np.uint64(blocks[i, j] & masks[j]))
        totals[i] = total
    return totals


@vrkit.kernel
def packed(blocks: Words, r: int, s: int, length: int) -> Packed:
    """Return each row's bits, 64 to a value, the first bit highest; the rest is zeros."""
    out = np.zeros((len(blocks), (length + 63) // 64), np.uint64)
    for i in range(len(blocks)):
        for j in range(blocks.shape[1]):
            start = j * s
            spare = np.uint64(64 - min(s, length - start))
            field = np.uint64(blocks[i, j]) << np.uint64(32 + r) >> spare << spare
            offset = np.uint64(start & 63)
            out[i, start >> 6] |= field >> offset
            if offset > spare:
                out[i, (start >> 6) + 1] |= field << (np.uint64(64) - offset)
    return out
