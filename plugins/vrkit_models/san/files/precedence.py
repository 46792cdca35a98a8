"""A plan with activities on nodes: the names that its links use, and the arcs that they make."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import vrkit
from vrkit_models.san.files.columns import LINKING, NAMING, PlanColumns, Rows, role_of, words_of
from vrkit_models.san.files.links import Names, WrittenLink, folded, relation_of
from vrkit_models.san.files.outline import Outline
from vrkit_models.san.files.units import Clock
from vrkit_models.san.network import Arc

MOST_LINKS = 200_000


class Precedence(NamedTuple):
    """A link between two of the plan's rows, which count from 0; then where its lag is written."""

    earlier: int
    later: int
    relation: str
    lag: str
    row: int
    column: int


class Precedences:
    """The links in all columns of predecessors and successors."""

    def __init__(self, sheet: vrkit.Sheet, columns: PlanColumns, rows: Rows) -> None:
        self._sheet, self._columns, self._rows = sheet, columns, rows
        self._linking = [(k, role.startswith("pre")) for role in LINKING for k in columns.of(role)]
        self.doubts: list[str] = []
        self.naming = self._naming()
        """The column whose names the links use, or None if they use the rows' numbers."""
        self.names = self._cells(self.naming)
        self._places = {name: k for k, name in enumerate(self.names)}
        self.links: list[Precedence] = []
        self.earlier: set[int] = set()
        self.later: set[int] = set()
        """The rows at which links start, and those at which they end."""
        self._waits: set[tuple[int, int]] = set()

    def _cells(self, column: int | None) -> list[str]:
        if column is None:
            return [str(k + 1) for k in range(len(self._rows))]
        return [cells[column] for _, cells in self._rows]

    def _naming(self) -> int | None:
        columns, header = self._columns, self._sheet.header
        if columns.named.get("id"):
            return columns.use("id")
        taken = {k for named in columns.named.values() for k in named}
        unknown = [k for k, title in enumerate(header) if not role_of(title) and k not in taken]
        choices: list[int | None] = [*columns.of(*NAMING)]
        choices += [k for k in unknown if k == 0 or words_of(header[k])[-1:] == ["id"]]
        if not choices:
            raise vrkit.UsageError(
                f"{self._sheet.name} needs a column 'activity'; if it has another title, give "
                "columns.activity=TITLE."
            )
        if len(choices) == 1 and "id" in columns:
            return columns.use("id")
        written = [cells[k] for k, _ in self._linking[:1] for _, cells in self._rows]

        def faults(column: int | None) -> tuple[int, int, int]:
            """Count the links to unknown names, the repeated names, and the links that are good."""
            names = Names(cells := self._cells(column))
            known = [link.known for cell in written for link in names.links(cell)]
            return len(known) - sum(known), len(cells) - len(set(cells) - {""}), sum(known)

        counts = {column: faults(column) for column in choices}
        best = min(choices, key=lambda column: counts[column][:2])
        # Smartsheet, and MS Project's clipboard, leave out the row numbers that the links use.
        if counts[best][0] and not counts[best][2] and "id" not in columns and faults(None)[2]:
            self._require_plain_count(written)
            return None
        columns.used.update([] if best is None else [best])
        return best

    def _require_plain_count(self, written: list[str]) -> None:
        rows = [row for row, _ in self._rows]
        has_gaps = rows[-1] - rows[0] >= len(rows)
        if has_gaps or ("" in written and any(re.search(r"(^|[,;] ?)0\b", c) for c in written)):
            cause = "it has blank rows or line breaks" if has_gaps else "they may count from 0"
            raise vrkit.UsageError(
                f"{self._sheet.name}: its links seem to use row numbers, which cannot be told, as "
                f"{cause}; add a column 'ID'."
            )

    def read(self) -> None:
        """Read the links. Of several columns that link the same two rows, the first counts."""
        known, seen = Names(self.names), set[tuple[int, int]]()
        for column, backwards in self._linking:
            self._columns.used.add(column)
            is_first, found = not self.links, []
            for k, (row, cells) in enumerate(self._rows):
                links = list(known.links(cells[column]))
                for link, at in self._detailed(links, row, cells, column):
                    if not link.known:
                        self._unknown(link, row, column, refuse=is_first or backwards)
                        continue
                    other = self._places[link.name]
                    pair = (other, k) if backwards else (k, other)
                    if pair not in seen or link.relation or link.lag:
                        found.append(Precedence(*pair, link.relation or "FS", link.lag, row, at))
                if len(self.links) + len(found) > 2 * MOST_LINKS:
                    break
            same = {link[:4] for link in self.links}
            self.links += [link for link in found if link[:4] not in same]
            if len(self.links) > MOST_LINKS:
                raise vrkit.UsageError(f"{self._sheet.name} has over {MOST_LINKS:,} links.")
            seen |= {(link.earlier, link.later) for link in found}
        self.earlier.update(link.earlier for link in self.links)
        self.later.update(link.later for link in self.links)
        self._waits = {(k.later, k.earlier) for k in self.links if k.relation == "FS"}

    def follows(self, later: int, earlier: int) -> bool:
        return (later, earlier) in self._waits

    def _unknown(self, link: WrittenLink, row: int, column: int, refuse: bool) -> None:
        """Successors mostly repeat the predecessors, and programs cut long lists of them short."""
        what = "predecessor" if (column, True) in self._linking else "successor"
        problem = str(vrkit.unknown(what, link.name, self.names)).partition(" Choose")[0]
        if refuse:
            raise self._sheet.error(row, column, problem.rstrip("."))
        self.doubts[:1] = self.doubts[:1] or [f"row {row}: successor {link.name!r} is unknown"]

    def _detailed(
        self, links: list[WrittenLink], row: int, cells: list[str], column: int
    ) -> Iterator[tuple[WrittenLink, int]]:
        """Yield links with the relations and lags of their own columns, and each lag's column."""
        is_main = column == next(iter(self._columns.of("predecessors", "successors")), None)
        relations, lags = (
            self._beside(role, len(links), row, cells) if is_main else [""] * len(links)
            for role in ("relation", "lag")
        )
        for link, text, lag in zip(links, relations, lags, strict=True):
            if (relation := relation_of(text) if text else "") is None:
                problem = f"{text!r} is no relation; give FS, SS, FF or SF"
                raise self._sheet.error(row, self._columns.use("relation"), problem)
            lag = "" if re.fullmatch(r"0*[.,]?0*\D*", lag) and not lag.isalpha() else lag
            if (relation and link.relation not in ("", relation)) or (lag and link.lag):
                problem = "the relation or the lag is given twice, here and in a column of its own"
                raise self._sheet.error(row, column, problem)
            link = link._replace(relation=link.relation or relation, lag=link.lag or lag)
            yield link, self._columns.use("lag") if lag else column

    def _beside(self, role: str, count: int, row: int, cells: list[str]) -> list[str]:
        """Return a cell's value for each of a row's links: it has one for all, or one for each."""
        if role not in self._columns:
            return [""] * count
        text = cells[column := self._columns.use(role)]
        if not count and role == "lag" and re.search("[1-9]", text):
            self.doubts.append(f"the lag in row {row} was left out, as that row has no link")
        parts = re.split(";" if ";" in text else "[,|]", text) if count > 1 else [text]
        if len(parts) not in (1, count):
            raise self._sheet.error(row, column, f"it has {len(parts)} values for {count} links")
        parts = ["" if folded(part) in ("-", "none", "n/a") else part.strip() for part in parts]
        return (parts * count)[:count]

    def arcs(self, outline: Outline, clock: Clock) -> Iterator[Arc]:
        """Each activity is an arc from its Start to its Finish, and links join those.

        A summary row starts before all the rows under it, and finishes after them. An inactive row
        takes no time and has no lags, but still keeps its neighbours in order.
        """
        entering, names = defaultdict(list), self.names
        for link in self.links:
            if not outline.spanning & {link.earlier, link.later}:
                entering[link.later].append(link)
        for k, name in enumerate(names):
            for link in entering.get(k, ()):
                yield self._arc(link, outline, clock, entering)
            if k in outline.parents:
                summary = names[outline.parents[k]]
                yield from (Arc(("S", summary), ("S", name)), Arc(("F", name), ("F", summary)))
            yield Arc(("S", name), ("F", name), name)

    def _arc(
        self,
        link: Precedence,
        outline: Outline,
        clock: Clock,
        entering: dict[int, list[Precedence]],
    ) -> Arc:
        earlier = link.earlier
        if earlier in outline.summaries and link.relation[0] == "S":
            earlier = self._first_under(earlier, outline, entering)
        arc = Arc(
            (link.relation[0], self.names[earlier]), (link.relation[1], self.names[link.later])
        )
        if not link.lag or outline.inactive & {link.earlier, link.later}:
            return arc
        if not link.lag.endswith("%"):
            return arc._replace(lag=clock.read(link.lag, link.row, link.column))
        if link.earlier in outline.summaries:
            problem = f"{link.lag!r} is a share of a summary row; give that lag as a time"
            raise self._sheet.error(link.row, link.column, problem)
        share = self._sheet.number(link.lag.replace("e%", "%"), link.row, link.column)
        return arc._replace(share=(share, self.names[earlier]))

    def _first_under(
        self, summary: int, outline: Outline, entering: dict[int, list[Precedence]]
    ) -> int:
        """Return the row whose start is a summary's. The earliest of several is no longest path."""
        under = {k for k in outline.parents if summary in outline.above(k)}
        firsts = []
        for k in under - outline.summaries - outline.inactive:
            held = (link for j in (k, *outline.above(k)) if j in under for link in entering[j])
            sources = {link.earlier for link in held if link.relation[1] == "S"}
            if not sources:
                return summary
            firsts += [k] * (not sources & under)
        if len(firsts) == 1:
            return firsts[0]
        self.doubts.append(
            f"a link from the start of the summary row {self._rows[summary][0]} was taken from "
            "when that row may start, which can be too early; link to an activity under it"
        )
        return summary
