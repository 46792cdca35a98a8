"""The state of an endless run: every test's counts, and the latest words."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from testu01_like.base import Statistic, Test
from testu01_like.endless import schedule
from testu01_like.endless.selections import BitLayout, BitSelection, Packer
from testu01_like.running.base import RunningCounts
from testu01_like.source import Feed, Source, Words

BLOCK = 1 << 20  # words: enough to repay bringing each test's table into the cache
_WINDOW = 1 << 23

Measured = tuple[Test, BitSelection, Sequence[Statistic]]


class _Counter:
    """One running test's counts. Its first words wait, so that an early failure costs little."""

    def __init__(self, running: schedule.Running) -> None:
        self.running = running
        self.n = 0
        self._waiting: list[Words] = []
        self._tally: RunningCounts | None = None
        self._measured: Measured | None = None

    def add(self, words: Words) -> None:
        test = self.running.test
        self._waiting.append(words := words[: test.most - self.n])
        self.n += len(words)
        if self.n >= test.least:
            self._tally = self._tally or test.start()
            while self._waiting:
                self._tally.add(self._waiting.pop(0))

    def measure(self) -> Measured:
        assert self._tally is not None
        test = replace(self.running.test, n=self.n)
        if self._measured is None or self._measured[0] != test:
            self._measured = test, self.running.selection, self._tally.statistics()
        return self._measured


class Monitor:
    """Turns blocks and looks into tasks. Those of one call may run at the same time."""

    def __init__(self, layout: BitLayout) -> None:
        self._layout = layout
        self._counters = [_Counter(running) for running in schedule.running_tests(layout)]
        self._packers = {c.running.selection: Packer(c.running.selection) for c in self._counters}
        self._latest: deque[Words] = deque()
        self.words = 0

    def counting(self, words: Words) -> list[Callable[[], None]]:
        """Take in the next words, which lie within one block, and return the counting to do."""
        due = [c for c in self._counters if c.running.reads(self.words // BLOCK)]
        packed = {
            selection: self._packers[selection].packed(words, self.words)
            for selection in {counter.running.selection for counter in due}
        }
        self.words += len(words)
        self._latest.append(words)
        while sum(map(len, self._latest)) - len(self._latest[0]) >= _WINDOW:
            self._latest.popleft()
        return [partial(counter.add, packed[counter.running.selection]) for counter in due]

    def measuring(self) -> list[Callable[[], Measured]]:
        """Return the tasks of a look at all the words so far."""
        doubling = (4 * self.words).bit_length() - 1
        growing = list(schedule.growing_tests(self._layout, doubling, min(self.words, _WINDOW)))
        latest = self._last(max(test.words * selection.cost for test, selection in growing))
        return [
            *(partial(_on_latest, test, selection, latest) for test, selection in growing),
            *(c.measure for c in self._counters if c.n >= c.running.test.least),
        ]

    def _last(self, n: int) -> Words:
        parts: list[Words] = []
        for block in reversed(self._latest):
            if n > 0:
                parts.append(block)
                n -= len(block)
        return np.concatenate(parts[::-1])


def _on_latest(test: Test, selection: BitSelection, latest: Words) -> Measured:
    words = selection.latest(latest, test.words)
    return test, selection, test.run(Source(Feed(lambda n: words, len(words))))
