"""Outputs: the report of one run that estimated several outputs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vrkit._digits import rough
from vrkit._inference.record import RunRecord
from vrkit._reports import charts
from vrkit._reports.plot import Plot
from vrkit._reports.result import Result, as_row
from vrkit._reports.results import Results
from vrkit._reports.side_tables import side_tables
from vrkit._reports.table import Table
from vrkit._reports.wording import cells, heading, interval_title, label, quantity

_MOST_PLOTTED = 6


@dataclass(frozen=True, repr=False)
class Outputs(Results):
    """What `run` found with `all_outputs`: a result for each output.

    Iterate over it, or index it by position or by output. Each interval holds by itself.
    """

    def _names(self, result: Result | RunRecord) -> list[str]:
        return [_header(result)["output"]]

    def records(self) -> list[dict[str, Any]]:
        return [
            {"output": result.output, **as_row(result, "variance_reduction")}
            for result in self.results
        ]

    def table(self) -> Table:
        band, first = interval_title(self._header), self._records[0]
        columns = ["output", "estimate", band, "std error", "variance\nreduction"]
        rows = [
            [*self._names(r), *cells(r)[1:], rough(r.found.std_error), rough(r.variance_reduction)]
            for r in self._records
        ]
        what, how = heading({**self._header, "output": "each output"})
        cost = f"{label(first)} took {first.n:,} evaluations and {rough(first.cost_seconds)} s."
        below = [cost, *self._shared("notes")]
        return Table(columns, rows, columns[1:], [what, how], below, more=side_tables(self._header))

    def plots(self) -> list[Plot]:
        """A panel for each of the first outputs, since their units differ."""
        band = interval_title(self._header)
        return [
            charts.intervals(
                f"{r.header['output']}: estimate and {band}",
                [(label(r), r.interval)],
                quantity(r.header),
                "",
            )
            for r in self._records[:_MOST_PLOTTED]
        ]


def _header(result: Result | RunRecord) -> Mapping[str, Any]:
    return result.header() if isinstance(result, Result) else result.header
