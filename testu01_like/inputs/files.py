"""Reading files and pipes front to back, in bounded memory, and guessing their format."""

import gzip
import io
import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain, islice
from typing import IO, Any, cast

import numpy as np

import vrkit
from testu01_like.inputs.digit_text import BASES, find_layout, is_counter, read_digits
from testu01_like.inputs.numbers import InputNumbers, Range, from_batches
from testu01_like.source import Values

RAW = {
    "u8": "u1",
    "u16le": "<u2",
    "u16be": ">u2",
    "u32le": "<u4",
    "u32be": ">u4",
    "u64le": "<u8",
    "u64be": ">u8",
    "f32le": "<f4",
    "f64le": "<f8",
}
FORMATS = ("auto", *RAW, "text", "csv", "xlsx", *BASES, "dieharder", "npy")
_Batch = tuple[Sequence[int], Values]  # values, and the row of each
_CONTAINERS = {
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    **{b"BZh%d1AY" % level: "compressed with bzip2" for level in range(1, 10)},
}


def is_file(thing: Any) -> bool:
    """Whether it is a path, an open file or a file's bytes."""
    return isinstance(thing, os.PathLike | bytes | bytearray) or hasattr(thing, "read")


def open_binary(thing: Any, stack: ExitStack) -> tuple[Any, str]:
    """Return a binary file and its name for messages. What is opened here closes with `stack`."""
    if isinstance(thing, bytes | bytearray):
        return io.BytesIO(thing), "bytes"
    if isinstance(thing, os.PathLike):
        try:
            return stack.enter_context(open(thing, "rb")), os.fsdecode(thing)
        except OSError as error:
            raise vrkit.UsageError(f"cannot open {os.fsdecode(thing)}: {error.strerror}.") from None
    name = getattr(thing, "name", None)
    name = name if isinstance(name, str) and name else "the stream"
    if isinstance(thing, io.StringIO):
        return io.BytesIO(thing.read().encode()), name
    return getattr(thing, "buffer", thing), "standard input" if name == "<stdin>" else name


def read_file(
    file: IO[bytes],
    name: str,
    format: str,
    column: str | int | None,
    warnings: list[str],
    span: Range | None = None,
    *,
    samples: bool = False,
) -> tuple[InputNumbers, str]:
    """Return a file's numbers, and the format in which they are read.

    With `samples`, the file is from a noise source: binary data has one sample to a byte, and the
    bytes may lie so close together that they look like text.
    """
    if format not in FORMATS:
        raise vrkit.unknown("input format", format, FORMATS)
    size = _bytes_left(file)
    stream = vrkit.ByteStream(file, name)
    zipped = stream.head.startswith(b"\x1f\x8b\x08") and stream.head[3:4] < b"\x20"
    if zipped:
        stream, size = (
            vrkit.ByteStream(gzip.GzipFile(fileobj=cast(Any, stream), mode="rb"), name),
            None,
        )
    if not stream.head:
        raise vrkit.UsageError(f"too little data: {name} is empty.")
    guess, layout = _guess(stream.head, name), None
    if (guess == "text" and column is None and format not in ("text", "csv")) or format in BASES:
        layout = find_layout(_text(stream.head), format, span)
        guess = layout.format if layout and guess == "text" else guess
    if samples and (guess in RAW or (guess == "text" and not re.search(rb"\d\W*\n", stream.head))):
        guess = format if format in ("text", "csv") and guess == "text" else "u8"
    if not (samples and format in RAW):
        _check_format(format, guess, name)
    if guess in ("f64le", "f32le") and format in RAW and format != guess:
        warnings.append(f"{name} looks like floats: try --input-format {guess}.")
    chosen = guess if format == "auto" else format
    if column is not None and chosen not in ("text", "csv", "xlsx"):
        raise vrkit.UsageError(f"a column can be chosen only in a table; {name} is {chosen}.")
    if chosen in RAW:
        numbers = _raw(stream, name, np.dtype(RAW[chosen]), size, warnings)
        if format == "auto" and chosen == "u8" and (bits := _sample_bits(stream.head)):
            numbers.width, numbers.form = bits, f"one {bits}-bit sample to a byte"
    elif chosen == "npy":
        numbers = _npy(stream, name, warnings)
    elif layout:
        numbers = read_digits(vrkit.decode_text(cast(Any, stream)), name, layout)
    else:
        numbers = _table(stream, name, column, guess == "dieharder", warnings)
    how = chosen + " in gzip" * zipped + " (guessed)" * (format == "auto")
    numbers.form = ", ".join(filter(None, [how, numbers.form]))
    return numbers, chosen


