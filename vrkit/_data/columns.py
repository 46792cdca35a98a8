"""Streaming a table's columns: in bulk where a piece is clean, and cell by cell where it is not."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrkit._data import numerals, plain
from vrkit._data.delimited import TextPiece
from vrkit._data.grid import Labels, Row, Wanted
from vrkit._data.layout import numeric_columns
from vrkit._data.reader import TableReader
from vrkit._errors import UsageError


class ColumnBatch(NamedTuple):
    """Some rows' numbers, with some of their columns as numbers and others as text."""

    rows: Sequence[int]
    numbers: list[NDArray[Any]]
    labels: list[Labels]
    unnumbered: Sequence[int] = ()
    """The places of the rows that have no integer in a column that counts the rows."""


def only_column(reader: TableReader) -> int | None:
    sample = reader.grid.sample
    numeric = numeric_columns(sample)
    counts = [k for k in numeric if _counts_rows([row[k] for row in sample if k < len(row)])]
    numeric = [k for k in numeric if k not in counts] or numeric
    if len(numeric) == 1 and (reader.header or reader.width > 1):
        return numeric[0]
    if reader.header and not numeric:
        raise UsageError(f"{reader.name} has no column of decimal numbers below its header.")
    if reader.header or (counts and len(numeric) > 1):
        choices = ", ".join(reader.label(k).removeprefix("column ") for k in numeric)
        raise UsageError(
            f"{reader.name} has several columns of numbers: choose one of {choices} with --column."
        )
    return None


def batches(
    reader: TableReader,
    numeric: Sequence[int],
    textual: Sequence[int],
    counters: Sequence[int] = (),
    exact: bool = False,
) -> Iterator[ColumnBatch]:
    wanted = Wanted(numeric, textual, counters, exact)
    for piece in reader.pieces():
        if not _unnumbered(reader.foot, counters) and (batch := _in_bulk(reader, piece, wanted)):
            yield batch
        elif rows := list(reader.fitted(reader.grid.rows(piece), complete=True)):
            yield ColumnBatch(
                [row for row, _ in rows],
                _one_by_one(reader, rows, numeric, exact),
                [Labels.of([cells[k] for _, cells in rows]) for k in textual],
                _unnumbered(rows, counters),
            )


def _unnumbered(rows: list[Row], counters: Sequence[int]) -> list[int]:
    return sorted(
        {
            place
            for k in counters
            for place, (_, cells) in enumerate(rows)
            if not "".join(cells[k : k + 1]).removesuffix(".0").isdecimal()
        }
    )


def _in_bulk(reader: TableReader, piece: Any, wanted: Wanted) -> ColumnBatch | None:
    numeric, textual, counters, exact = wanted
    if isinstance(piece, TextPiece) and not exact:
        marks = {reader.marks[k] for k in numeric}
        delimiter = reader.grid.delimiter or ""
        if parsed := plain.parse(piece, delimiter, (reader.width, reader.usual), wanted, marks):
            return ColumnBatch(range(piece.row, piece.row + len(parsed[0][0])), *parsed)
    if reader.usual > reader.width:  # only a look at each row shows that the rest is empty
        return None
    if (got := reader.grid.columns(piece, [*numeric, *textual, *counters], reader.usual)) is None:
        return None
    rows, columns = got
    texts = columns[len(numeric) : len(numeric) + len(textual)]
    for cells in columns[len(numeric) + len(textual) :]:
        if isinstance(cells, list) and not all(cell.rstrip()[-1:].isdecimal() for cell in cells):
            return None
    arrays = []
    for k, cells in zip(numeric, columns, strict=False):
        cells = cells if isinstance(cells, list) else cells.to_numpy()
        if (array := numerals.plain_numbers(cells, reader.marks[k], exact)) is None:
            return None
        arrays.append(array)
    return ColumnBatch(rows, arrays, list(map(Labels.of, texts)))


def _one_by_one(
    reader: TableReader, rows: list[Row], numeric: Sequence[int], exact: bool
) -> list[Any]:
    """One odd column leaves the others quick, and the first bad cell is the one named."""
    arrays = {
        k: numerals.plain_numbers([cells[k] for _, cells in rows], reader.marks[k], exact)
        for k in numeric
    }
    odd = [k for k, array in arrays.items() if array is None]
    table = [[reader.number(cells[k], row, k) for k in odd] for row, cells in rows]
    for k, values in zip(odd, zip(*table, strict=True), strict=True):
        arrays[k] = _exactly(reader, values) if exact else np.array(values, float)
    return [arrays[k] for k in numeric]


def every_cell(reader: TableReader) -> Iterator[ColumnBatch]:
    """Every cell, in reading order. Rows may have any length."""
    reader.grid.allows_long_rows = True
    for piece in reader.pieces():
        if reader.width == 1 and (batch := _in_bulk(reader, piece, Wanted([0], [], [], True))):
            yield batch
            continue
        values, rows = [], []
        for row, cells in reader.grid.rows(piece):
            while len(cells) > 1 and not cells[-1]:
                cells.pop()
            values += [reader.number(cell, row, k) for k, cell in enumerate(cells)]
            rows += [row] * len(cells)
        if rows:
            yield ColumnBatch(rows, [_exactly(reader, values)], [])


def _exactly(reader: TableReader, values: Sequence[int | float]) -> NDArray[Any]:
    if not all(isinstance(value, int) for value in values):
        return np.array(values, float)
    try:
        return np.array(values, np.int64 if min(values) < 0 else np.uint64)
    except OverflowError:
        raise UsageError(f"{reader.name} has integers of more than 64 bits.") from None


def _counts_rows(cells: list[str]) -> bool:
    """Whether a column is just 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 4 and any(cells == [str(k + j) for k in range(len(cells))] for j in (0, 1))
