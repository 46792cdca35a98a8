"""Laws on a finite list of values."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit import Floats
from vrkit_variates.base.law import FINITE, floats, where
from vrkit_variates.discrete.counts import Discrete
from vrkit_variates.discrete.guide import Guide
from vrkit_variates.numerics.elementary import log


class Finite(Discrete):
    """These values with these probabilities, equal by default.

    Values are sorted, so that a draw is monotone in its uniform, and keep their type if they are
    integers. Probabilities of shape (n, k) give each of n replications its own.
    """

    name = "finite"
    examples = ("values=[7,2,3],probabilities=[0.2,0.5,0.3]",)
    shown: tuple[str, ...] = ("values", "probabilities")

    def __init__(
        self, values: Sequence[Any] | Floats, probabilities: Sequence[Any] | Floats | None = None
    ) -> None:
        points = self._checked(self.shown[0], values, FINITE)
        self._require(np.ndim(points) == 1 and len(points) > 0, f"{self.shown[0]} must be a list")
        if np.asarray(values).dtype.kind in "biu":
            points = np.asarray(values, dtype=np.int64)
        masses: Any
        if probabilities is None:
            points, masses = np.unique(points, return_counts=True)
        else:
            masses = self._probabilities("probabilities", probabilities)
            count = len(points)
            self._require(masses.shape[-1] == count, f"give {count} probabilities, one a value")
            points, masses = _merge(points, masses)
        self.values = points
        self.probabilities = masses / masses.sum(axis=-1, keepdims=True)
        # Each tail is summed from its own end, so that a tiny probability keeps its digits.
        # Entry k of either is for x between value k - 1 and value k.
        self._below = cumulate(masses)
        self._above = cumulate(masses[..., ::-1])[..., ::-1]

    @cached_property
    def _guide(self) -> Guide:
        return Guide(self._below[1:])

    @property
    def support(self) -> tuple[Any, Any]:
        return self.isf(1.0), self.isf(0.0)

    def ppf(self, u: ArrayLike) -> Any:
        if self._below.ndim == 1:
            return self.values.take(self._guide(u))
        return self.values[_count(self._below[..., 1:-1], np.maximum(u, 5e-324))]

    def isf(self, q: ArrayLike) -> Any:
        return self.values[_count(-self._above[..., 1:-1], -np.minimum(q, 1 - 2.0**-53))]

    def cdf(self, x: ArrayLike) -> Any:
        return _pick(self._below, np.searchsorted(self.values, x, "right"))

    def sf(self, x: ArrayLike) -> Any:
        return _pick(self._above, np.searchsorted(self.values, x, "right"))

    def logpdf(self, x: ArrayLike) -> Any:
        index = np.searchsorted(self.values[:-1], x)
        return where(self.values[index] == x, _pick(log(self.probabilities), index), -np.inf)


class Empirical(Finite):
    """The observations in `data`, each equally likely."""

    name = "empirical"
    examples = ("data=[1,2.5,0,1]",)
    shown = ("data",)

    def __init__(self, data: Sequence[Any] | Floats) -> None:
        super().__init__(data)
        self.data = np.array(data)


def _merge(points: Any, masses: Floats) -> tuple[Any, Floats]:
    """Sort the values, pool equal ones, and drop those that never come."""
    if not (points[:-1] < points[1:]).all():
        order = np.argsort(points, kind="stable")
        points, starts = np.unique(points[order], return_index=True)
        masses = np.add.reduceat(masses[..., order], starts, axis=-1)
    if masses.ndim == 1:
        return points[masses > 0], masses[masses > 0]
    return points, masses


def cumulate(masses: Floats) -> Floats:
    """Running sums along the last axis, from exactly 0 to exactly 1."""
    sums = np.zeros((*masses.shape[:-1], masses.shape[-1] + 1))
    np.cumsum(masses, axis=-1, out=sums[..., 1:])
    return sums / sums[..., -1:]


def _count(steps: Floats, x: ArrayLike) -> Any:
    """How many of the rising steps, along the last axis, lie strictly below x."""
    if steps.ndim == 1:
        return np.searchsorted(steps, x)
    return (steps < np.expand_dims(floats(x), -1)).sum(axis=-1)


def _pick(table: Floats, index: Any) -> Any:
    """The entries at `index` along the last axis, the other axes broadcasting against it."""
    return table[(*np.indices(table.shape[:-1], sparse=True), index)]
