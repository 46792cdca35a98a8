"""From a cell's text to its number, under either decimal mark. Text is parsed, never evaluated."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Mark = Literal[".", ",", "unseen", "doubtful"]
"""The decimal mark of a column. It decides only what 1.234 and 1,234 mean."""

_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*|\d+|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d{{1,9}}|[dD][+-]\d{{2,3}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_HEX = re.compile(r"[+-]?0[xX][0-9a-fA-F]{1,100}")
_DRESSED = re.compile(r"([+-]?)[$€£¥]? ?(.+?) ?([%$€£¥]?)")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TRUTHS = {
    spell(str(truth)): int(truth)
    for truth in (True, False)
    for spell in (str, str.lower, str.upper)
}
_PLAIN_BYTES = b"0123456789.eE+- \n"
_UNIT = re.compile(r"(?<=\d) ?[^\W\d_]+\.?\??$")
_FRACTIONAL = re.compile(r"^[+-]?0[.,]|[.,]0|\d[eE]|[.,].*[.,]\d|[%$€£¥]")  # no list, and no code
_ONES, _LONG = str.maketrans("23456789", "1" * 8), re.compile(r"(?<=\d)\d{4,99}")
_MISSING = re.compile(r"n/?a|null|none|[-?]+|[+-]?(nan|inf)|#(n/a|[a-z/0]+[!?])", re.IGNORECASE)


class Typed(str):
    """The text of a cell that holds a true number, as in a workbook: it has no other reading."""


def _readings(text: str) -> dict[str, int | float]:
    """Return what the text means under each decimal mark that it can have."""
    found: dict[str, int | float] = {}
    for mark, form in _FORMS.items():
        if len(text) < 400 and (match := form.fullmatch(text)):
            plain = text.replace(match[1], "") if match[1] else text
            plain = plain.replace(mark, ".").lower().replace("d", "e")
            found[mark] = float(plain) if "." in plain or "e" in plain else int(plain)
    return found


def _undressed(cell: str) -> tuple[str, bool]:
    """Return a cell without a currency or a percent sign, and whether it had the latter."""
    dressed = _DRESSED.fullmatch(cell if cell.isascii() else cell.translate(_FULL_WIDTH))
    return (dressed[1] + dressed[2], dressed[3] == "%") if dressed else (cell, False)


def number(cell: str, mark: Mark) -> int | float:
    """Return an int if the cell is written as one. A ValueError says what is wrong with it."""
    if cell in _TRUTHS:
        return _TRUTHS[cell]
    text, percent = _undressed(cell)
    readings = {".": int(text, 16)} if _HEX.fullmatch(text) else _readings(text)
    if len(set(readings.values())) > 1:
        if isinstance(cell, Typed) or (mark == "unseen" and "." in text):
            mark = "."
        if mark not in readings:
            raise ValueError(
                f"in {cell!r} the {'comma' if ',' in text else 'point'} may mark decimals or "
                "thousands; save the file with decimal points and without grouping"
            )
    value = readings.get(mark, next(iter(readings.values()), math.inf))
    if not abs(value) < 1.79e308:
        raise ValueError(f"{cell[:40]!r} is not a number" if cell else "the cell is empty")
    return float(f"{value / 100:.15g}") if percent else value


def plain_numbers(cells: Any, mark: Mark, exact: bool) -> NDArray[Any] | None:
    """The usual case, in bulk; None if any cell needs `number`. `exact` keeps integers whole."""
    if isinstance(cells, np.ndarray):
        values = cells if exact or cells.dtype.kind not in "biu" else cells.astype(float)
        return values if values.dtype.kind in "biuf" and np.isfinite(values).all() else None
    with suppress(ValueError, OverflowError, KeyError):
        if cells[0] in _TRUTHS:
            return np.array([_TRUTHS[cell] for cell in cells], np.int64 if exact else float)
        text = "\n".join(cells)
        if mark in (",", "doubtful") and "." in text:
            return None
        if mark == ",":
            cells = (text := text.replace(",", ".")).split("\n")
        if not text.encode().translate(None, _PLAIN_BYTES):
            whole = exact and not any(sign in text for sign in ".eE")
            values = np.array(cells, np.int64 if whole else float)
            return values if np.isfinite(values).all() else None
    return None


def decimal_marks(
    columns: Mapping[int, Sequence[str]], delimiter: str | None, textual: Collection[int] = ()
) -> dict[int, Mark]:
    """Return each column's mark: by its own cells, or failing that by other columns of numbers.

    The columns in `textual` are known to hold none, whatever their cells look like.
    """
    continental, usual = delimiter == ";", {";": ",", ",": "."}.get(delimiter or "")
    columns = {k: () if k in textual else cells for k, cells in columns.items()}
    shown = {k: set(_shown_marks(cells)) for k, cells in columns.items()}
    anywhere = {
        mark
        for mark in ".,"
        if any(mark in shown[k] and _holds_decimals(columns[k], mark, usual) for k in columns)
    }
    marks: dict[int, Mark] = {}
    for k, cells in columns.items():
        seen = shown[k] or anywhere
        # Where commas usually mark decimals, 1.234 beside 567 is as likely a whole number.
        doubtful = len(seen) > 1 or (continental and any(map(str.isdecimal, cells)))
        marks[k] = (
            "." if seen == {"."} else "," if seen == {","} else "doubtful" if doubtful else "unseen"
        )
    return marks


def _holds_decimals(cells: Sequence[str], mark: str, usual: str | None) -> bool:
    """Whether a column holds decimals, rather than lists such as 1,2 or codes such as 1.2."""
    filled = [_UNIT.sub("", cell) for cell in cells[:200] if cell and not is_missing(cell)]
    if sum(map(is_number, filled)) < 0.9 * len(filled):
        return False
    marked = [cell for cell in filled if mark in cell]
    is_dense = len(marked) >= 0.8 * len(cells[:200])
    return mark == usual or is_dense or any(map(_FRACTIONAL.search, marked))


def _shown_marks(cells: Iterable[str]) -> Iterable[str]:
    # Only whether a digit is 0 matters here, so most cells are alike.
    texts = "\n".join(cell for cell in cells if not isinstance(cell, Typed))
    for cell in set(_LONG.sub("1111", texts.translate(_ONES)).split("\n")):
        if "." in cell or "," in cell:
            readings = _readings(_undressed(_UNIT.sub("", cell))[0])
            yield from readings if len(readings) == 1 else ()


def is_number(cell: str) -> bool:
    text = _undressed(cell)[0]
    return cell in _TRUTHS or any(form.fullmatch(text) for form in (*_FORMS.values(), _HEX))


def is_missing(cell: str) -> bool:
    """Whether it is what programs and spreadsheets write in place of a number."""
    return bool(_MISSING.fullmatch(cell))
