"""Finding the header and the first row of data, below any titles and notes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from vrkit._data.numerals import is_missing, is_number
from vrkit._errors import UsageError

LONGEST_PREAMBLE = 50
_AMOUNT = re.compile(r"[(\[]?[+-]?[.,]?\d")  # 5 days, (2, 4, 9) and the like

Rows = Mapping[int, list[str]]
"""The cells of the first rows that have any, by the row's number."""
Titles = Callable[[str], object]
"""Says whether a cell is a title that the caller is looking for."""


@dataclass(frozen=True)
class TableLayout:
    header: list[str]
    start: int
    """The first row that may hold data."""
    numbered: bool = False
    """Whether the row above is 0, 1, ..., which pandas writes in place of titles."""


def folded(text: str) -> str:
    """Return what all spellings of a text share, whatever their case, spacing or accents' form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    return next((width for width, _ in Counter(map(len, rows)).most_common(1)), 0)


def numeric_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    """Return the columns in which at least half of some rows have numbers."""
    some = rows[:: len(rows) // 40 + 1]
    return [
        k
        for k in range(min(usual_width(rows), 1000))
        if 2 * sum(k < len(row) and is_number(row[k]) for row in some) >= len(some)
    ]


def by_titles(rows: Rows, titles: Titles) -> tuple[tuple[int, ...], TableLayout] | None:
    """Return the row that is most like a header with these titles, and how like one it is."""
    table, candidates = list(islice(rows.items(), LONGEST_PREAMBLE + 41)), []
    for k, (row, cells) in enumerate(table[:LONGEST_PREAMBLE]):
        if known := {cell for cell in cells if cell and titles(cell)}:
            below = [cells for _, cells in _same_table(table[k : k + 41], titles)]
            words = not any(is_number(c) or (_AMOUNT.match(c) and c not in known) for c in cells)
            rank = _fit(len(cells), below), words, len(known), _filled(cells), -row
            # A name in the data, such as A, may be a known title too, under titles that are not.
            heads = any(
                cell in known and (is_number(under) or _AMOUNT.match(under))
                for lower in below[:5]
                for cell, under in zip(cells, lower, strict=False)
            )
            if not words and not heads:
                if not (above := _words_above(table[:k], cells)):
                    continue
                row, cells = above
            candidates.append((rank, TableLayout(cells, row + 1)))
    return max(candidates, key=lambda candidate: candidate[0], default=None)


def _same_table(rows: list[tuple[int, list[str]]], titles: Titles) -> list[tuple[int, list[str]]]:
    """Return the rows after the first, as far as a blank row with another header below it."""
    for k in range(2, len(rows)):
        row, cells = rows[k]
        is_header = cells[:1] == rows[0][1][:1] and any(map(titles, cells[:1]))
        if row > rows[k - 1][0] + 1 and is_header:
            return rows[1:k]
    return rows[1:]


def _words_above(
    rows: list[tuple[int, list[str]]], data: list[str]
) -> tuple[int, list[str]] | None:
    """Return the nearest row that could be the header of a row of data."""
    for row, cells in reversed(rows):
        is_wide = len(cells) == len(data) and _filled(cells) >= _filled(data)
        if is_wide and not any(map(_AMOUNT.match, cells)):
            return row, cells
    return None


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _fit(width: int, below: Sequence[Sequence[str]]) -> int:
    """How well rows suit a header. Any suit a lone title; those typed by hand may stop short."""
    if width == 1:
        return 1
    return 2 * (2 * sum(width / 2 < len(row) <= width + 1 for row in below) >= len(below))


def by_numbers(rows: Rows, name: str) -> TableLayout:
    """Return the row on which numbers start, and the header above it if there is one."""
    table = list(rows.values())
    later = table[len(table) // 2 :]
    width, numeric = usual_width(later), numeric_columns(later)
    above: dict[int, list[str]] = {}
    for place, (row, cells) in enumerate(islice(rows.items(), LONGEST_PREAMBLE)):
        if not above and _numbers_columns(cells, table[place + 1 : place + 41]):
            return TableLayout([], row + 1, numbered=True)
        found = [k < len(cells) and _meant_as_number(cells[k]) for k in numeric]
        # pandas heads unnamed columns with 0, 1, ..., after an empty cell for the index.
        numbered = len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]
        # In a lone column, text with a long number in it is a spoilt value if a heading came first.
        spoilt = (
            width == 1 and row - 1 in rows and re.search(r"\d{5}", cells[0]) and ":" not in cells[0]
        )
        # A spreadsheet pads a note such as "Runs, 500" to the table's width.
        note = not (all(found) or _meant_as_number(cells[0])) and 2 * _filled(cells) <= width
        starts = any(found) and (all(found) or above or len(cells) == width)
        if spoilt or (starts and not numbered and not note):
            fitting = [k for k in above if width - 1 <= len(above[k]) <= width or width == 1]
            # What lies between the header and the first numbers is data too, and may be reported.
            top = max(reversed(fitting), key=lambda k: _filled(above[k]), default=None)
            return TableLayout([], row) if top is None else TableLayout(above[top], top + 1)
        above[row] = cells
    start = f"; it starts {' '.join(table[0])[:40]!r}" if table else ": it is empty"
    raise UsageError(f"found no numbers in {name}{start}.")


def counts_from_zero(cells: Sequence[str]) -> bool:
    return list(cells) == [str(k) for k in range(len(cells))]


def _numbers_columns(cells: list[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a first row 0, 1, ... is pandas's header: it writes no float as an integer."""
    if not counts_from_zero(cells) or len(below) < 2 or usual_width(below) != len(cells):
        return False
    for column in zip(*(row for row in below if len(row) == len(cells)), strict=True):
        if not any(cell.lstrip("-").isdecimal() for cell in column):
            # A lone 0 may be a first value, unless other whole numbers are written as 3.0.
            return len(cells) > 1 or any(cell.endswith(".0") for cell in column)
    return False


def _meant_as_number(cell: str) -> bool:
    """A mistyped first value must be reported, not passed over as a heading."""
    return is_number(cell) or is_missing(cell) or bool(re.match(r"[+-]?\d*[.,]\d", cell))
