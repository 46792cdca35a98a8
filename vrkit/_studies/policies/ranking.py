"""Multiple comparisons with the best, in the manner of Edwards and Hsu (1983).

Take intervals for the differences between the true best point and each of the k - 1 others, at a
level that Bonferroni's inequality makes simultaneous. If all hold, the true best is among the
points that no other beats by more than the margin; and each point's gap to it lies within the
union of its intervals against those contenders. Choosing the best from the data costs nothing more.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from vrkit._plugins.options import convert
from vrkit._studies.policies.point_runs import PointRun
from vrkit._types import Floats

Direction = Literal["minimize", "maximize"]

_ROUNDING = 1e-13
_STEADY = 1e-9  # of a run's own error: a gap that varies less does so by rounding
# Two runs may fail to differ by chance, so each has an error of this many steps that is its own.
_UNSEEN = 1.5


def sign_of(goal: Direction) -> float:
    """Return 1 to maximize and -1 to minimize."""
    return 1.0 if convert(goal, Direction, "the goal") == "maximize" else -1.0


class Differences:
    """The standard errors of the differences between runs."""

    def __init__(self, runs: Sequence[PointRun], common: bool) -> None:
        found = [run.record.found for run in runs]
        self.values = np.array([each.value for each in found])
        # A run that saw no variation has only a bound, which is about two errors.
        errors = np.array([e.std_error if e.observed else e.half_width / 2 for e in found])
        # What one telling replication added at any point, it might have added where none came.
        self._telling = _UNSEEN * np.array(
            [e.std_error * e.variance_error if e.observed else 0.0 for e in found]
        )
        most = self._telling.max()
        errors = np.where([e.observed for e in found], errors, np.maximum(errors, most))
        self._freedom = np.array([each.freedom for each in found], float)
        self._own = _ROUNDING * np.abs(self.values)
        # An error with an unknown correlation is added whole, which bounds any correlation.
        loose = np.array([not each.observed for each in found])
        self._vagueness = np.array([each.variance_error for each in found])
        self._shared = np.zeros((len(runs), 0))
        if common:
            loose |= [run.influence is None for run in runs]
            width = max((len(r.influence) for r in runs if r.influence is not None), default=0)
            self._shared = np.zeros((len(runs), width))
            for k in np.flatnonzero(~loose).tolist():
                self._shared[k] = runs[k].influence
                self._own[k] += _UNSEEN * runs[k].step
                self._vagueness[k] = 0.0
        else:
            self._own += np.where(loose, 0.0, errors)
        self._is_loose = loose
        self._loose = np.where(loose, errors, 0.0)
        self._scale = np.maximum(errors + self._own + most, np.finfo(float).tiny)

    def margins(self, k: int, tail: float) -> Floats:
        """Return the half-widths, each missing with chance `tail` a side, of run k's gaps."""
        errors, freedom = self.errors(k)
        return -special.stdtrit(freedom, tail) * errors

    def errors(self, k: int) -> tuple[Floats, Floats]:
        """Return the standard errors of run k's gaps, and their degrees of freedom."""
        sides: list[int | slice] = [k, slice(None)]
        scale = np.maximum(self._scale, self._scale[k])
        squares = np.square((self._shared - self._shared[k]) / scale[:, None])
        shared = squares.sum(axis=1)
        own = [self._own[side] / scale for side in sides]
        loose = [self._loose[side] / scale for side in sides]
        steady = self._is_steady(k)
        missed = steady * self._telling[~steady].max(initial=0.0) / scale
        error = np.sqrt(shared + own[0] ** 2 + own[1] ** 2 + 2 * missed**2) + loose[0] + loose[1]
        # Where a few units carry a difference its variance is poorly known, and fewer degrees of
        # freedom say so: they are 2 over the squared relative error of the variance.
        groups = max(squares.shape[1], 1)
        doubt = np.einsum("ij,ij->i", squares, squares) - shared**2 / groups
        for side, a, b in zip(sides, own, loose, strict=True):
            doubt += (self._vagueness[side] * (a + b) ** 2) ** 2
        fourth = error**4
        freedom = np.minimum(self._freedom, self._freedom[k])
        if groups > 1:
            freedom = np.minimum(freedom, groups - 1)
        np.divide(2 * fourth, doubt, out=freedom, where=doubt * freedom > 2 * fourth)
        errors = error * scale
        errors[k] = 0.0
        return errors, np.maximum(freedom, 1.0)

    def steady(self, k: int) -> list[int]:
        """Return the other runs whose gap to run k was the same in every replication."""
        return [int(j) for j in np.flatnonzero(self._is_steady(k)) if j != k]

    def _is_steady(self, k: int) -> NDArray[np.bool_]:
        if self._is_loose[k] or not self._shared.size:
            return np.zeros(len(self.values), bool)
        apart = np.abs(self._shared - self._shared[k]).max(axis=1)
        return ~self._is_loose & (apart <= _STEADY * np.abs(self._shared[k]).max())


@dataclass(frozen=True, eq=False)
class Ranking:
    best: int
    """The run with the best estimate."""
    contenders: list[int]
    """The runs that may be the true best, in order of their estimates."""
    gap: Floats
    """How much worse each estimate is than the best."""
    gap_error: Floats
    low: Floats
    high: Floats
    """Simultaneous bounds on how much worse each is than the true best."""

    @classmethod
    def of(cls, differences: Differences, sign: float, level: float) -> "Ranking":
        merit = sign * differences.values
        order = [int(k) for k in np.argsort(-merit, kind="stable")]
        best, tail = order[0], (1 - level) / (2 * max(len(merit) - 1, 1))
        gap = merit[best] - merit
        near = gap <= differences.margins(best, tail)
        contenders, low, high = [], np.full(len(merit), np.inf), np.zeros(len(merit))
        for k in order:
            if not near[k]:
                continue
            lead, margins = merit[k] - merit, differences.margins(k, tail)
            if np.all(lead + margins >= 0):
                contenders.append(k)
                low, high = np.minimum(low, lead - margins), np.maximum(high, lead + margins)
        return cls(best, contenders, gap, differences.errors(best)[0], np.maximum(low, 0.0), high)
