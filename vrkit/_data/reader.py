"""TableReader: a user's table, checked row by row. `Sheet` is its public face."""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack
from functools import cached_property
from itertools import takewhile
from typing import Any, Self

from vrkit._data import numerals
from vrkit._data.grid import SAMPLE_ROWS, Row, as_text
from vrkit._data.layout import Titles, folded, usual_width
from vrkit._data.opening import name_of, open_grid
from vrkit._errors import UsageError, unknown

_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum):?", re.IGNORECASE)
STATISTIC = re.compile(r"(mean|average|avg|median|min|max|count|sd|st ?d\.? ?(dev|ev)?):?", re.I)
FOOT = 12  # the last rows, where a spreadsheet has its totals
_MARKED_CELLS = 20_000
_LISTED = 20


class TableReader:
    def __init__(self, source: Any, titles: Titles | None, name: str | None = None) -> None:
        self.name = name or name_of(source)
        with ExitStack() as stack:
            self.grid = open_grid(source, self.name, titles, stack)
            if not self.grid.sample:
                raise UsageError(f"{self.name} has a header and no rows below it.")
            self._stack = stack.pop_all()
        self.header = self.grid.layout.header
        self.usual = usual_width(self.grid.sample)
        self.width = len(self.header) or self.usual
        self._textual: set[int] = set()
        self.foot: list[Row] = []
        """The last rows of the latest piece that had any."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def rows(self, until: Callable[[int, list[str]], bool] | None = None) -> Iterator[Row]:
        """Yield every row, or those above the first for which `until` is true."""
        complete = self.grid.delimiter == " "
        rows = (row for piece in self.grid.pieces() for row in self.grid.rows(piece))
        if until is None:
            rows = (row for piece in self.pieces() for row in self.grid.rows(piece))
            yield from self.fitted(rows, complete)
            return
        foot: deque[Row] = deque(maxlen=FOOT)
        for row in self.fitted(takewhile(lambda row: not until(*row), rows), complete):
            foot.append(row)
            yield row
        self._refuse_totals(foot)

    def treat_as_text(self, columns: Iterable[int]) -> None:
        self._textual.update(columns)
        vars(self).pop("marks", None)

    def left_out(self, used: Collection[int]) -> list[str]:
        """Name the other columns, but for those that are known to be empty."""
        sample = self.grid.sample
        is_short = len(sample) < SAMPLE_ROWS // 2
        return [
            self.label(k).removeprefix("column ")
            for k in range(self.width)
            if k not in used and not (is_short and not any(any(r[k : k + 1]) for r in sample))
        ]

    def error(self, row: int, column: int | None, problem: str) -> UsageError:
        """Return the error to raise for a cell, or for a whole row."""
        place = "" if column is None else f", {self.label(column)}"
        return UsageError(f"{self.name}, row {row}{place}: {problem}{'.' * (problem[-1] != '?')}")

    def index(self, column: str | int) -> int:
        """Find the column that a user names."""
        text = str(column)
        matches = [k for k, title in enumerate(self.header) if title == text] or [
            k for k, title in enumerate(self.header) if folded(title) == folded(as_text(text))
        ]
        if matches and isinstance(column, str):
            if len(matches) > 1:
                numbers = " and ".join(str(k + 1) for k in matches)
                raise UsageError(
                    f"columns {numbers} of {self.name} are both {column!r}: give a number."
                )
            return matches[0]
        if not text.isdecimal():
            titles = list(filter(None, self.header)) or [str(k + 1) for k in range(self.width)]
            raise unknown("column", column, titles, f"in {self.name}")
        if not 1 <= int(text) <= self.width:
            raise UsageError(f"{self.name} has columns 1 to {self.width}, and no column {column}.")
        return int(text) - 1

    def pieces(self) -> Iterator[Any]:
        """Yield the grid's pieces, refusing a row of totals, which would pass for data."""
        for piece in self.grid.pieces():
            self.foot = list(self.grid.rows(piece, FOOT)) or self.foot
            self._refuse_totals(self.foot)
            yield piece

    def _refuse_totals(self, foot: Iterable[Row]) -> None:
        first = self.grid.sample[0]
        for row, cells in foot:
            k, cell = next(((k, cell) for k, cell in enumerate(cells) if cell), (0, ""))
            usual = first[k] if k < len(first) else ""
            is_odd = STATISTIC.fullmatch(cell) and (not usual or numerals.is_number(usual))
            if (is_odd or _TOTAL.fullmatch(cell)) and cells != self.header and self.is_rare(cell):
                raise self.error(row, k, f"{cell!r} starts a row of totals; remove that row")

    def is_rare(self, cell: str) -> bool:
        return sum(cell in cells for cells in self.grid.sample) < 2

    def fitted(self, rows: Iterable[Row], complete: bool) -> Iterator[Row]:
        """Pad rows to the table's width. Text with too many cells, or too few, is refused."""
        delimiter, width = self.grid.delimiter, self.width
        least = min(width, self.usual) if complete and delimiter is not None else 0
        for row, cells in rows:
            count = len(cells)
            slipped = count > width and delimiter is not None
            slipped = slipped and (any(cells[width:]) or (delimiter == "," and count > self.usual))
            if slipped or count < least:
                advice = "; a cell with a comma in it needs quotes" * (slipped and delimiter == ",")
                raise self.error(row, None, f"expected {width} cells, found {count}{advice}")
            if count != width:
                cells = cells[:width] + [""] * (width - count)
            if cells != self.header:  # as where files were joined end to end
                yield row, cells

    @cached_property
    def marks(self) -> dict[int, numerals.Mark]:
        sample = self.grid.sample[: max(_MARKED_CELLS // self.width, 2)]
        cells = {k: [row[k] for row in sample if k < len(row)] for k in range(self.width)}
        return numerals.decimal_marks(cells, self.grid.delimiter, self._textual)

    def number(self, text: str, row: int, column: int) -> int | float:
        try:
            return numerals.number(text, self.marks.get(column) or self.marks[0])
        except ValueError as error:
            raise self.error(row, column, str(error)) from None

    def label(self, column: int) -> str:
        named = column < len(self.header) and self.header[column]
        return f"column {self.header[column]!r}" if named else f"column {column + 1}"


def listed(columns: list[str]) -> str:
    more = f" and {len(columns) - _LISTED:,} more" * (len(columns) > _LISTED)
    return ", ".join(columns[:_LISTED]) + more