def _bytes_left(file: IO[bytes]) -> int | None:
    # Other file objects may decompress what their descriptor holds.
    if not isinstance(getattr(file, "raw", file), io.FileIO):
        return None
    status = os.fstat(file.fileno())
    return status.st_size - file.tell() if stat.S_ISREG(status.st_mode) and status.st_size else None


def _text(head: bytes) -> str:
    return "".join(vrkit.decode_text(io.BytesIO(head)))


def _guess(head: bytes, name: str) -> str:
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith(b"PK\x03\x04"):
        return "xlsx"
    for magic, what in _CONTAINERS.items():
        if head.startswith(magic):
            raise vrkit.UsageError(f"{name} is {what}: unpack it, or export the numbers as CSV.")
    text = _text(head)
    plain = len(re.findall(r"[ -~\t\n]", text))
    controls = len(re.findall(r"[\x00-\x08\x0e-\x19]", text))
    if (
        controls <= len(text) // 200
        and plain > 0.6 * len(text)
        and len(set(text)) > 1
        and re.search(r"[\d\s]", text)
    ):
        if re.search(r"^\s*type: *\w\s*$", text, re.M) and re.search(r"^\s*numbit:", text, re.M):
            return "dieharder"
        if re.match(r"0{6,8}(:| ) [0-9a-f]{2}.*  \S.{7,}\n0+10\1 ", text):
            raise vrkit.UsageError(
                f"{name} is a hex dump with a column of text: give the binary file itself, or "
                "the digits alone, as `xxd -p` prints them."
            )
        return "text"
    for format, size in (("f64le", 8), ("f32le", 4)):
        values = np.frombuffer(head, RAW[format], len(head) // size)
        with np.errstate(invalid="ignore"):
            inside = len(values) > 30 and ((values >= 0) & (values <= 1)).all()
        if inside and np.median(values) > 0.01 and values.min() < values.max():
            return format
    return next(
        (format for format in ("u8", "u16le", "u16be") if _is_narrow(head, format)), "u32le"
    )


def _is_narrow(head: bytes, format: str) -> bool:
    """Whether the data are samples of this size that never set their top bit."""
    size = np.dtype(RAW[format]).itemsize
    places = np.frombuffer(head[: len(head) // 4 * 4], RAW[format]).reshape(-1, 4 // size)
    if places.size < 64 or places.max() >> 8 * size - 1:
        return False
    # Small values in wider words leave some places of each word constant.
    return bool((places.min(axis=0) < places.max(axis=0)).all())


def _sample_bits(head: bytes) -> int | None:
    """Return 1, 2 or 4 if the bytes span just so many bits, as in NIST's sample files."""
    return {(0, 1): 1, (0, 3): 2, (0, 15): 4}.get((min(head), max(head)))


def _check_format(format: str, guess: str, name: str) -> None:
    def kind(format: str) -> str:
        files = {"npy": "a .npy file", "xlsx": "a workbook"}
        return "binary" if format in RAW else files.get(format, "text")

    if format == "dieharder" != guess:
        raise vrkit.UsageError(f"{name} lacks dieharder's header of type:, count: and numbit:.")
    # A file of nothing but zeros, in text, looks like a stuck binary source.
    if format != "auto" and kind(format) != kind(guess) and format not in BASES:
        reason = f" as {format} needs" * (format != kind(format))
        raise vrkit.UsageError(
            f"{name} is {kind(guess)}, not {kind(format)}{reason}. "
            f"Use --input-format {guess}, or leave that out."
        )


def _raw(
    stream: vrkit.ByteStream, name: str, dtype: np.dtype[Any], size: int | None, warnings: list[str]
) -> InputNumbers:
    each = dtype.itemsize

    def read(n: int) -> Values:
        data = stream.read(n * each)
        if len(data) % each:
            warnings.append(f"{name} ends part of the way through a value, which is left out.")
        return np.frombuffer(data, dtype, len(data) // each).astype(dtype.newbyteorder("="))

    width = 8 * each if dtype.kind == "u" else None
    count = None if size is None else size // each
    return InputNumbers(read, name, finite=True, size=count, width=width, value_bytes=each)


def _npy(stream: vrkit.ByteStream, name: str, warnings: list[str]) -> InputNumbers:
    npy: Any = np.lib.format
    try:
        header = npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else None
        shape, by_column, dtype = (header or npy.read_array_header_2_0)(stream)
    except (ValueError, SyntaxError) as error:
        raise vrkit.UsageError(f"cannot read the .npy header of {name}: {error}") from None
    if dtype.kind not in "buif":
        raise vrkit.UsageError(f"{name} holds {dtype}, not integers or floats.")
    left = int(np.prod(shape))
    numbers = _raw(stream, name, dtype, left * dtype.itemsize, warnings)
    raw = numbers.read

    def read(n: int) -> Values:
        nonlocal left
        values = raw(min(n, left))
        if len(values) < min(n, left):
            raise vrkit.UsageError(f"{name} is cut short: its header promises shape {shape}.")
        left -= len(values)
        return values

    numbers.read, numbers.width = read, None
    numbers.form = f"{dtype.name}{' column by column' * (by_column and len(shape) > 1)}"
    return numbers


def _table(
    stream: vrkit.ByteStream,
    name: str,
    column: str | int | None,
    dieharder: bool,
    warnings: list[str],
) -> InputNumbers:
    width, promised = None, 0
    if dieharder:
        fields = dict(re.findall(r"(type|numbit|count): *(\w+)", _text(stream.head)))
        numbit = fields.get("numbit", "")
        if fields["type"] not in "duif" or not (numbit.isdecimal() and 1 <= int(numbit) <= 64):
            raise vrkit.UsageError(f"{name}: only type: d with a numbit: up to 64 can be read.")
        width = None if fields["type"] == "f" else int(numbit)
        promised = int(fields["count"][:30]) if fields.get("count", "").isdecimal() else 0
    wanted = (
        [column.strip().casefold()] if isinstance(column, str) and not column.isdecimal() else []
    )
    sheet = vrkit.Sheet(stream, titles=lambda title: title.casefold() in wanted, name=name)
    form, series = sheet.series(column)
    first = list(islice(series, 1))
    series = chain(first, series)
    if first and _starts_with_counter(*first[0]):
        form, series = f"{form}, without the counter that starts each line", _uncounted(series)
    if first and not dieharder and _is_binary(first[0][1]):
        form, series = ", ".join(filter(None, [form, "as binary numbers"])), _binary(series, name)
    numbers = InputNumbers(from_batches(iter(())), name, finite=True, width=width)
    numbers.form = "" if dieharder else form

    def batches() -> Iterator[Values]:
        done = 0
        with sheet:
            for rows, values in series:
                numbers.place = lambda k, rows=rows, done=done: f"row {rows[k - done]}"  # type: ignore[misc]
                yield values
                done += len(values)
        if done < promised:
            warnings.append(f"{name} is cut short: it has {done:,} of its {promised:,} values.")

    numbers.read = from_batches(batches())
    return numbers


def _starts_with_counter(rows: Sequence[int], values: Values) -> bool:
    """Whether the rows have several values each, of which the first is a counter."""
    starts = np.diff(rows, prepend=0) > 0
    return 2 * starts.sum() <= len(rows) + 1 and is_counter(values[starts].tolist())


def _uncounted(series: Iterator[_Batch]) -> Iterator[_Batch]:
    """Drop the first value of each row. A long row may come in several batches."""
    last = 0
    for rows, values in series:
        later = np.diff(rows, prepend=last) == 0
        last = rows[-1]
        yield np.array(rows)[later].tolist(), values[later]


def _is_binary(values: Values) -> bool:
    """Whether a table's integers, though read as decimal, have no digits but 0 and 1."""
    varied = values.dtype.kind in "iu" and len(np.unique(values)) > 4
    return varied and set("".join(map(str, values[:4096].tolist()))) == {"0", "1"}


def _binary(series: Iterator[_Batch], name: str) -> Iterator[_Batch]:
    for rows, values in series:
        words = list(map(str, values.tolist()))
        for row, word in zip(rows, words, strict=True):
            if word.strip("01"):
                raise vrkit.UsageError(f"{name}, row {row}: {word} is not a binary number.")
        yield rows, np.array([int(word, 2) for word in words], np.uint64)
