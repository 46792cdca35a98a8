"""The maximum-of-t test (Knuth, 3.3.2 H): the largest of t uniforms, to the power t, is uniform."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from testu01_like.base import MOST_HELD, Statistic, Test
from testu01_like.digits import check_digits
from testu01_like.laws import counts, distances
from testu01_like.sorting import sort
from testu01_like.source import Source


@dataclass(frozen=True)
class MaxOfT(Test):
    """The largest value in each group of t.

    The n maxima get a chi-square test with d equally likely cells, and an Anderson-Darling test.
    As in TestU01, the second statistic is the probability of a larger distance, not the distance
    itself, so a poor fit gives a p-value near 1.
    """

    n: int = 200_000
    d: int = 1000
    t: int = 6

    flaw = "large values that cluster or avoid each other, or lie on too coarse a grid"

    def __post_init__(self) -> None:
        self._within(d=(4, MOST_HELD // 20), t=(2, 1024))
        self._within(n=(max(200, 10 * self.d), MOST_HELD // 2))
        # Near 1 the cells are t times narrower than equal ones would be.
        check_digits(self, (self.d * self.t) | 1, self.n)

    @property
    def words(self) -> int:
        return self.n * self.t

    def run(self, source: Source) -> list[Statistic]:
        maxima = (reduce(np.maximum, groups.T) for groups in source.rows(self.n, self.t))
        u = sort(np.concatenate(list(maxima), dtype=np.uint64)) * 2.0**-32
        u **= self.t
        cells = np.bincount((u * self.d).astype(np.int64), minlength=self.d)
        fit = distances.anderson_darling("MaxOft_AD", np.maximum(u, 1e-200, out=u))
        return [
            counts.equal_cells("MaxOft", cells),
            Statistic(fit.name, fit.right, left=fit.right, right=fit.left),
        ]
