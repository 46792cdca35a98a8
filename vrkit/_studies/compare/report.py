"""Comparison: the results of several recipes on one job, the most efficient first."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vrkit._digits import rough, to_error
from vrkit._engine.job import Job
from vrkit._inference.record import HELPS, RunRecord
from vrkit._reports import charts
from vrkit._reports.plot import Plot
from vrkit._reports.result import Result, as_row, result_of
from vrkit._reports.results import Results, listed, some_of
from vrkit._reports.side_tables import side_tables
from vrkit._reports.table import Table
from vrkit._reports.wording import cells, finding, heading, interval_title, label, trace
from vrkit._studies.compare.ranking import ranked

_TRACED = 3


@dataclass(frozen=True, repr=False)
class Comparison(Results):
    """What `compare` found: a result for each recipe, the most efficient first.

    Iterate over it, or index it by rank or by recipe.
    """

    failures: Mapping[str, str]
    """The message of each recipe that failed."""
    _baseline: str

    @classmethod
    def of(
        cls, job: Job, results: Sequence[RunRecord], failures: Mapping[str, str], repeats: int
    ) -> "Comparison":
        """The first of `results` is the baseline: crude Monte Carlo, or a finite difference."""
        records = ranked(results, bool(job.height), repeats > 1)
        exact = job.estimand.exact()
        header = {**job.header, "repeats": repeats, "exact": exact, "failures": failures}
        return cls(list(map(result_of, records)), header, failures, results[0].recipe)

    def _names(self, result: Result | RunRecord) -> list[str]:
        return [result.recipe, result.asked]

    def records(self) -> list[dict[str, Any]]:
        more = ["variance_reduction", "efficiency_gain", "efficiency_gain_error"]
        more += ["coverage"] * self._repeated + ["parameter"] * ("wrt" in self._header)
        return [as_row(result, *more) for result in self.results]

    def cautions(self) -> list[str]:
        failed = [f"{recipe} failed: {message}" for recipe, message in self.failures.items()]
        return [*super().cautions(), *failed]

    def table(self) -> Table:
        columns = ["#", "recipe", "estimate", interval_title(self._header)]
        columns += ["variance\nreduction", "cost\n(s)", "efficiency\ngain"]
        columns += ["held"] * self._repeated
        rows = [
            [f"{rank}{'!' * bool(result.warnings)}", *cells(result)]
            + [_reduction(result), rough(result.cost_seconds), _gain(result)]
            + [f"{self.results[rank - 1].coverage:.0%}"] * self._repeated
            for rank, result in enumerate(self._records, 1)
        ]
        above, below = heading(self._header), [self._verdict(), *self._remarks()]
        below += self._header.get("notes", ())
        return Table(columns, rows, columns[2:], above, below, [0], side_tables(self._header))

    def conclusion(self) -> str:
        return f"{self._verdict()} {finding(self._records[0])}"

    def plots(self) -> list[Plot]:
        band, exact = interval_title(self._header), self._header["exact"]
        baseline = next(r for r in self._records if r.recipe == self._baseline)
        others = [result for result in self._records if result is not baseline]
        kept = {id(result) for result in (baseline, *others[: charts.MOST_ROWS - 1])}
        rows = [(label(result), result) for result in self._records if id(result) in kept]
        part = some_of(len(rows) - 1, len(others), "best")
        gains = charts.efficiency(
            f"{self._header['model']}: efficiency gain{part}",
            rows,
            self._baseline,
            list(self.failures)[: charts.MOST_ROWS // 4],
            "The scale is logarithmic. Whiskers are one standard error; timing noise is extra.",
        )
        intervals = charts.intervals(
            f"Estimates and {band}s{part}",
            [(name, result.interval) for name, result in rows],
            self._quantity,
            "All recipes estimate the same figure, so their intervals should mostly overlap.",
            reference=None if exact is None else ("exact value", exact),
            # The bound of a run that saw nothing may be wider than the rest by any factor.
            focus=[x for _, r in rows if r.found.observed for x in r.interval],
            page_only=True,
        )
        paths = {label(result): trace(result) for result in (*others[:_TRACED], baseline)}
        return [gains, intervals, *charts.narrowing(paths, band)]

    def _chosen(self, asked: str) -> str:
        return next((r.recipe for r in self.results if r.asked == asked.strip()), asked)

    @property
    def _repeated(self) -> bool:
        return self._header["repeats"] > 1

    def _verdict(self) -> str:
        best = self._records[0]
        if not best.found.observed:
            return "No recipe saw any variation, so none can be ranked."
        if best.recipe == self._baseline:
            return f"Best: {best.recipe}. Nothing that was tried is more efficient."
        if best.is_exact:
            return f"Best: {best.recipe}, which leaves no variance."
        if math.isfinite(best.efficiency_gain):
            times = rough(best.efficiency_gain)
            return f"Best: {best.recipe}, about {times} times as efficient as {self._baseline}."
        return f"Best: {best.recipe}."

    def _remarks(self) -> Iterator[str]:
        others = [result for result in self.results if result.recipe != self._baseline]
        if idle := [result.recipe for result in others if result.efficiency_gain < HELPS]:
            yield f"Not helping, once cost is counted: {listed(idle)}."
        if self.failures:
            yield f"Failed: {listed(list(self.failures))}."
        if (exact := self._header["exact"]) is not None:
            yield f"Exact value: {to_error(exact, 0.0)}."
        if self._repeated:
            against = "their own mean" if exact is None else "the exact value"
            yield (
                f"Gains, and how often the interval held, are measured over "
                f"{self._header['repeats']} runs against {against}; the first run is shown."
            )
        if self._records[0].found.observed:
            yield (
                f"Variance reduction is how many times more evaluations {self._baseline} needs to "
                "be as precise; efficiency gain is the same in CPU time, ± one standard error "
                "(timing noise is extra)."
            )
        if any(result.warnings for result in self.results):
            yield "! marks a result with a warning."


def _reduction(result: RunRecord) -> str:
    return "exact" if result.is_exact else rough(result.variance_reduction)


def _gain(result: RunRecord) -> str:
    if result.is_exact:
        return "exact"
    gain, error = result.efficiency_gain, result.efficiency_gain_error
    if not 0 < gain < math.inf or not error > 0:
        return rough(gain)
    return f"{rough(gain)} ±{max(error / gain, 0.01):.0%}"
