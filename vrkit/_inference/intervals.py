"""From a tally to an estimate with an interval that can be trusted, or a warning that it cannot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from vrkit._errors import UsageError
from vrkit._inference import diagnostics
from vrkit._inference.moments import Moments
from vrkit._inference.regression import fit
from vrkit._inference.tally import Tally
from vrkit._plugins.options import convert
from vrkit._types import Floats

_SLIGHT_SKEW = 0.05
ROUNDING = 1e-12  # a relative error below this is the arithmetic's, not the sample's
_HALF_PRECISION = 1e-7  # what is left of a float after a difference quotient or a regression


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and confidence interval."""

    value: float
    std_error: float
    freedom: float
    low: float
    high: float
    variance_error: float = 0.0
    """The relative standard error of the estimated variance."""
    observed: bool = True
    """False if the run saw no variation, so that the error is a bound or a guess."""
    warnings: tuple[str, ...] = ()
    is_exact: bool = False
    """Whether a technique has shown that no variance is left, and the run agrees."""

    @property
    def half_width(self) -> float:
        return max(self.high - self.value, self.value - self.low)

    def times(self, factor: float) -> "Estimate":
        low, high = sorted((factor * self.low, factor * self.high))
        error = abs(factor) * self.std_error
        return replace(self, value=factor * self.value + 0.0, std_error=error, low=low, high=high)

    def shifted(self, amount: float) -> "Estimate":
        return replace(
            self, value=self.value + amount, low=self.low + amount, high=self.high + amount
        )

    def widened(self, factor: float) -> "Estimate":
        low, high = (self.value + factor * (end - self.value) for end in (self.low, self.high))
        return replace(self, std_error=factor * self.std_error, low=low, high=high)

    def within(self, height: float | None) -> "Estimate":
        """Clip the interval of an event's mean to the range from 0 to the event's height."""
        if height is None:
            return self
        least, most = min(0.0, height, self.value), max(0.0, height, self.value)
        return replace(self, low=max(self.low, least), high=min(self.high, most))

    def allowing_for(self, unseen: float, warning: str = "") -> "Estimate":
        """Widen the interval for a part of the mean in an unsampled tail, unless that is tiny."""
        if unseen <= max(self.std_error, ROUNDING * abs(self.value)) / 2:
            return self
        room = math.hypot(self.half_width, 2 * unseen)
        warning = warning or diagnostics.unseen(f"about {unseen:.1g} of the mean")
        return replace(
            self,
            std_error=math.hypot(self.std_error, unseen),
            low=self.value - room,
            high=self.value + room,
            warnings=(*self.warnings, *[warning] * (unseen > self.std_error)),
            is_exact=False,
        )


@dataclass(frozen=True)
class Background:
    """What is known of a run besides its tally. Only a proof may narrow an interval."""

    is_proved: bool = False
    """Whether a technique has shown that no variance is left."""
    spread: float = 0.0
    magnitude: float = 0.0
    """The range and the largest size of the model's own outputs, in a dry run."""
    is_derivative: bool = False


def student(level: float, freedom: float) -> float:
    return float(special.stdtrit(freedom, (1 + level) / 2))


