"""The beta law, and PERT's use of it."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import FINITE, NOT_NEGATIVE, POSITIVE, Parameter, floats, where
from vrkit_variates.continuous.tabulated import Inverses, Tabulated
from vrkit_variates.continuous.transformed import Affine
from vrkit_variates.numerics import special, tails
from vrkit_variates.numerics.elementary import log
from vrkit_variates.numerics.incomplete import LEAST_BETA, beta_isf, beta_ppf, is_series


def _exact(side: int, tail: Any, a: Any, b: Any) -> Any:
    invert = beta_isf if side > 0 else beta_ppf
    far = (tail < LEAST_BETA) & ~(is_series(tail, b, a) if side > 0 else is_series(tail, a, b))
    x = invert(np.where(far, LEAST_BETA, tail), a, b)
    if far.any():
        law = Beta(*(shape[far] if np.ndim(shape) else shape for shape in (a, b)))
        x[far] = tails.solve(law, log(tail[far]), side, x[far])
    return x


class Beta(Tabulated):
    """Beta on [0, 1], with density proportional to x^(a - 1) (1 - x)^(b - 1)."""

    name = "beta"
    examples = ("a=3,b=0.6",)
    shown = ("a", "b")
    _inverses = Inverses(partial(_exact, -1), partial(_exact, 1), low=0.0, high=1.0)
    _least = LEAST_BETA

    def __init__(self, a: Parameter, b: Parameter) -> None:
        self.a = self._checked("a", a, POSITIVE)
        self.b = self._checked("b", b, POSITIVE)
        self._shapes = self.a, self.b

    def cdf(self, x: ArrayLike) -> Any:
        return special.betainc(self.a, self.b, np.clip(x, 0.0, 1.0))

    def sf(self, x: ArrayLike) -> Any:
        return special.betaincc(self.a, self.b, np.clip(x, 0.0, 1.0))

    @np.errstate(invalid="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        y = floats(x)
        value = special.xlogy(self.a - 1, y) + special.xlog1py(self.b - 1, -y)
        return where((y < 0) | (y > 1), -np.inf, value - special.betaln(self.a, self.b))


class Pert(Affine):
    """PERT: a beta on [low, high] with mean (low + 4 mode + high) / 6.

    `weight` replaces the 4.
    """

    name = "pert"
    examples = ("low=1,mode=2,high=5",)
    shown = ("low", "mode", "high", "weight")

    def __init__(
        self, low: Parameter, mode: Parameter, high: Parameter, weight: Parameter = 4.0
    ) -> None:
        self.low, self.mode, self.high = self._three_points(low, mode, high)
        self.weight = self._checked("weight", weight, NOT_NEGATIVE)
        width = self._checked("high - low", self.high - self.low, FINITE)
        a = 1 + self.weight * (self.mode - self.low) / width
        b = 1 + self.weight * (self.high - self.mode) / width
        self.beta = Beta(a, b)
        super().__init__(self.beta, self.low, width)

    def _forward(self, y: Any) -> Any:
        return np.minimum(super()._forward(y), self.high)
