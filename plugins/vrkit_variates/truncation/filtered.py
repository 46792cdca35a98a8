"""Truncating a law that cannot be inverted: draw again until the value falls in the interval."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Ints
from vrkit_variates.base.law import NUMBER, Parameter, floats, where
from vrkit_variates.numerics.elementary import log
from vrkit_variates.sequential.sequential import Sequential, Take, until_accepted

MOST_TRIALS = 10_000


class Filtered(Sequential):
    name = "truncated"
    shown = ("law", "low", "high")

    def __init__(self, law: vrkit.Variate, low: Parameter, high: Parameter) -> None:
        self.law, self.discrete = law, law.discrete
        self.low = self._checked("low", low, NUMBER)
        self.high = self._checked("high", high, NUMBER)
        self._require(self.low < self.high, "low must be below high")
        least, greatest = self.support
        self._require(least <= greatest, f"{law!r} has no probability between low and high")

    @property
    def support(self) -> tuple[Any, Any]:
        least, greatest = self.law.support
        return np.maximum(least, self.low), np.minimum(greatest, self.high)

    def from_sequence(self, take: Take, n: int) -> Any:
        low, high = np.broadcast_to(self.low, n), np.broadcast_to(self.high, n)

        def attempt(rows: Ints) -> tuple[Any, Any]:
            x = self.law.from_sequence(lambda some: take(rows[some]), len(rows))
            self._require(x.ndim == 1, "law must be of single numbers, not of vectors")
            return x, (low[rows] < x) & (x <= high[rows])

        return until_accepted(self, attempt, n, MOST_TRIALS)

    def cdf(self, x: ArrayLike) -> Any:
        below = self.law.cdf(np.clip(x, self.low, self.high)) - self.law.cdf(self.low)
        return below / self._mass()

    def logpdf(self, x: ArrayLike) -> Any:
        inside = (floats(x) > self.low) & (floats(x) <= self.high)
        return where(inside, self.law.logpdf(x) - log(self._mass()), -np.inf)

    def _mass(self) -> Any:
        return self.law.cdf(self.high) - self.law.cdf(self.low)
