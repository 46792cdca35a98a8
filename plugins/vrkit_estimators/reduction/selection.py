"""Forward selection of controls, and their coefficients, on a pilot under the design in use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrkit import Floats, Pilot, Plan, Sample
from vrkit_estimators.methods import series
from vrkit_estimators.methods.series import Series
from vrkit_estimators.reduction import martingales
from vrkit_estimators.reduction.features import Correction, Feature, Run

_STILL = 1e-7  # what a design leaves of a feature that it integrates exactly is rounding
_LEAST_GAIN = 0.002  # of the variance left: less does not pay for computing a feature
_MOST_FEATURES = 64
_MOST_FOR_SERIES = 4096  # replications
_UNITS_FOR_SERIES = 400
_EXPLAINED = 1e-3  # with less of the variance left than this, no table of cells could do better


@dataclass(frozen=True, eq=False)
class Training:
    """A pilot under the plan's design, with enough units to fit coefficients."""

    sample: Sample
    run: Run
    series: Sequence[Series]

    @classmethod
    def of(cls, plan: Plan, pilot: Pilot, general: bool) -> "Training":
        """Run the pilot. If `general`, look for series in it."""
        units = max(2 * pilot.rows(plan, 0, 64, 64), 8 * len(plan.design.strata.shares))
        if not (general and series.has_series(pilot.survey(plan))):
            sample = pilot.sample(plan, pilot.rows(plan, 0.03, units, 8192), units, controls=True)
            return cls(sample, Run(sample.points, sample.evaluation), ())
        # A pilot of m costs m / n of the run, and its errors add about 40 / m to the variance.
        best = int(6 * math.sqrt(pilot.n / plan.effort / len(plan.terms)))
        rows = max(pilot.rows(plan, 0, best, _MOST_FOR_SERIES), pilot.rows(plan, 0, units))
        units = max(units, min(rows // plan.design.unit(2, 2), _UNITS_FOR_SERIES))
        sample, read = series.recorded_sample(plan, pilot, rows, units, controls=True)
        found = series.find(sample, read, plan.configuration.model.vectorized)
        return cls(sample, Run(sample.points, sample.evaluation, read), found)

    def reduced(self, columns: Floats) -> Floats:
        """Average over units, centre in each stratum, and weigh by the part in the variance."""
        sample = self.sample
        means = sample.unit_means(columns)
        if len(sample.strata.shares) == 1:
            return means - means.mean(axis=1, keepdims=True)
        data = np.empty_like(means)
        for stratum, weight in enumerate(sample.strata.probabilities / sample.strata.shares):
            inside = means[:, sample.stratum == stratum]
            data[:, sample.stratum == stratum] = weight * (inside - inside.mean(axis=1)[:, None])
        return data


def select(
    training: Training, features: Sequence[Feature], pilot: Pilot, *, products: bool = True
) -> Correction | None:
    """Choose among the features, and sums over the pilot's series with or without `products`."""
    sample, run = training.sample, training.run
    columns = np.array([*(feature.of(run) for feature in features), sample.evaluation.value])
    sizes = np.maximum(np.abs(columns).max(axis=1), 1e-300)
    columns = columns / sizes[:, None]
    data = training.reduced(columns)
    strata = len(sample.strata.shares)
    chosen, variance = _forward(data, strata)
    if training.series and run.read and variance > _EXPLAINED * data[-1].var():
        target = martingales.Target(columns[-1], columns[chosen], training.reduced)
        polynomial, fitted = martingales.fit(
            training.series, run.points, run.read, target, products
        )
        # It competes by its leave-one-out values, since it was fitted to this very pilot.
        data, sizes = np.vstack([fitted - fitted.mean(), data]), np.append(1.0, sizes)
        features = [_as_feature(polynomial), *features]
        chosen, variance = _forward(data, strata)
    if not chosen:
        return None
    pilot.promise(sizes[-1] * np.sqrt(variance * sample.unit))
    scaled = np.linalg.lstsq(data[chosen].T, data[-1])[0]
    return Correction([features[k] for k in chosen], scaled * (sizes[-1] / sizes[chosen]))


def _as_feature(polynomial: martingales.Polynomial) -> Feature:
    def values(run: Run) -> Floats:
        assert run.read is not None
        return polynomial(run.points, run.read)

    return Feature(str(polynomial), values, counts=True)


def _forward(data: Floats, strata: int) -> tuple[list[int], float]:
    """Keep adding the row that removes most of the last one's variance, while that beats chance.

    Return the rows chosen, and the variance left.
    """
    freedom = data.shape[1] - strata
    gram = data @ data.T
    left, whole = gram.copy(), np.diag(gram)[:-1]
    usable = whole > _STILL**2 * data.shape[1]
    chance = 2 * np.log(len(data)) + 1
    chosen: list[int] = []
    while len(chosen) < min(_MOST_FEATURES, freedom // 4) and left[-1, -1] > 1e-14 * gram[-1, -1]:
        own = np.diag(left)[:-1]
        usable &= own > 1e-9 * whole  # the rest are collinear with those chosen
        gains = np.divide(left[-1, :-1] ** 2, own, out=np.zeros_like(own), where=usable)
        if gains.max(initial=0) <= left[-1, -1] * max(
            chance / (freedom - len(chosen)), _LEAST_GAIN
        ):
            break
        best = int(np.argmax(gains))
        chosen.append(best)
        left -= np.outer(left[best], left[best] / left[best, best])
    return chosen, max(left[-1, -1], 0) / max(freedom - len(chosen), 1)
