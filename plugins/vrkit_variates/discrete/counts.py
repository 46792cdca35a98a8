"""What the discrete laws share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import Law
from vrkit_variates.continuous.normal import STANDARD

_FAR = 4.0  # beyond this score, a uniform near 1 would lose too much of its tail


class Discrete(Law):
    """A law on separate points."""

    discrete = True

    def from_normal(self, z: ArrayLike) -> Any:
        x = self.ppf(STANDARD.cdf(np.clip(z, -38.4, _FAR)))
        if np.any(is_far := np.greater(z, _FAR)):
            return np.where(is_far, self._far_scores(np.asarray(z), is_far), x)[()]
        return x

    def _far_scores(self, z: Any, is_far: Any) -> Any:
        tail = STANDARD.sf(np.clip(z, 0, 38.4))
        if np.ndim(self.ppf(0.5)):
            return self.isf(tail)
        found = self.isf(tail[is_far])
        values = np.zeros(z.shape, found.dtype)
        values[is_far] = found
        return values


def as_integers(x: Any) -> Any:
    """Return whole numbers as integers, to index and count with, unless one of them cannot be."""
    x = np.asarray(x)
    fits = not x.size or (x.min() > -(2.0**63) and x.max() < 2.0**63)
    return (x.astype(np.int64) if fits else x)[()]
