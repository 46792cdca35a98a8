"""Precision goals for a statistic made of several runs: it is estimated afresh at growing n."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from vrkit._engine.job import Job
from vrkit._engine.opening import MOST_EVALUATIONS
from vrkit._engine.stopping import FIRST_BLOCKS, MOST_GROWTH
from vrkit._errors import UsageError
from vrkit._inference.record import RunRecord, TracePoint

_LEAST_GROWTH = 1.5
_SAFETY = 1.2


def require_no_checkpoint(settings: Mapping[str, Any], what: str) -> None:
    if settings.get("checkpoint") is not None:
        raise UsageError(f"a {what} cannot be saved in a checkpoint.")


def repeat_until_goal(
    job: Job, estimate: Callable[[Job], RunRecord], most: int = MOST_EVALUATIONS
) -> RunRecord:
    """Return the last of some independent estimates, with the n and the cost of them all."""
    if (goal := job.goal) is None:
        return estimate(job)
    n = min(job.n, FIRST_BLOCKS * max(job.rows, 256))
    spent, seconds = 0, 0.0
    path: list[TracePoint] = []
    while True:
        streams = job.streams.child(f"try {len(path)}")
        record = estimate(replace(job, n=n, goal=None, streams=streams))
        found = goal.final(record.found)
        spent, seconds = spent + record.n, seconds + record.cost_seconds
        path.append((spent, found.value, found.low, found.high))
        if is_met := goal.is_met(record.found):
            break
        needed = n * max(_SAFETY * min(goal.width_ratio(record.found), 1e50) ** 2, _LEAST_GROWTH)
        affordable = 0.8 * ((goal.budget or math.inf) - seconds) * n / (record.cost_seconds or 1e-9)
        larger = int(min(needed, MOST_GROWTH * n, affordable, job.n - spent, most))
        if larger < _LEAST_GROWTH * n - 1:
            break
        n = larger
    missed = [goal.missed(record.found, record.n)] if goal.has_precision and not is_met else []
    return replace(
        record,
        n=spent,
        cost_seconds=seconds,
        warnings=[*record.warnings, *missed],
        found=found,
        path=tuple(path),
    )
