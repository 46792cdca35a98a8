"""The first values of a narrow input one by one, as they were before being packed into words."""

from dataclasses import dataclass

import numpy as np

from testu01_like.inputs.coding import KEPT_SYMBOLS, Coding
from testu01_like.source import Feed, Source, Values


@dataclass(frozen=True)
class SymbolReader:
    coding: Coding
    feed: Feed
    """The input's words."""
    kept: list[Values]
    """The first converted values, which the feed's reader puts here as it goes."""

    @property
    def count(self) -> int:
        """How many different symbols there can be."""
        return self.coding.symbols

    def first(self, words: int) -> tuple[int, Source]:
        """Return how many values the first `words` words hold, and a source with a word for each.

        Those values are not used up. Past them, the source takes fresh words from the input.
        """
        per_word, width = self.coding.per_word, self.coding.width
        most = min(words * per_word, KEPT_SYMBOLS)
        self.feed.peek(-(-most // per_word))
        head = [np.concatenate(self.kept)[:most] << np.uint32(32 - width)]
        shifts = np.arange(0, 32, width, dtype=np.uint32)

        def read(n: int) -> Values:
            if head:
                return head.pop()
            seen, wanted = max(-(-most // per_word) - self.feed.used, 0), -(-n // per_word)
            fresh = self.feed.peek(seen + wanted)[seen:]
            if len(fresh) < wanted:  # leave them for the other tests' retests
                return fresh[:0]
            self.feed.skip(seen + wanted)
            return (fresh[:, None] << shifts).ravel()

        return len(head[0]), Source(Feed(read), finite=True)
