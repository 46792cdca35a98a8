"""A Poisson process whose rate is constant between breaks.

Arrivals of rate 1 are sums of exponentials. Sending them through the inverse of the cumulative rate
gives the process, with one uniform for each arrival and one more to pass the end. Arrival k thus
stays with uniform k when the rates change, which is what common numbers need.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats
from vrkit_variates.base.law import NOT_NEGATIVE
from vrkit_variates.continuous.exponential import UNIT
from vrkit_variates.numerics.elementary import log
from vrkit_variates.sequential.sequential import Sequential, Take

MOST_TIMES = 1 << 28


@vrkit.kernel
def _to_times(clock: Floats, cumulative: Floats, rates: Floats, breaks: Floats) -> None:
    for i in range(len(clock)):
        piece = 0
        for k in range(clock.shape[1]):
            if clock[i, k] == np.inf:
                break
            while cumulative[i, piece + 1] <= clock[i, k]:
                piece += 1
            time = breaks[piece] + (clock[i, k] - cumulative[i, piece]) / rates[i, piece]
            clock[i, k] = min(time, breaks[piece + 1])


class PoissonProcess(Sequential):
    """Arrival times at rate `rates[k]` from `breaks[k]` to `breaks[k + 1]`.

    A draw is a row of rising times, padded with inf. Rates of shape (n, k) give each of n
    replications its own.
    """

    name = "poisson-process"
    examples = ("rates=[2,5],breaks=[0,1,3]",)
    shown = ("rates", "breaks")

    def __init__(self, rates: float | Floats, breaks: Sequence[float] | Floats) -> None:
        self.breaks = self._rising("breaks", breaks)
        self.rates = np.atleast_1d(self._checked("rates", rates, NOT_NEGATIVE))
        count = len(self.breaks) - 1
        fits = self.rates.ndim <= 2 and self.rates.shape[-1] == count
        self._require(fits, f"give {count} rates, one for each interval between breaks")
        self._cumulative = np.zeros((*self.rates.shape[:-1], count + 1))
        np.cumsum(self.rates * np.diff(self.breaks), axis=-1, out=self._cumulative[..., 1:])

    def from_sequence(self, take: Take, n: int) -> Any:
        self._require(self.rates.shape[:-1] in ((), (1,), (n,)), f"rates must have {n} rows")
        cumulative, rates = (
            np.broadcast_to(table, (n, table.shape[-1])).copy()
            for table in (self._cumulative, self.rates)
        )
        ends = cumulative[:, -1]
        # A width that follows from the law, and that fewer than 1 draw in 1e18 outgrows.
        most = self._cumulative.max()
        width = most + 9 * np.sqrt(most) + 16
        self._require(n * width <= MOST_TIMES, f"{n} draws would hold over {MOST_TIMES:,} times")
        clock = np.full((n, int(width)), np.inf)
        rows, now = np.arange(n), np.zeros(n)
        for column in clock.T:
            now += UNIT.ppf(take(rows))
            if not (going := now < ends).all():
                rows, now, ends = rows[going], now[going], ends[going]
            column[rows] = now
            if not len(rows):
                break
        if len(rows):
            raise vrkit.VrkitError(f"{self!r} has far too many arrivals: check the generator.")
        _to_times(clock, cumulative, rates, self.breaks)
        return clock

    def logpdf(self, x: ArrayLike) -> Any:
        """The log likelihood of a row of times: sum log rate(t), less the expected count."""
        times = np.asarray(x, dtype=float)
        total = -self._cumulative[..., -1]
        for k, log_rate in enumerate(np.moveaxis(log(self.rates), -1, 0)):
            count = ((times > self.breaks[k]) & (times <= self.breaks[k + 1])).sum(axis=-1)
            total = total + count * np.where(count > 0, log_rate, 0.0)
        stray = (times < self.breaks[0]) | ((times > self.breaks[-1]) & (times < np.inf))
        return np.where(stray.any(axis=-1), -np.inf, total)[()]
