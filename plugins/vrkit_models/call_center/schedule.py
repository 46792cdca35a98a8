"""A day's schedule from a file: a row for each period, with its agents and its calls."""

import re
from itertools import islice, pairwise
from typing import Any

import vrkit

MOST_PERIODS = 10_000
_HOUR, _DAY = 3600, 86_400
_TITLES = {
    "agents": "agents, agent, staff, staffing, operators, servers, headcount, agents per hour",
    "calls": "calls, arrivals, volume, call volume, forecast, demand, offered, calls offered",
    "rate": "rate, arrival rate, call rate, calls per hour, arrivals per hour, hourly calls",
    "start": "start, start time, from, time, hour, period, interval, slot",
}
_ROLES = {title: role for role, titles in _TITLES.items() for title in titles.split(", ")}
_FILLERS = {"number", "no", "num", "n", "of", "mean", "expected", "base", "scheduled", "average"}
_CLOCK = re.compile(r"(\d{1,2})[:h](\d\d)(?::(\d\d))? *(?:([ap])\.?m)?", re.IGNORECASE)


class ScheduleName(str):
    """A schedule's name, with the line that says what was read from it."""

    summary: str


def read_schedule(source: Any) -> dict[str, Any]:
    """Return the model's parameters; `period` too, if the rows have times of day."""
    with vrkit.Sheet(source, titles=_role) as sheet:
        rows = list(islice(sheet.rows(), MOST_PERIODS + 1))
        if len(rows) > MOST_PERIODS:
            raise vrkit.UsageError(f"{sheet.name} has more than {MOST_PERIODS:,} periods.")
        roles = [_role(title) for title in sheet.header]
        volume = "calls" if "calls" in roles else "rate"
        if roles.count("agents") != 1 or roles.count(volume) != 1:
            titles = ", ".join(map(repr, filter(None, sheet.header[:12]))) or "no header"
            raise vrkit.UsageError(
                f"{sheet.name} needs one column 'agents' and one column 'calls'; it has {titles}."
            )
        starts = [k for k, role in enumerate(roles) if role == "start"]
        sheet.treat_as_text(starts)
        agents, calls = (_counts(sheet, rows, roles.index(role)) for role in ("agents", volume))
        for (row, _), count in zip(rows, agents, strict=True):
            if count % 1:
                raise sheet.error(row, roles.index("agents"), f"{count:g} is not a whole number")
        timed = ((k, _period(sheet, rows, k)) for k in starts)
        column, period = next((found for found in timed if found[1]), (-1, None))
        what = f"{len(rows):,} period{'s' * (len(rows) > 1)}"
        what += f" of {period / 60:g} minutes" if period else ", each as long as `period`"
        name = ScheduleName(sheet.name)
        name.summary = sheet.summary(what, [roles.index("agents"), roles.index(volume), column])
    hours = period / _HOUR if period and volume == "rate" else 1
    found = {"agents": tuple(map(int, agents)), "calls": tuple(hours * count for count in calls)}
    return {**found, "schedule": name, **({"period": period} if period else {})}


def _role(title: str) -> str | None:
    text = re.sub(r"/ *h(ou)?r?\b", " per hour", title.casefold())
    words = [word for word in re.findall(r"[^\W_]+", text) if word not in _FILLERS]
    return _ROLES.get(" ".join(words))


def _counts(sheet: vrkit.Sheet, rows: list[tuple[int, list[str]]], column: int) -> list[float]:
    counts = []
    for row, cells in rows:
        if (count := sheet.number(cells[column], row, column)) < 0:
            raise sheet.error(row, column, f"{cells[column]!r} is negative")
        counts.append(count)
    return counts


def _period(sheet: vrkit.Sheet, rows: list[tuple[int, list[str]]], column: int) -> float | None:
    """Return the seconds between the rows' times of day, which must be even."""
    if len(rows) < 2 or not any(_CLOCK.search(cells[column]) for _, cells in rows):
        return None
    starts = []
    for row, cells in rows:
        if not (time := _CLOCK.search(cells[column])):
            raise sheet.error(row, column, f"{cells[column]!r} is not a time such as 8:30")
        hour = int(time[1]) % 12 + 12 * (time[4].lower() == "p") if time[4] else int(time[1])
        starts.append(_HOUR * hour + 60 * int(time[2]) + int(time[3] or 0))
    # Half a day is dropped, since a clock of twelve hours may come without am and pm.
    gaps = [(later - earlier) % (_DAY // 2) for earlier, later in pairwise(starts)]
    for (row, _), gap in zip(rows[1:], gaps, strict=True):
        if gap != gaps[0] or not gap:
            raise sheet.error(row, column, "the periods must follow one another at even steps")
    return float(gaps[0])
