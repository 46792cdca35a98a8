"""Grid: the cells of a table of any kind, in pieces of bounded size."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from numbers import Integral, Real
from typing import Any

from vrkit._data.layout import Layout
from vrkit._data.numerals import Typed
from vrkit._data.text import tidy

SAMPLE_ROWS = 2000

Row = tuple[int, list[str]]
"""A row's number, as an editor counts from 1, and its cells without stray spaces."""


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
    layout: Layout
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
        """Return a piece's row numbers and some of its columns, if there is a quick way."""
        return None


def as_text(value: Any) -> str:
    """Return a cell of a workbook or a frame as a text file would have it."""
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value)
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return Typed(repr(float(value)).removesuffix(".0"))
    return trimmed(tidy(str(value)).replace("\n", " "))
