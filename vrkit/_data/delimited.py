"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, repeat
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from vrkit._data import layout, text
from vrkit._data.grid import SAMPLE_ROWS, Grid, Row, trimmed
from vrkit._data.layout import LONGEST_PREAMBLE, TableLayout, Titles
from vrkit._data.numerals import is_missing, is_number
from vrkit._errors import UsageError

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_COMMA_DECIMAL = re.compile(r"[+-]?\d*(\.\d{3})*,\d+([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*")
_NO_CONTENT = re.compile(r'\s*("?sep=|```|[|+][-|+:= ]*---[-|+:= ]*$|$)', re.IGNORECASE)
_FIRM = re.compile(r"[\t;|,](?!\d)")
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_WRAPPED = re.compile(r'^"((?:[^"\n]|"")*+)"[;,\t]*$', re.MULTILINE)


@dataclass
class TextPiece:
    """A row's number, and the text from there on. It is split into lines only where it must be."""

    row: int
    text: str

    @cached_property
    def lines(self) -> list[str]:
        return self.text.removesuffix("\n").split("\n") if self.text else []

    @cached_property
    def codes(self) -> NDArray[np.uint8]:
        """The text's bytes in UTF-8."""
        return np.frombuffer(self.encoded, np.uint8)

    @cached_property
    def encoded(self) -> bytes:
        return self.text.encode(errors="replace")

    @cached_property
    def ends(self) -> int:
        """How many lines end in it."""
        return int(np.count_nonzero(self.codes == ord("\n")))

    def last(self, count: int) -> Iterator[tuple[int, str]]:
        """Yield the last lines, with their numbers."""
        start = stop = len(self.text) - self.text.endswith("\n")
        for _ in range(count):
            start = self.text.rfind("\n", 0, max(start, 0))
        lines = self.text[start + 1 : stop].split("\n")
        return enumerate(lines, self.row + self.ends + (stop == len(self.text)) - len(lines))


