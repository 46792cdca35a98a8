"""Text made of binary, decimal or hexadecimal digits: one long string of them, or numbers.

The layout is worked out from the first lines, because each wrong reading fails a good source: line
numbers are not random, and neither is the first digit of a number without leading zeros.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

import vrkit
from testu01_like.inputs.numbers import InputNumbers, Range, from_batches
from testu01_like.source import Values

BASES = {"bits": 2, "digits": 10, "hex": 16}
_ALPHABETS = {2: "01", 10: "0123456789", 16: "0123456789abcdefABCDEF"}
_DIGIT_NAMES = {2: "0 or 1", 10: "a decimal digit", 16: "a hexadecimal digit"}
_SEPARATORS = str.maketrans(',;:"', "    ")
_COUNTER = re.compile(r"^[ \t]*(\w+)[:.)]?", re.MULTILINE)
_LABEL = re.compile(r"^.*?(?:[:=\])]|->)[ \t]", re.MULTILINE)  # "Sample 7: ", "12:00:01 -> "
_BINARY_PREFIX = re.compile(r"\b0b(?=[01])")
_LETTER = re.compile(r"[^\W\da-fA-F]")
_LONGEST_HEADING = 20  # lines
_LONGEST_LINE = 1 << 20
_ENOUGH = 30  # numbers, to be sure that a missing first digit is no accident


@dataclass(frozen=True)
class DigitLayout:
    """How a text of digits is laid out."""

    base: int
    heading: int = 0
    """How many lines stand above the digits."""
    label: re.Pattern[str] | None = None
    """What starts each line, if it is not the digits."""
    length: int = 0
    """The digits in a number, leading zeros included; 0 if each digit is a value."""
    span: Range | None = None

    @property
    def format(self) -> str:
        if self.base == 10 and self.length:
            return "text"
        return next(name for name, base in BASES.items() if base == self.base)


def is_counter(values: Sequence[float]) -> bool:
    """Whether these rise as line numbers, offsets or times do, and as random values would not."""
    steps = [after - before for before, after in pairwise(values)]
    if len(steps) < 4 or min(steps) < 0:
        return False
    return (len(set(steps[:-1])) == 1 and steps[0] > 0) or sum(map(bool, steps)) >= 15


def _heading(lines: list[str]) -> int:
    """Count the first lines that have no digit, or a letter that is no digit in any base."""
    data = (
        k for k, line in enumerate(lines) if re.search(r"\w", line) and not _LETTER.search(line)
    )
    start = next(data, 0)
    return start if start <= _LONGEST_HEADING and "".join(lines[:start]).strip() else 0


def _is_numbered(lines: list[str]) -> bool:
    labels = [found[1] for line in lines if (found := _COUNTER.match(line))]
    several = sum(len(line.translate(_SEPARATORS).split()) > 1 for line in lines)
    if len(labels) < len(lines) or several < len(lines) - 1:
        return False
    for base in (10, 16, 8):  # a dump's offsets are in one of the last two
        try:
            if is_counter([int(label, base) for label in labels]):
                return True
        except ValueError:
            continue
    return False


def _bare(text: str, base: int, label: re.Pattern[str] | None) -> str:
    """Return the text with only digits and white space left, if it is well formed."""
    text = label.sub("", text) if label else text
    if base == 2 and "b" in text:
        text = _BINARY_PREFIX.sub("", text)
    return text if base == 10 else text.translate(_SEPARATORS)  # a comma may be a decimal mark


def _bad_digit(text: str, base: int) -> re.Match[str] | None:
    return re.search(rf"[^{_ALPHABETS[base]}\s]", text)


def find_layout(head: str, format: str, span: Range | None) -> DigitLayout | None:
    """Return the layout of a text that starts so, or None if it is for the reader of tables."""
    lines = head.split("\n")
    later = [line for line in lines[len(lines) // 2 : -1] if line.strip()]
    label = _LABEL if len(later) > 1 and all(map(_LABEL.match, later)) else None
    heading = _heading([label.sub("", line) for line in lines] if label else lines)
    body = [line for line in lines[heading:] if line.strip()]
    label = label or (_COUNTER if _is_numbered(body[:-1]) else None)
    body = body[:-1] if label else body  # the last line may be cut short within its label
    for base in [BASES[format]] if format in BASES else (2, 10, 16):
        text = _bare("\n".join(body), base, label)
        words = text.split()
        if format not in BASES and (not words or _bad_digit(text, base)):
            continue
        words = words[:-1] or words or ["0"]  # the last may be cut short
        length = _number_length(words, base, span, format in BASES)
        every_digit = base == 10 and not length and "0" in text and "9" in text
        layout = DigitLayout(base, heading, label, length, (0, 9) if every_digit else None)
        if format in BASES or _is_likely(layout, words, bool(re.search('[,;"]', head))):
            return layout
        if base == 10:
            break
    return DigitLayout(BASES[format]) if format in BASES else None


def _number_length(words: list[str], base: int, span: Range | None, is_given: bool) -> int:
    """Return how many digits a number has, or 0 if the words are only groups of digits."""
    lengths = [len(word) for word in words]
    longest, is_even = max(lengths), len(set(lengths)) == 1
    if base == 10:
        # Under a range of single digits, 40713 is five values, but 04 is one.
        grouped = np.median([len(word.lstrip("0")) for word in words]) > 1
        in_range = grouped and span is not None and span[1] <= 9
        return 0 if is_given or in_range or (is_even and longest > 20) else longest
    if longest == 1:
        return 0
    if not is_even:
        padded = any(word[0] == "0" and word != "0" for word in words)
        return 0 if padded or len(words) < (_ENOUGH if base == 2 else 8) else longest
    narrow = len(words) >= _ENOUGH and max(int(word[0], 36) for word in words) < base // 2
    fits = base**longest <= 1 << 64
    return longest if fits and (narrow or (span is not None and span[1] >= base)) else 0


def _is_likely(layout: DigitLayout, words: list[str], has_commas: bool) -> bool:
    """Whether this reading is more likely than that of a table of decimal numbers."""
    if layout.base == 2:
        return max(map(len, words)) > 1 or not (layout.heading or has_commas)
    if layout.base == 10:
        return not layout.length or bool(layout.label and not layout.heading)
    digits = "".join(words)
    return len(re.findall("[a-dA-D]", digits[20:])) > len(digits) / 50


def read_digits(pieces: Iterator[str], name: str, layout: DigitLayout) -> InputNumbers:
    """Return the values of a text that comes in pieces."""
    base, length = layout.base, layout.length
    bits = base.bit_length() - 1
    as_numbers = length > 0 and (base == 10 or base**length <= 1 << 64)
    table = np.full(256, 255, np.uint8)
    for digit in _ALPHABETS[base]:
        table[ord(digit)] = int(digit, 16)

    def batches() -> Iterator[Values]:
        for row, piece in _rows(pieces, name, layout):
            text = _bare(piece, base, layout.label)
            words = text.split()
            padded = (word.zfill(length) for word in words) if length else words
            digits = table[np.frombuffer("".join(padded).encode(), np.uint8)]
            problem, bad = "", None
            if (digits == 255).any():
                problem, bad = f"is not {_DIGIT_NAMES[base]}", _bad_digit(text, base)
            elif length and base != 10:
                problem = f"has more than the {length} digits of the first numbers"
                bad = re.search(rf"\w{{{length + 1},}}", text)
            if bad:
                row += text.count("\n", 0, bad.start())
                raise vrkit.UsageError(f"{name}, row {row}: {bad[0][:40]!r} {problem}.")
            yield _integers(words, base, name) if as_numbers else digits

    width = None if base == 10 else bits
    if as_numbers and width:
        width = next(size for size in (8, 16, 32, 64) if size >= length * bits)
    form = [f"digits from row {layout.heading + 1}"] * bool(layout.heading)
    form += ["without the counter or label that starts each line"] * bool(layout.label)
    form += [f"numbers padded to {length} digits"] * bool(length and base != 10)
    read = from_batches(batches())
    return InputNumbers(
        read, name, finite=True, width=width, span=layout.span, form=", ".join(form)
    )


def _integers(words: list[str], base: int, name: str) -> Values:
    try:
        return np.array([int(word, base) for word in words], np.uint64)
    except (OverflowError, ValueError):
        raise vrkit.UsageError(f"{name} has integers of more than 64 bits.") from None


def _rows(pieces: Iterator[str], name: str, layout: DigitLayout) -> Iterator[tuple[int, str]]:
    """Yield stretches of the text below the heading, each with the number of its first row."""
    ends = "\n" if layout.label else "\n \t,;:"
    row, held = 1, ""
    for piece in pieces:
        held += piece
        while row <= layout.heading and "\n" in held:
            row, held = row + 1, held.partition("\n")[2]
        cut = max(map(held.rfind, ends)) + 1
        if not (cut or layout.label or layout.length):  # one long string may be cut anywhere
            cut = len(held)
        yield row, held[:cut]
        row, held = row + held.count("\n", 0, cut), held[cut:]
        if len(held) > _LONGEST_LINE:
            raise vrkit.UsageError(f"{name}, row {row} has over {_LONGEST_LINE:,} characters.")
    yield row, held
