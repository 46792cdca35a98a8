"""Writing a generator's output for other programs to read."""

from typing import BinaryIO

import vrkit
from vrkit_generators.adapters.formats import BINARY, FORMATS
from vrkit_generators.physical.extractors import ExhaustedError
from vrkit_generators.seeds import natural
from vrkit_generators.streams import CHUNK


def _encoded(generator: vrkit.Generator, n: int, format: str) -> bytes:
    if format in BINARY:
        words = generator.words(n) if format.startswith("u32") else generator.words64(n)
        return words.astype(BINARY[format], copy=False).tobytes()
    values = generator.random(n) if format == "text" else generator.words(n)
    return "".join([f"{value!r}\n" for value in values.tolist()]).encode()


def emit(
    generator: vrkit.Generator, file: BinaryIO, n: int | None = None, format: str = "u32le"
) -> None:
    """Write a generator's output to a file, as another test suite would read it.

    Parameters
    ----------
    generator : Generator
        The source.
    file : binary file
        Open for writing.
    n : int, optional
        How many values; by default, until the source ends.
    format : str
        Raw words (`u32le`, `u32be`, `u64le`, `u64be`), `text` with one number a line, or
        `dieharder`, that program's ASCII file of 32-bit words.

    Examples
    --------
    >>> with open("words.bin", "wb") as file:
    ...     vrkit_generators.emit(vrkit.generator("mrg32k3a"), file, 1000)
    """
    if format not in FORMATS:
        raise vrkit.unknown("format", format, FORMATS)
    left = None if n is None else natural(n, "the count of values")
    if format in BINARY and file.isatty():
        raise vrkit.UsageError(
            "will not write binary data to a terminal: pipe or redirect it, or use --format text."
        )
    if format == "dieharder":
        if left is None:
            raise vrkit.UsageError("dieharder's header states the count of values: give -n.")
        file.write(f"# written by vrkit\ntype: d\ncount: {left}\nnumbit: 32\n".encode())
    while left is None or left > 0:
        count = CHUNK if left is None else min(left, CHUNK)
        try:
            file.write(_encoded(generator, count, format))
        except ExhaustedError as error:
            file.write(_encoded(generator, error.words // (1 if _one_word(format) else 2), format))
            if left is not None:
                raise
            break
        left = None if left is None else left - count
    file.flush()


def _one_word(format: str) -> bool:
    return format.startswith("u32") or format == "dieharder"