class Delimited(Grid):
    delimiter: str

    def __init__(self, stream: IO[bytes], name: str, titles: Titles | None) -> None:
        self._name = name
        pieces = text.whole_lines(text.decoded(stream, lambda head: _sense(head, titles)), name)
        first = next(pieces, "")
        if len(_BINARY.findall(first, 0, 4000)) > 20:
            raise UsageError(f"{name} is binary, not a table: export it as CSV or xlsx.")
        if is_wrapped := _rows_are_wrapped(first):
            first, pieces = _unwrapped(first), map(_unwrapped, pieces)
        self._pieces = chain([first], pieces)
        head = enumerate(first.split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS], 1)
        lines = {row: line for row, line in head if not _NO_CONTENT.match(line)}
        self._width = 0
        found = (self._by_titles(lines, titles) if titles else None) or self._by_numbers(lines)
        body = {row: line for row, line in lines.items() if row >= found.start}
        self._width = len(found.header)
        self.sample = list(self._split(body).values())
        if not self.sample:
            self._explain_no_rows(first, next(pieces, ""))
        self.layout = self._with_row_names(found, next(iter(body.values()), ""))
        if self.delimiter and layout.usual_width(self.sample) > 1:
            self.form = f"{_DELIMITERS[self.delimiter]} between cells"
            self.form += ", each row within quotes" * is_wrapped

    def _explain_no_rows(self, first: str, second: str) -> None:
        """Only the first rows are searched for data, so a file may have more than was found."""
        if second and not (first.endswith("\n") and "\n" in second[: text.LONGEST_ROW]):
            raise self._too_long(first.count("\n") + 1)
        if second.strip() or "".join(first.split("\n", SAMPLE_ROWS)[SAMPLE_ROWS:]).strip():
            raise UsageError(f"{self._name} has no data in its first {SAMPLE_ROWS:,} rows.")

    def _too_long(self, row: int) -> UsageError:
        return UsageError(
            f"{self._name}, row {row}: a row may have {text.LONGEST_ROW:,} characters."
        )

    def _by_titles(self, lines: dict[int, str], titles: Titles) -> TableLayout | None:
        top = dict(islice(lines.items(), 2 * LONGEST_PREAMBLE))
        # A header may start with #, as a column's title or as numpy.savetxt writes it.
        bare = {row: re.sub(r"^\s*# *(?=[\w\"])", "", line) for row, line in top.items()}
        candidates = []
        for self.delimiter in ("", *_DELIMITERS):
            if any(self.delimiter in line for line in top.values()):
                rows = {row: c for row, line in bare.items() if any(c := self._cells(line))}
                if self.delimiter == " ":  # spaces give way to any other delimiter
                    rows = {k: [] if _FIRM.search(bare[k]) else cells for k, cells in rows.items()}
                if found := layout.by_titles(rows, titles):
                    candidates.append((found[0], self.delimiter, found[1]))
        if not candidates:
            return None
        _, self.delimiter, best = max(candidates, key=lambda candidate: candidate[0])
        if len(best.header) == 1:  # it shows no delimiter, and the rows may yet have names
            body = [line for row, line in lines.items() if row >= best.start]
            self.delimiter = _delimiter([lines[best.start - 1], *body])
        return best

    def _by_numbers(self, lines: dict[int, str]) -> TableLayout:
        self.delimiter = _delimiter([line for line in lines.values() if not self._is_comment(line)])
        return layout.by_numbers(self._split(lines), self._name)

    def _with_row_names(self, found: TableLayout, first: str) -> TableLayout:
        """R writes no title over its row names, which it quotes."""
        is_short = found.header and all(
            len(r) == len(found.header) + 1 and r[-1] for r in self.sample[:20]
        )
        if is_short and (self.delimiter != "," or first.startswith('"')):
            return TableLayout(["", *found.header], found.start)
        return found

    def _split(self, lines: dict[int, str]) -> dict[int, list[str]]:
        return dict(self._rows(iter(lines.items())))

    def pieces(self) -> Iterator[TextPiece]:
        row, skip = 1, self.layout.start - 1
        for piece in self._pieces:
            is_cut = len(piece) - piece.rfind("\n") > text.LONGEST_ROW
            if is_cut and not self.allows_long_rows:
                raise self._too_long(row + piece.count("\n"))
            body = "".join(piece.split("\n", skip)[skip:]) if skip else piece
            yield (latest := TextPiece(row + skip, body))
            row, skip = latest.row + latest.ends, 0

    def rows(self, piece: TextPiece, last: int | None = None) -> Iterator[Row]:
        return self._rows(enumerate(piece.lines, piece.row) if last is None else piece.last(last))

    def _rows(self, lines: Iterator[tuple[int, str]]) -> Iterator[Row]:
        for row, line in lines:
            if not _NO_CONTENT.match(line) and not ("#" in line and self._is_comment(line)):
                cells = self._cells(line)
                # In a lone column, this is how an empty cell differs from a blank row.
                if any(cells) or (line == '""' and not self.delimiter):
                    yield row, cells

    def _is_comment(self, line: str) -> bool:
        """A row may start with # too: with a spreadsheet's error, or with a number such as #12."""
        line = line.strip()
        if not line.startswith("#") or is_missing(re.split(r"[\t;|, ]", line)[0]):
            return False
        is_numbered = self._width > 1 and not line.startswith("# ")
        return not (is_numbered and len(self._cells(line)) >= self._width)

    def _cells(self, line: str) -> list[str]:
        if '"' in line:
            try:
                cells = next(self._quoted([line.strip(" ")]))
            except csv.Error:
                limit = csv.field_size_limit()
                raise UsageError(f"{self._name} has a cell of over {limit:,} characters.") from None
        elif self.delimiter == " ":
            return line.split()
        else:
            cells = line.split(self.delimiter) if self.delimiter else [line]
        if "  " not in line or self.delimiter == " ":
            return [cell.strip() for cell in cells]
        if '"' in line:  # again, with the spaces that were skipped before each cell
            inside = re.sub(r'(?<![^,;\t|])( +)"', r'"\1', line)
            spaced = next(csv.reader([inside], delimiter=self.delimiter or "\0"))
            cells = spaced if [c.strip() for c in spaced] == [c.strip() for c in cells] else cells
        return list(map(trimmed, cells))

    def _quoted(self, lines: list[str]) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.delimiter or "\0", skipinitialspace=True)

    def columns(
        self, piece: TextPiece, wanted: Sequence[int], width: int
    ) -> tuple[Sequence[int], list[Any]] | None:
        row, lines = piece.row, piece.lines
        numbers = range(row, row + len(lines))
        whole = self.delimiter.join(lines)
        if "#" in whole or not lines or max(wanted) >= width:
            return None
        if '"' in whole or self.delimiter == " ":
            try:
                rows = list(self._quoted(lines) if '"' in whole else map(str.split, lines))
            except csv.Error:
                return None
            if len(rows) != len(lines) or set(map(len, rows)) != {width}:
                return None
            return numbers, [[cells[k] for cells in rows] for k in wanted]
        if not self.delimiter:
            return numbers, [lines for _ in wanted]
        if set(map(str.count, lines, repeat(self.delimiter))) != {width - 1}:
            return None
        cells = whole.split(self.delimiter)
        return numbers, [cells[k::width] for k in wanted]


