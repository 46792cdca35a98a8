"""From bytes to lines of text, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np

from vrkit._errors import UsageError

CHUNK = 1 << 20
LONGEST_ROW = 250_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950")
_TIDY = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'", "\ufeff": "", "\u200b": ""}
_OPENED = r'(?<![^,;\t|\n ])"(?:[^"]|"")*+'
_QUOTED = re.compile(_OPENED + r'"(?![^,;\t|\n ])')
_UNCLOSED = re.compile(_OPENED + r"\Z")


def _as_western(error: Any) -> tuple[str, int]:
    """A stray byte is most likely a Western letter. No two bytes become the same character."""
    stray = error.object[error.start : error.end]
    return "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in stray), error.end


codecs.register_error("vrkit-western", _as_western)


def decode_text(stream: IO[bytes]) -> Iterator[str]:
    """Read a file's text in pieces, in whatever encoding it has.

    Parameters
    ----------
    stream : binary file
        UTF-8, UTF-16 or a Windows code page, with any line ends.

    Yields
    ------
    str
        The next piece, with newlines as line ends.

    Examples
    --------
    >>> import io
    >>> "".join(vrkit.decode_text(io.BytesIO("café".encode("utf-16"))))
    'café'
    """
    return decoded(stream, lambda text: 0)


def decoded(stream: IO[bytes], sense: Callable[[str], int]) -> Iterator[str]:
    """`sense` says how much of a reading of the first bytes was expected; it picks a code page."""
    data = stream.read(CHUNK)
    decoder = codecs.getincrementaldecoder(_encoding_of(data, sense))("vrkit-western")
    held = ""
    while data:
        text = held + decoder.decode(data)
        held = text[len(text.rstrip("\r")) :][-2:]  # a newline may follow in the next piece
        yield _tidied(text.removesuffix(held))
        data = stream.read(2 * CHUNK)  # a long file's pieces repay each call of pandas's parser
    yield _tidied(held + decoder.decode(b"", final=True))


def _tidied(text: str) -> str:
    if "\r" in text:
        codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
        if text[-1] != "\r" and not ((codes[:-1] == 13) & (codes[1:] != 10)).any():
            text = text.replace("\r", "")  # Windows's line ends alone, in one quick pass
        else:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return tidy(_without(text, "\x1a"))


def _without(text: str, mark: str) -> str:
    """Looking for a character is many times quicker than replacing none."""
    return text.replace(mark, "") if mark in text else text


def tidy(text: str) -> str:
    """Replace the typographer's marks that look like plain ones, or like nothing."""
    for mark, plain in () if text.isascii() else _TIDY.items():
        text = text.replace(mark, plain)
    return text


def _encoding_of(head: bytes, sense: Callable[[str], int]) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    start = head[: 1 << 14]
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    if "\ufffd" not in as_utf8:
        return "utf-8"
    # Numbers read the same in every code page; only names may not. Broken UTF-8 reads as Western.
    return max(("utf-8", *_CODE_PAGES), key=lambda page: sense(start.decode(page, "vrkit-western")))


def whole_lines(pieces: Iterator[str], name: str) -> Iterator[str]:
    """Cut the text after a line or, if a line is very long, after a cell."""
    held = ""
    for piece in pieces:
        if len(held) >= CHUNK // 4:
            cut = next((at for mark in "\n\t;|, " if (at := held.rfind(mark) + 1)), 0)
            if not cut:
                raise UsageError(f"{name} has a cell of over {len(held) - 1:,} characters.")
            quote = held.find('"', max(cut - 10_000, 0), cut)
            if quote >= 0 and (opened := _UNCLOSED.search(held, quote, cut)):
                cut = held.rfind("\n", 0, opened.start()) + 1 or cut
            yield _unfolded(held[:cut])
            held = held[cut:]
        held += _without(piece, "\0")
    if held:
        yield _unfolded(held)


def _unfolded(text: str) -> str:
    """Put a row with line breaks in a quoted cell on one line, and keep the count of lines."""
    if '"' not in text:
        return text
    codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
    ends = np.flatnonzero(codes[np.flatnonzero((codes == 34) | (codes == 10))] == 10)
    if not ((ends - np.arange(len(ends))) & 1).any():  # even numbers of quotes before each
        return text
    marked = _QUOTED.sub(lambda cell: cell[0].replace("\n", "\r"), text)
    return "\n".join(
        line.replace("\r", " ") + "\n" * line.count("\r") for line in marked.split("\n")
    )
