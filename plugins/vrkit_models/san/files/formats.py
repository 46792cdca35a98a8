"""Plans that are not tables: PSPLIB's and Patterson's formats are read, and others are named."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import vrkit

_EXPORT = "export its tasks as CSV or xlsx, with their IDs, durations and predecessors"
_MS_PROJECT = "in MS Project, save it as an Excel workbook with the map 'Task \"Export Table\"'"
_P6 = "in P6, export the activities as a spreadsheet, with the column 'Predecessor Details'"
_OTHERS = (
    (rb"\xd0\xcf\x11\xe0.*M\0?S\0?P\0?r\0?o\0?j\0?e\0?c\0?t", "an MS Project file", _MS_PROJECT),
    (rb"\W*<.*schemas\.microsoft\.com/project", "MS Project XML", _MS_PROJECT),
    (rb"\W*MPX[,;]", "an MPX file", _MS_PROJECT),
    (rb"\W*ERMHDR\t", "a Primavera XER file", _P6),
    (rb"\W*<.*<APIBusinessObjects", "Primavera XML", _P6),
    (rb"\W*<.*<project [^>]*gantt-divider", "a GanttProject file", "use Project > Export > CSV"),
    (rb"\xac\xed\0\x05", "a ProjectLibre file", "copy its task table into a spreadsheet"),
    (rb"\W*<.*<project [^>]*mrproject-version", "a Planner file", _EXPORT),
    (rb'\s*(\[\s*)?\{\s*"', "JSON", _EXPORT),
    (
        rb"[\d\s]+\[-?\d+\]",
        "in ProGen/max's format, whose maximal time lags make cycles",
        "only acyclic networks can be simulated",
    ),
)
_PATTERSON = re.compile(rb"\s*\d+[ \t]+\d+[ \t]*[\r\n][\d\s\x1a]*")
_NO_RESOURCES = "its resource limits were left out, so the project may take longer than simulated"


class Instance(NamedTuple):
    """A project from the literature on resource-constrained scheduling. Jobs count from 1."""

    form: str
    durations: list[int]
    successors: list[list[int]]
    doubts: list[str]


def refuse_others(head: bytes, name: str) -> None:
    """Name the program whose own format a file has, and say how to get a table from it."""
    if name.lower().endswith(".mpp") and head.startswith(b"\xd0\xcf\x11\xe0"):
        head += b"MSProject"  # it may be named only far into the file
    for pattern, what, remedy in _OTHERS:
        if re.match(pattern, head, re.DOTALL):
            raise vrkit.UsageError(f"{name} is {what}: {remedy}.")


def is_instance(head: bytes) -> bool:
    return b"PRECEDENCE RELATIONS" in head or bool(_PATTERSON.fullmatch(head[:500]))


def read_instance(data: bytes, name: str) -> Instance:
    text = data.decode("latin-1").replace("\x1a", "")
    is_psplib = "PRECEDENCE RELATIONS" in text
    try:
        instance = _psplib(text) if is_psplib else _patterson(text)
        jobs = range(1, len(instance.durations) + 1)
        if odd := [job for later in instance.successors for job in later if job not in jobs]:
            raise ValueError(f"it has no job {odd[0]}")
        if not jobs:
            raise ValueError("it has no jobs")
    except (ValueError, IndexError, StopIteration) as error:
        form = "PSPLIB's" if is_psplib else "Patterson's"
        cause = error if isinstance(error, ValueError) else "it is cut short"
        raise vrkit.UsageError(f"{name} looks like {form} format, but {cause}.") from None
    return instance


def _patterson(text: str) -> Instance:
    """Patterson (1984): counts of jobs and resources, capacities, then a record for each job."""
    numbers = map(_integer, text.split())
    jobs, resources = _take(numbers, 2)
    _take(numbers, resources)
    durations, successors, has_demand = [], [], False
    for _ in range(jobs):
        duration, *demands, count = _take(numbers, resources + 2)
        durations.append(duration)
        successors.append(_take(numbers, count))
        has_demand |= any(demands)
    if next(numbers, None) is not None:
        raise ValueError(f"more numbers follow its {jobs} jobs, as in an extension of that format")
    return Instance("Patterson's format", durations, successors, [_NO_RESOURCES] * has_demand)


def _psplib(text: str) -> Instance:
    """Kolisch and Sprecher (1997): a table of successors, and one of each job's modes."""
    links, modes = (_section(text, title) for title in ("PRECEDENCE RELATIONS", "REQUESTS/DUR"))
    durations, place = [], 0
    for job, line in enumerate(links, 1):
        if line[0] != job or line[2] != len(line) - 3 or modes[place][0] != job:
            raise ValueError(f"the lines of job {job} do not agree")
        durations.append(modes[place][2])
        place += line[1]
    if place != len(modes):
        raise ValueError("its two tables have different jobs")
    doubts = [_NO_RESOURCES] * any(any(mode[3:]) for mode in modes)
    doubts += ["of each job's modes, the first was taken"] * (len(modes) > len(links))
    return Instance("PSPLIB's format", durations, [line[3:] for line in links], doubts)


def _section(text: str, title: str) -> list[list[int]]:
    lines = re.split(r"\*{3}|RESOURCE ?AVAIL|REQUESTS/", text.split(title, 1)[1])[0].splitlines()
    return [[*map(_integer, line.split())] for line in lines if line.strip()[:1].isdecimal()]


def _integer(word: str) -> int:
    if not word.isdecimal() or len(word) > 15:
        raise ValueError(f"{word[:20]!r} is not a count or a duration")
    return int(word)


def _take(numbers: Iterator[int], count: int) -> list[int]:
    return [next(numbers) for _ in range(count)]
