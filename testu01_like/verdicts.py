"""From p-values to verdicts.

A tail below SUSPECT turns up in some statistic of most long batteries, so it proves nothing. The
test is run again on fresh words until the same tail looks ordinary, or until the product of the
tails is below FAIL. Four retests always decide. One statistic fails a good generator with a
probability under 2e-8: at most 1e-10 (1 + 16 + 67 + 7) in each tail, by the number of retests.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import prod
from typing import Literal

from testu01_like.base import Statistic

SUSPECT = 1e-3
CLEARED = 1e-2
FAIL = 1e-10

Verdict = Literal["pass", "suspect", "fail"]


@dataclass
class Evidence:
    """A statistic and its retests."""

    first: Statistic
    retests: list[Statistic] = field(default_factory=list)

    @property
    def verdict(self) -> Verdict:
        if self.first.tail >= SUSPECT:
            return "pass"
        tails = [self.tail_of(statistic) for statistic in (self.first, *self.retests)]
        if self.retests and self.retests[-1].tail < FAIL:  # too far the other way counts as well
            return "fail"
        if tails[-1] >= CLEARED:
            return "pass"
        return "fail" if prod(tails) < FAIL else "suspect"

    def tail_of(self, statistic: Statistic) -> float:
        """A retest's tail, on the side where the first value was extreme."""
        return statistic.right if self.first.right < self.first.left else statistic.left


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=["pass", "suspect", "fail"].index)
