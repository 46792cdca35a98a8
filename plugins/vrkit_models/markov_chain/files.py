"""Transition matrices from files: a square of probabilities, or a row for each step."""

import os
import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import islice
from typing import Any

import vrkit
from vrkit_models.markov_chain.rounding import Entry, entry, stochastic

MOST_STATES = 500
_LISTED = 8
_ROLES = {
    **dict.fromkeys(("from", "from state", "source", "origin", "i"), "from"),
    **dict.fromkeys(("to", "to state", "next", "next state", "target", "destination", "j"), "to"),
    **dict.fromkeys(("probability", "prob", "p", "chance", "transition probability"), "chance"),
}
_NO_STATE = re.compile(r"((row|grand)[ _.]?)?(totals?|sums?|counts?)|all|check|unnamed: \d+|")

Rows = list[tuple[int, list[str]]]


class NamedMatrix(tuple[tuple[float, ...], ...]):
    """A matrix, with the names of its states if the file has them."""

    states: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    """The numbers beside the rows, where named columns have them. They name the states too."""
    remarks: tuple[str | Warning, ...] = ()
    """What was read from its file, and what was changed."""

    def place(self, state: object) -> int | None:
        """Return the row of the state with this name."""
        key = _key(str(state))
        return next((n.index(key) for n in (self.states, self.numbers) if key in n), None)

    def listed(self, places: Sequence[int]) -> str:
        """Name the states of some rows."""
        return _listed([self.states[k] if self.states else k for k in places])


def is_path(value: object) -> bool:
    if isinstance(value, str):
        return value != "none" and not value.lstrip().startswith(("[", "("))
    return isinstance(value, os.PathLike)


def read_matrix(path: Any) -> NamedMatrix:
    # The longest titles only: a state may well be called P.
    with vrkit.Sheet(path, titles=lambda title: len(title) > 1 and _role(title)) as sheet:
        roles = [_role(title) for title in sheet.header]
        if {"from", "to", "chance"} <= set(roles):
            return _from_steps(sheet, *map(roles.index, ("from", "to", "chance")))
        rows = list(islice(sheet.rows(), MOST_STATES + 2))
        if len(rows) > MOST_STATES + 1:
            raise _too_large(sheet)
        return _from_square(sheet, rows)


def _role(title: str) -> str | None:
    return _ROLES.get(_key(title.replace("_", " ")))


def _key(state: str) -> str:
    return " ".join(state.casefold().split()).removesuffix(".0")


def _too_large(sheet: vrkit.Sheet) -> vrkit.UsageError:
    return vrkit.UsageError(f"{sheet.name} has more than {MOST_STATES} states.")


def _from_square(sheet: vrkit.Sheet, rows: Rows) -> NamedMatrix:
    """Its shape tells whether the first row and column name the states, which may be by number."""
    header, first = sheet.header, rows[0][1]
    table = [header, *(cells for _, cells in rows)]
    used = [k for k in range(len(first)) if any(k < len(row) and row[k] for row in table)]
    has_corner = not _is_numeral(first[used[0]]) and (
        len(rows) == len(used) or not first[used[0]] or _is_numeral(rows[-1][1][used[0]])
    )
    if not header and len(rows) > 1 and (has_corner or len(rows) == len(used) + 1):
        header, rows = first, rows[1:]
    above = list(map(_key, header))
    # Where a column names the rows as the header does the columns, their order does not matter.
    labels = {k: [_key(cells[k]) for _, cells in rows] for k in used}
    shared = {k: len(set(labels[k]) & {above[j] for j in used if j != k and above}) for k in used}
    naming = max(used, key=shared.__getitem__)
    is_worded = not any(map(_is_numeral, labels[naming]))
    is_mostly_shared = 2 * shared[naming] > len(rows) == len(set(labels[naming]))
    if shared[naming] and (is_worded or (is_mostly_shared and len(used) > len(rows))):
        return _by_name(sheet, above, rows, naming, used)
    if shared[used[0]] and len(used) == len(rows) + 1:
        raise sheet.error(rows[0][0], used[0], "rows and columns must name the same states")
    return _in_order(sheet, above, rows, used)


def _by_name(
    sheet: vrkit.Sheet, above: list[str], rows: Rows, naming: int, used: list[int]
) -> NamedMatrix:
    """A state with no row absorbs, and one with no column cannot be entered."""
    beside = [_key(cells[naming]) for _, cells in rows]
    _require_distinct(sheet, rows, naming)
    sheet.treat_as_text([naming])
    columns = [k for k in used if k != naming and above[k] in beside]
    others = [k for k in used if k != naming and k not in columns]
    others = [k for k in others if not _NO_STATE.fullmatch(above[k]) and _has_numbers(rows, k)]
    unentered = [state for state in beside if state not in {above[k] for k in columns}]
    for state, k in ((state, k) for state in unentered for k in others):
        # Numbers from 0 on one side and from 1 on the other may be the same states, or not.
        is_shifted = len(unentered) == len(others) and (state + above[k]).isdecimal()
        if is_shifted or _is_misspelt(state, above[k]):
            problem = f"rows and columns must name the same states: {state!r} has no column"
            problem += f", and {above[k]!r} no row"
            raise sheet.error(rows[beside.index(state)][0], naming, problem)

    def read(extra: list[int]) -> NamedMatrix:
        titles = [above[k] for k in (*columns, *extra)]
        if twice := [title for k, title in enumerate(titles) if title in titles[:k]]:
            raise vrkit.UsageError(f"{sheet.name} has two columns for state {twice[0]!r}.")
        steps = {
            state: (row, {above[k]: entry(sheet, cells[k], row, k) for k in (*columns, *extra)})
            for state, (row, cells) in zip(beside, rows, strict=True)
        }
        states = [*beside, *(above[k] for k in extra)]
        if not unentered and extra:  # the columns then have all the states, in their order
            states = [above[k] for k in sorted((*columns, *extra))]
        doubts = []
        if unentered and extra:
            doubts.append(
                f"no column is named {_listed(unentered)} and no row "
                f"{_listed(titles[len(columns) :])}; if two are one state, give it one name"
            )
        return _matrix(sheet, states, steps, [naming, *columns, *extra], doubts)

    try:
        return read(others)
    except vrkit.UsageError as error:
        try:  # the other numbers may be no probabilities, such as each state's cost
            return read([])
        except vrkit.UsageError:
            raise error from None


