"""Result: the report of one run, and the public view of its record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from vrkit._digits import rough
from vrkit._inference.record import RunRecord, squared_ratio
from vrkit._reports import charts, wording
from vrkit._reports.plot import Plot
from vrkit._reports.report import Report
from vrkit._reports.side_tables import side_tables
from vrkit._reports.table import Table
from vrkit._reports.wording import cells, heading, interval_title, saving

_KEYS = (
    *("recipe", "asked", "estimate", "std_error", "ci_low", "ci_high", "n", "bias", "mse"),
    *("cost_seconds", "efficiency", "degrees_of_freedom"),
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Report):
    """An estimate, its interval and what it cost. A figure that is unknown is NaN."""

    recipe: str
    """What was run."""
    asked: str
    """What was asked for, which differs where a technique chose the recipe."""
    n: int
    """Model evaluations, pilots included; under `versus`, of each configuration."""
    cost_seconds: float
    """CPU time with child processes and pilots, less imports and compilation; and waiting time,
    for a model that mostly waits."""
    bias: float
    """The estimated bias, which the interval allows for; 0 for an unbiased technique."""
    parameter: str | None
    """For a derivative: the parameter."""
    warnings: list[str]
    """Reasons to doubt the result, each with what to do."""
    notes: list[str]
    """What the techniques chose."""
    variance_reduction: float
    """Crude Monte Carlo's variance per evaluation over this one's."""
    efficiency_gain: float
    """In a comparison: this efficiency over crude Monte Carlo's."""
    efficiency_gain_error: float
    """The standard error of that gain, from the two estimated variances; timing noise is extra."""

    _record: RunRecord

    def __post_init__(self) -> None:  # so that a copy by `dataclasses.replace` prints its changes
        shared = {name: getattr(self, name) for name in _SHARED}
        object.__setattr__(self, "_record", replace(self._record, **shared))

    @property
    def output(self) -> str:
        """The name of the output."""
        return self._record.header["output"]

    @property
    def calls(self) -> int:
        """Every call of the model, dry runs included; in a study of several results, its own."""
        record = self._record
        return record.calls or record.n * (2 if record.header.get("versus") else 1)

    @property
    def failed(self) -> int:
        """How many calls failed, under `on_error`."""
        return self._record.failed

    @property
    def estimate(self) -> float:
        """The estimate of the mean, or of the figure that was asked for."""
        return self._record.found.value

    @property
    def std_error(self) -> float:
        """The estimate's standard error."""
        return self._record.found.std_error

    @property
    def ci_low(self) -> float:
        """The lower end of the confidence interval, which need not be symmetric."""
        return self._record.found.low

    @property
    def ci_high(self) -> float:
        """The upper end of the confidence interval."""
        return self._record.found.high

    @property
    def degrees_of_freedom(self) -> float:
        """The degrees of freedom of the standard error."""
        return self._record.found.freedom

    @property
    def coverage(self) -> float:
        """With repeats: the fraction of intervals that held."""
        return self._record.measured.coverage if self._record.measured else math.nan

    @property
    def mse(self) -> float:
        """Variance plus squared bias; with repeats, as measured. It underflows below 1e-308."""
        return self._record.root_mse * self._record.root_mse

    @property
    def efficiency(self) -> float:
        """1 / (MSE x cost); NaN if the run saw no variation and so cannot tell."""
        if not self._record.found.observed:
            return math.nan
        return squared_ratio(1.0, self._record.root_mse * math.sqrt(self.cost_seconds))

    def _chosen(self, asked: str) -> str:
        return self.recipe

    def header(self) -> Mapping[str, Any]:
        return self._record.header

    def records(self) -> list[dict[str, Any]]:
        return [as_row(self)]

    def cautions(self) -> list[str]:
        return self.warnings

    def table(self) -> Table:
        record, header = self._record, self.header()
        columns = ["recipe", "estimate", interval_title(header), "std error", "n", "cost (s)"]
        row = [*cells(record), rough(self.std_error), f"{self.n:,}", rough(self.cost_seconds)]
        above, below = heading(header), [*self.notes, *saving(record)]
        return Table(columns, [row], columns[1:], above, below, more=side_tables(header))

    def conclusion(self) -> str:
        return " ".join([wording.finding(self._record), *saving(self._record)])

    def plots(self) -> list[Plot]:
        what, band = wording.quantity(self.header()), interval_title(self.header())
        if len(path := wording.trace(self._record)) > 1:
            return [charts.convergence(f"Convergence of {self.recipe}", path, what, band)]
        rows = [(wording.label(self._record), self._record.interval)]
        return [charts.intervals(f"Estimate and {band}", rows, what, "")]

    def __repr__(self) -> str:
        recipe, estimate, interval = cells(self._record)
        return f"<vrkit result {recipe!r}: {estimate} {interval}>"


_SHARED = [each.name for each in fields(Result) if each.name != "_record"]


def result_of(record: RunRecord) -> Result:
    return Result(**{name: getattr(record, name) for name in _SHARED}, _record=record)


def as_row(result: Result, *more: str) -> dict[str, Any]:
    """Return a result's row in JSON, CSV and frames, with some more of its attributes."""
    counts = ["calls", "failed"] * ("model_calls" in result.header())
    return {key: getattr(result, key) for key in (*_KEYS, *counts, *more, "warnings", "notes")}
