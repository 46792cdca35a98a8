"""The words that the endless battery reads, and the selections of their bits that it tests."""

from dataclasses import dataclass

import numpy as np

from testu01_like.running.packing import fill, pack
from testu01_like.source import Source, Values, Words


class WordReader:
    """Reads all the bits of a source. A value of more than 32 gives two words, the low one first.

    Bits that a value lacks come last in its leading word, and are filled from a good generator.
    """

    def __init__(self, source: Source, wide: bool) -> None:
        self._source, self._filler = source, np.random.default_rng(0xF113)
        self.wide = wide
        self.bits = source.value_bits - 32 if wide else source.bits
        """The source's own bits in a value's leading word."""

    def read(self, n: int) -> Words:
        """Return the next n words, or all that are left."""
        source = self._source
        values = source.feed.peek(n // 2) if self.wide else source.peek(n)
        source.skip(len(values))
        if not self.wide:
            return fill(values, self.bits, self._filler)
        words = np.require(values, "<u8", ("C", "W", "A")).view(np.uint32)
        if self.bits < 32:
            words = words.copy()
            words[1::2] = fill(words[1::2] << 32 - self.bits, self.bits, self._filler)
        return words


@dataclass(frozen=True)
class BitSelection:
    """The s bits above the lowest `shift` of every `stride`-th word from `first` on, packed."""

    name: str
    s: int = 32
    shift: int = 0
    stride: int = 1
    first: int = 0

    @property
    def cost(self) -> int:
        """How many words make one packed word."""
        return self.stride * 32 // self.s

    def latest(self, words: Words, n: int) -> Words:
        """Return the last n packed words. `words` must start and end with a whole value."""
        picked = words[len(words) - n * self.cost + self.first :: self.stride]
        return pack(picked, self.shift, self.s)


class _Bytes(BitSelection):
    def latest(self, words: Words, n: int) -> Words:
        return words.view(np.uint8)[-n:].astype(np.uint32) << np.uint32(24)


BYTES = _Bytes("each byte")
"""Each byte as the top of a word, for outputs that were packed across the words' bounds."""


class Packer:
    """Packs a selection block by block, and carries over what does not fill a word."""

    def __init__(self, selection: BitSelection) -> None:
        self._selection = selection
        self._rest: Values = np.empty(0, np.uint32)

    def packed(self, words: Words, position: int) -> Words:
        """Return the packed words of a block that starts `position` words into the data."""
        chosen = self._selection
        picked: Values = words[(chosen.first - position) % chosen.stride :: chosen.stride]
        if (chosen.stride, chosen.first) == (2, 0) and not (position | len(words)) & 1:
            picked = words.view("<u8")  # the same low bits, and NumPy narrows these much faster
        if len(self._rest):
            picked = np.concatenate([self._rest, picked])
        self._rest = picked[len(picked) - len(picked) % (32 // chosen.s) :].copy()
        return pack(picked, chosen.shift, chosen.s)


class BitLayout:
    """The selections that suit a source, named in its own terms."""

    def __init__(self, wide: bool, bits: int) -> None:
        self.wide, self.bits = wide, bits
        self.all = BitSelection("all bits")
        self.high = BitSelection("the high 32 bits", stride=2, first=1) if wide else self.all
        self.low = BitSelection("the low 32 bits" if wide else "every second word", stride=2)

    def low_bits(self, s: int, every: int = 1) -> BitSelection:
        """The low s bits of every so many values."""
        shift = 0 if self.wide else min(32 - self.bits, 32 - s)
        apart = f" of values {every:,} apart" * (every > 1)
        return BitSelection(_low(s) + apart, s, shift, every * (1 + self.wide))

    def other_low_bits(self, s: int) -> BitSelection:
        """The low s bits if the values have the other width, which a raw file does not show."""
        if self.wide:
            return BitSelection(f"{_low(s)} of each half", s)
        return BitSelection(f"{_low(s)} of every second word", s, min(32 - self.bits, 32 - s), 2)


def _low(s: int) -> str:
    return "the lowest bit" if s == 1 else f"the low {s} bits"
