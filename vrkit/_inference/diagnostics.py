"""Signs that an interval may not hold, in words that a user can act on."""

import math
from collections.abc import Sequence

import numpy as np

from vrkit._inference.advice import RAISE_N, STEER, WIDEN
from vrkit._inference.tally import Tally, Weights

_DISAGREE = 6.0  # standard errors
_LEAST_EFFECTIVE = 40.0
_HEAVY_TAIL = 0.5  # beyond this Pareto index the variance is infinite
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
    # Against what normal units would give by chance, since few scrambles or strata are no fault.
    shaky = variance_error > max(_SHAKY_VARIANCE, 2.0 * math.sqrt(2 / freedom))
    skewed = abs(skewness) > max(_STRONG_SKEW, 10 / freedom)
    if tally.weights and tally.weights.norm:
        effective = (tally.weights.total / tally.weights.norm) ** 2
        index = pareto_index(tally.weights, tally.hits)
        few = effective < min(_LEAST_EFFECTIVE, tally.rows / 10)
        heavy = index > _HEAVY_TAIL and variance_error > _SHAKY_VARIANCE / 2
        if few or heavy or ((shaky or skewed) and index > _HEAVY_TAIL / 3):
            return [
                f"{HEAVY_WEIGHTS} (effective sample size {effective:,.0f} of "
                f"{tally.rows:,}, Pareto tail index {index:.2f}), so the interval may be too "
                f"narrow; {WIDEN}, or {RAISE_N}"
            ]
    if skewed or shaky:
        return [
            f"the output is {'strongly skewed' if skewed else 'heavy-tailed'}: a few replications "
            f"carry most of the variance, so the interval may be too narrow; {RAISE_N}, or {STEER}"
        ]
    return []


def pareto_index(weights: Weights, hits: int) -> float:
    """Hill's estimate from the largest values; 0 for a bounded tail, 1/2 for infinite variance."""
    peaks = weights.peaks[weights.peaks > 0][-max(hits // 5, 5) :]
    return float(np.mean(np.log(peaks[1:] / peaks[0]))) if len(peaks) > 1 else 0.0
