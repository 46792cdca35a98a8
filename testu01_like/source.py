"""Source: the stream of 32-bit words that tests read. Each word is handed out once."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

import vrkit

Words = NDArray[np.uint32]
Values = NDArray[Any]
Read = Callable[[int], Values]
"""Returns about as many unsigned values as it is asked for, and none only at the end."""
View = Literal["high", "low", "interleaved", "reversed", "outputs"]

BLOCK = 1 << 17  # words handled at a time: enough to hide Python's overhead, and still in cache
_REVERSED_BYTES = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)], np.uint8)


class OutOfDataError(vrkit.UsageError):
    """A finite source has fewer words than a test needs."""


class Feed:
    """A reader with a look-ahead buffer."""

    def __init__(self, read: Read, size: int | None = None) -> None:
        self._read = read
        self._ahead: Values = np.empty(0, np.uint32)
        self._behind = 0
        self.size = size
        """How many values there are in all, once that is known."""
        self.used = 0
        self.jump: Callable[[int], int] | None = None
        """Moves the reader on by up to so many values, unread, and returns by how many."""

    def peek(self, n: int) -> Values:
        """Return the next `n` values, or all that are left, without using them."""
        if self._behind:
            self._catch_up()
        held = len(self._ahead)
        parts = [self._ahead] if held else []
        while held < n and self.used + held != self.size:
            part = self._read(min(n - held, BLOCK))
            if len(part):
                parts.append(part)
                held += len(part)
            else:
                self.size = self.used + held
        if parts:
            self._ahead = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return self._ahead[:n]

    def skip(self, n: int) -> None:
        self._ahead = self._ahead[n:]
        self.used += n

    def pass_over(self, n: int) -> None:
        """Use up `n` values without reading them. The reader jumps or steps when next read."""
        self._behind += max(n - len(self._ahead), 0)
        self.skip(n)

    def _catch_up(self) -> None:
        while self.jump and self._behind and (moved := self.jump(self._behind)):
            self._behind -= moved
        while self._behind and len(part := self._read(min(self._behind, BLOCK))):
            self._ahead, self._behind = part[self._behind :], max(self._behind - len(part), 0)

    def become(self, other: "Feed") -> None:
        """Take a copy's position. Every source that shares this feed moves with it."""
        vars(self).update(vars(other))


class Source:
    """What a test reads: 32-bit words w, each standing for the uniform number w / 2^32."""

    def __init__(
        self,
        feed: Feed,
        convert: Callable[[Values], Words] = lambda values: values,
        *,
        bits: int = 32,
        finite: bool = False,
        value_bits: int = 32,
    ) -> None:
        self.feed = feed
        """The values that the words are made from. Views of one subject share it."""
        self._convert = convert
        self.bits = bits
        """How many leading bits of each word are meant to be random."""
        self.finite = finite
        """Whether it may run out, as a file or a pipe does."""
        self.value_bits = value_bits
        """The width of the feed's values."""

    @property
    def used(self) -> int:
        """How many words have been handed out."""
        return self.feed.used

    @property
    def left(self) -> int | None:
        """How many words remain, if that is known without reading them."""
        return None if self.feed.size is None else self.feed.size - self.feed.used

    def available(self, most: int) -> int:
        """Return how many words remain, up to `most`. They are read ahead to find out."""
        if not self.finite or (self.left or 0) > most:
            return most
        return len(self.feed.peek(most))

    def peek(self, n: int) -> Words:
        """Return the next `n` words, or all that are left, without using them."""
        # Kernels are compiled for one kind of array; any other would compile them again.
        return np.require(self._convert(self.feed.peek(n)), np.uint32, ("C", "W", "A"))

    def skip(self, n: int) -> None:
        """Use up `n` of the words that `peek` has just returned."""
        self.feed.skip(n)

    def words(self, n: int) -> Words:
        """Return the next `n` words."""
        words = self.peek(n)
        if len(words) < n:
            raise OutOfDataError("the data ran out.")
        self.skip(n)
        return words

    def rows(self, n: int, width: int) -> Iterator[Words]:
        """Yield the next `n` rows of `width` words, as arrays of a few rows each."""
        step = max(1, BLOCK // width)
        for done in range(0, n, step):
            yield self.words(min(step, n - done) * width).reshape(-1, width)

    def ahead(self) -> Iterator[Words]:
        """Yield ever larger peeks, for a test that learns only as it goes how much it needs.

        The test calls `skip` with the number of words that it used, and stops when it has enough.
        """
        size = 1 << 10
        while len(words := self.peek(size)):
            yield words
            size = min(2 * size, BLOCK)
        raise OutOfDataError("the data ran out.")


def viewed(feed: Feed, width: int, view: View, *, bits: int, finite: bool = False) -> Source:
    """Return one view of values that are `width` bits wide, of which the leading `bits` count."""
    if view in ("high", "outputs"):
        if width == 32:
            return Source(feed, bits=bits, finite=finite)
        return Source(feed, lambda v: _high(v, width), bits=bits, finite=finite, value_bits=width)
    if view == "reversed":
        idle = np.uint32(32 - bits if width == 32 else 0)
        return Source(
            feed, lambda v: _reverse(v.astype(np.uint32) >> idle), bits=bits, finite=finite
        )
    if width == 32 or (view == "interleaved" and width < 64):
        raise vrkit.UsageError(f"the {view} view needs 64-bit values, and these are narrower.")
    if view == "low":
        return Source(feed, lambda v: v.astype(np.uint32), finite=finite)

    def halves(n: int) -> Words:
        values = feed.peek((n + 1) // 2)
        feed.skip(len(values))
        return values.astype(">u8").view(">u4").astype(np.uint32)

    return Source(Feed(halves, None if feed.size is None else 2 * feed.size), finite=finite)


def _high(values: Values, width: int) -> Words:
    words = np.empty(len(values), np.uint32)
    return np.right_shift(values, np.uint64(width - 32), out=words, casting="unsafe")


def _reverse(words: Words) -> Words:
    return _REVERSED_BYTES[words.byteswap().view(np.uint8)].view(np.uint32)
