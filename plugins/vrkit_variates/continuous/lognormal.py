"""The lognormal law."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import FINITE, POSITIVE, Parameter, where
from vrkit_variates.continuous.normal import Normal
from vrkit_variates.continuous.transformed import Transformed
from vrkit_variates.numerics.elementary import exp, log


class Lognormal(Transformed):
    """The exponential of a normal with mean `mu` and deviation `sigma`."""

    name = "lognormal"
    shown = ("mu", "sigma")

    def __init__(self, mu: Parameter = 0.0, sigma: Parameter = 1.0) -> None:
        self.mu = self._checked("mu", mu, FINITE)
        self.sigma = self._checked("sigma", sigma, POSITIVE)
        self._base = Normal(self.mu, self.sigma)

    def _forward(self, y: Any) -> Any:
        return exp(y)

    def _back(self, x: Any) -> Any:
        return log(np.maximum(x, 0.0))

    @np.errstate(invalid="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        y = self._back(x)
        return where(y == -np.inf, y, self._base.logpdf(y) - y)
