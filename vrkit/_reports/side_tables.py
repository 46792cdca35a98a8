"""A model's side figures as tables, the largest first."""

from collections.abc import Mapping
from typing import Any

from vrkit._digits import to_error
from vrkit._reports.table import Table

_MOST_ROWS = 50


def side_tables(header: Mapping[str, Any]) -> list[Table]:
    return [
        _table(name, figure, header["level"])
        for name, figure in header.get("side_figures", {}).items()
    ]


def _table(name: str, figure: Mapping[str, Any], level: float) -> Table:
    results = sorted(figure["results"], key=lambda result: -abs(result["estimate"]))
    rows = []
    for result in results[:_MOST_ROWS]:
        error = result["std_error"] or (result["ci_high"] - result["ci_low"]) / 4
        value, low, high = (to_error(result[k], error) for k in ("estimate", "ci_low", "ci_high"))
        rows.append([result["name"], value, f"[{low}, {high}]"])
    columns = ["name", name, f"{100 * level:g}% interval"]
    above = [f"{figure['about']} From {figure['n']:,} further crude replications."]
    left = len(results) - _MOST_ROWS
    below = [f"{left:,} more, none of them larger, are in the JSON form."] * (left > 0)
    return Table(columns, rows, columns[1:], above, below)
