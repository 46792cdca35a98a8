"""What the running tests share: the choice of bits, and counts that grow block by block."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from testu01_like.base import Statistic, Test
from testu01_like.running.packing import WIDTHS, fill, pack
from testu01_like.source import Source, Words


class RunningCounts(ABC):
    """The counts of one running test. They do not depend on how the words are cut into blocks."""

    @abstractmethod
    def add(self, words: Words) -> None:
        """Count the next words, without changing them."""

    @abstractmethod
    def statistics(self) -> list[Statistic]:
        """Return the statistics of all the words so far."""


@dataclass(frozen=True)
class RunningTest(Test):
    """A test of n packed words, made from s bits of every `stride`-th word after the leading r."""

    n: int = 1 << 20
    r: int = 0
    s: int = 32
    stride: int = 1

    least: ClassVar[int] = 1 << 12
    """The fewest packed words for which its distributions hold."""

    def __post_init__(self) -> None:
        self._require(self.s in WIDTHS, f"s must be 1, 4, 8, 16 or 32, not {self.s}")
        self._within(n=(self.least, self.most), r=(0, 32 - self.s), stride=(1, 1 << 16))

    @property
    def most(self) -> int:
        """The most packed words. Beyond them a 32-bit count could overflow."""
        return 1 << 42

    @property
    def words(self) -> int:
        return self.n * self.stride * 32 // self.s

    @abstractmethod
    def start(self) -> RunningCounts:
        """Return empty counts."""

    def run(self, source: Source) -> list[Statistic]:
        tally, filler = self.start(), np.random.default_rng([0xF112, source.used])
        for rows in source.rows(self.n, self.stride * 32 // self.s):
            values = fill(rows.ravel()[:: self.stride], source.bits, filler)
            tally.add(pack(values, 32 - self.r - self.s, self.s))
        return tally.statistics()
