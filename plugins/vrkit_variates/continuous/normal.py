"""The normal law."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import FINITE, POSITIVE, Law, Parameter, floats, where
from vrkit_variates.numerics import gaussian, special
from vrkit_variates.numerics.elementwise import apply, apply_scaled

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Normal(Law):
    """Normal with this mean and standard deviation."""

    name = "normal"
    shown = ("mean", "sd")

    def __init__(self, mean: Parameter = 0.0, sd: Parameter = 1.0) -> None:
        self.mean = self._checked("mean", mean, FINITE)
        self.sd = self._checked("sd", sd, POSITIVE)

    @property
    def support(self) -> tuple[Any, Any]:
        return -math.inf, math.inf

    def ppf(self, u: ArrayLike) -> Any:
        return apply_scaled(gaussian.quantiles, u, self.mean, self.sd)

    def isf(self, q: ArrayLike) -> Any:
        return apply_scaled(gaussian.quantiles, q, self.mean, -self.sd)

    def from_normal(self, z: ArrayLike) -> Any:
        x = self.sd * floats(z)
        if type(self.mean) is not float:
            return x + self.mean
        if self.mean:
            x += self.mean
        return x

    def cdf(self, x: ArrayLike) -> Any:
        return self._probability(x, self.sd)

    def sf(self, x: ArrayLike) -> Any:
        return self._probability(x, -self.sd)

    def logcdf(self, x: ArrayLike) -> Any:
        return apply(gaussian.hazards, -self._score(x), 0.0, -1.0)

    def logsf(self, x: ArrayLike) -> Any:
        return apply(gaussian.hazards, self._score(x), 0.0, -1.0)

    def ilogcdf(self, log_p: ArrayLike) -> Any:
        return self.from_normal(_score_of_log(log_p))

    def ilogsf(self, log_q: ArrayLike) -> Any:
        return self.from_normal(-_score_of_log(log_q))

    @np.errstate(over="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        z = self._score(x)
        return -0.5 * z * z - (np.log(self.sd) + _LOG_ROOT_TWO_PI)

    def _score(self, x: ArrayLike) -> Any:
        return (floats(x) - self.mean) / self.sd

    def _probability(self, x: ArrayLike, scale: Any) -> Any:
        if type(self.mean) is float and type(scale) is float:
            return apply(gaussian.probabilities, x, self.mean, scale)
        return apply(gaussian.probabilities, (floats(x) - self.mean) / scale, 0.0, 1.0)


@np.errstate(all="ignore")
def _score_of_log(log_p: ArrayLike) -> Any:
    """The normal quantile of exp(log_p). One Newton step mends scipy's 12 digits far out."""
    z = special.ndtri_exp(log_p)
    return where((z < -20) & (z > -1e8), z + (STANDARD.logcdf(z) - log_p) / (z + 1 / z), z)


STANDARD = Normal()
