"""Fisher's and Bartlett's tests of the periodogram, which is flat for random bits."""

from dataclasses import dataclass

import numpy as np

from testu01_like.base import MOST_HELD, Statistic, Test
from testu01_like.bits.strings import check_bits, unpacked, words_for
from testu01_like.laws.counts import largest_of
from testu01_like.laws.distances import kolmogorov_smirnov
from testu01_like.source import Source


@dataclass(frozen=True)
class Fourier(Test):
    """The highest peak in the Fourier transform of the bits, and its flatness.

    It takes n bits, s from each word after the leading r. The peak is in units of the mean power.
    Flatness is Bartlett's: the Kolmogorov-Smirnov distance of the cumulative power.
    """

    n: int = 1 << 20
    r: int = 0
    s: int = 30

    flaw = "bits with a periodic component, or with more power at some frequencies"

    def __post_init__(self) -> None:
        check_bits(self)
        self._within(n=(1 << 14, MOST_HELD // 4))
        self._require(self.n.bit_count() == 1, "n must be a power of 2")

    @property
    def words(self) -> int:
        return words_for(self.n, self.s)

    def run(self, source: Source) -> list[Statistic]:
        signs = 2.0 * unpacked(source.words(self.words), self.r, self.s)[: self.n] - 1
        power = np.abs(np.fft.rfft(signs)) ** 2 / self.n
        # The two real ordinates are squared normals. Their mean is exponential, like the others.
        power = np.append((power[0] + power[-1]) / 2, power[1:-1])
        peak = float(power.max())
        # Fisher's probability for one ordinate, given that all of them have a fixed sum.
        chance = max(1 - peak / len(power), 0.0) ** (len(power) - 1)
        cumulative = np.cumsum(power)[:-1] / power.sum()
        return [
            largest_of("Fourier_Peak", peak, chance, len(power)),
            kolmogorov_smirnov("Fourier_Flatness", cumulative),
        ]
