"""The serial correlation test, at one lag and, by Box and Pierce's statistic, at many."""

from dataclasses import dataclass

import numpy as np

from testu01_like.base import MOST_STREAMED, Statistic, Test
from testu01_like.digits import uniforms
from testu01_like.laws import counts
from testu01_like.source import Source


@dataclass(frozen=True)
class Autocorrelation(Test):
    """Correlation at lag 1, and at all the lags up to `lags` together.

    It reads n values, without their leading r bits. The mean and variance are the known ones.
    """

    n: int = 1_000_000
    r: int = 0
    lags: int = 16

    flaw = "correlation between values a few steps apart"

    def __post_init__(self) -> None:
        self._within(lags=(2, 1024), r=(0, 16))
        self._within(n=(max(200, 100 * self.lags), MOST_STREAMED))

    @property
    def words(self) -> int:
        return self.n

    def run(self, source: Source) -> list[Statistic]:
        lags = np.arange(1, self.lags + 1)
        sums, x = np.zeros(self.lags), np.zeros(self.lags)
        for block in source.rows(self.n, 1):
            x = np.concatenate([x[-self.lags :], uniforms(block.ravel(), self.r) - 0.5])
            # einsum, unlike a dot product, starts no threads.
            sums += [np.einsum("i,i", x[self.lags :], x[self.lags - lag : -lag]) for lag in lags]
        z = 12 * sums / np.sqrt(self.n - lags)
        return [
            counts.normal("Autocorrelation_Lag1", z[0]),
            counts.chi_square("Autocorrelation_All", float(z @ z), self.lags),
        ]
