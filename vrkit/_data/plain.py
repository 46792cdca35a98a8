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

from vrkit._data.delimited import Piece
from vrkit._data.grid import Labels, Wanted
from vrkit._data.numerals import Mark
from vrkit._types import Floats, Ints

_WORTH_IMPORTING = 500_000  # characters; a smaller file is read before pandas would be loaded
_HARD = ("0.30000000000000004", "2.2250738585072011e-308", "0.000012345678901234567", "8.41e21")
_QUOTE, _NO_DELIMITER = ord('"'), "\x1f"
_MASKS = np.array([(1 << 8 * length) - 1 for length in range(9)], np.uint64)


def parse(
    piece: Piece, delimiter: str, widths: tuple[int, int], wanted: Wanted, marks: Collection[Mark]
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
            skipinitialspace=True,
            low_memory=False,
            **_exact_floats(),
        )
    except ValueError:
        return None
    numbers = [frame[k].to_numpy() for k in numeric]
    if len(frame) != piece.ends or not all(np.isfinite(column).all() for column in numbers):
        return None
    return numbers, [labels[k] or Labels.of(frame[k]) for k in textual]


def _cell_ends(piece: Piece, delimiter: str, width: int) -> Ints | None:
    """Return the byte at which each cell ends, by row and column, if every line has `width`."""
    codes = piece.codes
    is_mark = codes == ord(delimiter or _NO_DELIMITER)
    is_mark |= piece.newlines
    if '"' in piece.text:
        is_mark |= codes == _QUOTE
    marks = np.flatnonzero(is_mark)
    if '"' in piece.text:  # a quoted cell with a delimiter in it would upset the count
        quotes = np.flatnonzero(is_quote := codes[marks] == _QUOTE)
        if len(quotes) % 2 or (quotes[1::2] - quotes[::2] != 1).any():
            return None
        marks = marks.compress(~is_quote)
    if len(marks) != piece.ends * width or not piece.newlines[marks[width - 1 :: width]].all():
        return None
    return marks.reshape(-1, width)


def _lengths(ends: Ints, column: int) -> Ints:
    return ends[:, column] - (ends[:, column - 1] if column else np.append(-1, ends[:-1, -1])) - 1


def _is_filled(
    piece: Piece, ends: Ints, delimiter: str, named: int, counters: Sequence[int]
) -> bool:
    """Whether each counter ends in a digit, and no row has a cell past the `named` ones."""
    if delimiter == " " and "\t" in piece.text:
        return False
    # Where spaces part the cells, two in a row count as one, so no cell may seem empty.
    if delimiter == " " and not all(_lengths(ends, k).all() for k in range(ends.shape[1])):
        return False
    for k in counters:
        last = ends[:, k] - 1
        last -= piece.codes[last] == _QUOTE
        if (piece.codes[last] - np.uint8(ord("0")) > 9).any():
            return False
    return not any(_lengths(ends, k).any() for k in range(named, ends.shape[1]))


def _short_labels(piece: Piece, ends: Ints, column: int) -> Labels | None:
    """A label of up to eight bytes is one integer, which is quicker to look up than a string."""
    import pandas as pd

    if (lengths := _lengths(ends, column)).max() > 8:
        return None
    words = np.ndarray(len(piece.codes), "<u8", piece.encoded + bytes(7), strides=(1,))
    codes, distinct = pd.factorize(words[ends[:, column] - lengths] & _MASKS[lengths])
    cells = [cell.decode() for cell in distinct.astype("<u8").view("S8").tolist()]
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