def _require_distinct(sheet: vrkit.Sheet, rows: Rows, column: int) -> None:
    first: dict[str, int] = {}
    for row, cells in rows:
        if not cells[column]:
            raise sheet.error(row, column, "the cell is empty")
        if (earlier := first.setdefault(_key(cells[column]), row)) != row:
            raise sheet.error(row, column, f"{cells[column]!r} is in row {earlier} already")


def _has_numbers(rows: Rows, column: int) -> bool:
    return 2 * sum(_is_numeral(cells[column] or "0") for _, cells in rows) > len(rows)


def _is_misspelt(first: str, second: str) -> bool:
    """Names that differ in their digits, as s1 and s2 do, are meant to differ."""
    same_digits = re.findall(r"\d+", first) == re.findall(r"\d+", second)
    same_letters = re.findall(r"\w", first) == re.findall(r"\w", second)
    return same_letters or (same_digits and SequenceMatcher(None, first, second).ratio() >= 0.75)


def _in_order(sheet: vrkit.Sheet, above: list[str], rows: Rows, used: list[int]) -> NamedMatrix:
    """The states' names stand above the columns, or beside the rows, or nowhere."""
    if above and len(used) > len(rows) and above[used[-1]] and _NO_STATE.fullmatch(above[used[-1]]):
        used = used[:-1]
    if len(used) - len(rows) not in (0, 1):
        raise vrkit.UsageError(
            f"{sheet.name} has {len(rows)} rows and {len(used)} columns: a transition matrix is "
            "square, unless it has the states' names both above and beside it."
        )
    columns = used[-len(rows) :]
    beside = [_key(cells[used[0]]) for _, cells in rows] if len(used) > len(rows) else []
    if any(re.fullmatch(r"0?[.,]\d+", label) for label in beside):
        raise vrkit.UsageError(
            f"{sheet.name} has {len(rows)} rows and {len(used)} columns of numbers: name the "
            "states above and beside them, to show which has no row."
        )
    if beside:
        _require_distinct(sheet, rows, used[0])
    sheet.treat_as_text(used[: len(used) - len(rows)])
    # R and pandas write row numbers beside named columns, and R's V1, V2, ... beside named rows.
    by_header = above and all(map(str.isdecimal, beside))
    states = [above[k] for k in columns] if by_header else beside
    steps = {
        place: (row, {j: entry(sheet, cells[k], row, k) for j, k in enumerate(columns)})
        for place, (row, cells) in enumerate(rows)
    }
    named = _matrix(sheet, range(len(rows)), steps, used, [])
    named.states, named.numbers = tuple(states), tuple(beside if by_header else ())
    return named


def _is_numeral(cell: str) -> bool:
    return cell[:1].isdecimal() or cell[:1] in (".", ",", "-", "+")


def _from_steps(sheet: vrkit.Sheet, source: int, to: int, chance: int) -> NamedMatrix:
    """States are in order of first mention, or of size if all are numbers."""
    sheet.treat_as_text([source, to])
    steps: dict[str, tuple[int, dict[str, Entry]]] = {}
    seen: dict[str, None] = {}
    for row, cells in sheet.rows():
        for column in (source, to, chance):
            if not cells[column]:
                raise sheet.error(row, column, "the cell is empty")
        before, after = _key(cells[source]), _key(cells[to])
        _, entries = steps.setdefault(before, (row, {}))
        if after in entries:
            raise sheet.error(row, None, f"this step is in row {entries[after].row} already")
        entries[after] = entry(sheet, cells[chance], row, chance)
        seen |= dict.fromkeys((before, after))
        if len(seen) > MOST_STATES:
            raise _too_large(sheet)
    states = sorted(seen, key=int) if all(map(str.isdecimal, seen)) else list(seen)
    return _matrix(sheet, states, steps, [source, to, chance], [])


def _matrix(
    sheet: vrkit.Sheet,
    states: Sequence[Any],
    steps: dict[Any, tuple[int, dict[Any, Entry]]],
    used: list[int],
    doubts: list[str],
) -> NamedMatrix:
    """`steps` has, for each state that can be left, its first row and its entries by next state."""
    if len(states) > MOST_STATES:
        raise _too_large(sheet)
    laws, facts, more_doubts = stochastic(sheet, steps)
    named = NamedMatrix(
        tuple(laws[a].get(b, 0.0) if a in laws else float(a == b) for b in states) for a in states
    )
    named.states = tuple(map(str, states))
    if stuck := [state for state in states if state not in steps]:
        facts.append(f"states with no row absorb ({_listed(stuck)})")
    line = sheet.summary("; ".join([f"{len(states)} states", *facts]), used)
    named.remarks = (line, *(UserWarning(f"{sheet.name}: {d}") for d in (*doubts, *more_doubts)))
    return named


def _listed(states: Sequence[object]) -> str:
    return ", ".join(map(repr, states[:_LISTED])) + ", ..." * (len(states) > _LISTED)
