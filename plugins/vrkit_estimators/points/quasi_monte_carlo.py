"""Randomised quasi-Monte Carlo: points that fill the cube far more evenly than random ones.

For a smooth output that depends mostly on a few coordinates at a time, the variance falls as fast
as 1/n³ instead of 1/n, so it goes well after `cmc`, which smooths. Each point by itself is uniform,
and a whole randomisation is the independent unit: the interval comes from a few of them.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vrkit import (
    Batch,
    Design,
    Estimator,
    Floats,
    Model,
    Pilot,
    Plan,
    Points,
    Sample,
    Stage,
    UsageError,
)
from vrkit_estimators import choices
from vrkit_estimators.methods import series
from vrkit_estimators.methods.expansion import Expansion
from vrkit_estimators.points import direction_numbers, lattice, rotation, sobol

_WORTH_A_PILOT = 1 << 14  # replications
_TRIAL_UNITS = 24
_ROTATION_PAYS = 1.6  # in standard deviations: it costs time, and the trial is noisy


@dataclass(frozen=True)
class QuasiMonteCarlo(Estimator):
    """Randomised quasi-Monte Carlo: scrambled Sobol' points, or a lattice rule.

    points: Sobol' points, or a randomly shifted lattice rule with the baker's transform.
    scrambles: about the least number of independent randomisations, each of 2^m points.
    coordinates: keep them in the order "drawn", "order" them by their effects, or "rotate" them to
    the output's principal axes. By default a pilot finds the best, if n is large enough.
    """

    points: Literal["sobol", "lattice"] = "sobol"
    scrambles: int = 16
    coordinates: Literal["best", "drawn", "order", "rotate"] = "best"

    stage = Stage.POINTS
    rank = 10
    priority = 10
    exclusive = "choose the points"

    def __post_init__(self) -> None:
        choices.at_least(2, scrambles=self.scrambles)

    @classmethod
    def variants(cls, model: Model) -> list[str]:
        return ["points=lattice"]

    @classmethod
    def is_safe(cls, plan: Plan, survey: Sample) -> bool:
        """A scrambled net's variance is at worst a small multiple of crude's (Owen 1998).

        But reaching into its sequences can double the time of a compiled model.
        """
        is_dear = plan.configuration.model.vectorized and series.has_sequences(survey)
        return bool(survey.coordinates) and not is_dear

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        if not pilot.survey(plan).coordinates:
            pilot.warn(choices.NOTHING_DRAWN)
            return plan
        expansion = Expansion.of(plan, pilot)
        expansion.note(pilot)
        design = self._design(expansion.exposed(plan), pilot)
        return expansion.redesigned(plan, lambda _: design)

    def _design(self, plan: Plan, pilot: Pilot) -> Design:
        names = pilot.survey(plan).coordinates
        kind, way = Scrambles if self.points == "sobol" else Shifts, self.coordinates
        if len(names) == 1 or (way == "best" and pilot.n / plan.effort < _WORTH_A_PILOT):
            way = "drawn"
        # Any two leading coordinates are even together, and a proposal reads its own first.
        steered = pilot.survey(plan).evaluation.log_weight is not None
        if way in ("order", "best") and len(names) > 4 and not (steered and way == "best"):
            names = rotation.ordered(plan, pilot)
        design: Design = kind(names, self.scrambles)
        if way in ("rotate", "best"):
            least = 4 * (len(names) + 1) if way == "rotate" else 0
            axes = rotation.principal_axes(
                plan, pilot, names, max(pilot.rows(plan, 0.01, 0, 8192), least)
            )
            if axes is None and way == "rotate":
                raise UsageError(
                    "'rqmc' cannot rotate: the output has no slope, or over 512 inputs."
                )
            if axes is not None:
                rotated = rotation.Rotated(design, names, axes)
                if way == "rotate" or _is_better(rotated, design, plan, pilot):
                    pilot.note("rotates the normal scores to the output's principal axes")
                    design = rotated
        return design


def _is_better(design: Design, other: Design, plan: Plan, pilot: Pilot) -> bool:
    rows = pilot.rows(plan, 0.015, 0, 1 << 14)
    first, second = (
        pilot.sample(plan.replace(design=each), rows, _TRIAL_UNITS).deviations()[0]
        for each in (design, other)
    )
    return bool(0 < first * _ROTATION_PAYS < second)


class _Randomised(Design, ABC):
    """Units of 2^m points. Coordinates that are not listed, or are too many, stay independent."""

    most_dimensions: int
    most_bits: int

    def __init__(self, coordinates: Sequence[str], least: int) -> None:
        super().__init__()
        self._dimension = {name: k for k, name in enumerate(coordinates[: self.most_dimensions])}
        self._least = least

    def unit(self, rows: int, least: int) -> int:
        # The slack keeps pilots from halving the unit when n is a power of two.
        points = max(int(1.15 * rows / max(least, self._least)), 1)
        return 1 << min(points.bit_length() - 1, self.most_bits)

    def points(self, batch: Batch) -> Points:
        first, start = divmod(batch.start, batch.unit)
        units, count = -(-batch.count // batch.unit), min(batch.count, batch.unit)

        def column(name: str) -> Floats | None:
            if name not in self._dimension:
                return None
            keys = batch.numbers(name, sobol.KEYS * first, sobol.KEYS * units)
            return self._column(
                self._dimension[name], batch.unit.bit_length() - 1, start, count, keys
            )

        return batch.independent().with_source(column)

    @abstractmethod
    def _column(self, dimension: int, bits: int, start: int, count: int, keys: Floats) -> Floats:
        """Return a stretch of one coordinate, once for each unit that `keys` randomise."""


class Scrambles(_Randomised):
    most_dimensions = direction_numbers.MOST_DIMENSIONS
    most_bits = 24  # beyond this the points' 32 digits begin to limit the accuracy

    def _column(self, dimension: int, bits: int, start: int, count: int, keys: Floats) -> Floats:
        direction = sobol.directions(len(self._dimension), bits)[dimension]
        return sobol.scrambled(direction, start, count, keys)


class Shifts(_Randomised):
    most_dimensions = lattice.MOST_DIMENSIONS
    most_bits = lattice.MOST_BITS

    def _column(self, dimension: int, bits: int, start: int, count: int, keys: Floats) -> Floats:
        component = lattice.generating_vector(len(self._dimension), bits)[dimension]
        shifts = np.ascontiguousarray(keys[:: sobol.KEYS])
        return lattice.shifted(component, 1 << bits, start, count, shifts)
