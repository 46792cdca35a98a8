"""The simplified poker test (Knuth, 3.3.2 D): the number of different digits in a hand."""

from dataclasses import dataclass

import numpy as np

import vrkit
from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.digits import check_digits, digit
from testu01_like.laws.counts import Classes
from testu01_like.source import Source, Words


@dataclass(frozen=True)
class Poker(Test):
    """The number of different digits in each hand.

    It deals n hands of k digits below d, after dropping the leading r bits of each word.
    """

    n: int = 100_000
    r: int = 0
    d: int = 16
    k: int = 16

    flaw = "nearby values that repeat one another too often or too seldom"

    def __post_init__(self) -> None:
        self._within(n=(200, MOST_STREAMED), d=(3, 4096), k=(3, 4096))
        check_digits(self, self.d, self.words)
        self._require(len(self._classes()) > 2, "n is too small for this d and k")

    @property
    def words(self) -> int:
        return self.n * self.k

    def _classes(self) -> Classes:
        return Classes(occupancy(self.d, self.k)[0], self.n)

    def run(self, source: Source) -> list[Statistic]:
        counts = np.zeros(self.d + 1, np.int64)
        for hands in source.rows(self.n, self.k):
            _count_different(hands, self.r, self.d, counts)
        return [self._classes().statistic("SimpPoker", counts)]


def occupancy(d: int, k: int) -> tuple[vrkit.Floats, vrkit.Floats]:
    """Return two distributions: of the number of different digits, out of d, in k draws; and of
    the draw at which the last digit first appears."""
    shown = np.arange(d + 1)
    law, completed = np.zeros(d + 1), np.zeros(k + 1)
    law[0] = 1
    for draw in range(1, k + 1):
        new = law[:-1] * (1 - shown[:-1] / d)
        law *= shown / d
        law[1:] += new
        completed[draw] = new[-1]
    return law, completed


@vrkit.kernel
def _count_different(hands: Words, r: int, d: int, counts: vrkit.Ints) -> None:
    last_hand = np.zeros(d, np.int64)
    for i in range(len(hands)):
        different = 0
        for j in range(hands.shape[1]):
            card = digit(hands[i, j], r, d)
            different += last_hand[card] <= i
            last_hand[card] = i + 1
        counts[different] += 1
