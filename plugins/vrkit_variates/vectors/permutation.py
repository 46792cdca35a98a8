"""Random permutations."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import where, whole
from vrkit_variates.vectors.vector import Vector


class Permutation(Vector):
    """The numbers 0, 1, ..., n - 1 in a random order.

    Each number has a uniform of its own, and they come in the order of those.
    """

    name = "permutation"
    examples = ("n=5",)
    shown = ("n",)
    discrete = True

    def __init__(self, n: int) -> None:
        self.n = self.dimension = int(self._checked("n", n, whole(1)))

    def ppf(self, u: ArrayLike) -> Any:
        return np.argsort(self._vectors(u), axis=-1, kind="stable")

    def from_normal(self, z: ArrayLike) -> Any:
        return self.ppf(z)  # scores are in the order of their uniforms

    def logpdf(self, x: ArrayLike) -> Any:
        is_one = (np.sort(self._vectors(x)) == np.arange(self.n)).all(axis=-1)
        return where(is_one, -math.lgamma(self.n + 1), -np.inf)
