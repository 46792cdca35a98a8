"""Comparison: the results of several recipes on one job, the most efficient first."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from vrkit._digits import heading, rough, to_error
from vrkit._reports import charts
from vrkit._reports.plot import Plot
from vrkit._reports.result import HELPS, Result, interval_title, squared_ratio
from vrkit._reports.results import Results, listed, some_of
from vrkit._reports.side_tables import side_tables
from vrkit._reports.table import Table

if TYPE_CHECKING:
    from vrkit._engine.job import Job

_APART = 7.0  # standard errors
_VAGUE = 0.2  # a relative error in crude's variance beyond which another run may know it better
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
        cls, job: "Job", results: Sequence[Result], failures: Mapping[str, str], repeats: int
    ) -> "Comparison":
        """The first of `results` is the baseline: crude Monte Carlo, or a finite difference."""
        results = _cross_checked(results)
        crude = results[0]
        deviation, error = crude._root_mse * math.sqrt(crude.n), crude._mse_error
        if not crude._found.observed or (job.height and error > _VAGUE and repeats == 1):
            # Crude saw an event rarely or never, but its variance follows from the probability.
            seen = [result for result in results if result._found.observed]
            best = min(seen, key=lambda result: result.std_error, default=None)
            deviation, error = (best._crude_deviation if best else math.nan), 0.0

        def judged(result: Result) -> Result:
            if not result._found.observed:
                return result
            if result is crude:
                return replace(
                    result, variance_reduction=1.0, efficiency_gain=1.0, efficiency_gain_error=0.0
                )
            reduction = squared_ratio(deviation, result._root_mse * math.sqrt(result.n))
            speed = crude.cost_seconds / crude.n / max(result.cost_seconds / result.n, 1e-300)
            return replace(
                result,
                variance_reduction=reduction,
                efficiency_gain=reduction * speed,
                efficiency_gain_error=reduction * speed * math.hypot(error, result._mse_error),
            )

        def place(result: Result) -> tuple[bool, float, float]:
            work = result._root_mse * math.sqrt(result.cost_seconds)
            return not result._found.observed, work, result.cost_seconds

        header = {**job.header, "repeats": repeats, "exact": job.exact(), "failures": failures}
        return cls(sorted(map(judged, results), key=place), header, failures, crude.recipe)

    def _names(self, result: Result) -> list[str]:
        return [result.recipe, result.asked]

    def records(self) -> list[dict[str, Any]]:
        more = ["variance_reduction", "efficiency_gain", "efficiency_gain_error"]
        more += ["coverage"] * self._repeated + ["parameter"] * ("wrt" in self._header)
        return [result._record(*more) for result in self.results]

    def cautions(self) -> list[str]:
        failed = [f"{recipe} failed: {message}" for recipe, message in self.failures.items()]
        return [*super().cautions(), *failed]

    def table(self) -> Table:
        columns = ["#", "recipe", "estimate", interval_title(self._header)]
        columns += ["variance\nreduction", "cost\n(s)", "efficiency\ngain"]
        columns += ["held"] * self._repeated
        rows = [
            [f"{rank}{'!' * bool(result.warnings)}", *result._cells()]
            + [_reduction(result), rough(result.cost_seconds), _gain(result)]
            + [f"{result.coverage:.0%}"] * self._repeated
            for rank, result in enumerate(self.results, 1)
        ]
        above, below = heading(self._header), [self._verdict(), *self._remarks()]
        return Table(columns, rows, columns[2:], above, below, [0], side_tables(self._header))

    def conclusion(self) -> str:
        return f"{self._verdict()} {self.results[0]._finding()}"

    def plots(self) -> list[Plot]:
        band, exact = interval_title(self._header), self._header["exact"]
        baseline = next(r for r in self.results if r.recipe == self._baseline)
        others = [result for result in self.results if result is not baseline]
        kept = {id(result) for result in (baseline, *others[: charts.MOST_ROWS - 1])}
        rows = [(result._name, result) for result in self.results if id(result) in kept]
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
            [(name, result._interval) for name, result in rows],
            self._quantity,
            "All recipes estimate the same figure, so their intervals should mostly overlap.",
            reference=None if exact is None else ("exact value", exact),
            # The bound of a run that saw nothing may be wider than the rest by any factor.
            focus=[x for _, r in rows if r._found.observed for x in r._interval],
            page_only=True,
        )
        paths = {result._name: result._trace for result in (*others[:_TRACED], baseline)}
        return [gains, intervals, *charts.narrowing(paths, band)]

    def _chosen(self, asked: str) -> str:
        return next((r.recipe for r in self.results if r.asked == asked.strip()), asked)

    @property
    def _repeated(self) -> bool:
        return self._header["repeats"] > 1

    def _verdict(self) -> str:
        best = self.results[0]
        if not best._found.observed:
            return "No recipe saw any variation, so none can be ranked."
        if best.recipe == self._baseline:
            return f"Best: {best.recipe}. Nothing that was tried is more efficient."
        if best._is_exact:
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
        if self.results[0]._found.observed:
            yield (
                f"Variance reduction is how many times more evaluations {self._baseline} needs to "
                "be as precise; efficiency gain is the same in CPU time, ± one standard error "
                "(timing noise is extra)."
            )
        if any(result.warnings for result in self.results):
            yield "! marks a result with a warning."


def _reduction(result: Result) -> str:
    return "exact" if result._is_exact else rough(result.variance_reduction)


def _cross_checked(results: Sequence[Result]) -> list[Result]:
    """All estimate one thing, so two that seem sound and lie far apart show that one is not."""
    sound = [r for r in results if r._found.observed and not r._found.warnings]

    def checked(result: Result) -> Result:
        for other in sound if any(result is each for each in sound) else ():
            room = math.hypot(result._found.half_width, other._found.half_width)
            error = math.hypot(result.std_error, other.std_error)
            apart = abs(result.estimate - other.estimate) - 1e-6 * abs(result.estimate)
            if apart > max(_APART * error, 2 * room):
                doubt = (
                    f"it disagrees with {other.recipe} by far more than their errors, so one of "
                    "the two intervals is wrong; raise n, and check what the model declares"
                )
                return replace(result, warnings=[*result.warnings, doubt])
        return result

    return list(map(checked, results))


def _gain(result: Result) -> str:
    if result._is_exact:
        return "exact"
    gain, error = result.efficiency_gain, result.efficiency_gain_error
    if not 0 < gain < math.inf or not error > 0:
        return rough(gain)
    return f"{rough(gain)} ±{max(error / gain, 0.01):.0%}"
