"""Laws that are a rising function of a simpler one, and so inherit its exact tails."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit_variates.base.law import FINITE, POSITIVE, Law, Parameter, floats, show


class Transformed(Law):
    """The law of `_forward(Y)`, where Y has the law `_base` and `_back` undoes `_forward`."""

    _base: vrkit.Variate

    @abstractmethod
    def _forward(self, y: Any) -> Any: ...

    @abstractmethod
    def _back(self, x: Any) -> Any: ...

    @property
    def support(self) -> tuple[Any, Any]:
        low, high = self._base.support
        return self._forward(low), self._forward(high)

    def ppf(self, u: ArrayLike) -> Any:
        return self._forward(self._base.ppf(u))

    def isf(self, q: ArrayLike) -> Any:
        return self._forward(self._base.isf(q))

    def from_normal(self, z: ArrayLike) -> Any:
        return self._forward(self._base.from_normal(z))

    def ilogcdf(self, log_p: ArrayLike) -> Any:
        return self._forward(self._base.ilogcdf(log_p))

    def ilogsf(self, log_q: ArrayLike) -> Any:
        return self._forward(self._base.ilogsf(log_q))

    def cdf(self, x: ArrayLike) -> Any:
        return self._base.cdf(self._back(floats(x)))

    def sf(self, x: ArrayLike) -> Any:
        return self._base.sf(self._back(floats(x)))

    def logcdf(self, x: ArrayLike) -> Any:
        return self._base.logcdf(self._back(floats(x)))

    def logsf(self, x: ArrayLike) -> Any:
        return self._base.logsf(self._back(floats(x)))


class Affine(Transformed):
    """A law moved by `loc` and stretched by `scale`."""

    name = "shifted"

    def __init__(self, base: vrkit.Variate, loc: Parameter, scale: Parameter) -> None:
        self._base, self.discrete = base, base.discrete
        self._loc = self._checked("loc", loc, FINITE)
        self._scale = self._checked("scale", scale, POSITIVE)
        if self.discrete and np.all((self._loc % 1 == 0) & (self._scale == 1)):
            self._loc, self._scale = np.int64(self._loc), 1  # so that integers stay integers

    def __repr__(self) -> str:
        if self.shown:
            return super().__repr__()
        return f"{show(self._loc)} + {show(self._scale)} * {self._base!r}"

    def _forward(self, y: Any) -> Any:
        return self._loc + self._scale * y

    def _back(self, x: Any) -> Any:
        return (x - self._loc) / self._scale

    def logpdf(self, x: ArrayLike) -> Any:
        value = self._base.logpdf(self._back(floats(x)))
        return value if self.discrete else value - np.log(self._scale)
