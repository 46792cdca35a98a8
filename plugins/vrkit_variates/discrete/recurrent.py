"""The Poisson and binomial laws, whose masses follow p(k) = p(k - 1) (a + b / k)."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats, Ints
from vrkit_variates.base.law import PROBABILITY, Parameter, where, whole
from vrkit_variates.discrete.searched import Searched
from vrkit_variates.numerics import special
from vrkit_variates.numerics.elementary import exp
from vrkit_variates.numerics.incomplete import LEAST_BETA, gamma_above, gamma_below

_LEAST_FIRST = 1e-100  # a smaller first mass means more steps than a bisection takes
_MOST_STEPS = 512
_WIDE = 1e7  # with a greater variance, a far tail has too many masses to add up
_MARGIN = 1e-11  # more than the summed masses can differ from the distribution function


@vrkit.kernel
def _sequential_search(u: Floats, first: Floats, a: Floats, b: Floats, out: Ints) -> None:
    """Add up masses from 0 until they reach u; -1 where that is slow or too close to call."""
    for i in range(len(u)):
        out[i] = -1
        mass = total = first[i]
        if mass > _LEAST_FIRST and 0 < u[i] < 1 - 2 * _MARGIN:
            k, short = 0, u[i] * (1 - _MARGIN)
            while total < short and k < _MOST_STEPS:
                k += 1
                mass *= a[i] + b[i] / k
                total += mass
            if total > u[i] * (1 + _MARGIN):
                out[i] = k


class _Recurrent(Searched):
    @abstractmethod
    def _recurrence(self) -> tuple[Any, Any, Any]:
        """p(0), a and b."""

    @abstractmethod
    def _moments(self) -> tuple[Any, Any, Any]:
        """The mean, the variance, and the third central moment over the variance."""

    def guess(self, z: Any) -> Any:
        """The Cornish-Fisher expansion, without its quadratic term where that is not monotone."""
        mean, variance, skew = self._moments()
        return mean + np.sqrt(variance) * z + skew * (np.where(skew * z < 0, 0, z * z) - 1) / 6

    def _floor(self, side: int) -> Any:
        return where(self._moments()[1] > _WIDE, 0.0, self._least)

    def _quick(self, u: Floats) -> tuple[Any, Any]:
        if self._is_single and u.size > 1:
            return super()._quick(u)
        parts = np.broadcast_arrays(u, *self._recurrence())
        k = np.empty(parts[0].size, np.int64)
        _sequential_search(*(part.flatten() for part in parts), k)  # type: ignore[call-arg]
        found = k.reshape(parts[0].shape)[()]
        return found, found < 0


class Poisson(_Recurrent):
    """Poisson with this mean."""

    name = "poisson"
    examples = ("mean=4.5", "mean=5000")
    shown = ("mean",)

    def __init__(self, mean: Parameter) -> None:
        rule = "between 0 and 1e15", lambda x: (x >= 0) & (x <= 1e15)
        self.mean = self._checked("mean", mean, rule)
        self._shapes = (self.mean,)

    @property
    def support(self) -> tuple[Any, Any]:
        return 0.0, where(self.mean > 0, math.inf, 0.0)

    def _moments(self) -> tuple[Any, Any, Any]:
        return self.mean, self.mean, 1.0

    def _recurrence(self) -> tuple[Any, Any, Any]:
        return exp(-self.mean), 0.0, self.mean

    def cdf(self, x: ArrayLike) -> Any:
        k = np.floor(x)
        return where(k < 0, 0.0, gamma_above(np.clip(k, 0, 1e30) + 1, self.mean))

    def sf(self, x: ArrayLike) -> Any:
        k = np.floor(x)
        return where(k < 0, 1.0, gamma_below(np.clip(k, 0, 1e30) + 1, self.mean))

    @np.errstate(invalid="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        k = np.asarray(x, dtype=float)
        value = special.xlogy(k, self.mean) - self.mean - special.gammaln(k + 1)
        return where((k >= 0) & (k % 1 == 0), value, -np.inf)


class Binomial(_Recurrent):
    """The number of successes in `n` trials, each with probability `p`."""

    name = "binomial"
    examples = ("n=20,p=0.3", "n=1e6,p=0.9")
    shown = ("n", "p")
    _least = LEAST_BETA

    def __init__(self, n: Parameter, p: Parameter) -> None:
        self.n = self._checked("n", n, whole(0))
        self.p = self._checked("p", p, PROBABILITY)
        self._shapes = self.n, self.p

    @property
    def support(self) -> tuple[Any, Any]:
        return self.n * (self.p == 1), self.n * (self.p > 0)

    def _moments(self) -> tuple[Any, Any, Any]:
        mean = self.n * self.p
        return mean, mean * (1 - self.p), 1 - 2 * self.p

    @np.errstate(all="ignore")
    def _recurrence(self) -> tuple[Any, Any, Any]:
        odds = np.divide(self.p, 1 - self.p)
        return exp(self.n * np.log1p(-self.p)), -odds, (self.n + 1) * odds

    def cdf(self, x: ArrayLike) -> Any:
        k = np.floor(x)
        value = special.betaincc(k + 1, self.n - k, self.p)
        return where(k < 0, 0.0, np.where(k >= self.n, 1.0, value))

    def sf(self, x: ArrayLike) -> Any:
        k = np.floor(x)
        value = special.betainc(k + 1, self.n - k, self.p)
        return where(k < 0, 1.0, np.where(k >= self.n, 0.0, value))

    @np.errstate(invalid="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        k = np.asarray(x, dtype=float)
        ways = -np.log1p(self.n) - special.betaln(k + 1, self.n - k + 1)
        value = ways + special.xlogy(k, self.p) + special.xlog1py(self.n - k, -self.p)
        return where((k >= 0) & (k <= self.n) & (k % 1 == 0), value, -np.inf)
