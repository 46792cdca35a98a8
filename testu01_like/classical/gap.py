"""The gap test (Knuth, 3.3.2 C): the waits between visits to an interval should be geometric."""

import math
from dataclasses import dataclass, replace

import numpy as np

import vrkit
from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.digits import interval
from testu01_like.laws.counts import LEAST_EXPECTED, Classes
from testu01_like.source import Source, Words

_NEVER = 745  # exp(-745) is the smallest double
_PATIENCE = 32  # times the words that a good generator needs


@dataclass(frozen=True)
class Gap(Test):
    """Lengths of the gaps between visits to an interval.

    It counts the values that fall outside [alpha, beta) before each of n visits, after dropping
    the leading r bits. A gap too long to have come by chance fails at once, with p = 0.
    """

    n: int = 100_000
    r: int = 0
    alpha: float = 0.0
    beta: float = 0.125

    flaw = "visits to an interval that come in clusters, too regularly, or never"
    fixed_length = False

    def __post_init__(self) -> None:
        self._require(self._chance >= 2**-16, "the interval must be at least 2^-16 long")
        self._within(n=(max(200, math.ceil(20 / self._chance)), MOST_STREAMED))
        self._require(len(Classes(self._law(), self.n)) > 2, "n is too small for this interval")

    @property
    def _chance(self) -> float:
        return interval(self, self.alpha, self.beta)[2]

    @property
    def words(self) -> int:
        return math.ceil((self.n + 5 * math.sqrt(self.n)) / self._chance)

    def _law(self) -> vrkit.Floats:
        """Each length that expects ten gaps has a class, and all longer ones share the last."""
        p = self._chance
        longest = 1 + int(math.log(LEAST_EXPECTED / (self.n * p)) / math.log1p(-p))
        at_least = (1 - p) ** np.arange(longest + 1)
        return np.append(p * at_least[:-1], at_least[-1])

    def run(self, source: Source) -> list[Statistic]:
        low, width, p = interval(self, self.alpha, self.beta)
        law = self._law()
        lengths = np.zeros(len(law), np.int64)
        # TestU01 gives up on a gap of n. With a small n that could happen by chance.
        longest = max(self.n, math.ceil(_NEVER / -math.log1p(-p)))
        wanted, gap, limit = self.n, 0, source.used + _PATIENCE * self.words
        for words in source.ahead():
            words = words[: longest - gap]
            visits = np.flatnonzero(_inside(words, self.r, low, width))[:wanted]
            gaps = np.diff(visits, prepend=-1 - gap) - 1
            np.add.at(lengths, np.minimum(gaps, len(law) - 1), 1)
            wanted -= len(visits)
            gap = len(words) - 1 - int(visits[-1]) if len(visits) else gap + len(words)
            source.skip(len(words) if wanted else len(words) - gap)
            if wanted and gap == longest:
                source.skip(len(source.peek(1)))  # TestU01 has drawn one more by then
            if not wanted or gap == longest or source.used > limit:
                break
        lengths[-1] += wanted
        statistic = Classes(law, self.n).statistic("Gap", lengths)
        return [replace(statistic, left=1.0, right=0.0) if wanted else statistic]


@vrkit.kernel
def _inside(words: Words, r: int, low: int, width: int) -> np.ndarray:
    inside = np.empty(len(words), np.bool_)
    for i in range(len(words)):
        inside[i] = np.uint32((words[i] << (r & 31)) - low) < np.uint32(width)
    return inside
