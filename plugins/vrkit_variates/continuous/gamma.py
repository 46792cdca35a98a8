"""The gamma law and its special cases."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import POSITIVE, Parameter, floats, where, whole
from vrkit_variates.continuous.exponential import Exponential
from vrkit_variates.continuous.tabulated import Inverses, Tabulated
from vrkit_variates.numerics import special
from vrkit_variates.numerics.incomplete import gamma_above, gamma_below, gamma_isf, gamma_ppf


class Gamma(Tabulated):
    """Gamma with this shape and scale; its mean is their product."""

    name = "gamma"
    examples = ("shape=0.4,scale=3",)
    shown: tuple[str, ...] = ("shape", "scale")
    _inverses = Inverses(gamma_ppf, gamma_isf, low=0.0)

    def __init__(self, shape: Parameter, scale: Parameter = 1.0) -> None:
        self.shape = self._checked("shape", shape, POSITIVE)
        self.scale = self._checked("scale", scale, POSITIVE)
        self._shapes = (self.shape,)
        is_exponential = type(self.shape) is float and self.shape == 1
        self._exponential = Exponential(self.scale) if is_exponential else None

    def ppf(self, u: ArrayLike) -> Any:
        return self._exponential.ppf(u) if self._exponential else super().ppf(u)

    def from_normal(self, z: ArrayLike) -> Any:
        return self._exponential.from_normal(z) if self._exponential else super().from_normal(z)

    def _invert(self, given: ArrayLike, locate: Callable[..., Any]) -> Any:
        return super()._invert(given, locate) * self.scale

    def cdf(self, x: ArrayLike) -> Any:
        return gamma_below(self.shape, np.maximum(x, 0.0) / self.scale)

    def sf(self, x: ArrayLike) -> Any:
        return gamma_above(self.shape, np.maximum(x, 0.0) / self.scale)

    @np.errstate(invalid="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        y = floats(x) / self.scale
        constant = special.gammaln(self.shape) + np.log(self.scale)
        value = special.xlogy(self.shape - 1, y) - y - constant
        return where((y < 0) | (y == np.inf), -np.inf, value)


class Erlang(Gamma):
    """The sum of `phases` exponentials, each with mean `scale`."""

    name = "erlang"
    examples = ("phases=3",)
    shown = ("phases", "scale")

    def __init__(self, phases: Parameter, scale: Parameter = 1.0) -> None:
        self.phases = self._checked("phases", phases, whole(1))
        super().__init__(self.phases, scale)


class ChiSquare(Gamma):
    """Chi-square with `df` degrees of freedom."""

    name = "chi-square"
    examples = ("df=3",)
    shown = ("df",)

    def __init__(self, df: Parameter) -> None:
        self.df = self._checked("df", df, POSITIVE)
        super().__init__(self.df / 2, 2.0)
