"""Points on a sphere: a vector of independent normals, scaled to length 1."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import POSITIVE, Parameter, where, whole
from vrkit_variates.vectors.factors import sum_of_squares
from vrkit_variates.vectors.vector import FromNormals


class Sphere(FromNormals):
    """A uniform point on a sphere of this `radius`, with `dimension` coordinates."""

    name = "sphere"
    shown = ("dimension", "radius")

    def __init__(self, dimension: int = 3, radius: Parameter = 1.0) -> None:
        self.dimension = int(self._checked("dimension", dimension, whole(1)))
        self.radius = self._checked("radius", radius, POSITIVE)

    def from_normal(self, z: ArrayLike) -> Any:
        z = self._vectors(z)
        if np.any((square := sum_of_squares(z)) == 0):  # the centre, which a grid may hold
            return self.from_normal(np.where(np.expand_dims(square == 0, -1), 1.0, z))
        return z * np.expand_dims(self.radius / np.sqrt(square), -1)

    def logpdf(self, x: ArrayLike) -> Any:
        """The log density with respect to the area of the sphere."""
        half = self.dimension / 2
        unit_area = math.log(2) + half * math.log(math.pi) - math.lgamma(half)
        is_on = abs(np.sqrt(sum_of_squares(self._vectors(x))) / self.radius - 1) < 1e-9
        return where(is_on, -unit_area - (self.dimension - 1) * np.log(self.radius), -np.inf)