def estimate(
    tally: Tally,
    probabilities: Floats,
    unit: int,
    level: float,
    height: float | None,
    background: Background | None = None,
) -> Estimate:
    """`height` is the output's value where it is an event that holds, else None."""
    moments, background = tally.moments, background or Background()
    assert moments is not None
    if not tally.hits:
        return _no_hits(tally, probabilities, level, height, background)
    fitted = fit(moments, probabilities)
    variance, units = float(fitted.parts.sum()), int(moments.count.sum())
    value, seen = (math.ldexp(x, int(moments.exponent[0])) for x in (fitted.mean, variance**0.5))
    freedom, variance_error, skewness = units - 1.0, 0.0, 0.0
    if variance:
        shares = fitted.parts / variance
        # Satterthwaite's degrees of freedom.
        freedom = 1 / float(np.sum(shares**2 / np.maximum(moments.count - 1, 1)))
        freedom = max(freedom - fitted.covariates, 1.0)
        variance_error, skewness = _shape(moments, shares)
    if counted := _binomial(moments, level) if unit == 1 and not tally.altered else None:
        doubts = [diagnostics.never_varied(units)] * (not seen)
        doubts += [diagnostics.ONE_HIT] * (tally.hits == 1 and not height)
        return Estimate(value, seen, freedom, *counted, variance_error, seen > 0, tuple(doubts))

    # An even design can put every unit on the same side of a step, and so hide its variance. One
    # replication more on the other side keeps the interval honest, and is otherwise negligible.
    flip = tally.jump * float(np.max(probabilities / moments.count)) / unit
    error = math.hypot(seen, flip)
    warnings = [fitted.problem] if fitted.problem else []
    rounding = _rounding(tally, value, background, fitted.covariates > 0)
    if not background.is_proved and error * math.sqrt(units * unit) <= rounding:
        found = _without_variance(tally, value, units, unit, level, height, background)
        return replace(found, warnings=(*warnings, *found.warnings))
    quantile = student(level, freedom)
    half = max(quantile * error, ROUNDING * abs(value))
    is_slight = abs(skewness) < max(_SLIGHT_SKEW, 7 / freedom)  # normal units would show as much
    stretch = johnson_correction(0.0 if is_slight else skewness, quantile) * seen
    if seen > max(flip, ROUNDING * abs(value)):
        warnings += diagnostics.doubts(tally, freedom, variance_error, skewness)
    low, high = value - half + min(stretch, 0.0), value + half + max(stretch, 0.0)
    is_exact = background.is_proved and error <= ROUNDING * abs(value)
    found = Estimate(value, error, freedom, low, high, variance_error, True, tuple(warnings))
    return replace(found, is_exact=True) if is_exact else _with_tail(found, tally, quantile)


def _with_tail(found: Estimate, tally: Tally, quantile: float) -> Estimate:
    """Stretch the interval for large weights that were not met, on the side where they would be."""
    if not tally.weights or not (error := diagnostics.beyond_the_largest(tally) / 2):
        return found
    # From -1 if all weighted values are negative to 1 if all are positive.
    side = (found.value - tally.baseline) * tally.rows / tally.weights.total
    low = found.low - quantile * error * (side < 0.5)
    high = found.high + quantile * error * (side > -0.5)
    return replace(found, std_error=math.hypot(found.std_error, error), low=low, high=high)


def _rounding(tally: Tally, value: float, background: Background, regressed: bool) -> float:
    """The standard deviation per replication that the arithmetic alone could cause."""
    if background.is_derivative:
        return _HALF_PRECISION * abs(value)
    if tally.weights:  # a rare event's values are far below those of the model
        return 100 * ROUNDING * abs(value - tally.baseline)
    cancelled = (_HALF_PRECISION if regressed else ROUNDING) * background.spread
    return max(cancelled, ROUNDING / 100 * max(abs(value), background.magnitude))


def _without_variance(
    tally: Tally,
    value: float,
    units: int,
    unit: int,
    level: float,
    height: float | None,
    background: Background,
) -> Estimate:
    """Bound the mean of units that were all alike, which does not show that all others are.

    The rule of three bounds the chance of another value. Its size is taken to be that of the
    variation which a technique cancelled; where there was none, nothing is known of it.
    """
    step, warnings = background.spread, [diagnostics.never_varied(units)]
    if background.is_derivative:
        step = abs(value)
    elif tally.weights and height and tally.hits == tally.rows:
        # Every replication was in the event, with one weight. Another could only fall outside it.
        step, warnings = abs(value - tally.baseline), []
    room = step * _chance_of_none(units, level) / unit
    error, ends = room / student(level, units), (value - room, value + room)
    return Estimate(value, error, units - 1.0, *ends, 0.0, room > 0, tuple(warnings))


