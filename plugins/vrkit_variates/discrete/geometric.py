"""The geometric law."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import Parameter, floats, where
from vrkit_variates.continuous.exponential import UNIT
from vrkit_variates.discrete.counts import as_integers
from vrkit_variates.discrete.searched import Searched
from vrkit_variates.numerics.elementary import complement, exp, log_complement


class Geometric(Searched):
    """Trials up to the first success, 1, 2, ..., each with probability `p`."""

    name = "geometric"
    examples = ("p=0.2",)
    shown = ("p",)

    def __init__(self, p: Parameter) -> None:
        rule = "above 0 (at least 1e-300) and at most 1", lambda x: (x >= 1e-300) & (x <= 1)
        self.p = self._checked("p", p, rule)
        self._shapes = (self.p,)
        self._rate = UNIT.ppf(self.p)  # the law is an exponential with this rate, rounded up

    @property
    def support(self) -> tuple[Any, Any]:
        return 1.0, where(self.p < 1, np.inf, 1.0)

    def guess(self, z: Any) -> Any:
        return np.ceil(UNIT.from_normal(z) / self._rate)

    def cdf(self, x: ArrayLike) -> Any:
        return complement(self.logsf(x))

    def sf(self, x: ArrayLike) -> Any:
        return exp(self.logsf(x))

    def logcdf(self, x: ArrayLike) -> Any:
        return log_complement(self.logsf(x))

    @np.errstate(invalid="ignore", over="ignore")
    def logsf(self, x: ArrayLike) -> Any:
        return where(floats(x) < 1, 0.0, -self._rate * np.floor(x))

    def ilogsf(self, log_q: ArrayLike) -> Any:
        return as_integers(np.maximum(np.ceil(-floats(log_q) / self._rate), 1))

    @np.errstate(invalid="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        k = np.asarray(x, dtype=float)
        return where((k >= 1) & (k % 1 == 0), np.log(self.p) + self.logsf(k - 1), -np.inf)
