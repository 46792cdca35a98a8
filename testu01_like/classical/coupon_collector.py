"""The coupon collector's test (Knuth, 3.3.2 E): the wait until every digit has been seen."""

import math
from dataclasses import dataclass

import numpy as np

import vrkit
from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.classical.poker import occupancy
from testu01_like.digits import check_digits, digit
from testu01_like.laws.counts import Classes
from testu01_like.source import Source, Words


@dataclass(frozen=True)
class CouponCollector(Test):
    """The number of draws until every digit has been seen.

    It makes n collections of the digits below d, after dropping the leading r bits of each word.
    A collection is given up after `longest` draws, by default d (ln d + 3), so it always ends.
    """

    n: int = 50_000
    r: int = 0
    d: int = 8
    longest: int | None = None

    flaw = "digits that take too long to turn up, or turn up too promptly"
    fixed_length = False

    def __post_init__(self) -> None:
        self._within(n=(200, MOST_STREAMED), d=(2, 1024))
        if self.longest is not None:
            self._within(longest=(self.d + 1, 1 << 15))
        check_digits(self, self.d, self.words)
        self._require(len(Classes(self._law(), self.n)) > 2, "n or longest is too small for this d")

    @property
    def _longest(self) -> int:
        return self.longest or math.ceil(self.d * (math.log(self.d) + 3))

    def _law(self) -> vrkit.Floats:
        """The probabilities of completing at draws 0 to `longest`, and then of giving up."""
        shown, completed = occupancy(self.d, self._longest)
        return np.append(completed, shown[:-1].sum())

    @property
    def words(self) -> int:
        mean = self._law() @ np.minimum(np.arange(self._longest + 2), self._longest)
        return math.ceil(self.n * mean + 7 * self.d * math.sqrt(self.n))

    def run(self, source: Source) -> list[Statistic]:
        lengths = np.zeros(self._longest + 2, np.int64)
        last_seen = np.zeros(self.d, np.int64)
        state = (self.n, 0, 0)
        for words in source.ahead():
            used, state = _collect(words, self.r, last_seen, lengths, state)
            source.skip(used)
            if not state[0]:
                break
        return [Classes(self._law(), self.n).statistic("CouponCollector", lengths)]


@vrkit.kernel
def _collect(
    words: Words, r: int, last_seen: vrkit.Ints, lengths: vrkit.Ints, state: tuple[int, int, int]
) -> tuple[int, tuple[int, int, int]]:
    """Return the words used, and the state: collections left, draws made, digits seen."""
    wanted, draws, held = state
    d, longest = len(last_seen), len(lengths) - 2
    for i in range(len(words)):
        coupon = digit(words[i], r, d)
        held += last_seen[coupon] != wanted
        last_seen[coupon] = wanted
        draws += 1
        if held == d or draws == longest:
            lengths[draws + (held < d)] += 1
            wanted, draws, held = wanted - 1, 0, 0
            if not wanted:
                return i + 1, (0, 0, 0)
    return len(words), (wanted, draws, held)
