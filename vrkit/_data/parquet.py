"""A Parquet file, streamed through pyarrow as a series of pandas frames."""

from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

from vrkit._data.frames import PIECE_ROWS, Frame, FramePiece
from vrkit._errors import UsageError

_PIECE_CELLS = 1 << 22


class Parquet(Frame):
    form = "Parquet"

    def __init__(self, file: IO[bytes], name: str) -> None:
        frames = _frames(file, name)
        if (first := next(frames, None)) is None:
            raise UsageError(f"{name} has a header and no rows below it.")
        super().__init__(first)
        self._frames = chain([first], frames)

    def pieces(self) -> Iterator[FramePiece]:
        row = 1
        for frame in self._frames:
            yield row, frame
            row += len(frame)


def _frames(file: IO[bytes], name: str) -> Iterator[Any]:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise UsageError(
            f'{name} is a Parquet file: pip install "vrkit[parquet]" to read it, or save it as CSV.'
        ) from None
    try:
        table = parquet.ParquetFile(file, pre_buffer=False)
        size = min(PIECE_ROWS, _PIECE_CELLS // max(table.metadata.num_columns, 1) + 1)
        for batch in table.iter_batches(size, use_threads=False):
            if batch.num_rows:  # without pandas's metadata, a saved index stays a column
                yield batch.to_pandas(ignore_metadata=True, use_threads=False)
    except (pyarrow.ArrowException, OSError) as error:
        raise UsageError(f"{name} is a damaged or unsupported Parquet file: {error}") from None
