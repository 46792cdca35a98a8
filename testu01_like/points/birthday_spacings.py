"""Marsaglia's birthday spacings test, which detects the lattice of a linear generator."""

from dataclasses import dataclass

import numpy as np

from testu01_like.base import MOST_HELD, Statistic, Test
from testu01_like.digits import check_digits
from testu01_like.laws.counts import poisson
from testu01_like.points.cells import MOST_LAG, all_cells, words_for_points
from testu01_like.sorting import repeats, sort
from testu01_like.source import Source


@dataclass(frozen=True)
class BirthdaySpacings(Test):
    """Equal spacings between the sorted cell numbers of points.

    It throws n points into d^t cells, without the leading r bits of each word. A point's
    coordinates are `lag` words apart. The count is Poisson with mean n^3 / (4 d^t), if that is
    small beside n.
    """

    n: int = 1_000_000
    r: int = 0
    d: int = 1 << 28
    t: int = 2
    lag: int = 1

    flaw = "points that lie on a lattice or a few planes, as those of linear recurrences do"

    def __post_init__(self) -> None:
        self._within(n=(128, MOST_HELD), t=(1, 64), lag=(1, MOST_LAG))
        check_digits(self, self.d, self.words)
        self._require(self.d**self.t <= 1 << 64, "d^t must be at most 2^64")
        self._require(
            self._mean <= largest_mean(self.n),
            f"the mean n^3 / (4 d^t) is {self._mean:.3g}, and the Poisson law holds only up to "
            f"{largest_mean(self.n):.3g}; lower n, or raise d or t",
        )

    @property
    def _mean(self) -> float:
        return self.n**3 / (4 * self.d**self.t)

    @property
    def words(self) -> int:
        return words_for_points(self.n, self.t, self.lag)

    def run(self, source: Source) -> list[Statistic]:
        days = all_cells(source, self.n, self.r, self.d, self.t, self.lag)
        spacings = np.empty_like(days)
        sort(days, spare=spacings)
        np.subtract(days[1:], days[:-1], out=spacings[:-1])
        year = self.d**self.t  # a circle, as in Knuth: the last spacing leads back to the first day
        spacings[-1] = min(year - int(days[-1]) + int(days[0]), year - 1)
        return [poisson("BirthdaySpacings", repeats(spacings, spare=days), self._mean)]


def largest_mean(n: int) -> float:
    """The largest usable Poisson mean: its bias, mean^2 / n, is then 2% of a standard deviation."""
    return (n / 50) ** (2 / 3)
