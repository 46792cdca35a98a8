"""Signs that an interval may not hold, in words that a user can act on."""

import math
from collections.abc import Sequence

import numpy as np

from vrkit._inference.advice import RAISE_N, STEER, WIDEN
from vrkit._inference.tally import Tally, Weights
from vrkit._types import Floats

_DISAGREE = 6.0  # standard errors
_LEAST_EFFECTIVE = 25.0
# Pareto indices: from the first a tail is extrapolated, but never as heavier than the second.
_HEAVY_TAIL, _HEAVIEST_TAIL = 0.35, 0.85
_MOST_EXTRAPOLATED = 0.15  # of the sum of the weighted values
_MOST_IN_ONE = 0.25  # of that sum, in a single replication
_SHAKY_VARIANCE = 0.5
_STRONG_SKEW = 0.4  # of the estimate; a 95% interval then holds about 91% of the time
BROKEN_PROMISE = 2.5  # in standard deviations


HEAVY_WEIGHTS = "the weights are heavy-tailed"
ONE_HIT = (
    "only one replication was not 0, so nothing shows how large others can be, and the interval "
    f"may be too narrow; {RAISE_N}, or {STEER}"
)


def never_varied(units: int) -> str:
    return (
        f"the value was the same in all {units:,} independent units, so its variance was not "
        f"observed, and the interval misses any rarer case that the model has; {STEER}"
    )


def no_hits(usual: float, chance: float, proviso: str, is_weighted: bool) -> str:
    unless = " unless the proposal avoids it" * is_weighted
    return (
        f"the output was {usual:g} in every replication: the chance of anything else is at most "
        f"{chance:.2g}{unless}{proviso}; {RAISE_N}, or {STEER}"
    )


def unseen(part: str) -> str:
    return (
        f"{part} comes from inputs too rare for this run to meet, and the interval was widened to "
        f"allow for that; {STEER}, or {RAISE_N}"
    )


def short_of(expected: Sequence[float], estimate: float, std_error: float) -> list[str]:
    """Warn if a run is far below the race's trial, which searched for the event by itself."""
    if not expected:
        return []
    value, error = expected
    if abs(value) * (1 - 1e-6) - abs(estimate) < _DISAGREE * math.hypot(error, std_error):
        return []
    return [
        f"a trial of this recipe gave {value:.3g}, so the run has probably missed a part of the "
        "event and its estimate is too low; try another seed"
    ]


def doubts(tally: Tally, freedom: float, variance_error: float, skewness: float) -> list[str]:
    """Return the main reason to doubt the interval: heavy-tailed weights, skewness or kurtosis."""
    if (weights := tally.weights) and weights.norm:
        return _doubts_of_weights(tally, weights)
    # Against what normal units would give by chance, since few scrambles or strata are no fault.
    shaky = variance_error > max(_SHAKY_VARIANCE, 2.0 * math.sqrt(2 / freedom))
    skewed = abs(skewness) > max(_STRONG_SKEW, 10 / freedom)
    if skewed or shaky:
        return [
            f"the output is {'strongly skewed' if skewed else 'heavy-tailed'}: a few replications "
            f"carry most of the variance, so the interval may be too narrow; {RAISE_N}, or {STEER}"
        ]
    return []


def _doubts_of_weights(tally: Tally, weights: Weights) -> list[str]:
    """A heavy tail alone is no reason to warn, since the interval allows for a modest one."""
    effective = (weights.total / weights.norm) ** 2
    is_few = effective < min(_LEAST_EFFECTIVE, tally.rows / 10)
    is_lone = weights.peaks[-1] > max(_MOST_IN_ONE, 10 / tally.rows) * weights.total
    is_long = beyond_the_largest(tally) * tally.rows > _MOST_EXTRAPOLATED * weights.total
    if not (is_few or is_lone or is_long):
        return []
    return [
        f"{HEAVY_WEIGHTS} (effective sample size {effective:,.0f} of {tally.rows:,}, Pareto tail "
        f"index {pareto_index(weights, tally.hits):.2f}), so the interval may be too narrow; "
        f"{WIDEN}, or {RAISE_N}"
    ]


def beyond_the_largest(tally: Tally) -> float:
    """Return the part of a weighted mean that a Pareto tail puts beyond the run's largest value.

    A run that is far too low is one that met no large weight, and so also looks precise. Beyond x,
    a tail of index k has the mean excess x k / (1 - k), and about one replication lies there.
    """
    weights = tally.weights
    if not weights or (index := pareto_index(weights, tally.hits)) <= _HEAVY_TAIL:
        return 0.0
    index, peaks = min(index, _HEAVIEST_TAIL), _tail(weights, tally.hits)
    # The fitted largest value is steadier than the observed, but a bounded tail must not exceed it.
    largest = min(peaks[0] * len(peaks) ** index, 2 * peaks[-1])
    return float(largest / tally.rows * index / (1 - index))


def pareto_index(weights: Weights, hits: int) -> float:
    """Hill's estimate from the largest values; 0 for a bounded tail, 1/2 for infinite variance."""
    peaks = _tail(weights, hits)
    return float(np.mean(np.log(peaks[1:]) - np.log(peaks[0]))) if len(peaks) > 1 else 0.0


def _tail(weights: Weights, hits: int) -> Floats:
    return weights.peaks[weights.peaks > 0][-max(hits // 5, 5) :]
