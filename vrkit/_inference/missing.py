"""Estimates from a run in which some calls failed.

The run is tallied with a low stand-in for each failed call, with a high one, and as the difference
of the two. Each is an unbiased estimate under any technique, and the mean is linear in the
stand-in. So the three give the chance of failure, the mean given success with its delta-method
error, and for an event Manski's worst-case bounds.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from vrkit._inference.intervals import Estimate
from vrkit._inference.regression import fit
from vrkit._inference.tally import Tally
from vrkit._types import Floats


def allowing_for_failures(
    estimate: Callable[[Tally], Estimate],
    probabilities: Floats,
    low: Tally,
    stand_ins: tuple[float, float],
    bound: bool,
) -> Estimate:
    """Return the mean given success; with `bound`, in an interval that holds for any outcomes."""
    high, difference = low.others
    if not difference.hits:
        return estimate(low)
    ends = estimate(low), estimate(high)

    def error(tally: Tally) -> float:
        """The standard error that the sample shows, without any allowance."""
        assert tally.moments
        variance = float(fit(tally.moments, probabilities).parts.sum())
        return math.ldexp(math.sqrt(variance), int(tally.moments.exponent[0]))

    found = _given_success(error, ends, (low, high, difference), stand_ins)
    if not bound:
        return found
    least, most = min(end.low for end in ends), max(end.high for end in ends)
    value = min(max(found.value, least), most)
    return replace(found, value=value, low=least, high=most)


def _given_success(
    error: Callable[[Tally], float],
    ends: tuple[Estimate, Estimate],
    tallies: tuple[Tally, Tally, Tally],
    stand_ins: tuple[float, float],
) -> Estimate:
    step = stand_ins[1] - stand_ins[0]
    failing = (ends[1].value - ends[0].value) / step
    if failing > 1 - 1e-9:
        warning = "all or nearly all calls failed, so the mean given success is unknown"
        return Estimate(ends[0].value, math.inf, 1.0, -math.inf, math.inf, 0.0, False, (warning,))
    # The mean given success is the stand-in that leaves the mean as it is.
    value = (ends[0].value - stand_ins[0] * failing) / (1 - failing)
    t = (value - stand_ins[0]) / step
    nearer = ends[t > 0.5]
    scale = 1 / (1 - failing)
    if nearer.observed and nearer.std_error:
        low, high, apart = ((error(tally) / nearer.std_error) ** 2 for tally in tallies)
        hidden = 1 - (high if t > 0.5 else low)  # what the interval allows for beyond the sample's
        scale *= math.sqrt(
            max((1 - t) * low + t * high - t * (1 - t) * apart, 0.0) + max(hidden, 0)
        )
    return nearer.widened(scale).shifted(value - nearer.value)
