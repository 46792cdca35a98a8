"""Opening a table. Its kind is told by its first bytes, never by its name."""

import codecs
import gzip
import io
import os
import re
import shutil
import sys
import tempfile
from contextlib import ExitStack
from typing import IO, Any, cast

from vrkit._data.delimited import Delimited
from vrkit._data.frames import Frame
from vrkit._data.grid import Grid
from vrkit._data.layout import Titles
from vrkit._data.parquet import Parquet
from vrkit._data.stream import ByteStream
from vrkit._data.workbook import Workbook
from vrkit._errors import UsageError

_SAVE = "save it as CSV or xlsx"
_FROM_R = "a file of R's", "write it with write.csv"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": ("an old or password-protected Office document", _SAVE),
    b"\xfd7zXZ": ("compressed with xz", "unpack it"),
    b"\x28\xb5\x2f\xfd": ("compressed with zstd", "unpack it"),
    **{b"BZh%d1AY" % level: ("compressed with bzip2", "unpack it") for level in range(1, 10)},
    b"\x89HDF": ("an HDF5 file", _SAVE),
    b"ARROW1": ("an Arrow or Feather file", "save it as Parquet or CSV"),
    b"SQLite format 3": ("an SQLite database", "export the table as CSV"),
    b"\x93NUMPY": ("a .npy file", "write it with numpy.savetxt"),
    **{b"\x80%c\x95" % protocol: ("a Python pickle", _SAVE) for protocol in (4, 5)},
    **{b"MATLAB %d." % v: ("a MAT-file", "write it with writematrix") for v in (5, 7)},
    **dict.fromkeys((b"RDX2\n", b"RDX3\n", b"X\n\0\0\0"), _FROM_R),
    b"%%MatrixMarket": ("a Matrix Market file", "save the full matrix as CSV"),
    b"%PDF": ("a PDF document", _SAVE),
    b"<?xml": ("an XML document", _SAVE),
    **dict.fromkeys((b"<!DOCTYPE html", b"<!doctype html", b"<html"), ("a web page", _SAVE)),
    b"version https://git-lfs": ("a Git LFS pointer", "get the file itself with git lfs pull"),
}


def name_of(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    if hasattr(source, "iloc"):
        return "the frame"
    name = getattr(source, "name", None)
    return "standard input" if name == "<stdin>" else name if isinstance(name, str) else "the data"


def open_grid(source: Any, name: str, titles: Titles | None, stack: ExitStack) -> Grid:
    """Whatever is opened here is closed with `stack`."""
    if hasattr(source, "iloc"):
        return Frame(source.to_frame() if source.ndim == 1 else source)
    tab = None
    if isinstance(source, str | os.PathLike):
        source, tab = _file(os.fsdecode(source), stack)
    elif not hasattr(source, "read"):
        kind = type(source).__name__
        raise UsageError(f"a table is a path, an open file or a pandas frame, not {kind}.")
    stream: Any = ByteStream(source, name)
    if stream.head.startswith(b"\x1f\x8b\x08"):
        source = None
        stream = ByteStream(gzip.GzipFile(fileobj=stream, mode="rb"), name)
    for magic, (what, remedy) in _FOREIGN.items():
        if stream.head.removeprefix(codecs.BOM_UTF8).startswith(magic):
            raise UsageError(f"{name} is {what}: {remedy}.")
    is_parquet = stream.head.startswith(b"PAR1\x15")
    if not (is_parquet or stream.head.startswith(b"PK\x03\x04")):
        return Delimited(stream, name, titles)
    if not (isinstance(source, io.IOBase) and source.seekable()):  # both have their index last
        source = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(stream, source)
    if is_parquet:
        return Parquet(cast(Any, source), name)
    return Workbook(cast(Any, source), name, titles, tab, stack)


def _file(path: str, stack: ExitStack) -> tuple[IO[bytes], str | None]:
    """Return the open file, and the sheet if the path is like `plan.xlsx#Sheet2`."""
    if path == "-":
        if sys.stdin.isatty():
            raise UsageError("- reads a pipe, and standard input is a terminal.")
        return sys.stdin.buffer, None
    tab = None
    if not os.path.exists(path) and (found := re.fullmatch(r"(?i)(.+\.xls[xm])#(.+)", path)):
        path, tab = found.groups()
    try:
        return stack.enter_context(open(os.path.expanduser(path), "rb")), tab
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot read {path}: {getattr(error, 'strerror', error)}.") from None
