"""From a plan's file, of any kind, to a project."""

import io
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import vrkit
from vrkit_models.san import durations
from vrkit_models.san.files import formats
from vrkit_models.san.files.columns import title_test
from vrkit_models.san.files.precedence import MOST_LINKS
from vrkit_models.san.files.remarks import counted
from vrkit_models.san.files.table import MOST_ACTIVITIES, PlanTable, cycle_error
from vrkit_models.san.files.units import WorkingWeek
from vrkit_models.san.network import Arc, CyclicError, Network, require_acyclic
from vrkit_models.san.project import Project

_MOST_BYTES = 256 << 20
_HEAD = 1 << 16


def read_project(
    source: Any, columns: Mapping[str, Any] | None = None, week: WorkingWeek | None = None
) -> Project:
    """`columns` gives the titles that are not known, by what they hold."""
    name, data = _bytes_of(source)
    columns = {key: title for key, title in (columns or {}).items() if title is not None}
    if data is not None:
        formats.refuse_others(data[:_HEAD], name)
        if formats.is_instance(data[:_HEAD]) and not columns:
            return _from_instance(formats.read_instance(data, name), name)
        source = io.BytesIO(data)
    with vrkit.Sheet(source, titles=title_test(columns), name=name) as sheet:
        return PlanTable(sheet, columns).project(week or WorkingWeek())


def _bytes_of(source: Any) -> tuple[str, bytes | None]:
    """Return a file's name and content. What cannot be read so is left for Sheet to explain."""
    name, data = "", None
    with suppress(OSError, ValueError):
        if hasattr(source, "read"):
            known = isinstance(getattr(source, "name", None), str)
            name, data = source.name if known else "the data", source.read(_MOST_BYTES + 1)
        elif isinstance(source, str) and source == "-":
            name = "standard input"
            data = None if sys.stdin.isatty() else sys.stdin.buffer.read(_MOST_BYTES + 1)
        elif isinstance(source, str | os.PathLike):
            with open(os.path.expanduser(name := os.fsdecode(source)), "rb") as file:
                data = file.read(_MOST_BYTES + 1)
    if data and len(data) > _MOST_BYTES:
        raise vrkit.UsageError(f"{name} has more than the {_MOST_BYTES >> 20} MB of a plan.")
    return name, data.encode() if isinstance(data, str) else data


def _from_instance(instance: formats.Instance, name: str) -> Project:
    times = {str(job): float(time) for job, time in enumerate(instance.durations, 1)}
    links = [
        Arc(("F", job), ("S", str(later)))
        for job, successors in zip(times, instance.successors, strict=True)
        for later in successors
    ]
    if len(times) > MOST_ACTIVITIES or len(links) > MOST_LINKS:
        raise vrkit.UsageError(
            f"{name} has more than {MOST_ACTIVITIES:,} activities or {MOST_LINKS:,} links."
        )
    arcs = [*(Arc(("S", job), ("F", job), job) for job in times), *links]
    try:
        require_acyclic(arcs)
    except CyclicError as cycle:
        raise cycle_error(name, cycle.activities, cycle.activities) from None
    line = f"Read {name}, in {instance.form}: {counted(len(times), len(links))}."
    remarks: list[str | Warning] = [line]
    remarks += [UserWarning(f"{name}: {doubt}") for doubt in instance.doubts]
    laws = {job: durations.fixed(time) for job, time in times.items()}
    return Project(name, Network(arcs), laws, {job: t for job, t in times.items() if t}, remarks)
