"""Features: functions of a replication whose mean is zero, the raw material of control variates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

import vrkit
from vrkit import Evaluation, Floats, Integrand, Points, Sample, Strata
from vrkit_estimators.methods.effects import Effects

_MOST_COORDINATES = 200
_MOST_CURVED = 16
_MOST_PAIRED = 6
_MOST_STRATA = 32

_SHAPES: dict[str, Callable[[Points, str], Floats]] = {
    "z({})": lambda points, name: points.normal(name),
    "u({})": lambda points, name: points.uniform(name) - 0.5,
    "z({})^2": lambda points, name: points.normal(name) ** 2 - 1,
    "u({})^2": lambda points, name: (points.uniform(name) - 0.5) ** 2 - 1 / 12,
    "u({})^3": lambda points, name: (u := points.uniform(name) - 0.5) * u * u,
}


@dataclass(frozen=True)
class Feature:
    name: str
    of: Callable[[Points, Evaluation], Floats]
    control: str | None = None
    """The control that it reads, which must then be asked for."""


def linear(sample: Sample) -> list[Feature]:
    """Each telling coordinate as a normal score and as a uniform."""
    return [_single(shape, name) for name in _ranked(sample) for shape in list(_SHAPES)[:2]]


def polynomials(sample: Sample) -> list[Feature]:
    """Low-order polynomials of the points, which have known means under every design."""
    ranked = _ranked(sample)
    return [
        _single(shape, name)
        for k, name in enumerate(ranked)
        for shape in list(_SHAPES)[: None if k < _MOST_CURVED else 2]
    ] + [_product(*pair) for pair in combinations(ranked[:_MOST_PAIRED], 2)]


def control(name: str, sample: Sample, strata: Strata, *, pooled: bool) -> list[Feature]:
    """One feature, or one per stratum where the control's mean is known in each.

    With `pooled`, one for all strata comes first, so that the others need only be corrections.
    """
    on, count = strata.coordinate, len(strata.shares)
    if on is None or on not in sample.evaluation.controls[name].given:
        return [Feature(name, lambda _, evaluation: evaluation.controls[name].values, name)]

    def within(stratum: int | None) -> Feature:
        def values(points: Points, evaluation: Evaluation) -> Floats:
            centred = evaluation.controls[name].given[on]
            return centred if stratum is None else centred * (points.stratum == stratum)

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
        evaluation = inner(points)
        columns = (feature.of(points, evaluation) for feature in self.features)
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
    return Feature(shape.format(name), lambda points, _: _SHAPES[shape](points, name))


def _product(a: str, b: str) -> Feature:
    return Feature(f"z({a})z({b})", lambda points, _: points.normal(a) * points.normal(b))
