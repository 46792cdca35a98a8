"""Sheet: the one reader of users' tables."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, Self

from numpy.typing import NDArray

from vrkit._data import columns
from vrkit._data.reader import TableReader, listed
from vrkit._errors import UsageError


class Sheet:
    """A table in a CSV, TSV, xlsx or Parquet file, or in a pandas frame. Use it in `with`.

    Encoding, delimiter, decimal mark and header are worked out from the first rows, and the rest is
    streamed, once. Columns count from 0, and rows from 1 as an editor shows them.

    Parameters
    ----------
    source : path, open file or DataFrame
        `-` is standard input, and `book.xlsx#Costs` one sheet of a workbook.
    titles : callable, optional
        Says whether a cell is a column's title that the caller knows. Without it, the header is
        the row above the first numbers.
    name : str, optional
        What messages call the table.

    Examples
    --------
    >>> with vrkit.Sheet("schedule.csv", titles=lambda title: title == "calls") as sheet:
    ...     k = sheet.header.index("calls")
    ...     calls = [sheet.number(cells[k], row, k) for row, cells in sheet.rows()]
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
        self._reader = reader = TableReader(source, titles, name)
        self.name, self.header, self.width = reader.name, reader.header, reader.width

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._reader.__exit__()

    def rows(
        self, until: Callable[[int, list[str]], bool] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """Yield each row that is not blank, with its number. Short rows get empty cells.

        The table ends before the first row for which `until(row, cells)` is true. A cell that
        began with two or more spaces has their number as its attribute `indent`.
        """
        return self._reader.rows(until)

    def treat_as_text(self, columns: Iterable[int]) -> None:
        """Say which columns hold no numbers, so that a list such as 1,2 sets no decimal mark."""
        self._reader.treat_as_text(columns)

    def summary(self, what: str, used: Collection[int]) -> str:
        """Return a line that says `what` was read, and which columns were left out."""
        left = listed(self._reader.left_out(used))
        return f"Read {self.name}: {what}." + f" Columns left out: {left}." * bool(left)

    def number(self, text: str, row: int, column: int) -> float:
        """Return the number in a cell, or in a part of one; `row` and `column` are for errors."""
        return float(self._reader.number(text, row, column))

    def error(self, row: int, column: int | None, problem: str) -> UsageError:
        """Return the error to raise for a cell, or for a whole row."""
        return self._reader.error(row, column, problem)

    def series(
        self, column: str | int | None = None
    ) -> tuple[str, Iterator[tuple[Sequence[int], NDArray[Any]]]]:
        """Return a few words on how a column is read, and batches of its rows and its numbers.

        `column` is a title or, as users count, a number from 1. Without it the series is the only
        column of numbers or, in a table with no header, every cell in reading order. Integers of up
        to 64 bits stay integers.
        """
        reader, start = self._reader, self._reader.grid.layout.start
        index = columns.only_column(reader) if column is None else reader.index(column)
        words = [] if index is None or self.width == 1 else [reader.label(index)]
        words += [reader.grid.form, "all read row by row" * (index is None and self.width > 1)]
        words += ["decimal commas"] * (reader.marks.get(index or 0) == ",")
        words += [f"numbers from row {start}"] * (start > 1)
        batches = (
            columns.every_cell(reader)
            if index is None
            else columns.batches(reader, [index], [], exact=True)
        )
        return ", ".join(filter(None, words)), ((got.rows, got.numbers[0]) for got in batches)
