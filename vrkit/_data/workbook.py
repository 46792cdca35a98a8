"""One sheet of an xlsx workbook. A formula gives the value that was saved with it."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import chain, islice
from typing import IO, Any

from vrkit._data import layout
from vrkit._data.grid import SAMPLE_ROWS, Grid, Row, as_text
from vrkit._data.layout import TableLayout, Titles, folded
from vrkit._errors import UsageError, unknown

_MOST_UNPACKED = 2 << 30
_MOST_HELD = 256 << 20  # all but the sheets' cells is read into memory
_MOST_ROWS = 1 << 20
# openpyxl warns of styles and extensions that are not needed here.
_QUIET = "ignore", None, Warning, re.compile(r"openpyxl\b"), 0
_OTHER_ARCHIVES = {  # by a part that each has
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "Index/Document.iwa": "an Apple Numbers document",
    "word/document.xml": "a Word document",
}


class Workbook(Grid):
    """The sheet that is named, or else the only one that has such a table."""

    def __init__(
        self, file: IO[bytes], name: str, titles: Titles | None, tab: str | None, stack: ExitStack
    ) -> None:
        self._name = name
        with self._explained():
            book = stack.enter_context(closing(_opened(file, name)))
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        if tab is not None:
            sheets = [sheet for sheet in book.worksheets if folded(sheet.title) == folded(tab)]
            if not sheets:
                raise unknown("sheet", tab, book.sheetnames, f"in {name}")
        found = {}
        for sheet in sheets:
            rest = stack.enter_context(closing(self._read(sheet)))  # type: ignore[type-var]
            head = list(islice(rest, SAMPLE_ROWS))
            with suppress(UsageError) if len(sheets) > 1 else ExitStack():
                found[sheet.title] = *self._layout(head, titles), head, rest
        if not sheets:
            raise UsageError(f"{name} has no visible sheet of cells.")
        if not found:
            raise UsageError(f"found no numbers in any sheet of {name}.")
        best = max(rank for rank, *_ in found.values())
        title, *others = (title for title, (rank, *_) in found.items() if rank == best)
        if others:
            raise UsageError(
                f"sheets {title!r} and {others[0]!r} of {name} both have such a table: "
                f"choose one, as in '{name}#{title}'."
            )
        _, self.layout, head, rest = found[title]
        body = [(row, cells) for row, cells in head if row >= self.layout.start]
        self.sample = list(_padded(body).values())
        self._rows = chain(body, rest)
        self.form = f"sheet {title!r}" * (len(book.worksheets) > 1)

    def _layout(
        self, head: list[Row], titles: Titles | None
    ) -> tuple[tuple[int, ...], TableLayout]:
        if titles and (found := layout.by_titles(_padded(head), titles)):
            return found[0][:3], found[1]
        return (), layout.by_numbers(_padded(head), self._name)

    def _read(self, sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some programs state them wrongly
        numbered = enumerate(sheet.iter_rows(values_only=True), 1)
        while True:
            with self._explained():
                some = list(islice(numbered, 256))
            if not some:
                return
            if some[-1][0] > _MOST_ROWS:
                raise UsageError(f"{self._name} has more than the {_MOST_ROWS:,} rows of a sheet.")
            for row, values in some:
                cells = list(map(as_text, values))
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield row, cells

    @contextmanager
    def _explained(self) -> Iterator[None]:
        # `catch_warnings` would restore the whole list of filters, which threads cannot share.
        filters: Any = warnings.filters
        filters.insert(0, _QUIET)
        try:
            yield
        except UsageError:
            raise
        except Exception as error:  # a damaged archive fails in any of several libraries
            raise UsageError(
                f"{self._name} is a damaged zip archive or workbook: {error}"
            ) from None
        finally:
            with suppress(ValueError):  # the program has reset its filters meanwhile
                filters.remove(_QUIET)

    def pieces(self) -> Iterator[list[Row]]:
        while piece := list(islice(self._rows, SAMPLE_ROWS)):
            yield piece

    def rows(self, piece: list[Row], last: int | None = None) -> Iterator[Row]:
        return iter(piece if last is None else piece[-last:])


def _opened(file: IO[bytes], name: str) -> Any:
    import openpyxl

    archive = zipfile.ZipFile(file)
    sizes = {part.filename: part.file_size for part in archive.infolist()}
    if not (index := next((part for part in sizes if part.endswith("workbook.xml")), None)):
        kinds = (what for part, what in _OTHER_ARCHIVES.items() if part in sizes)
        what = next(kinds, "a zip archive but no xlsx workbook")
        raise UsageError(f"{name} is {what}: save it as xlsx or CSV.")
    with archive.open(index) as part:
        if b"purl.oclc.org/ooxml/spreadsheetml" in part.read(4096):
            raise UsageError(
                f"{name} is a Strict Open XML workbook: save it as 'Excel Workbook (xlsx)' or CSV."
            )
    held = sum(n for part, n in sizes.items() if part.endswith(".xml") and "sheets/" not in part)
    if sum(sizes.values()) > _MOST_UNPACKED or held > _MOST_HELD:
        raise UsageError(
            f"{name} unpacks to more than {_MOST_UNPACKED >> 30} GB, or has more than "
            f"{_MOST_HELD >> 20} MB of text and styles: save it as CSV."
        )
    return openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)


def _padded(rows: list[Row]) -> dict[int, list[str]]:
    width = max((len(cells) for _, cells in rows), default=0)
    return {row: cells + [""] * (width - len(cells)) for row, cells in rows}
