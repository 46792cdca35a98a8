"""From a table with a row per activity to a project."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import vrkit
from vrkit_models.san.files import remarks
from vrkit_models.san.files.columns import LINKING, NAMING, TIMES, PlanColumns, role_of, words_of
from vrkit_models.san.files.estimates import Estimates, law_named
from vrkit_models.san.files.links import folded, relation_of
from vrkit_models.san.files.outline import Outline
from vrkit_models.san.files.precedence import Precedences
from vrkit_models.san.files.units import Clock, WorkingWeek
from vrkit_models.san.files.unmarked import UnmarkedSummaries
from vrkit_models.san.network import Arc, CyclicError, Network, require_acyclic
from vrkit_models.san.project import Laws, Project, key_of

MOST_ACTIVITIES = 20_000
_SHOWN = 12
_ARC = re.compile(r"\(?(\w+) *(?:-+>?|[,\u2013\u2192]) *(\w+)\)?")  # 1-2, 1 -> 2 or (1, 2)


def cycle_error(name: str, cycle: list[str], steps: list[str]) -> vrkit.UsageError:
    steps = steps.copy()
    steps[_SHOWN // 2 : -_SHOWN // 2] = ["..."] * (len(steps) > _SHOWN)
    way = " -> ".join([*steps, *cycle[:1]])
    return vrkit.UsageError(f"{name}: the activities form a cycle: {way}.")


class PlanTable:
    """A plan's table, while it is read."""

    def __init__(self, sheet: vrkit.Sheet, named: Mapping[str, Any]) -> None:
        self._sheet, self._columns = sheet, PlanColumns(sheet, named)
        self._facts: list[str] = []
        self._doubts: list[str] = []
        self._previous = 0
        self._rows = list(islice(sheet.rows(until=self._starts_table), MOST_ACTIVITIES + 1))
        if len(self._rows) > MOST_ACTIVITIES:
            raise vrkit.UsageError(f"{sheet.name} has more than {MOST_ACTIVITIES:,} activities.")
        if not self._rows:
            raise vrkit.UsageError(f"{sheet.name} has a header and no rows below it.")
        self._settle_roles()
        columns = self._columns
        sheet.treat_as_text(columns.of(*NAMING, *LINKING, "from", "to", "parent", "start", "end"))
        self._has_ends = "from" in columns and "to" in columns
        arcs = (k for k in columns.of("name") if all(map(_ARC.fullmatch, self._cells(k))))
        self._arcs = None if self._has_ends else next(arcs, None)
        if not (columns.of(*LINKING) or self._has_ends or self._arcs is not None):
            raise self._lacks("a column 'predecessors', or columns 'from' and 'to'", "predecessors")
        if not columns.of("law", *TIMES):
            what = "a 'duration', or 'optimistic', 'most likely' and 'pessimistic', or a 'law'"
            raise self._lacks(what, "duration")

    def _starts_table(self, row: int, cells: list[str]) -> bool:
        """Whether a row heads a second table, such as one of resources, below a blank row."""
        is_apart, self._previous = 0 < self._previous < row - 1, row
        if not is_apart or re.search(r"\d", "".join(cells)):
            return False
        filled, header = list(filter(None, cells)), list(filter(None, self._sheet.header))
        roles = [role for cell in filled if len(cell) > 1 and (role := role_of(cell))]
        is_caption = len(filled) == 1 and folded(filled[0]).rstrip("s:") == "resource"
        if filled == header or not (is_caption or len(roles) > 1 or filled[:1] == header[:1]):
            return False
        if set(roles) & {*LINKING, *TIMES, "lag"}:
            self._doubts.append(
                f"a second table, of tasks or links, was left out from row {row} on"
            )
        self._facts.append(f"the table from row {row} on is left out")
        return True

    def _cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self._rows]

    def _settle_roles(self) -> None:
        """Some titles mean one thing or another, by their cells or by the titles beside them."""
        columns = self._columns
        kinds = {k: list(filter(None, self._cells(k))) for k in columns.of("type")}
        # "Milestone" or "T" may be a kind of row as well as a law.
        lawful = [k for k in kinds if {law_named(cell) for cell in kinds[k]} - {None, "fixed"}]
        columns.recast("type", "law", lawful)
        related = [k for k in kinds if kinds[k] and all(map(relation_of, kinds[k]))]
        columns.recast("type", "relation", related)
        starts = (cell for k in columns.of("start") for cell in self._cells(k))
        is_dated = any(re.search(r"\d[-/.: ]\w+[-/.:, ]+\d", cell) for cell in starts)
        if "end" in columns and not (is_dated or columns.of("from", "to", *LINKING)):
            columns.recast("start", "from")
            columns.recast("end", "to")
        if "from" not in columns and "high" in columns:  # to, tm and tp
            columns.recast("to", "low")
        expected = [k for k in columns.of("mean") if "expected" in words_of(columns.title(k))]
        if expected and "low" in columns and "high" in columns and not columns.of("mode", "law"):
            columns.recast("mean", "mode", expected)  # as in MS Project's PERT analysis
            self._facts.append(f"{columns.title(expected[0])!r} is the most likely duration")
        if not columns.of("law", "low", "mode", "high", "sd", "sigma", "variance"):
            columns.recast("mean", "duration")

    def _lacks(self, what: str, key: str) -> vrkit.UsageError:
        titles = ", ".join(map(repr, filter(None, self._sheet.header[:_SHOWN]))) or "no header"
        more = " and more" * any(self._sheet.header[_SHOWN:])
        return vrkit.UsageError(
            f"{self._sheet.name} needs {what}; it has {titles}{more}. To say which column is "
            f"which, give its title or number, as in columns.{key}=3."
        )

    def project(self, week: WorkingWeek) -> Project:
        sheet, columns, rows = self._sheet, self._columns, self._rows
        links = Precedences(sheet, columns, rows) if columns.of(*LINKING) else None
        names = self._arc_names() if links is None else links.names
        self._require_distinct(names, self._arc_naming if links is None else links.naming)
        if links is not None:
            links.read()
        # On arcs, nodes give the order, and a code such as 1.2 is just a name.
        outline = Outline(sheet, columns, rows, links.follows if links else lambda *rows: True)
        blank = {k for k in range(len(rows)) if links and self._is_blank(k, links.naming)}
        passed = outline.summaries | outline.inactive | outline.spanning | blank
        places = [k for k in range(len(rows)) if k not in passed]
        if not places:
            raise vrkit.UsageError(f"{sheet.name} has no active activity.")
        clock = Clock(sheet, columns, [rows[k] for k in places], week)
        estimates = {names[k]: Estimates(sheet, clock, columns, *rows[k]) for k in places}
        laws = {name: row.duration() for name, row in estimates.items()}
        single = {n: law.mean for n, law in laws.items() if estimates[n].is_single and law.mean}
        arcs = self._on_arcs(names) if links is None else links.arcs(outline, clock)
        network = self._network(names, arcs, laws)
        what = remarks.counted(
            len(laws), len({link[:3] for link in links.links}) if links else None
        )
        self._facts += remarks.outline_facts(rows, outline, links)
        if links is not None:
            self._doubts += [*links.doubts[:3], *remarks.spanning_links(rows, outline, links)]
            self._doubts += remarks.late_starts(columns, rows, outline, links, places)
            unmarked = UnmarkedSummaries(columns, rows, links, network, laws, single)
            self._doubts += unmarked.doubts(outline)
        doubts = [*self._doubts, *clock.doubts(), *remarks.unmodelled(columns, rows)]
        line = sheet.summary("; ".join([what + clock.phrase(), *self._facts]), columns.used)
        warnings = (UserWarning(f"{sheet.name}: {doubt}") for doubt in dict.fromkeys(doubts))
        return Project(sheet.name, network, laws, single, [line, *warnings])

    def _is_blank(self, k: int, naming: int | None) -> bool:
        """MS Project gives its blank rows an ID too. A row that lacks a duration has a name."""
        has_names = bool(set(self._columns.of("name", "description")) - {naming})
        return has_names and not any(c for j, c in enumerate(self._rows[k][1]) if j != naming)

    def _network(self, names: list[str], arcs: Iterator[Arc], laws: Laws) -> Network:
        """The rows that have no law keep their place in the network, and take no time."""
        listed = list(arcs)
        try:
            require_acyclic(listed)
        except CyclicError as error:
            rows = {name: row for name, (row, _) in zip(names, self._rows, strict=True)}
            cycle = error.activities
            steps = [f"{name} (row {rows[name]})" for name in cycle]
            raise cycle_error(self._sheet.name, cycle, steps) from None
        return Network([a if a.activity in laws else a._replace(activity=None) for a in listed])

    def _require_distinct(self, names: list[str], column: int | None) -> None:
        keys: dict[str, int] = {}
        for name, (row, _) in zip(names, self._rows, strict=True):
            if not name:
                raise self._sheet.error(row, column, "the cell is empty")
            if (first := keys.setdefault(key_of(name), row)) != row:
                raise self._sheet.error(row, column, f"{name!r} is in row {first} already")

    @property
    def _arc_naming(self) -> int | None:
        named = self._columns.named.get("id") or self._columns.of("name", *NAMING)
        return next(iter(named), None)

    def _arc_names(self) -> list[str]:
        column = self._arc_naming
        self._columns.used.update(k for k in (column, self._arcs) if k is not None)
        names: list[str] = []
        seen: set[str] = set()
        for row, cells in self._rows:
            name = "" if column is None else cells[column]
            if not name or folded(name) in ("dummy", "-"):
                name = "-".join(self._ends(row, cells))
                name += f" in row {row}" * (name in seen)
            names.append(name)
            seen.add(name)
        return names

    def _ends(self, row: int, cells: list[str]) -> Iterator[str]:
        if self._arcs is not None and (arc := _ARC.fullmatch(cells[self._arcs])):
            yield from map(folded, arc.groups())
            return
        for column in map(self._columns.use, ("from", "to")):
            if not cells[column]:
                raise self._sheet.error(row, column, "the cell is empty")
            yield folded(cells[column])

    def _on_arcs(self, names: list[str]) -> Iterator[Arc]:
        for name, row in zip(names, self._rows, strict=True):
            tail, head = self._ends(*row)
            yield Arc(tail, head, name)
