"""The collision test (Knuth, 3.3.2 I): repeated cells, among far more cells than points."""

import math
from dataclasses import dataclass

from testu01_like.base import MOST_HELD, Statistic, Test
from testu01_like.digits import check_digits
from testu01_like.laws.counts import poisson
from testu01_like.points.cells import MOST_LAG, all_cells, words_for_points
from testu01_like.sorting import repeats
from testu01_like.source import Source


@dataclass(frozen=True)
class Collision(Test):
    """Points that fall in a cell that is already taken.

    It throws n points into d^t cells, without the leading r bits of each word. A point's
    coordinates are `lag` words apart. The count is Poisson if there are 64 cells or more a point.
    """

    n: int = 1_000_000
    r: int = 0
    d: int = 1 << 16
    t: int = 2
    lag: int = 1

    flaw = "tuples that repeat too often (a small state) or too seldom (a full-period lattice)"

    def __post_init__(self) -> None:
        self._within(n=(128, MOST_HELD), t=(1, 64), lag=(1, MOST_LAG))
        check_digits(self, self.d, self.words)
        self._require(64 * self.n <= self.d**self.t <= 1 << 64, "d^t must be from 64 n to 2^64")

    @property
    def words(self) -> int:
        return words_for_points(self.n, self.t, self.lag)

    def run(self, source: Source) -> list[Statistic]:
        count = repeats(all_cells(source, self.n, self.r, self.d, self.t, self.lag))
        # The series of n - k + k (1 - 1/k)^n, which as it stands would cancel to nothing.
        k = self.d**self.t
        mean = sum((-1) ** j * math.comb(self.n, j) / k ** (j - 1) for j in range(2, 10))
        return [poisson("Collision", count, mean)]