def total(parts: Sequence[Estimate]) -> Estimate:
    """Return the sum of independent estimates, with Welch's degrees of freedom."""
    if len(parts) == 1:
        return parts[0]
    value = sum(part.value for part in parts)
    error = math.hypot(*(part.std_error for part in parts))
    shares = [(part.std_error / error) ** 2 if error else 1 / len(parts) for part in parts]
    pairs = list(zip(shares, parts, strict=True))
    return Estimate(
        value,
        error,
        1 / sum(share**2 / part.freedom for share, part in pairs),
        # Adding each side in squares keeps what a lopsided interval knows.
        value - math.hypot(*(part.value - part.low for part in parts)),
        value + math.hypot(*(part.high - part.value for part in parts)),
        math.hypot(*(share * part.variance_error for share, part in pairs)),
        all(part.observed for part in parts),
        tuple(dict.fromkeys(text for part in parts for text in part.warnings)),
        all(part.is_exact for part in parts),
    )


def johnson_correction(skewness: float, quantile: float) -> float:
    """How many standard errors to add on the side of the long tail (Johnson 1978).

    Student's interval falls short there, since a sample that lacks the tail also looks precise.
    """
    return skewness * (2 * quantile * quantile + 1) / 6


def _shape(moments: Moments, shares: Floats) -> tuple[float, float]:
    """The relative error of the estimated variance, and the skewness of the estimate."""
    count, second = np.maximum(moments.count, 2), moments.products[:, 0, 0]
    second = np.where(second * second > 0, second, np.inf)
    errors = np.maximum(moments.fourth / second**2 - (count - 3) / (count * (count - 1)), 0.0)
    return float(np.sqrt(shares**2 @ errors)), float(shares**1.5 @ (moments.third / second**1.5))


def _binomial(moments: Moments, level: float) -> tuple[float, float] | None:
    """Clopper and Pearson's interval, if the units are 0 or one other value."""
    if moments.mean.shape != (1, 1):
        return None
    n, mean, low, high = moments.count[0], moments.mean[0, 0], moments.low[0], moments.high[0]
    height = math.ldexp(low + high, int(moments.exponent[0]))
    if low == high:
        if height != 2.0:  # equal values are a count only if they are ones
            return None
        hits, height = n, 1.0
    else:
        # Only two-valued data reach this bound on the variance (Bhatia and Davis).
        bound = n * (mean - low) * (high - mean)
        if low * high != 0 or moments.products[0, 0, 0] < bound * (1 - 1e-9):
            return None
        hits = round(n * mean / (low + high))
    tail = (1 - level) / 2
    least = special.betaincinv(hits, n - hits + 1, tail)
    most = special.betaincinv(hits + 1, n - hits, 1 - tail) if hits < n else 1.0
    ends = float(height * least), float(height * most)
    return min(ends), max(ends)


def _chance_of_none(units: float, level: float) -> float:
    """The upper confidence limit for the probability of what none of so many units showed."""
    return -math.expm1(math.log((1 - level) / 2) / units)


def _no_hits(
    tally: Tally, probabilities: Floats, level: float, height: float | None, background: Background
) -> Estimate:
    """Bound the probability of an event that never occurred, by the least sampled stratum."""
    assert tally.moments is not None
    units = float(np.min(tally.moments.count / probabilities))
    chance = _chance_of_none(units, level)
    if tally.weights:
        chance = math.exp(min(math.log(chance) + max(tally.weights.log_heaviest, 0.0), 0.0))
    if height:  # the baseline is 0, or the height where it was the complement that was sampled
        size, proviso = height - 2 * tally.baseline, ""
        low, high = sorted((0.0, chance * size))
    else:
        size = max(map(abs, tally.heights), default=0.0)
        if not 0 < size < math.inf or background.is_derivative:
            size = max(1.0, background.spread, abs(tally.baseline))
        proviso = f", and the interval holds if that never differs by more than {size:.2g}"
        low, high = -chance * size, chance * size
    warning = diagnostics.no_hits(tally.baseline, chance, proviso, bool(tally.weights))
    error = chance * abs(size) / student(level, units)
    return Estimate(0.0, error, units, low, high, 0.0, False, (warning,)).shifted(tally.baseline)


def checked_level(given: object) -> float:
    if not 0 < (level := convert(given, float, "the level")) < 1:
        raise UsageError(f"the level must lie between 0 and 1, such as 0.95, not {level:g}.")
    return level
