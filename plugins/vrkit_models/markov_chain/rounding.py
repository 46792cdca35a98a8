"""From a table's printed probabilities, or percentages, to rows that add up to 1."""

import math
import re
from collections.abc import Iterable, Mapping
from statistics import median
from typing import NamedTuple, TypeVar

import vrkit

State = TypeVar("State")

_EXACT = 1e-6
_MOST_ROUNDING = 0.03
_COARSEST = 0.01  # 0.5 is taken for 0.50, or any row would be within its rounding
_ZEROS = ("", "-", "\u2013", "\u2014")
_DECIMAL = re.compile(r"(\d*)[.,]?(\d*)(?:[eE]([+-]?\d{1,3}))? ?(%?)")


class Entry(NamedTuple):
    value: float
    text: str
    row: int
    column: int


def entry(sheet: vrkit.Sheet, text: str, row: int, column: int) -> Entry:
    """Read a number or a fraction. An empty cell or a dash is 0, if its row adds up without it."""
    if text in _ZEROS or text == "0":
        return Entry(0.0, text, row, column)
    top, slash, bottom = text.partition("/") if text[:1].isdecimal() else (text, "", "")
    value = sheet.number(top.strip(), row, column)
    divisor = sheet.number(bottom.strip(), row, column) if slash else 1.0
    if value < 0 or divisor <= 0:
        problem = f"{text!r} is not a probability; a matrix of rates must be made one of steps"
        raise sheet.error(row, column, problem)
    return Entry(value / divisor, text, row, column)


def stochastic(
    sheet: vrkit.Sheet, steps: Mapping[State, tuple[int, dict[State, Entry]]]
) -> tuple[dict[State, dict[State, float]], list[str], list[str]]:
    """Return the law of the next state, for each state that is left; then notes, and warnings."""
    sums = {a: math.fsum(e.value for e in entries.values()) for a, (_, entries) in steps.items()}
    if not any(sums.values()):
        raise vrkit.UsageError(f"{sheet.name} has no probability above 0.")
    is_percent = abs(median(filter(None, sums.values())) - 100) <= 100 * _MOST_ROUNDING
    whole = 100.0 if is_percent else 1.0
    finest = _precision(e for _, entries in steps.values() for e in entries.values())
    laws, empty, rounded, coarse = {}, [], {}, []
    for state, (row, entries) in steps.items():
        if not sums[state] and any(e.text for e in entries.values()):
            empty.append(row)
            continue
        own, gap = list(entries.values()), abs(sums[state] / whole - 1)
        if gap > _EXACT:
            if gap > _rounding(own, _precision(own), whole):
                raise _refusal(sheet, steps, state, whole)
            rounded[row] = gap
            coarse += [row] * (gap > _rounding(own, finest, whole))
        total = sums[state] if gap > _EXACT else whole
        laws[state] = {after: e.value / total for after, e in entries.items()}
    notes = ["the numbers are percentages"] * is_percent
    if rounded:
        some = "1 row was" if len(rounded) == 1 else f"{len(rounded)} rows were"
        notes.append(
            f"{some} rescaled, being off by rounding ({max(rounded.values()):.1g} at most)"
        )
    if empty:
        more = f" and {len(empty) - 1} more" * (len(empty) > 1)
        notes.append(f"a state with only zeros absorbs (row {empty[0]}{more})")
    doubts = [
        f"row {row} is {rounded[row]:.1g} from adding up to 1, more than the other rows' digits "
        "allow; it was rescaled, so check it for a mistake"
        for row in coarse[:1]
    ]
    return laws, notes, doubts


def _precision(entries: Iterable[Entry]) -> tuple[float, int]:
    """Return the least unit in the last place, and the most significant digits, of some entries."""
    place, digits = math.inf, 1
    for text in {entry.text for entry in entries if entry.value}:
        if found := _DECIMAL.fullmatch(text):
            power = int(found[3] or 0) - len(found[2]) - 2 * len(found[4])
            place = min(place, 10.0 ** min(power, 0))
            digits = max(digits, len((found[1] + found[2]).lstrip("0")))
    return place, digits


def _rounding(entries: list[Entry], precision: tuple[float, int], whole: float) -> float:
    """Return how far from 1 a row can be, if it was printed to so many decimals or digits."""
    place, digits = min(precision[0], _COARSEST * whole), max(precision[1], 2)
    rounded = [e.value for e in entries if e.value and "/" not in e.text]
    units = [max(place, 10.0 ** (math.ceil(math.log10(value)) - digits)) for value in rounded]
    # Small probabilities may have been rounded to 0.
    lost = place * (len(entries) - len(rounded)) * (math.fsum(rounded) < whole) * bool(rounded)
    return min((sum(units) + lost) / (2 * whole) + _EXACT, _MOST_ROUNDING)


def _refusal(
    sheet: vrkit.Sheet,
    steps: Mapping[State, tuple[int, dict[State, Entry]]],
    state: State,
    whole: float,
) -> vrkit.UsageError:
    row, entries = steps[state]
    total = math.fsum(e.value for e in entries.values())
    if total < whole and (blank := [e for e in entries.values() if not e.text]):
        return sheet.error(row, blank[0].column, "the cell is empty, and its row falls short of 1")
    problem = f"the probabilities of this state's steps add up to {total:.9g}, not {whole:g}"
    rows = [entries for _, entries in steps.values()]
    columns = [sum(each[after].value for each in rows if after in each) for after in entries]
    if any(all(abs(c / one - 1) <= _MOST_ROUNDING for c in columns) for one in (1, 100)):
        problem += "; the columns do, so transpose it: a row is the law of the next state"
    elif total > 2 and whole == 1 and all(e.value % 1 == 0 for e in entries.values()):
        problem += "; if these are counts, divide each row by its sum"
    return sheet.error(row, None, problem)
