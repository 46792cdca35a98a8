"""The equidistribution test (Knuth, 3.3.2 A): goodness of fit to the uniform distribution."""

from dataclasses import dataclass

import numpy as np

from testu01_like.base import MOST_HELD, Statistic, Test
from testu01_like.digits import check_digits, uniforms
from testu01_like.laws import counts, distances
from testu01_like.sorting import sort
from testu01_like.source import Source


@dataclass(frozen=True)
class Uniformity(Test):
    """Chi-square, Kolmogorov-Smirnov and Anderson-Darling tests of the values.

    All three look at the same n values; the chi-square test counts them in d equal cells.
    """

    n: int = 100_000
    d: int = 64

    flaw = "values that are spread unevenly over [0, 1), or too evenly"

    def __post_init__(self) -> None:
        self._within(d=(4, MOST_HELD // 20))
        self._within(n=(max(200, 10 * self.d), MOST_HELD // 2))
        check_digits(self, self.d, self.n)

    @property
    def words(self) -> int:
        return self.n

    def run(self, source: Source) -> list[Statistic]:
        u = uniforms(sort(source.words(self.n).astype(np.uint64)), 0)
        cells = np.diff(np.searchsorted(u, np.linspace(0, 1, self.d + 1)))
        return [
            counts.equal_cells("Uniformity_ChiSquare", cells),
            distances.kolmogorov_smirnov("Uniformity_KS", u),
            distances.anderson_darling("Uniformity_AD", u),
        ]
