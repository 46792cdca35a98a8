"""Estimates from a run in which some calls failed.

The run is tallied with a low stand-in for each failed call, with a high one, and as the difference
of the two. Each is an unbiased estimate under any technique, and the mean is linear in the
stand-in. So the three give the chance of failure, the mean given success with its delta-method
error, and for an event Manski's worst-case bounds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from scipy import special

from vrkit._inference.intervals import Estimate
from vrkit._inference.regression import fit
from vrkit._inference.tally import Tally
from vrkit._types import Floats

_ENOUGH_FAILURES = 10  # in a steered run, to show that it reaches them
_ENOUGH_PLAIN = 1000  # calls without a failure, to show that failures are rare


@dataclass(frozen=True)
class PlainCount:
    """The failures among plain calls. They correct an event's run that is steered elsewhere."""

    failed: int
    calls: int
    level: float

    @property
    def range(self) -> tuple[float, float]:
        """Clopper and Pearson's interval for the chance of failure."""
        k, n, tail = self.failed, self.calls, (1 - self.level) / 2
        least = special.betaincinv(k, n - k + 1, tail) if k else 0.0
        return float(least), float(special.betaincinv(k + 1, n - k, 1 - tail) if k < n else 1.0)

    def given_success(self, lower: Estimate) -> Estimate:
        """`lower` counts a failed call as 0, and is divided by the chance of success."""
        failing = min(self.failed, self.calls - 1) / self.calls
        found = lower.times(1 / (1 - failing))
        size = found.value / (1 - failing)
        ends = [lower.value / max(1 - end, 1e-9) - found.value for end in self.range]
        error = abs(size) * math.sqrt(failing * (1 - failing) / self.calls)
        return replace(
            found,
            std_error=math.hypot(found.std_error, error),
            low=found.value - math.hypot(found.value - found.low, min(ends)),
            high=found.value + math.hypot(found.high - found.value, max(ends)),
        )

    def bound(
        self, found: Estimate, value: float, lower: Estimate, tally: Tally, height: float
    ) -> Estimate:
        """Widen a run's bounds to the chance of failure, unless it is rare and steered to."""
        ends = [found.low, found.high]
        is_rare = not self.failed and self.calls >= _ENOUGH_PLAIN
        if not is_rare or tally.others[1].hits < _ENOUGH_FAILURES:
            ends.append((lower.high if height > 0 else lower.low) + height * self.range[1])
        low, high = max(min(ends), min(height, 0.0)), min(max(ends), max(height, 0.0))
        return replace(found, value=min(max(value, low), high), low=low, high=high)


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
