"""A density that is constant between breaks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit import Floats
from vrkit_variates.base.law import NOT_NEGATIVE, POSITIVE, Law, probability, where
from vrkit_variates.discrete.finite import Finite
from vrkit_variates.numerics.elementary import log


class Histogram(Law):
    """A density proportional to `heights[k]` from `breaks[k]` to `breaks[k + 1]`.

    As the hat of a rejection, its heights are taken as they stand.
    """

    name = "histogram"
    examples = ("breaks=[0,1,3,4],heights=[2,0,1]",)
    shown = ("breaks", "heights")

    def __init__(self, breaks: Sequence[float] | Floats, heights: Sequence[float] | Floats) -> None:
        self.breaks = self._rising("breaks", breaks)
        self.heights = self._checked("heights", heights, NOT_NEGATIVE)
        count = len(self.breaks) - 1
        self._require(np.shape(self.heights) == (count,), f"give {count} heights, one for each bar")
        areas = self.heights * np.diff(self.breaks)
        self.area = self._checked("the area under heights", areas.sum(), POSITIVE)
        self._densities = self.heights / self.area
        self._bar = Finite(range(count), areas / self.area)
        self._below = self._bar.cdf(np.arange(-1, count))
        self._above = self._bar.sf(np.arange(-1, count))

    def ppf(self, u: ArrayLike) -> Any:
        k = self._bar.ppf(u)
        x = self.breaks[k] + (probability(u) - self._below[k]) / self._densities[k]
        return np.minimum(x, self.breaks[k + 1])

    def isf(self, q: ArrayLike) -> Any:
        k = self._bar.isf(q)
        x = self.breaks[k + 1] - (probability(q) - self._above[k + 1]) / self._densities[k]
        return np.maximum(x, self.breaks[k])

    def cdf(self, x: ArrayLike) -> Any:
        return np.interp(np.asarray(x, dtype=float), self.breaks, self._below)

    def sf(self, x: ArrayLike) -> Any:
        return np.interp(-np.asarray(x, dtype=float), -self.breaks[::-1], self._above[::-1])

    def logpdf(self, x: ArrayLike) -> Any:
        # At a break the taller bar counts, so that no value that is drawn has density 0.
        left, right = (np.searchsorted(self.breaks[1:-1], x, side) for side in ("left", "right"))
        density = np.maximum(self._densities[left], self._densities[right])
        return where((self.breaks[0] <= x) & (self.breaks[-1] >= x), log(density), -np.inf)
