"""The mean of simulated values, and whether two means agree."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from vrkit._digits import rough, to_error
from vrkit._studies.checks.contract import ALPHA, BreachError, skip_unless
from vrkit._types import Floats

ROUNDING = 1e-9
_DECLARED = 1e-6  # a declared value may come from quadrature, or have only so many digits
_LEAST = 200  # values
_MOST_SKEW = 0.25  # of the mean; beyond it, some 16 values or fewer decide


class Sums:
    """Power sums about a middle value, scaled so that 1e-200 can be cubed."""

    def __init__(self) -> None:
        self._sums = np.zeros(4)
        self._origin, self._scale, self._ones = math.nan, 0.0, True

    def __len__(self) -> int:
        return int(self._sums[0])

    @property
    def extent(self) -> float:
        """How far the farthest value lay from the middle."""
        return self._scale

    def add(self, values: Floats) -> None:
        if not len(values):
            return
        if not len(self):
            self._origin = float(np.median(values))
        self._ones &= bool(np.all((values == 0) | (values == 1)))
        away = values - self._origin
        if (scale := max(float(np.abs(away).max()), self._scale)) > 0:
            self._sums *= (self._scale / scale) ** np.arange(4)
            self._scale, away = scale, away / scale
        squares = away * away
        self._sums += len(away), away.sum(), squares.sum(), (squares * away).sum()

    def mean(self, source: str) -> "Mean":
        n = len(self)
        _, first, second, third = self._sums / max(n, 1)
        variance = max(second - first**2, 0.0)
        skew = (third - 3 * first * second + 2 * first**3) / (variance**1.5 or 1.0)
        error = self._scale * math.sqrt(variance / max(n - 1, 1))
        value = self._origin + self._scale * first
        return Mean(source, value, error, skew / math.sqrt(max(n, 1)), n, self._ones)


@dataclass(frozen=True)
class Mean:
    """A simulated mean, or with no `n` a declared one."""

    source: str
    value: float
    error: float = 0.0
    skew: float = 0.0
    n: int | None = None
    is_frequency: bool = False

    @property
    def doubt(self) -> str | None:
        """The reason why the standard error cannot be relied on, if there is one."""
        if self.n is None or 0 < self.error <= ROUNDING * abs(self.value):
            return None
        if self.n < _LEAST:
            return f"{self.source} has only {self.n} replications; raise n"
        if not self.error and not self.value:
            return f"{self.source} gave 0 in all {self.n:,} replications"
        if abs(self.skew) > _MOST_SKEW:
            return f"a few of the {self.n:,} replications decide the mean of {self.source}"
        return None

    def __str__(self) -> str:
        error = f" ± {rough(self.error)}" if self.error > ROUNDING * abs(self.value) else ""
        return f"{self.source} gives {to_error(self.value, self.error)}{error}"


def agree(found: Mean, reference: Mean, comparisons: int = 1, slack: float = 0.0) -> float:
    """Raise unless they agree; return how far apart they could have been and still passed.

    `slack` is a difference that does not count.
    """
    alpha, breach = ALPHA / comparisons, BreachError(f"{found}, but {reference}")
    # A count has an exact law, which can refute a mean even if the count is 0.
    if found.is_frequency and reference.n is None and _binomial(found, reference.value) < alpha / 2:
        raise breach
    for mean in (found, reference):
        skip_unless(not mean.doubt, mean.doubt or "")
    bound = -float(special.ndtri(alpha / 2))
    size = max(abs(found.value), abs(reference.value))
    slack += sum(unseen(size, mean.n) for mean in (found, reference) if mean.n and not mean.error)
    error = math.hypot(found.error, reference.error)
    gap = found.value - reference.value
    slack += _DECLARED * size
    if abs(gap) > slack:
        if not error:
            raise breach
        skew = found.skew * (found.error / error) ** 3
        skew -= reference.skew * (reference.error / error) ** 3
        t = math.copysign(abs(gap) - slack, gap) / error
        if min(abs(t), abs(_unskewed(t, skew))) > bound:
            raise breach
    return bound * error + slack


def unseen(size: float, n: int) -> float:
    """What a case of this size can add to a mean, and yet never turn up in n replications."""
    return size * -math.log(ALPHA) / max(n, 1)


def _unskewed(t: float, skew: float) -> float:
    """Hall's (1992) transformation, which makes a skewed t statistic nearly normal."""
    t = min(max(t, -1e6), 1e6)
    return t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6


def _binomial(found: Mean, chance: float) -> float:
    """The smaller tail's probability."""
    if not -ROUNDING <= chance <= 1 + ROUNDING:
        return 0.0
    n, chance = found.n or 0, min(max(chance, 0.0), 1.0)
    hits = round(found.value * n)
    return float(min(special.bdtr(hits, n, chance), special.bdtrc(hits - 1, n, chance)))
