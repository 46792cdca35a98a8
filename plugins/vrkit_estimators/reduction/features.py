"""Features: functions of a replication whose mean is zero, the raw material of control variates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

import vrkit
from vrkit import Consumption, Evaluation, Floats, Integrand, Points, Sample, Strata
from vrkit_estimators import choices
from vrkit_estimators.methods import partition
from vrkit_estimators.methods.effects import Effects

_MOST_COORDINATES = 200
_MOST_CURVED = 16
_MOST_PAIRED = 6
_MOST_STRATA = 32
_ROWS_PER_SIDE = 20
_MOST_STEPS = 10

_SHAPES: dict[str, Callable[[Points, str], Floats]] = {
    "z({})": lambda points, name: points.normal(name),
    "u({})": lambda points, name: points.uniform(name) - 0.5,
    "z({})^2": lambda points, name: points.normal(name) ** 2 - 1,
    "u({})^2": lambda points, name: (points.uniform(name) - 0.5) ** 2 - 1 / 12,
    "u({})^3": lambda points, name: (u := points.uniform(name) - 0.5) * u * u,
}


class Run(NamedTuple):
    """Some replications: their points, their evaluation, and what they read if that is wanted."""

    points: Points
    evaluation: Evaluation
    read: Consumption | None = None


@dataclass(frozen=True)
class Feature:
    name: str
    of: Callable[[Run], Floats]
    control: str | None = None
    """The control that it reads, which must then be asked for."""
    counts: bool = False
    """Whether it needs to know which numbers each replication read."""


def linear(sample: Sample) -> list[Feature]:
    """Each telling coordinate as a normal score and as a uniform."""
    return [_single(shape, name) for name in _ranked(sample) for shape in list(_SHAPES)[:2]]


def polynomials(sample: Sample) -> list[Feature]:
    """Low-order polynomials and steps of the points, which have known means under every design."""
    ranked = _ranked(sample)
    return (
        _steps(sample, ranked[:_MOST_PAIRED])
        + [
            _single(shape, name)
            for k, name in enumerate(ranked)
            for shape in list(_SHAPES)[: None if k < _MOST_CURVED else 2]
        ]
        + [_product(*pair) for pair in combinations(ranked[:_MOST_PAIRED], 2)]
    )


def _steps(sample: Sample, coordinates: Sequence[str]) -> list[Feature]:
    """For inputs with a few values: the value itself, and whether it is at most each of them."""
    found = []
    for name in coordinates:
        item = choices.input_of(name, sample)
        breaks = partition.steps(item.drawn_from, len(sample.points)) if item else None
        if item and breaks is not None and len(breaks) <= _MOST_STEPS:
            values = np.asarray(item.drawn_from.ppf((breaks[1:] + breaks[:-1]) / 2), dtype=float)
            found.append(_stepped(name, name, breaks, values))
            for k in range(1, len(values)):
                # With an indicator for each rare value, a pilot would be fitted exactly.
                if min(breaks[k], 1 - breaks[k]) * len(sample.points) < _ROWS_PER_SIDE:
                    continue
                below = (np.arange(len(values)) < k).astype(np.float64)
                found.append(_stepped(f"{name} <= {values[k - 1]:g}", name, breaks, below))
    return found


def control(name: str, sample: Sample, strata: Strata, *, pooled: bool) -> list[Feature]:
    """One feature, or one per stratum where the control's mean is known in each.

    With `pooled`, one for all strata comes first, so that the others need only be corrections.
    """
    on, count = strata.coordinate, len(strata.shares)
    if on is None or on not in sample.evaluation.controls[name].given:
        return [Feature(name, lambda run: run.evaluation.controls[name].values, name)]

    def within(stratum: int | None) -> Feature:
        def values(run: Run) -> Floats:
            centred = run.evaluation.controls[name].given[on]
            return centred if stratum is None else centred * (run.points.stratum == stratum)

        return Feature(f"{name} by stratum", values, name)

    if count > _MOST_STRATA:
        return [within(None)]
    return [within(None)] * pooled + [within(stratum) for stratum in range(count)]


@dataclass(frozen=True, eq=False)
class Correction:
    """A layer that takes features off the value, or leaves the engine to fit their coefficients."""

    features: Sequence[Feature]
    coefficients: Floats | None = None

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        wanted = frozenset(feature.control for feature in self.features if feature.control)
        if wanted and points.controls is not True:
            points = points.using(controls=wanted | (points.controls or frozenset()))
        counts = any(feature.counts for feature in self.features)
        recorded, read = points.recording() if counts else (points, None)
        evaluation = inner(recorded)
        run = Run(points.unrecorded(), evaluation, read)
        columns = (feature.of(run) for feature in self.features)
        if self.coefficients is None:
            return evaluation.replace(covariates=(*evaluation.covariates, *columns))
        total = np.zeros(len(points))
        for coefficient, column in zip(self.coefficients, columns, strict=True):
            _add_multiple(total, coefficient, column)
        return evaluation.minus(total)

    def __str__(self) -> str:
        names = list(dict.fromkeys(feature.name for feature in self.features))
        return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


@vrkit.kernel
def _add_multiple(total: Floats, factor: float, column: Floats) -> None:
    for i in range(len(total)):
        total[i] += factor * column[i]


def _ranked(sample: Sample) -> list[str]:
    if not sample.coordinates:
        return []
    order = np.argsort(-Effects.of(sample, sample.evaluation.value).shares, kind="stable")
    return [sample.coordinates[k] for k in order[:_MOST_COORDINATES]]


def _single(shape: str, name: str) -> Feature:
    return Feature(shape.format(name), lambda run: _SHAPES[shape](run.points, name))


def _stepped(label: str, name: str, breaks: Floats, heights: Floats) -> Feature:
    centred, inner = heights - heights @ np.diff(breaks), breaks[1:-1]
    return Feature(label, lambda run: centred[np.searchsorted(inner, run.points.uniform(name))])


def _product(a: str, b: str) -> Feature:
    return Feature(f"z({a})z({b})", lambda run: run.points.normal(a) * run.points.normal(b))
