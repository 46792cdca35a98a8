"""A plan's outline: which rows only sum up the rows under them, and which are switched off."""

import re
from collections.abc import Callable, Iterator
from graphlib import CycleError, TopologicalSorter

import vrkit
from vrkit_models.san.files.columns import NAMING, PlanColumns, Rows, words_of
from vrkit_models.san.files.links import Names, folded

_YES = {"yes", "y", "true", "1", "x", "ja", "oui", "sí", "si", "sì", "sim", "tak", "да", "是"}
_NO = {"no", "n", "false", "0", "nein", "nee", "nej", "non", "não", "nie", "нет", "否"}
_SPANNING = re.compile(r"summary|level of effort|loe|hammock|tt_loe|tt_wbs|wbs( summary)?")

Parents = dict[int, int]
"""For a row under a summary row, that row. Both count from 0 among the plan's rows."""


class Outline:
    """`follows(a, b)` says whether a link makes row a wait for the finish of row b."""

    def __init__(
        self,
        sheet: vrkit.Sheet,
        columns: PlanColumns,
        rows: Rows,
        follows: Callable[[int, int], bool],
    ) -> None:
        self._sheet, self._columns, self._rows, self._follows = sheet, columns, rows, follows
        self.parents = self._stated() or self._inferred()
        self.summaries = set(self.parents.values())
        off = {k for k in range(len(rows)) if self._answer("active", k) is False}
        self.inactive = {k for k in range(len(rows)) if off & {k, *self.above(k)}} if off else off
        self.spanning = set(filter(self._spans, range(len(rows)))) - self.summaries
        """Rows whose length follows from others', though the file does not say from which."""

    def above(self, k: int) -> Iterator[int]:
        """Yield the summary rows over a row, the nearest first."""
        while k in self.parents:
            yield (k := self.parents[k])

    def _answer(self, role: str, k: int) -> bool | None:
        if role not in self._columns:
            return None
        (row, cells), column = self._rows[k], self._columns.use(role)
        if (text := folded(cells[column])) and text not in _YES | _NO:
            raise self._sheet.error(row, column, f"{cells[column]!r} is neither yes nor no")
        return text in _YES if text else None

    def _spans(self, k: int) -> bool:
        cells = self._rows[k][1]
        marked = [c for c in self._columns.of("summary") if folded(cells[c]) in _YES]
        marked += [c for c in self._columns.of("type") if _SPANNING.fullmatch(folded(cells[c]))]
        self._columns.used.update(marked)
        return bool(marked)

    def _cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self._rows]

    def _stated(self) -> Parents:
        """Read a column of outline levels, or one of parents."""
        for column in self._columns.of("level"):
            is_meant = "level" in self._columns.named or "outline" in words_of(
                self._columns.title(column)
            )
            levels = list(map(folded, self._cells(column)))
            if all(map(str.isdecimal, levels)):
                parents = _by_depth(depths := list(map(int, levels)))
                if is_meant or (_is_even(depths, parents) and self._is_plausible(parents)):
                    self._columns.used.add(column)
                    return parents
            elif is_meant and any(levels):
                k = next(k for k, level in enumerate(levels) if not level.isdecimal())
                raise self._sheet.error(self._rows[k][0], column, f"{levels[k]!r} is not a level")
        return self._by_parent() if "parent" in self._columns else {}

    def _by_parent(self) -> Parents:
        cells = self._cells(column := self._columns.of("parent")[0])
        for naming in self._columns.of(*NAMING):
            places = {name: k for k, name in enumerate(self._cells(naming))}
            names = Names(places)
            links = {k: link for k, cell in enumerate(cells) for link in names.links(cell)}
            if len(places) < len(cells) or not all(link.known for link in links.values()):
                continue
            parents = {k: places[link.name] for k, link in links.items()}
            if _is_forest(parents) and self._is_plausible(parents):
                self._columns.used.add(column)
                return parents
        return {}

    def _inferred(self) -> Parents:
        """Read codes such as 1.2.3, or the names' indentation."""
        ways = [(k, _by_code) for k in self._columns.of("outline", "id")]
        ways += [(k, _by_indent) for k in self._columns.of("id", "name", "description")]
        for column, way in ways:
            if (parents := way(self._cells(column))) and self._is_plausible(parents):
                self._columns.used.add(column)
                return parents
        return {}

    def _is_plausible(self, parents: Parents) -> bool:
        """A row that waits for another, or outlasts it, is no part of it."""
        times = [self._cells(column) for column in self._columns.of("duration", "mode", "mean")[:1]]
        return not any(
            self._follows(child, parent) or any(_outlasts(t[child], t[parent]) for t in times)
            for child, parent in parents.items()
        )


def _outlasts(first: str, second: str) -> bool:
    """Whether one time is plainly longer than another that is not 0, in the same unit."""
    a, b = (re.fullmatch(r"(\d+)[.,]?\d* ?(\D?)\D*", text) for text in (first, second))
    return bool(a and b and a[2] == b[2] and float(a[1]) > float(b[1]) > 0)


def _by_depth(depths: list[int]) -> Parents:
    parents: Parents = {}
    open_rows: list[int] = []
    for k, depth in enumerate(depths):
        while open_rows and depths[open_rows[-1]] >= depth:
            open_rows.pop()
        if open_rows:
            parents[k] = open_rows[-1]
        open_rows.append(k)
    return parents


def _by_indent(cells: list[str]) -> Parents:
    parents = _by_depth(depths := [getattr(cell, "indent", 0) for cell in cells])
    return parents if _is_even(depths, parents) else {}


def _is_even(depths: list[int], parents: Parents) -> bool:
    """An outline starts at the top and deepens in even steps, unlike alignment or priorities."""
    steps = {depths[child] - depths[parent] for child, parent in parents.items()}
    return len(steps) == 1 and depths[0] == min(depths)


def _by_code(cells: list[str]) -> Parents:
    """Codes that repeat name the folders that activities are in, and not the rows."""
    codes = [re.sub(r"(\.0)*\.?$", "", cell) for cell in cells]
    places = {code: k for k, code in enumerate(codes) if code}
    if len(places) < sum(map(bool, codes)):
        return {}
    parents = {}
    for k, code in enumerate(codes):
        while (code := code.rpartition(".")[0]) and code not in places:
            pass
        if code:
            parents[k] = places[code]
    return parents


def _is_forest(parents: Parents) -> bool:
    try:
        TopologicalSorter({child: [parent] for child, parent in parents.items()}).prepare()
    except CycleError:
        return False
    return True
