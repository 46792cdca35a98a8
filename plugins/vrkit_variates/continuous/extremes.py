"""The laws of Weibull and Gumbel: a power and a logarithm of an exponential."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import FINITE, POSITIVE, Law, Parameter, floats, where
from vrkit_variates.continuous.exponential import UNIT
from vrkit_variates.continuous.transformed import Affine, Transformed
from vrkit_variates.numerics.elementary import exp, log

_NEGLIGIBLE = -40.0  # below exp of this, 1 - exp(-y) is y


class _LogExponential(Law):
    """log E, for an exponential E: Gumbel's law of minima."""

    name = "log-exponential"

    def ppf(self, u: ArrayLike) -> Any:
        return log(UNIT.ppf(u))

    def isf(self, q: ArrayLike) -> Any:
        return log(UNIT.isf(q))

    def from_normal(self, z: ArrayLike) -> Any:
        return log(np.maximum(UNIT.from_normal(z), 5e-324))

    def ilogcdf(self, log_p: ArrayLike) -> Any:
        return where(floats(log_p) < _NEGLIGIBLE, log_p, log(UNIT.ilogcdf(log_p)))

    def ilogsf(self, log_q: ArrayLike) -> Any:
        return log(UNIT.ilogsf(log_q))

    def cdf(self, x: ArrayLike) -> Any:
        return UNIT.cdf(exp(x))

    def sf(self, x: ArrayLike) -> Any:
        return UNIT.sf(exp(x))

    def logcdf(self, x: ArrayLike) -> Any:
        return where(floats(x) < _NEGLIGIBLE, x, UNIT.logcdf(exp(x)))

    def logsf(self, x: ArrayLike) -> Any:
        return -exp(x)

    def logpdf(self, x: ArrayLike) -> Any:
        return np.minimum(x, 1e3) - exp(x)


_MINIMA = _LogExponential()


class Weibull(Transformed):
    """Weibull: P[X > x] = exp(-(x / scale)^shape)."""

    name = "weibull"
    examples = ("shape=0.7,scale=2",)
    shown = ("shape", "scale")
    _base = _MINIMA

    def __init__(self, shape: Parameter, scale: Parameter = 1.0) -> None:
        self.shape = self._checked("shape", shape, POSITIVE)
        self.scale = self._checked("scale", scale, POSITIVE)

    def _forward(self, y: Any) -> Any:
        return self.scale * exp(y / self.shape)

    def _back(self, x: Any) -> Any:
        return self.shape * log(np.maximum(x, 0.0) / self.scale)

    @np.errstate(invalid="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        y = floats(x) / self.scale
        power = np.where(self.shape == 1, 0.0, (self.shape - 1) * log(y))
        value = np.log(self.shape / self.scale) + power - exp(self.shape * log(y))
        return where((y < 0) | (y == np.inf), -np.inf, value)


class _Maxima(Law):
    """-log E, for an exponential E: Gumbel's law of maxima."""

    name = "gumbel"

    def ppf(self, u: ArrayLike) -> Any:
        return -_MINIMA.isf(u)

    def isf(self, q: ArrayLike) -> Any:
        return -_MINIMA.ppf(q)

    def from_normal(self, z: ArrayLike) -> Any:
        return -_MINIMA.from_normal(-floats(z))

    def ilogcdf(self, log_p: ArrayLike) -> Any:
        return -_MINIMA.ilogsf(log_p)

    def ilogsf(self, log_q: ArrayLike) -> Any:
        return -_MINIMA.ilogcdf(log_q)

    def cdf(self, x: ArrayLike) -> Any:
        return _MINIMA.sf(-floats(x))

    def sf(self, x: ArrayLike) -> Any:
        return _MINIMA.cdf(-floats(x))

    def logcdf(self, x: ArrayLike) -> Any:
        return _MINIMA.logsf(-floats(x))

    def logsf(self, x: ArrayLike) -> Any:
        return _MINIMA.logcdf(-floats(x))

    def logpdf(self, x: ArrayLike) -> Any:
        return _MINIMA.logpdf(-floats(x))


class Gumbel(Affine):
    """Gumbel's law of maxima: P[X <= x] = exp(-exp(-(x - location) / scale))."""

    name = "gumbel"
    shown = ("location", "scale")

    def __init__(self, location: Parameter = 0.0, scale: Parameter = 1.0) -> None:
        self.location = self._checked("location", location, FINITE)
        super().__init__(_Maxima(), self.location, scale)
        self.scale = self._scale