def _rows_are_wrapped(head: str) -> bool:
    """Whether each row is one quoted cell, as when a spreadsheet did not split it on opening."""
    lines = [line for line in head.split("\n", 200)[:200] if line]
    cells = (found[1] for line in lines if (found := _WRAPPED.fullmatch(line)))
    rows = sum(bool(re.search(r"[,;\t]", cell)) and not is_number(cell) for cell in cells)
    return 2 * rows > len(lines)


def _unwrapped(piece: str) -> str:
    return _WRAPPED.sub(lambda cell: cell[1].replace('""', '"'), piece)


def _sense(head: str, titles: Titles | None) -> int:
    """How many of the titles sought a reading of the first bytes has."""
    cells = {cell.strip(' "') for cell in re.split(r"[\t;|,\r\n]", head) if not cell.isascii()}
    return sum(bool(titles(cell)) for cell in cells) if titles else 0


def _delimiter(lines: list[str]) -> str:
    """Return what separates the cells on most lines, or nothing if each line is one cell."""
    body = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in lines[len(lines) // 2 :]]
    for mark in _DELIMITERS:
        if 2 * sum(mark in line for line in body) <= len(body):
            continue
        if mark in ", " and _is_one_column(body, lines[0], mark):
            return ""
        if mark != "," or not _commas_are_decimal(body, lines[0]):
            return mark
    return ""


def _is_one_column(body: list[str], first: str, mark: str) -> bool:
    """Whether each line is one number: a lone title says so, or a group of digits such as 012."""
    if mark not in first and not is_number(first.strip()):
        return sum(map(is_number, body)) >= 0.9 * len(body)
    whole = all(_GROUPED.fullmatch(line) or line.isdigit() for line in body)
    return whole and any(re.search(r"[, ]0\d\d", line) for line in body)


def _commas_are_decimal(body: list[str], first: str) -> bool:
    """`0,25` could be two cells. But integers have no leading zeros, and a header would say."""
    cells = [cell for line in body for cell in line.split() if "," in cell]
    if sum(map(bool, map(_COMMA_DECIMAL.fullmatch, cells))) < 0.9 * len(cells):
        return False
    if any(re.search(r",0\d", cell) for cell in cells):
        return True
    headed = "," in first and not re.search(r"\d,\d", first)
    return not headed and all(cell.lstrip("+-").startswith("0,") for cell in cells)
