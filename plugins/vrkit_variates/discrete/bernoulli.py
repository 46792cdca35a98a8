"""The Bernoulli law."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import PROBABILITY, Parameter, floats, where
from vrkit_variates.continuous.normal import STANDARD
from vrkit_variates.discrete.counts import Discrete


class Bernoulli(Discrete):
    """1 with probability `p`, else 0. Large uniforms give the 1."""

    name = "bernoulli"
    examples = ("p=0.3",)
    shown = ("p",)

    def __init__(self, p: Parameter) -> None:
        self.p = self._checked("p", p, PROBABILITY)

    def ppf(self, u: ArrayLike) -> Any:
        # The threshold stays below 1 for a tiny p, and falls below 0 for p = 1.
        threshold = np.minimum(1 - self.p, 1 - 2.0**-53 * (self.p > 0)) - (self.p == 1)
        return np.int64(floats(u) > threshold)

    def isf(self, q: ArrayLike) -> Any:
        return np.int64(floats(q) < self.p + (self.p == 1))

    def from_normal(self, z: ArrayLike) -> Any:
        return np.int64(floats(z) > STANDARD.isf(self.p))

    def cdf(self, x: ArrayLike) -> Any:
        return 1 - self.sf(x)

    def sf(self, x: ArrayLike) -> Any:
        return where(floats(x) < 0, 1.0, where(floats(x) < 1, self.p, 0.0))

    @np.errstate(divide="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        x = floats(x)
        return where(x == 1, np.log(self.p), where(x == 0, np.log1p(-self.p), -np.inf))
