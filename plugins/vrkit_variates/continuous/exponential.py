"""The exponential law."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import POSITIVE, Law, Parameter, floats, probability, where
from vrkit_variates.numerics import elementary, gaussian
from vrkit_variates.numerics.elementary import exp, log, log_complement
from vrkit_variates.numerics.elementwise import apply, apply_scaled


class Exponential(Law):
    """Exponential with this mean or this rate; by default both are 1."""

    name = "exponential"
    shown = ("mean",)

    def __init__(self, mean: Parameter | None = None, rate: Parameter | None = None) -> None:
        if rate is None:
            self.mean = self._checked("mean", 1.0 if mean is None else mean, POSITIVE)
            self.rate = 1 / self.mean
        else:
            self._require(mean is None, "give mean or rate, not both")
            self.rate = self._checked("rate", rate, POSITIVE)
            self.mean = 1 / self.rate
            self.shown = ("rate",)

    @property
    def support(self) -> tuple[Any, Any]:
        return 0.0, math.inf

    def ppf(self, u: ArrayLike) -> Any:
        return apply_scaled(elementary.exponential_quantiles, u, 0.0, self.mean)

    def isf(self, q: ArrayLike) -> Any:
        return 0.0 - self.mean * log(probability(q))

    def from_normal(self, z: ArrayLike) -> Any:
        return apply_scaled(gaussian.hazards, z, 0.0, self.mean)

    def cdf(self, x: ArrayLike) -> Any:
        if type(self.mean) is float:
            return apply(elementary.exponential_probabilities, x, self.mean)
        return elementary.complement(self.logsf(x))

    def sf(self, x: ArrayLike) -> Any:
        return exp(self.logsf(x))

    def logcdf(self, x: ArrayLike) -> Any:
        return log_complement(self.logsf(x))

    @np.errstate(over="ignore")
    def logsf(self, x: ArrayLike) -> Any:
        return np.maximum(x, 0.0) / -self.mean

    def ilogcdf(self, log_p: ArrayLike) -> Any:
        return self.ilogsf(log_complement(log_p))

    def ilogsf(self, log_q: ArrayLike) -> Any:
        return 0.0 - self.mean * floats(log_q)

    @np.errstate(over="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        y = self.rate * floats(x)
        return where(y < 0, -np.inf, np.log(self.rate) - y)


UNIT = Exponential()
