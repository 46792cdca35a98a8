"""Result: what one recipe found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from vrkit._digits import heading, quantity, rough, with_interval
from vrkit._inference.intervals import ROUNDING, Estimate
from vrkit._reports import charts
from vrkit._reports.plot import Plot
from vrkit._reports.report import Report
from vrkit._reports.side_tables import side_tables
from vrkit._reports.table import Table

HELPS = 1.05  # the least gain that counts as one
_KEYS = (
    *("recipe", "asked", "estimate", "std_error", "ci_low", "ci_high", "n", "bias", "mse"),
    *("cost_seconds", "efficiency", "degrees_of_freedom"),
)


@dataclass(frozen=True)
class Measured:
    """What independent runs showed."""

    root_mse: float
    mse_error: float
    coverage: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Report):
    """An estimate, its interval and what it cost. A figure that is unknown is NaN."""

    recipe: str
    """What was run."""
    asked: str = ""
    """What was asked for, which differs where a technique chose the recipe."""
    n: int
    """Model evaluations, pilots included; under `versus`, of each configuration."""
    cost_seconds: float
    """CPU time, pilots included, imports and compilation excluded."""
    bias: float = 0.0
    parameter: str | None = None
    """For a derivative: the parameter."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What the techniques chose."""
    variance_reduction: float = math.nan
    """Crude Monte Carlo's variance per evaluation over this one's."""
    efficiency_gain: float = math.nan
    """In a comparison: this efficiency over crude Monte Carlo's."""
    efficiency_gain_error: float = math.nan
    """The standard error of that gain, from the two estimated variances; timing noise is extra."""

    _found: Estimate
    _crude_deviation: float
    _header: Mapping[str, Any]
    _measured: Measured | None = None
    _path: tuple[tuple[int, float, float, float], ...] = ()
    """How it converged: n, the estimate and the interval's ends, at growing n."""

    @property
    def estimate(self) -> float:
        return self._found.value

    @property
    def std_error(self) -> float:
        return self._found.std_error

    @property
    def ci_low(self) -> float:
        return self._found.low

    @property
    def ci_high(self) -> float:
        return self._found.high

    @property
    def degrees_of_freedom(self) -> float:
        return self._found.freedom

    @property
    def coverage(self) -> float:
        """With repeats: the fraction of intervals that held."""
        return self._measured.coverage if self._measured else math.nan

    @property
    def mse(self) -> float:
        """Variance plus squared bias; with repeats, as measured. It underflows below 1e-308."""
        return self._root_mse * self._root_mse

    @property
    def efficiency(self) -> float:
        """1 / (MSE x cost); NaN if the run saw no variation and so cannot tell."""
        if not self._found.observed:
            return math.nan
        return squared_ratio(1.0, self._root_mse * math.sqrt(self.cost_seconds))

    @property
    def _root_mse(self) -> float:
        return self._measured.root_mse if self._measured else math.hypot(self.std_error, self.bias)

    @property
    def _mse_error(self) -> float:
        return self._measured.mse_error if self._measured else self._found.variance_error

    def _judged_alone(self) -> "Result":
        """Set against the variance that the run itself implies for crude Monte Carlo."""
        if not self._found.observed:
            return self
        gain = squared_ratio(self._crude_deviation, self.std_error * math.sqrt(self.n))
        warnings = self.warnings
        if gain < HELPS:
            loss = rough(1 / gain if gain else math.inf)
            verdict = f"its variance per evaluation is {loss} times crude Monte Carlo's"
            warnings = [*warnings, f"{self.recipe} does not help here: {verdict}"]
        return replace(self, variance_reduction=gain, warnings=warnings)

    def _record(self, *more: str) -> dict[str, Any]:
        return {key: getattr(self, key) for key in (*_KEYS, *more, "warnings", "notes")}

    def _cells(self) -> list[str]:
        error = self.std_error if self._found.observed else 0.0
        return [self._name, *with_interval(*self._interval, error)]

    @property
    def _is_exact(self) -> bool:
        """Whether only rounding is left, so that a gain says nothing of the technique."""
        return self._found.is_exact and self._root_mse <= ROUNDING * abs(self.estimate)

    @property
    def _name(self) -> str:
        return self.recipe if self.asked in ("", self.recipe) else f"{self.asked}: {self.recipe}"

    @property
    def _interval(self) -> tuple[float, float, float]:
        return self.estimate, self.ci_low, self.ci_high

    @property
    def _trace(self) -> tuple[charts.Step, ...]:
        """The path, unless it is that of another figure from which this one was derived."""
        return self._path if self._path and self._path[-1][1] == self.estimate else ()

    def _finding(self) -> str:
        _, value, interval = self._cells()
        return (
            f"The {quantity(self._header)} is estimated at {value}, with a "
            f"{interval_title(self._header)} of {interval}."
        )

    def _saving(self) -> list[str]:
        if self._is_exact:
            return ["No variance is left."]
        if not HELPS <= self.variance_reduction < math.inf:
            return []
        times = rough(self.variance_reduction)
        return [f"Crude Monte Carlo would need about {times} times the evaluations."]

    def _chosen(self, asked: str) -> str:
        return self.recipe

    def header(self) -> Mapping[str, Any]:
        return self._header

    def records(self) -> list[dict[str, Any]]:
        return [self._record()]

    def cautions(self) -> list[str]:
        return self.warnings

    def table(self) -> Table:
        columns = ["recipe", "estimate", interval_title(self._header), "std error", "n", "cost (s)"]
        cells = [*self._cells(), rough(self.std_error), f"{self.n:,}", rough(self.cost_seconds)]
        above, below = heading(self._header), [*self.notes, *self._saving()]
        return Table(columns, [cells], columns[1:], above, below, more=side_tables(self._header))

    def conclusion(self) -> str:
        return " ".join([self._finding(), *self._saving()])

    def plots(self) -> list[Plot]:
        what, band = quantity(self._header), interval_title(self._header)
        if len(self._trace) > 1:
            return [charts.convergence(f"Convergence of {self.recipe}", self._trace, what, band)]
        rows = [(self._name, self._interval)]
        return [charts.intervals(f"Estimate and {band}", rows, what, "")]

    def __repr__(self) -> str:
        recipe, estimate, interval = self._cells()
        return f"<vrkit result {recipe!r}: {estimate} {interval}>"


def interval_title(header: Mapping[str, Any]) -> str:
    return f"{100 * header['level']:g}% interval"


def squared_ratio(top: float, bottom: float) -> float:
    """(top / bottom)², without an error where it is infinite."""
    if bottom == 0:
        return math.inf if top > 0 else math.nan
    return (top / bottom) * (top / bottom)
