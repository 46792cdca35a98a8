"""Goals for a figure that takes several runs to make: it is made again, larger, until they hold."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from vrkit._engine.job import MOST_EVALUATIONS, Job
from vrkit._engine.stopping import FIRST_BLOCKS, MOST_GROWTH
from vrkit._errors import UsageError
from vrkit._inference.goal import fair
from vrkit._reports.result import Result

_LEAST_GROWTH = 1.5
_SAFETY = 1.2


def require_no_checkpoint(settings: Mapping[str, Any], what: str) -> None:
    if settings.get("checkpoint") is not None:
        raise UsageError(f"a {what} cannot be saved in a checkpoint.")


def pursue(job: Job, estimate: Callable[[Job], Result], most: int = MOST_EVALUATIONS) -> Result:
    """Each try is on new streams and stands alone; all of them count in n and in the cost."""
    if (goal := job.goal) is None:
        return estimate(job)
    n = min(job.n, FIRST_BLOCKS * max(job.rows, 256))
    spent, seconds = 0, 0.0
    path: list[tuple[int, float, float, float]] = []
    while True:
        streams = job.streams.child(f"try {len(path)}")
        result = estimate(replace(job, n=n, goal=None, streams=streams))
        found = fair(result._found) if goal.has_precision else result._found
        spent, seconds = spent + result.n, seconds + result.cost_seconds
        path.append((spent, found.value, found.low, found.high))
        if is_met := goal.is_met(result._found):
            break
        needed = n * max(_SAFETY * min(goal.shortfall(result._found), 1e50) ** 2, _LEAST_GROWTH)
        affordable = 0.8 * ((goal.budget or math.inf) - seconds) * n / (result.cost_seconds or 1e-9)
        larger = int(min(needed, MOST_GROWTH * n, affordable, job.n - spent, most))
        if larger < _LEAST_GROWTH * n - 1:
            break
        n = larger
    missed = [goal.missed(result._found, result.n)] if goal.has_precision and not is_met else []
    return replace(
        result,
        n=spent,
        cost_seconds=seconds,
        warnings=[*result.warnings, *missed],
        _found=found,
        _path=tuple(path),
    )
