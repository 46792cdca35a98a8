"""Pick-freeze estimators of Sobol' indices (Sobol' 1993).

Two runs that share only one input have the covariance Var E[Y | input], its first-order effect. Two
that share all but that input differ by its total effect, as half their mean square.

Each estimator gives figures for every row, and turns their means into indices.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from vrkit._engine.plan import Plan
from vrkit._modelling.evaluation import Evaluation, Integrand
from vrkit._sampling.hybrids import completed
from vrkit._sampling.points import Points
from vrkit._studies.sensitivity.expansion import Expansion
from vrkit._studies.sensitivity.factors import Factors
from vrkit._studies.sensitivity.weighted import weighted
from vrkit._types import Floats, Ints

_SECOND = "second"


@dataclass(frozen=True, eq=False)
class RowFigures:
    figures: Floats
    """A row for each figure. The first two are for the mean and the mean square."""
    changes: Ints
    """For each factor, how often drawing it again changed the output."""
    weights: Floats
    """The weights of the rows in which such a change could be seen."""
    unlisted: set[str]


class PickFreeze(Protocol):
    @property
    def factors(self) -> Factors: ...

    def __call__(self, points: Points) -> RowFigures: ...

    def indices(self, means: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the variance, first-order and total indices for each column of means."""


@dataclass(frozen=True, eq=False)
class Scaled:
    """An output less a usual value, in units that keep its fourth power within range."""

    output: Integrand
    centre: float
    scale: float

    def __call__(self, points: Points) -> Evaluation:
        return self.of(self.output(points))

    def of(self, found: Evaluation) -> Evaluation:
        return found.replace(value=(found.value - self.centre) / self.scale)


@dataclass(frozen=True, eq=False)
class BothRuns:
    """Reads all the numbers of a row in two calls, so that a design can be fitted to it."""

    output: Integrand

    def __call__(self, points: Points) -> Evaluation:
        a, b = self.output(points), self.output(points.copy(_SECOND))
        return Evaluation(a.value + b.value, a.evaluations + b.evaluations, a.inputs)


@dataclass(frozen=True, eq=False)
class Plain:
    """Runs at A, at B, and at A with each factor from B (Saltelli and others 2010; Jansen 1999).

    With an expansion, a figure is the model's less the expansion's, plus the latter's exact mean.
    """

    output: Scaled
    factors: Factors
    expansion: Expansion | None

    def __call__(self, points: Points) -> RowFigures:
        other, constant = points.copy(_SECOND), self.expansion.constant if self.expansion else 0.0
        runs = [self.output(points), self.output(other)]
        a, b = (run.value - constant for run in runs)
        hybrids = np.empty((len(self.factors), len(points)))
        for row, name in zip(hybrids, self.factors.names, strict=True):
            row[:] = self.output(self.factors.swapped(points, other, name)).value - constant
        figures = _figures(a, b, hybrids)
        if self.expansion:
            figures -= _figures(*self.expansion.at(points, other, self.factors))
        changes = np.count_nonzero(hybrids != a, axis=1)
        unlisted = self.factors.unlisted({**runs[0].inputs, **runs[1].inputs})
        return RowFigures(figures, changes, np.ones(len(points)), unlisted)

    def indices(self, means: Floats) -> tuple[Floats, Floats, Floats]:
        mean, square, product, gap = means[:4]
        first, total, excess = np.split(means[4:], 3)
        whole, own_first, own_total = self._exact
        variance = whole + square - mean**2
        first, total = first + own_first[:, None], total + own_total[:, None]
        # The other figures have mean 0. For a large index they make the estimator Janon and others'
        # (2014), whose error vanishes at 1, as that of Saltelli's does at 0.
        s, t = np.clip(first / variance, 0, 1), np.clip(total / variance, 0, 1)
        first = first + s * (product - mean**2) - s * s * excess
        return variance, first / variance, (total - t * t * (excess + gap)) / variance

    @cached_property
    def _exact(self) -> tuple[float, Floats, Floats]:
        nothing = np.zeros(len(self.factors))
        return self.expansion.variances(self.factors) if self.expansion else (0.0, nothing, nothing)


def _figures(a: Floats, b: Floats, hybrids: Floats) -> Floats:
    common = [(a + b) / 2, (a * a + b * b) / 2, a * b, (a * a - b * b) / 2]
    change = hybrids - a
    return np.vstack([*common, b * change, change * change / 2, change * (hybrids + a) / 2])


@dataclass(frozen=True, eq=False)
class Steered:
    """For an output Y that is mostly 0: A follows a proposal, and B the inputs' own laws.

    Every product with Y(A) then needs A's likelihood ratio alone, and no further run where Y(A) is
    0. For an event, the total index is about the chance that a failure is undone by drawing the
    input again, and the first-order index the chance that it survives drawing all the others again.
    """

    plan: Plan
    output: Scaled
    factors: Factors
    mass: float
    """About the mean square, so that figures are near 1 however rare the event."""

    def __call__(self, points: Points) -> RowFigures:
        found, other = weighted(self.plan, points), points.copy(_SECOND)
        y = self.output.of(found.evaluation).value
        rows = np.flatnonzero((y != 0) & (found.weights > 0))
        figures = np.zeros((2 + 2 * len(self.factors), len(points)))
        changes, weights = np.zeros(len(self.factors), np.int64), found.weights[rows] / self.mass
        if len(rows):
            a, b = completed(found.points, found.read, other).take(rows), other.take(rows)
            runs = np.array(
                [
                    self.output(self.factors.swapped(a, b, name, rest)).value
                    for rest in (True, False)
                    for name in self.factors.names
                ]
            )
            kept, redrawn = np.split(runs, 2)
            y = y[rows]
            figures[:, rows] = weights * y * np.vstack([np.ones(len(y)), y, kept, y - redrawn])
            changes = np.count_nonzero(redrawn != y, axis=1)
        return RowFigures(figures, changes, weights, self.factors.unlisted(found.evaluation.inputs))

    def indices(self, means: Floats) -> tuple[Floats, Floats, Floats]:
        squared_mean = self.mass * means[0] ** 2
        variance, (first, total) = means[1] - squared_mean, np.split(means[2:], 2)
        return variance, (first - squared_mean) / variance, total / variance
