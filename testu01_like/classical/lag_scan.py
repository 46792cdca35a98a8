"""A search for u[i] +- u[i+a] +- u[i+b] = constant (mod 1), at any lags a < b.

Lagged Fibonacci and subtract-with-borrow generators obey such a relation, and with long lags they
pass the tests that look at neighbours. With z = exp(2 pi i u), the relation makes a product of
three z's or their conjugates constant, where otherwise it averages to 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from testu01_like.base import Statistic, Test
from testu01_like.digits import uniforms
from testu01_like.laws.counts import largest_of
from testu01_like.source import Source


@dataclass(frozen=True)
class LagScan(Test):
    """Sums and differences of three values, at every pair of lags.

    Each pair of lags up to `lags` is averaged over n triples. The statistic is the largest squared
    mean times n; any one of them is exponential.
    """

    n: int = 4096
    lags: int = 256

    flaw = "a value that is the sum or difference of two earlier ones, as in lagged Fibonacci"

    def __post_init__(self) -> None:
        self._within(n=(4096, 1 << 16), lags=(2, 1 << 14))

    @property
    def words(self) -> int:
        return self.n + self.lags

    def run(self, source: Source) -> list[Statistic]:
        from scipy import fft

        z = np.exp(2j * math.pi * uniforms(source.words(self.words), 0)).astype(np.complex64)
        size = fft.next_fast_len(len(z))
        thirds = fft.fft([z, z.conj()], size)
        peak = 0.0
        for a in range(1, self.lags):
            second = z[a : a + self.n]
            pairs = fft.fft([z[: self.n] * second, z[: self.n] * second.conj()], size)
            sums = fft.ifft(pairs.conj()[:, None] * thirds)[..., a + 1 : self.lags + 1]
            peak = max(peak, float(np.abs(sums).max()) ** 2 / self.n)
        # The second term corrects the exponential tail to first order, for n unit vectors.
        chance = math.exp(-peak - peak * (peak - 2) / (4 * self.n))
        return [largest_of("LagScan", peak, chance, 2 * self.lags * (self.lags - 1))]
