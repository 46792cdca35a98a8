"""The titles, cells and sentences in which every report gives a run's record."""

import math
from collections.abc import Mapping
from typing import Any

from vrkit._digits import rough, with_interval
from vrkit._inference.record import HELPS, RunRecord, TracePoint


def quantity(header: Mapping[str, Any]) -> str:
    """Name what was estimated."""
    output = header["output"]
    if header.get("versus"):
        changes = ", ".join(f"{name}={value}" for name, value in header["versus"].items())
        return f"change in the mean of {output} with {changes}"
    if header.get("per"):
        return f"mean of {output} / mean of {header['per']}"
    statistic = f"derivative by {header['wrt']} of the mean" if "wrt" in header else "mean"
    return f"{header.get('statistic', statistic)} of {output}"


def heading(header: Mapping[str, Any]) -> list[str]:
    """Say what was estimated, and what repeats it."""
    seed = header["seed"]
    seeded = (
        ""
        if seed is None
        else f", seed {','.join(map(str, seed)) if isinstance(seed, tuple | list) else seed}"
    )
    size = [f"{key} {header[key]:g}" for key in ("rtol", "atol", "budget") if header.get(key)]
    size += [f"n = {header['n']:,}"] if header["n"] else []
    size += [_calls(header)] if "model_calls" in header else []
    what = f"{header['model']}: {quantity(header)}"
    changed = ", ".join(f"{path}={value}" for path, value in header.get("changed", {}).items())
    how = f"{', '.join(size)}, generator {header['generator']}{seeded}"
    return [what, f"{how}; {changed}" if changed else how]


def _calls(header: Mapping[str, Any]) -> str:
    counts, cap = header["model_calls"], header.get("calls")
    replayed = f" ({counts['replayed']:,} from the journal)" if counts.get("replayed") else ""
    return f"{counts['made']:,}{f' of at most {cap:,}' if cap else ''} calls{replayed}"


def interval_title(header: Mapping[str, Any]) -> str:
    return f"{100 * header['level']:g}% interval"


def label(record: RunRecord) -> str:
    """Name the recipe, after the one that was asked for if that chose it."""
    chosen = record.asked not in ("", record.recipe)
    return f"{record.asked}: {record.recipe}" if chosen else record.recipe


def cells(record: RunRecord) -> list[str]:
    """Return the recipe, the estimate and the interval, as a table shows them."""
    error = record.found.std_error if record.found.observed else 0.0
    return [label(record), *with_interval(*record.interval, error)]


def finding(record: RunRecord) -> str:
    _, value, interval = cells(record)
    return (
        f"The {quantity(record.header)} is estimated at {value}, with a "
        f"{interval_title(record.header)} of {interval}."
    )


def saving(record: RunRecord) -> list[str]:
    """Say what the recipe saves over crude Monte Carlo, if anything."""
    if record.is_exact:
        return ["No variance is left."]
    if not HELPS <= record.variance_reduction < math.inf:
        return []
    times = rough(record.variance_reduction)
    return [f"Crude Monte Carlo would need about {times} times the evaluations."]


def trace(record: RunRecord) -> tuple[TracePoint, ...]:
    """Return the path, unless it is that of another figure from which this one was derived."""
    return record.path if record.path and record.path[-1][1] == record.found.value else ()
