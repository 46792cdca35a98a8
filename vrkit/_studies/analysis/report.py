"""Analysis: what another simulator's output shows, with each technique that was applied."""

import math
from dataclasses import dataclass
from typing import Any

from vrkit._data.reader import listed
from vrkit._digits import rough
from vrkit._inference.record import RunRecord
from vrkit._reports.result import Result, as_row
from vrkit._reports.results import Results
from vrkit._reports.table import Table
from vrkit._reports.wording import cells, interval_title, quantity, saving

_OF_THE_FIRST = (
    *("recipe", "estimate", "std_error", "ci_low", "ci_high", "n", "bias", "mse"),
    *("cost_seconds", "efficiency", "degrees_of_freedom", "variance_reduction", "warnings"),
)


@dataclass(frozen=True, repr=False)
class Analysis(Results):
    """What `analyze` found: a result with all techniques asked for, then each with one less.

    Index it by position or by recipe. `estimate`, `std_error` and so on are the first result's.
    """

    def __getattr__(self, name: str) -> Any:
        if name not in _OF_THE_FIRST:
            raise AttributeError(f"'Analysis' object has no attribute {name!r}")
        return getattr(self.results[0], name)

    def _names(self, result: Result | RunRecord) -> list[str]:
        return [result.recipe]

    def records(self) -> list[dict[str, Any]]:
        return [as_row(result, "variance_reduction") for result in self.results]

    def conclusion(self) -> str:
        return self.results[0].conclusion()

    def table(self) -> Table:
        header, first = self._header, self._records[0]
        costed = not math.isnan(first.cost_seconds)
        columns = ["recipe", "estimate", interval_title(header), "n", "variance\nreduction"]
        columns += ["cost", "efficiency"] * costed
        rows = [
            [*cells(record), f"{result.n:,}", rough(result.variance_reduction)]
            + [rough(result.cost_seconds), rough(result.efficiency)] * costed
            for result, record in zip(self.results, self._records, strict=True)
        ]
        read = ", ".join(filter(None, [f"{header['rows']:,} rows", header["form"]]))
        read += f"; columns left out: {listed(header['left_out'])}" * bool(header["left_out"])
        above = [f"{header['file']}: {quantity(header)}", read]
        return Table(columns, rows, columns[1:], above, [*self._shared("notes"), *saving(first)])
