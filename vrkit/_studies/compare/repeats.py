"""Repeats: independent runs of one recipe, which measure its error and its intervals."""

import math
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from vrkit._engine.checkpoints.checkpoint import saved
from vrkit._engine.checkpoints.format import Finished
from vrkit._engine.driver import Driver
from vrkit._engine.job import Job
from vrkit._engine.recipes import Recipe
from vrkit._inference.record import Measured, RunRecord
from vrkit._interrupts import rescuing
from vrkit._parallel.workers import Pool
from vrkit._progress import progress

_SHORT_BLOCKS = 256  # a longer run would show no progress, and lose much to Ctrl-C
_PILOT_SHARE = 0.2  # of a short run, with all else that comes before its blocks


def send_whole(job: Job, runs: int, n: int, pilots: bool = True) -> bool:
    """Whether workers are better used on whole runs, pilots included, than on their blocks."""
    if not isinstance(job.execution.workers, Pool) or runs < 2:
        return False
    blocks, capacity = math.ceil(n / job.rows), max(job.execution.workers.capacity(), 1)

    def gain(pieces: int) -> float:
        return pieces / math.ceil(pieces / capacity)

    serial = _PILOT_SHARE * pilots
    return blocks <= _SHORT_BLOCKS and gain(runs) >= 1 / (serial + (1 - serial) / gain(blocks))


def repeated(job: Job, recipe: Recipe, first: RunRecord, repeats: int) -> RunRecord:
    """Return the first run, with its error and cost replaced by what all the runs show."""
    checkpoint, runs = job.execution.checkpoint, {0: first}
    keys = {k: _key(job, recipe, k) for k in range(1, repeats)} if checkpoint else {}
    if checkpoint:
        runs |= {k: kept.record for k, key in keys.items() if (kept := checkpoint.finished(key))}
    left = [k for k in range(repeats) if k not in runs]

    def so_far(_: object) -> RunRecord:
        warning = f"the repeats were interrupted after {len(runs)} of {repeats}"
        found = _measured(job, list(runs.values())) if len(runs) > 1 else first
        return replace(found, warnings=[*found.warnings, warning])

    with (
        saved(checkpoint),
        rescuing(so_far),
        closing(_runs(job, recipe, left, first.n)) as done,
        progress(f"{recipe.text}, repeated", len(left)) as advance,
    ):
        for k, run in zip(left, done, strict=True):
            runs[k] = run
            if checkpoint:
                checkpoint.keep(keys[k], Finished(run))
            advance(1)
    return _measured(job, [runs[k] for k in range(repeats)])


def _runs(job: Job, recipe: Recipe, numbers: list[int], n: int) -> Generator[RunRecord, None, None]:
    if send_whole(job, len(numbers), n):
        return job.execution.workers.map(partial(_run, job.local(), recipe), numbers)
    return (_run(job, recipe, k) for k in numbers)


def _run(job: Job, recipe: Recipe, k: int) -> RunRecord:
    result = Driver(job, recipe, job.streams.child(f"repeat {k}"), _key(job, recipe, k)).finish()
    return replace(result, header={}, path=())


def _key(job: Job, recipe: Recipe, k: int) -> str:
    """Return a repeat's checkpoint key. With another size or goal it is another run."""
    limits = {name: job.header.get(name) for name in ("n", "rtol", "atol", "budget")}
    size = ", ".join(f"{name}={value}" for name, value in limits.items() if value)
    return job.key(recipe, f"repeat {k}", size)


def _measured(job: Job, runs: Sequence[RunRecord]) -> RunRecord:
    estimates = np.array([run.found.value for run in runs])
    exact = job.estimand.exact()
    truth = float(estimates.mean()) if exact is None else exact
    freedom = len(runs) - (exact is None)
    measured = Measured(
        root_mse=math.hypot(*(estimates - truth)) / math.sqrt(freedom),
        mse_error=math.sqrt(2 / freedom),
        coverage=sum(run.found.low <= truth <= run.found.high for run in runs) / len(runs),
    )
    cost = sum(run.cost_seconds for run in runs) / len(runs)
    return replace(runs[0], cost_seconds=cost, measured=measured)
