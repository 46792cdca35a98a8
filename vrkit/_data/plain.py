"""The plain stretches of a delimited file, read by pandas's C parser.

It is lenient, so it gets only pieces in which every line has the same cells, and its result is used
only if every number is finite. All else goes the slow way, which alone words the errors.
"""

import csv
import io
import sys
from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from vrkit._data.delimited import TextPiece
from vrkit._data.grid import Labels, Wanted
from vrkit._data.numerals import Mark
from vrkit._data.scanning import LONGEST_LABEL, NEWLINE, QUOTE, find_marks, number_labels
from vrkit._types import Floats, Ints

_WORTH_IMPORTING = 500_000  # characters; a smaller file is read before pandas would be loaded
_HARD = ("0.30000000000000004", "2.2250738585072011e-308", "0.000012345678901234567", "8.41e21")
_NO_DELIMITER = "\x1f"


def parse(
    piece: TextPiece,
    delimiter: str,
    widths: tuple[int, int],
    wanted: Wanted,
    marks: Collection[Mark],
) -> tuple[list[Floats], list[Labels]] | None:
    """Return the wanted columns, or None. `widths` are the header's and the rows' cell counts."""
    text, (numeric, textual, counters, _) = piece.text, wanted
    if len(text) < _WORTH_IMPORTING and "pandas" not in sys.modules:
        return None
    if "#" in text or not text.endswith("\n") or set(numeric) & set(textual):
        return None
    decimal = "," if "," in marks else "."
    if ("," in marks or "doubtful" in marks) and ("." in text or len(marks) > 1):
        return None
    if decimal == delimiter or max((*numeric, *textual, *counters)) >= widths[1]:
        return None
    ends = _cell_ends(piece, delimiter, widths[1])
    if ends is None or not _is_filled(piece, ends, delimiter, widths[0], counters):
        return None
    import pandas as pd

    labels = {k: _short_labels(piece, ends, k) for k in textual}
    long = [k for k in textual if labels[k] is None]
    try:
        frame = pd.read_csv(
            io.BytesIO(piece.encoded),
            sep=delimiter or _NO_DELIMITER,
            header=None,
            usecols=[*{*numeric, *long}],
            dtype=dict.fromkeys(numeric, float) | dict.fromkeys(long, "category")
            if long
            else float,
            decimal=decimal,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=_has_padding(piece, ends),  # which slows the parser by a third
            low_memory=False,
            **_exact_floats(),
        )
    except ValueError:
        return None
    numbers = [frame[k].to_numpy() for k in numeric]
    if len(frame) != piece.ends or not all(np.isfinite(column).all() for column in numbers):
        return None
    return numbers, [labels[k] or Labels.of(frame[k]) for k in textual]


def _cell_ends(piece: TextPiece, delimiter: str, width: int) -> Ints | None:
    """Return the byte at which each cell ends, by row and column, if every line has `width`."""
    codes, quoted = piece.codes, np.count_nonzero(piece.codes == QUOTE) if '"' in piece.text else 0
    if piece.ends * width > len(codes):
        return None
    marks = np.empty(piece.ends * width + quoted, np.int64)
    if not find_marks(codes, ord(delimiter or _NO_DELIMITER), marks):
        return None
    if quoted:  # a quoted cell with a delimiter in it would upset the count
        quotes = np.flatnonzero(is_quote := codes[marks] == QUOTE)
        if len(quotes) % 2 or (quotes[1::2] - quotes[::2] != 1).any():
            return None
        marks = marks.compress(~is_quote)
    ends = marks.reshape(-1, width)
    return ends if (codes.take(ends[:, -1]) == NEWLINE).all() else None


def _lengths(ends: Ints, column: int) -> Ints:
    return ends[:, column] - (ends[:, column - 1] if column else np.append(-1, ends[:-1, -1])) - 1


def _is_filled(
    piece: TextPiece, ends: Ints, delimiter: str, named: int, counters: Sequence[int]
) -> bool:
    """Whether each counter ends in a digit, and no row has a cell past the `named` ones."""
    if delimiter == " " and "\t" in piece.text:
        return False
    # Where spaces part the cells, two in a row count as one, so no cell may seem empty.
    if delimiter == " " and not all(_lengths(ends, k).all() for k in range(ends.shape[1])):
        return False
    for k in counters:
        last = ends[:, k] - 1
        if '"' in piece.text:
            last -= piece.codes[last] == QUOTE
        if (piece.codes.take(last) - np.uint8(ord("0")) > 9).any():
            return False
    return not any(_lengths(ends, k).any() for k in range(named, ends.shape[1]))


def _has_padding(piece: TextPiece, ends: Ints) -> bool:
    """Whether any cell starts with a space."""
    if " " not in piece.text:
        return False
    return piece.text[0] == " " or bool((piece.codes[ends.ravel()[:-1] + 1] == ord(" ")).any())


def _short_labels(piece: TextPiece, ends: Ints, column: int) -> Labels | None:
    """A label of up to eight bytes is one integer, which is quicker to look up than a string."""
    if (lengths := _lengths(ends, column)).max() > LONGEST_LABEL:
        return None
    stops, (codes, firsts) = ends[:, column].copy(), np.empty((2, len(ends)), np.int64)
    firsts = firsts[: number_labels(piece.codes, stops, lengths, codes, firsts)]
    spans = zip((stops[firsts] - lengths[firsts]).tolist(), stops[firsts].tolist(), strict=True)
    cells = [piece.encoded[start:stop].decode() for start, stop in spans]
    cells = [
        "".join(next(csv.reader([c], delimiter="\0", skipinitialspace=True))) if '"' in c else c
        for c in cells
    ]
    return Labels([cell.strip() for cell in cells], codes)


@cache
def _exact_floats() -> dict[str, str]:
    """Older releases of pandas round the last digit wrongly, unless they are asked not to."""
    import pandas as pd

    read = pd.read_csv(io.StringIO("\n".join(_HARD)), header=None)[0].tolist()
    return {} if read == list(map(float, _HARD)) else {"float_precision": "round_trip"}
