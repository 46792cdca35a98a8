"""A pandas frame. Its rows are counted from 1, whatever its index."""

from collections.abc import Iterator, Sequence
from typing import Any

from vrkit._data.grid import SAMPLE_ROWS, Grid, Row, as_text
from vrkit._data.layout import TableLayout

PIECE_ROWS = 1 << 16

FramePiece = tuple[int, Any]
"""A row's number, and a frame of the rows from there on."""


class Frame(Grid):
    def __init__(self, frame: Any) -> None:
        self._frame = frame
        self.layout = TableLayout([as_text(title) for title in frame.columns], 1)
        self.sample = [cells for _, cells in self.rows((1, frame.iloc[:SAMPLE_ROWS]))]

    def pieces(self) -> Iterator[FramePiece]:
        for start in range(0, len(self._frame), PIECE_ROWS):
            yield start + 1, self._frame.iloc[start : start + PIECE_ROWS]

    def rows(self, piece: FramePiece, last: int | None = None) -> Iterator[Row]:
        row, part = piece
        skip = 0 if last is None else max(len(part) - last, 0)
        part = part.iloc[skip:]
        values = part.astype(object).where(part.notna(), None).to_numpy().tolist()
        return enumerate((list(map(as_text, cells)) for cells in values), row + skip)

    def columns(
        self, piece: FramePiece, wanted: Sequence[int], width: int
    ) -> tuple[Sequence[int], list[Any]] | None:
        row, part = piece
        columns = [part.iloc[:, k] for k in wanted]
        if any(column.hasnans for column in columns):
            return None
        return range(row, row + len(part)), columns
