"""What planners call their columns."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import vrkit
from vrkit_models.san.files.links import folded

Rows = list[tuple[int, list[str]]]

# For each role, its titles as `role_of` simplifies them.
_TITLES = {
    "id": "id, activity id, task id, act id, job id, code, activity code, task code, #, no, nr, "
    "number, activity no, task no, activity number, task number, key, row, row id",
    "name": "activity, task, name, activity name, task name, job, act, arc, label, work package, "
    "step, item, node, activities, tasks",
    "outline": "wbs, wbs code, wbs id, wbs no, wbs number, outline number",
    "unique": "unique id, uid",
    "level": "outline level, level, wbs level, indent, indent level, hierarchy",
    "parent": "parent, parent id, parent task",
    "summary": "summary, is summary",
    "milestone": "milestone, is milestone",
    "active": "active, is active",
    "predecessor details": "predecessor details, pred details",
    "successor details": "successor details, succ details",
    "relation": "relation, relation type, relationship, relationship type, link type, "
    "dependency type, predecessor type, pred type",
    "lag": "lag, lead lag, lag lead",
    "description": "description, activity description, task description, title",
    "predecessors": "predecessors, predecessor, pred, preds, immediate predecessors, "
    "immediate predecessor, predecessor ids, predecessor id, predecessor activities, "
    "predecessor activity, preceding activities, preceding activity, preceded by, depends on, "
    "depends, dependencies, dependency, deps, after, follows, prerequisites, prerequisite, "
    "requires, blocked by",
    "successors": "successors, successor, succ, immediate successors, followed by, precedes",
    "from": "from, from node, node from, start node, tail, tail node, i, i node, node i, source, "
    "origin, from event, start event, tail event",
    "to": "to, to node, node to, end node, finish node, head, head node, j, j node, node j, "
    "target, destination, to event, end event, head event",
    "start": "start, begin, start date, begin date",
    "end": "end, finish",
    "law": "law, distribution, dist, distr, distribution type, probability distribution",
    "type": "type, kind, activity type, task type",
    "low": "optimistic, opt, o, a, min, minimum, low, lo, lower, least, best, best case, shortest",
    "mode": "most likely, likely, mostlikely, most probable, probable, ml, m, mode, realistic, "
    "likeliest, tm",
    "high": "pessimistic, pess, pes, p, b, max, maximum, high, hi, upper, worst, worst case, "
    "longest, tp",
    "mean": "mean, average, avg, expected, te",
    "duration": "duration, time, dur, days, weeks, hours, months, length, estimate, original, "
    "planned, value",
    "sd": "sd, std, stdev, stddev, std dev, st dev, standard deviation, std deviation, deviation",
    "variance": "variance, var",
    **{role: role for role in ("mu", "sigma", "shape", "scale", "rate")},
    **{f"#{k}": f"p {k}, param {k}, parameter {k}, arg {k}" for k in (1, 2, 3)},
}
_ROLES = {title: role for role, titles in _TITLES.items() for title in titles.split(", ")}
_FILLERS = {"duration", "durations", "time", "times", "estimate", "dur", "in"}
_FILLERS |= {"days", "weeks", "wks", "hours", "hrs", "months"}
# The keys of the parameter `columns`, with their roles.
NAMEABLE = {
    "activity": "id",
    **{role: role for role in ("predecessors", "successors", "from", "to", "relation", "lag")},
    **{"duration": "duration", "optimistic": "low", "most_likely": "mode", "pessimistic": "high"},
    **{role: role for role in ("law", "mean", "sd", "variance", "active", "parent")},
    **{"outline_level": "level", "wbs": "outline"},
}
NAMING = ("id", "name", "outline", "unique", "description")
LINKING = ("predecessor details", "successor details", "predecessors", "successors")
TIMES = ("low", "mode", "high", "mean", "duration")


@lru_cache(maxsize=1024)
def role_of(title: str) -> str | None:
    """Return what a column holds, whatever its case, units and punctuation."""
    words = words_of(re.sub(r"\(.*?\)|\[.*?\]", " ", title).strip() or title)
    essential = " ".join([word for word in words if word not in _FILLERS] or words[:1])
    singular = essential.removesuffix("s") if len(essential) > 4 or essential == "ids" else ""
    if (role := _ROLES.get(essential.rstrip("0123456789 "))) in LINKING:  # Predecessor 1, 2, ...
        return role
    return _ROLES.get(" ".join(words)) or _ROLES.get(essential) or _ROLES.get(singular)


def words_of(title: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID$|\d)", " ", title).casefold()
    return re.findall(r"[^\W\d_]+|\d+|#", text)


class PlanColumns:
    """The columns that have each role, by their titles or as the user names them."""

    def __init__(self, sheet: vrkit.Sheet, named: Mapping[str, Any]) -> None:
        self._sheet = sheet
        self.used: set[int] = set()
        """Those that were read."""
        self.named: dict[str, list[int]] = {}
        for key, title in named.items():
            self.named[NAMEABLE[key]] = self._find(title)
        taken = {k for columns in self.named.values() for k in columns}
        self._roles = {role: columns for role, columns in self.named.items() if columns}
        for k, title in enumerate(sheet.header):
            if (role := role_of(title)) and role not in self.named and k not in taken:
                self._roles.setdefault(role, []).append(k)

    def _find(self, given: Any) -> list[int]:
        """Return the columns with a title, with a number from 1, or with several of either."""
        titles = list(map(_spelling, self._sheet.header))
        if given == "none":
            return []
        if _spelling(given) in titles:
            return [k for k, title in enumerate(titles) if title == _spelling(given)]
        if isinstance(given, list | tuple):
            return [k for part in given for k in self._find(part)]
        if str(given).isdecimal() and 1 <= int(given) <= self._sheet.width:
            return [int(given) - 1]
        known = filter(None, self._sheet.header)
        raise vrkit.unknown("column", given, known, f"in {self._sheet.name}")

    def __contains__(self, role: str) -> bool:
        return role in self._roles

    def of(self, *roles: str) -> list[int]:
        return [k for role in roles for k in self._roles.get(role, ())]

    def title(self, column: int) -> str:
        return "".join(self._sheet.header[column : column + 1]) or f"column {column + 1}"

    def recast(self, old: str, new: str, columns: list[int] | None = None) -> None:
        """Give the columns of one role, or some of them, another that no column has yet."""
        moved = self.of(old) if columns is None else columns
        if moved and new not in self and new not in self.named and old not in self.named:
            self._roles[new] = moved
            self._roles[old] = [k for k in self._roles[old] if k not in moved]
            if not self._roles[old]:
                del self._roles[old]

    def use(self, role: str) -> int:
        """Return the one column for a role, which is about to be read."""
        first, *others = self._roles[role]
        if others:
            key = next((key for key, its in NAMEABLE.items() if its == role), None)
            raise vrkit.UsageError(
                f"{self._sheet.name}: columns {self.title(first)!r} and {self.title(others[0])!r} "
                f"mean the same; {f'choose one with columns.{key}' if key else 'remove one'}."
            )
        self.used.add(first)
        return first


def title_test(named: Mapping[str, Any]) -> Callable[[str], object]:
    """Return what tells a header's cells from others."""
    parts = (part for title in named.values() if isinstance(title, list | tuple) for part in title)
    given = {_spelling(title) for title in (*named.values(), *parts) if not str(title).isdecimal()}
    return lambda title: role_of(title) or _spelling(title) in given


def _spelling(title: Any) -> str:
    """The command line splits a title at its commas, so they are put back, and spaces dropped."""
    text = ",".join(map(str, title)) if isinstance(title, list | tuple) else str(title)
    return folded(text).replace(" ", "")
