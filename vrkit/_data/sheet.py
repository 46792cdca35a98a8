"""Sheet: the one reader of users' tables."""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from itertools import takewhile
from typing import Any, Self

from numpy.typing import NDArray

from vrkit._data import columns, numerals
from vrkit._data.grid import SAMPLE_ROWS, Row, as_text
from vrkit._data.layout import folded, usual_width
from vrkit._data.opening import name_of, open_grid
from vrkit._errors import UsageError, unknown

_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum):?", re.IGNORECASE)
_STATISTIC = re.compile(r"(mean|average|avg|median|min|max|count|sd|st ?d\.? ?(dev|ev)?):?", re.I)
_FOOT = 12  # the last rows, where a spreadsheet has its totals
_MARKED_CELLS = 20_000
_LISTED = 20


class Sheet:
    """A table in a CSV, TSV or xlsx file, an open file or a pandas frame. Use it in `with`.

    Encoding, delimiter, decimal mark and header are worked out from the first rows, and the rest is
    streamed, once. `titles` says whether a cell is a column's title that the caller knows; without
    it, the header is the row above the first numbers. Columns count from 0, and rows from 1 as an
    editor shows them.
    """

    name: str
    """What messages call it."""
    header: list[str]
    """The columns' titles; empty if there are none."""
    width: int
    """The number of columns."""

    def __init__(
        self, source: Any, *, titles: Callable[[str], object] | None = None, name: str | None = None
    ) -> None:
        self.name = name or name_of(source)
        with ExitStack() as stack:
            self._grid = open_grid(source, self.name, titles, stack)
            if not self._grid.sample:
                raise UsageError(f"{self.name} has a header and no rows below it.")
            self._stack = stack.pop_all()
        self.header = self._grid.layout.header
        self._usual = usual_width(self._grid.sample)
        self.width = len(self.header) or self._usual
        self._textual: set[int] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def rows(
        self, until: Callable[[int, list[str]], bool] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """Yield each row that is not blank, with its number. Short rows get empty cells.

        The table ends before the first row for which `until(row, cells)` is true. A cell that
        began with two or more spaces has their number as its attribute `indent`.
        """
        complete = self._grid.delimiter == " "
        rows = (row for piece in self._grid.pieces() for row in self._grid.rows(piece))
        if until is None:
            rows = (row for piece in self._pieces() for row in self._grid.rows(piece))
            yield from self._fitted(rows, complete)
            return
        foot: deque[Row] = deque(maxlen=_FOOT)
        for row in self._fitted(takewhile(lambda row: not until(*row), rows), complete):
            foot.append(row)
            yield row
        self._refuse_totals(foot)

    def treat_as_text(self, columns: Iterable[int]) -> None:
        """Say which columns hold no numbers, so that a list such as 1,2 sets no decimal mark."""
        self._textual.update(columns)
        vars(self).pop("_marks", None)

    def summary(self, what: str, used: Collection[int]) -> str:
        """Return a line that says `what` was read, and which columns were left out."""
        left = self._left_out(used)
        more = f" and {len(left) - _LISTED:,} more" * (len(left) > _LISTED)
        listed = f" Columns left out: {', '.join(left[:_LISTED])}{more}." * bool(left)
        return f"Read {self.name}: {what}.{listed}"

    def _left_out(self, used: Collection[int]) -> list[str]:
        """Name the other columns, but for those that are known to be empty."""
        sample = self._grid.sample
        is_short = len(sample) < SAMPLE_ROWS // 2
        return [
            self._label(k).removeprefix("column ")
            for k in range(self.width)
            if k not in used and not (is_short and not any(any(r[k : k + 1]) for r in sample))
        ]

    def number(self, text: str, row: int, column: int) -> float:
        """Return the number in a cell, or in a part of one; `row` and `column` are for errors."""
        return float(self._number(text, row, column))

    def error(self, row: int, column: int | None, problem: str) -> UsageError:
        """Return the error to raise for a cell, or for a whole row."""
        place = "" if column is None else f", {self._label(column)}"
        return UsageError(f"{self.name}, row {row}{place}: {problem}{'.' * (problem[-1] != '?')}")

    def series(
        self, column: str | int | None = None
    ) -> tuple[str, Iterator[tuple[Sequence[int], NDArray[Any]]]]:
        """Return a few words on how a column is read, and batches of its rows and its numbers.

        `column` is a title or, as users count, a number from 1. Without it the series is the only
        column of numbers or, in a table with no header, every cell in reading order. Integers of up
        to 64 bits stay integers.
        """
        index = columns.only_column(self) if column is None else self._index(column)
        words = [] if index is None or self.width == 1 else [self._label(index)]
        words += [self._grid.form, "all read row by row" * (index is None and self.width > 1)]
        words += ["decimal commas"] * (self._marks.get(index or 0) == ",")
        words += [f"numbers from row {self._grid.layout.start}"] * (self._grid.layout.start > 1)
        batches = (
            columns.every_cell(self)
            if index is None
            else columns.batches(self, [index], [], exact=True)
        )
        return ", ".join(filter(None, words)), ((rows, got[0]) for rows, got, _ in batches)

    def _index(self, column: str | int) -> int:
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

    def _pieces(self) -> Iterator[Any]:
        """The grid's, refusing a row of totals, which would pass for data."""
        for piece in self._grid.pieces():
            self._refuse_totals(self._grid.rows(piece, _FOOT))
            yield piece

    def _refuse_totals(self, foot: Iterable[Row]) -> None:
        first = self._grid.sample[0]
        for row, cells in foot:
            k, cell = next(((k, cell) for k, cell in enumerate(cells) if cell), (0, ""))
            usual = first[k] if k < len(first) else ""
            is_odd = _STATISTIC.fullmatch(cell) and (not usual or numerals.is_number(usual))
            if (is_odd or _TOTAL.fullmatch(cell)) and cells != self.header and self._is_rare(cell):
                raise self.error(row, k, f"{cell!r} starts a row of totals; remove that row")

    def _is_rare(self, cell: str) -> bool:
        return sum(cell in cells for cells in self._grid.sample) < 2

    def _rows(self, piece: Any, complete: bool) -> Iterator[Row]:
        return self._fitted(self._grid.rows(piece), complete)

    def _fitted(self, rows: Iterable[Row], complete: bool) -> Iterator[Row]:
        """A row of text with too many cells, or too few, may have them in the wrong columns."""
        delimiter, width = self._grid.delimiter, self.width
        least = min(width, self._usual) if complete and delimiter is not None else 0
        for row, cells in rows:
            count = len(cells)
            slipped = count > width and delimiter is not None
            slipped = slipped and (any(cells[width:]) or (delimiter == "," and count > self._usual))
            if slipped or count < least:
                advice = "; a cell with a comma in it needs quotes" * (slipped and delimiter == ",")
                raise self.error(row, None, f"expected {width} cells, found {count}{advice}")
            if count != width:
                cells = cells[:width] + [""] * (width - count)
            if cells != self.header:  # as where files were joined end to end
                yield row, cells

    @cached_property
    def _marks(self) -> dict[int, numerals.Mark]:
        sample = self._grid.sample[: max(_MARKED_CELLS // self.width, 2)]
        cells = {k: [row[k] for row in sample if k < len(row)] for k in range(self.width)}
        return numerals.decimal_marks(cells, self._grid.delimiter, self._textual)

    def _number(self, text: str, row: int, column: int) -> int | float:
        try:
            return numerals.number(text, self._marks.get(column) or self._marks[0])
        except ValueError as error:
            raise self.error(row, column, str(error)) from None

    def _label(self, column: int) -> str:
        named = column < len(self.header) and self.header[column]
        return f"column {self.header[column]!r}" if named else f"column {column + 1}"
