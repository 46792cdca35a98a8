"""Streaming a sheet's columns: in bulk where a piece is clean, and cell by cell where it is not."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from vrkit._data import numerals
from vrkit._data.grid import Row, as_text
from vrkit._data.layout import numeric_columns
from vrkit._errors import UsageError

if TYPE_CHECKING:
    from vrkit._data.sheet import Sheet

Batch = tuple[Sequence[int], list[NDArray[Any]], list[list[str]]]


def only_column(sheet: "Sheet") -> int | None:
    sample = sheet._grid.sample
    numeric = numeric_columns(sample)
    counts = [k for k in numeric if _counts_rows([row[k] for row in sample if k < len(row)])]
    numeric = [k for k in numeric if k not in counts] or numeric
    if len(numeric) == 1 and (sheet.header or sheet.width > 1):
        return numeric[0]
    if sheet.header and not numeric:
        raise UsageError(f"{sheet.name} has no column of decimal numbers below its header.")
    if sheet.header or (counts and len(numeric) > 1):
        choices = ", ".join(sheet._label(k).removeprefix("column ") for k in numeric)
        raise UsageError(
            f"{sheet.name} has several columns of numbers: choose one of {choices} with --column."
        )
    return None


def batches(
    sheet: "Sheet", numeric: Sequence[int], textual: Sequence[int], exact: bool = False
) -> Iterator[Batch]:
    """Yield row numbers, with some columns as numbers and others as text."""
    for piece in sheet._pieces():
        if batch := _in_bulk(sheet, piece, numeric, textual, exact):
            yield batch
        elif rows := list(sheet._rows(piece, complete=True)):
            yield (
                [row for row, _ in rows],
                _one_by_one(sheet, rows, numeric, exact),
                [[cells[k] for _, cells in rows] for k in textual],
            )


def _in_bulk(
    sheet: "Sheet", piece: Any, numeric: Sequence[int], textual: Sequence[int], exact: bool
) -> Batch | None:
    if sheet._usual > sheet.width:  # only a look at each row shows that the rest is empty
        return None
    if (got := sheet._grid.columns(piece, [*numeric, *textual], sheet._usual)) is None:
        return None
    rows, columns = got
    arrays = []
    for k, cells in zip(numeric, columns, strict=False):
        if (array := numerals.plain_numbers(cells, sheet._marks[k], exact)) is None:
            return None
        arrays.append(array)
    texts = [
        list(map(str.strip, cells) if isinstance(cells, list) else map(as_text, cells.tolist()))
        for cells in columns[len(numeric) :]
    ]
    return rows, arrays, texts


def _one_by_one(sheet: "Sheet", rows: list[Row], numeric: Sequence[int], exact: bool) -> list[Any]:
    """One odd column leaves the others quick, and the first bad cell is the one named."""
    arrays = {
        k: numerals.plain_numbers([cells[k] for _, cells in rows], sheet._marks[k], exact)
        for k in numeric
    }
    odd = [k for k, array in arrays.items() if array is None]
    table = [[sheet._number(cells[k], row, k) for k in odd] for row, cells in rows]
    for k, values in zip(odd, zip(*table, strict=True), strict=True):
        arrays[k] = _exactly(sheet, values) if exact else np.array(values, float)
    return [arrays[k] for k in numeric]


def every_cell(sheet: "Sheet") -> Iterator[Batch]:
    """Every cell, in reading order. Rows may have any length."""
    sheet._grid.allows_long_rows = True
    for piece in sheet._pieces():
        if sheet.width == 1 and (batch := _in_bulk(sheet, piece, [0], [], exact=True)):
            yield batch
            continue
        values, rows = [], []
        for row, cells in sheet._grid.rows(piece):
            while len(cells) > 1 and not cells[-1]:
                cells.pop()
            values += [sheet._number(cell, row, k) for k, cell in enumerate(cells)]
            rows += [row] * len(cells)
        if rows:
            yield rows, [_exactly(sheet, values)], []


def _exactly(sheet: "Sheet", values: Sequence[int | float]) -> NDArray[Any]:
    if not all(isinstance(value, int) for value in values):
        return np.array(values, float)
    try:
        return np.array(values, np.int64 if min(values) < 0 else np.uint64)
    except OverflowError:
        raise UsageError(f"{sheet.name} has integers of more than 64 bits.") from None


def _counts_rows(cells: list[str]) -> bool:
    """Whether a column is just 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 4 and any(cells == [str(k + j) for k in range(len(cells))] for j in (0, 1))
