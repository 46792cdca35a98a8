"""RunRecord: what one run found and what it cost, as plain data. Reports are made from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from vrkit._digits import rough
from vrkit._inference.intervals import ROUNDING, Estimate

HELPS = 1.05  # the least gain that counts as one
_PLAINLY = "see what does with `vrkit compare`"

TracePoint = tuple[int, float, float, float]
"""n, and the estimate and the ends of its interval at that n."""


@dataclass(frozen=True)
class Measured:
    """The error and the coverage of a recipe, measured over independent runs."""

    root_mse: float
    mse_error: float
    coverage: float


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    """The fields that `vrkit.Result` shares are documented there."""

    recipe: str
    asked: str = ""
    n: int
    cost_seconds: float
    calls: int | None = None
    """None where no more is known than n."""
    failed: int = 0
    bias: float = 0.0
    parameter: str | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    variance_reduction: float = math.nan
    efficiency_gain: float = math.nan
    efficiency_gain_error: float = math.nan
    found: Estimate
    crude_deviation: float
    """The standard deviation of one crude replication, as far as this run shows it."""
    header: Mapping[str, Any]
    """The model and the settings that repeat the run."""
    measured: Measured | None = None
    path: tuple[TracePoint, ...] = ()
    """The convergence of the estimate, at growing n."""
    others: tuple["RunRecord", ...] = ()
    """The records of further outputs, from the same replications."""

    @property
    def interval(self) -> tuple[float, float, float]:
        return self.found.value, self.found.low, self.found.high

    @property
    def root_mse(self) -> float:
        if self.measured:
            return self.measured.root_mse
        return math.hypot(self.found.std_error, self.bias)

    @property
    def mse_error(self) -> float:
        """The relative standard error of the mean squared error."""
        return self.measured.mse_error if self.measured else self.found.variance_error

    @property
    def is_exact(self) -> bool:
        """Whether only rounding error is left, so that a gain says nothing of the technique."""
        return self.found.is_exact and self.root_mse <= ROUNDING * abs(self.found.value)

    def against_crude(self) -> "RunRecord":
        """Add the variance reduction that the run itself implies, and warn if there is none."""
        if not self.found.observed:
            return self
        gain = squared_ratio(self.crude_deviation, self.found.std_error * math.sqrt(self.n))
        warnings = self.warnings
        if gain < HELPS:
            loss = rough(1 / gain if gain else math.inf)
            verdict = f"its variance per evaluation is {loss} times crude Monte Carlo's"
            warnings = [*warnings, f"{self.recipe} does not help here: {verdict}; {_PLAINLY}"]
        return replace(self, variance_reduction=gain, warnings=warnings)


def squared_ratio(top: float, bottom: float) -> float:
    """(top / bottom)², without an error where it is infinite."""
    if bottom == 0:
        return math.inf if top > 0 else math.nan
    return (top / bottom) * (top / bottom)
