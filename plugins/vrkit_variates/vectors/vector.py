"""What the laws of vectors share."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit import Floats
from vrkit_variates.base.law import Law
from vrkit_variates.continuous.normal import STANDARD


class Vector(Law):
    """A law that makes one draw from `dimension` numbers along the last axis."""

    dimension: int

    def _vectors(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        if x.shape[-1:] != (self.dimension,):
            raise self._refusal(f"the last axis must have length {self.dimension}, not {x.shape}")
        return x


class FromNormals(Vector):
    """A function of independent normals."""

    def ppf(self, u: ArrayLike) -> Any:
        return self.from_normal(STANDARD.ppf(u))

    def isf(self, q: ArrayLike) -> Any:
        return self.from_normal(STANDARD.isf(q))

    @abstractmethod
    def from_normal(self, z: ArrayLike) -> Any: ...
