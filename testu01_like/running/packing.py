"""Packing a few bits of each value into whole 32-bit words, the first value in the lowest bits."""

import numpy as np

from testu01_like.source import Values, Words

WIDTHS = (1, 4, 8, 16, 32)


def pack(values: Values, shift: int, s: int) -> Words:
    """Pack the s bits above the lowest `shift` of each value. A last partial word is dropped."""
    values = values[: len(values) - len(values) % (32 // s)]
    kind = f"<u{max(s // 8, 1)}"
    fields = np.ascontiguousarray(values >> shift if shift else values, kind)
    if s == 1:
        fields = np.packbits(fields & 1, bitorder="little")
    elif s == 4:
        pairs = fields.view("<u2") & 0x0F0F
        fields = (pairs | pairs >> 4).astype(np.uint8)
    return np.require(fields, None, ("C", "W", "A")).view(np.uint32)


def fill(values: Values, bits: int, filler: np.random.Generator) -> Values:
    """Replace all but the leading `bits` of each value by good random bits."""
    idle = 8 * values.itemsize - bits
    if not idle:
        return values
    return values ^ filler.integers(1 << idle, size=len(values), dtype=values.dtype)
