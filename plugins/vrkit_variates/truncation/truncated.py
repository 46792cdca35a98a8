"""Truncation by inversion: u picks a point between F(low) and F(high).

Each value is found through the tail of the law that it lies in, so nothing is lost near 1, and
through logarithms where that tail is too small to hold: a normal on (40, 41] has mass 1e-350.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit_variates.base.law import NUMBER, Law, Parameter, floats, probability, where
from vrkit_variates.base.tailed import UNDERFLOW, Tailed
from vrkit_variates.continuous.normal import STANDARD
from vrkit_variates.discrete.counts import as_integers
from vrkit_variates.numerics.elementary import exp, log, log_complement
from vrkit_variates.truncation.filtered import Filtered
from vrkit_variates.truncation.foreign import Foreign, completed

_HALF = -math.log(2)
_NUDGE = 1e-13  # keeps a probability off the step of a discrete law at either bound


def truncated(law: Any, low: Parameter = -math.inf, high: Parameter = math.inf) -> vrkit.Variate:
    """Any law, given that low < X <= high; right however far out the interval.

    `law` is a variate, a scipy distribution or a spec such as "normal(mean=1)".
    """
    law = vrkit.variate(law)
    return Filtered(law, low, high) if law.sequential else Truncated(law, low, high)


truncated.examples = ("law=normal,low=30", "law=poisson(mean=3),low=1,high=8")  # type: ignore[attr-defined]


@np.errstate(invalid="ignore")
def _log_difference(larger: Any, smaller: Any) -> Any:
    return np.where(larger > smaller, larger + log_complement(smaller - larger), -np.inf)


class Truncated(Law):
    name = "truncated"
    shown = ("law", "low", "high")

    def __init__(self, law: vrkit.Variate, low: Parameter, high: Parameter) -> None:
        self._require(not law.dimension, "law must be of single numbers, not of vectors")
        self.law, self._law, self.discrete = law, completed(law), law.discrete
        self.low = self._checked("low", low, NUMBER)
        self.high = self._checked("high", high, NUMBER)
        self._require(self.low < self.high, "low must be below high")
        self._at_low, self._at_high = self._tails(self.low), self._tails(self.high)
        self._log_mass = self._log_between(self._at_low, self._at_high)
        if not np.all(possible := self._log_mass > -np.inf):
            a, b = (np.broadcast_to(end, possible.shape)[~possible][0] for end in (low, high))
            raise self._refusal(f"{law!r} has no probability that can be found in ({a:g}, {b:g}]")

    def _tails(self, x: Any) -> tuple[Any, Any]:
        """The logarithms of the law's probabilities up to x and beyond it."""
        if type(x) is float and math.isinf(x):
            return (0.0, -math.inf) if x > 0 else (-math.inf, 0.0)
        return self._law.logcdf(x), self._law.logsf(x)

    def _log_between(self, start: tuple[Any, Any], end: tuple[Any, Any]) -> Any:
        if np.all(is_upper := start[1] < end[0]):
            return _log_difference(start[1], end[1])[()]
        larger, smaller = np.where(is_upper, start[1], end[0]), np.where(is_upper, end[1], start[0])
        return _log_difference(larger, smaller)[()]

    @cached_property
    def support(self) -> tuple[Any, Any]:
        if self.discrete:
            return self.ppf(0.0), self.ppf(1.0)
        least, greatest = self._law.support
        return np.maximum(least, self.low), np.minimum(greatest, self.high)

    def ppf(self, u: ArrayLike) -> Any:
        p = probability(u)
        return self._invert(p, 1 - p)

    def isf(self, q: ArrayLike) -> Any:
        p = probability(q)
        return self._invert(1 - p, p)

    def from_normal(self, z: ArrayLike) -> Any:
        z = np.clip(z, -38.4, 38.4)
        return self._invert(STANDARD.cdf(z), STANDARD.sf(z))

    def ilogcdf(self, log_p: ArrayLike) -> Any:
        return self._inside(self._invert_logs(floats(log_p), log_complement(log_p)))

    def ilogsf(self, log_q: ArrayLike) -> Any:
        return self._inside(self._invert_logs(log_complement(log_q), floats(log_q)))

    def _invert(self, below: Any, above: Any) -> Any:
        """The value with these shares of the interval's probability below and above it."""
        mass = exp(self._log_mass)
        p, q = exp(self._at_low[0]) + below * mass, exp(self._at_high[1]) + above * mass
        is_far = self._is_far(p, -1) | self._is_far(q, 1) | self.discrete
        if np.all(is_far):
            return self._inside(self._invert_logs(log(below), log(above)))
        x = _either(p <= q, self._law.ppf, p, self._law.isf, q, 0.5)
        if np.any(is_far):
            x = np.where(is_far, self._invert_logs(log(below), log(above)), x)
        return self._inside(x)

    def _is_far(self, tail: Any, side: int) -> Any:
        return self._law.is_far(tail, side) if isinstance(self._law, Tailed) else tail < UNDERFLOW

    @np.errstate(invalid="ignore")
    def _invert_logs(self, log_below: Any, log_above: Any) -> Any:
        log_p = np.logaddexp(self._at_low[0], log_below + self._log_mass)
        log_q = np.logaddexp(self._at_high[1], log_above + self._log_mass)
        is_lower = log_p <= log_q
        if self.discrete:
            if isinstance(self._law, Foreign) and not self._law.has_upper_tail:
                is_lower = True  # 1 - q would round the nudge away
            log_p = _off_steps(log_p, self._at_low[0], self._at_high[0])
            log_q = _off_steps(log_q, self._at_high[1], self._at_low[1])
        return _either(is_lower, self._law.ilogcdf, log_p, self._law.ilogsf, log_q, _HALF)

    def _inside(self, x: Any) -> Any:
        if self.discrete:
            return as_integers(x) if np.asarray(self._law.ppf(0.5)).dtype.kind == "i" else x
        first = np.where(self.low > -np.inf, np.nextafter(self.low, np.inf), self.low)
        return np.minimum(np.maximum(x, first), self.high)

    def logcdf(self, x: ArrayLike) -> Any:
        at = self._tails(np.clip(x, self.low, self.high))
        return np.minimum(self._log_between(self._at_low, at) - self._log_mass, 0.0)

    def logsf(self, x: ArrayLike) -> Any:
        at = self._tails(np.clip(x, self.low, self.high))
        return np.minimum(self._log_between(at, self._at_high) - self._log_mass, 0.0)

    def cdf(self, x: ArrayLike) -> Any:
        return exp(self.logcdf(x))

    def sf(self, x: ArrayLike) -> Any:
        return exp(self.logsf(x))

    def logpdf(self, x: ArrayLike) -> Any:
        y = floats(x)
        outside = (y <= self.low if self.discrete else y < self.low) | (y > self.high)
        return where(outside, -np.inf, self._law.logpdf(y) - self._log_mass)


def _either(is_lower: Any, lower: Any, p: Any, upper: Any, q: Any, idle: float) -> Any:
    """`lower(p)` or `upper(q)`; the one that is not wanted is given `idle`, which costs little."""
    if np.all(is_lower):
        return lower(p)
    if not np.any(is_lower):
        return upper(q)
    return where(is_lower, lower(np.where(is_lower, p, idle)), upper(np.where(is_lower, idle, q)))


def _off_steps(log_p: Any, least: Any, greatest: Any) -> Any:
    return np.clip(log_p, least * (1 - _NUDGE) + _NUDGE, greatest * (1 + _NUDGE) - _NUDGE)
