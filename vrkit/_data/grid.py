"""Grid: the cells of a table of any kind, in pieces of bounded size."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from vrkit._data.layout import TableLayout
from vrkit._data.numerals import Typed
from vrkit._data.text import tidy
from vrkit._types import Ints

SAMPLE_ROWS = 2000

Row = tuple[int, list[str]]
"""A row's number, as an editor counts from 1, and its cells without stray spaces."""


class Wanted(NamedTuple):
    """The columns to read from a table."""

    numeric: Sequence[int]
    textual: Sequence[int]
    counters: Sequence[int]
    """Columns that number the rows. They are only checked for gaps."""
    exact: bool
    """Whether integers must stay integers."""


class Labels(NamedTuple):
    """A column of text, as a table of names and each row's place in it."""

    names: list[str]
    codes: Ints

    @classmethod
    def of(cls, cells: Any) -> "Labels":
        """`cells` is a list of text, or a pandas series."""
        if not isinstance(cells, list):
            if cells.dtype == "category":
                return cls(list(map(as_text, cells.array.categories.tolist())), cells.array.codes)
            if cells.dtype != object:  # in which 1 and True would be one value
                codes, values = cells.factorize()
                return cls(list(map(as_text, values.tolist())), codes)
            cells = [cell if type(cell) is str else as_text(cell) for cell in cells.tolist()]
        places = {name: k for k, name in enumerate(dict.fromkeys(cells))}
        codes = np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))
        return cls([tidy(name).replace("\n", " ").strip() for name in places], codes)

    def texts(self) -> list[str]:
        return list(map(self.names.__getitem__, self.codes.tolist()))


class Indented(str):
    """A cell's text, and how many spaces came before it. Outlines show their levels that way."""

    indent: int


def trimmed(text: str) -> str:
    """Return a cell's text without the spaces around it."""
    if not text.startswith("  "):
        return text.strip()
    cell = Indented(text.strip())
    cell.indent = len(text) - len(text.lstrip(" "))
    return cell


class Grid(ABC):
    layout: TableLayout
    sample: list[list[str]]
    """The first rows of data."""
    delimiter: str | None = None
    """What separates the cells in a text, where they may have slipped; empty for one column."""
    form: str = ""
    """A few words on how the table was saved, for the line that says what was read."""
    allows_long_rows = False
    """Whether a very long row may come in parts, as it may if only the cells' order matters."""

    @abstractmethod
    def pieces(self) -> Iterator[Any]:
        """Yield the data once, in pieces that the methods below understand."""

    @abstractmethod
    def rows(self, piece: Any, last: int | None = None) -> Iterator[Row]:
        """Yield the rows of a piece that are not blank, or those among the `last` few."""

    def columns(
        self, piece: Any, wanted: Sequence[int], width: int
    ) -> tuple[Sequence[int], list[Any]] | None:
        """Return a piece's row numbers and some columns, as lists or series, if that is quick."""
        return None


def as_text(value: Any) -> str:
    """Return a cell of a workbook or a frame as a text file would have it."""
    if type(value) is str:
        return trimmed(tidy(value).replace("\n", " "))
    if type(value) is float:  # the usual cases first, as a test for Real is slow
        return Typed(repr(value).removesuffix(".0"))
    if value is None or isinstance(value, int):
        return "" if value is None else str(value)
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return as_text(float(value))
    return as_text(str.__str__(str(value)))
