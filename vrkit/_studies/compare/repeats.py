"""Repeats: independent runs of one recipe, which measure its error and its intervals."""

import math
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from vrkit._engine.checkpoints.checkpoint import run_key, saved
from vrkit._engine.checkpoints.format import Finished
from vrkit._engine.driver import Course
from vrkit._engine.job import Job
from vrkit._engine.recipes import Recipe
from vrkit._interrupts import rescuing
from vrkit._parallel.workers import Pool
from vrkit._progress import progress
from vrkit._reports.result import Measured, Result

_SHORT_BLOCKS = 256  # a longer run would show no progress, and lose much to Ctrl-C
_PILOT_SHARE = 0.2  # of a short run, with all else that comes before its blocks


def go_whole(job: Job, runs: int, n: int, pilots: bool = True) -> bool:
    """Whether some runs of `n` keep the workers busier whole, with any pilots, than as blocks."""
    if not isinstance(job.workers, Pool) or runs < 2:
        return False
    blocks, capacity = math.ceil(n / job.rows), max(job.workers.capacity(), 1)

    def gain(pieces: int) -> float:
        return pieces / math.ceil(pieces / capacity)

    serial = _PILOT_SHARE * pilots
    return blocks <= _SHORT_BLOCKS and gain(runs) >= 1 / (serial + (1 - serial) / gain(blocks))


def repeated(job: Job, recipe: Recipe, first: Result, repeats: int) -> Result:
    """Return the first run, with its error and cost replaced by what all the runs show."""
    checkpoint, runs = job.checkpoint, {0: first}
    keys = {k: _key(job, recipe, k) for k in range(1, repeats)} if checkpoint else {}
    if checkpoint:
        runs |= {k: kept.result for k, key in keys.items() if (kept := checkpoint.finished(key))}
    left = [k for k in range(repeats) if k not in runs]

    def so_far(_: object) -> Result:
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


def _runs(job: Job, recipe: Recipe, numbers: list[int], n: int) -> Generator[Result, None, None]:
    if go_whole(job, len(numbers), n):
        return job.workers.map(partial(_run, job.alone(), recipe), numbers)
    return (_run(job, recipe, k) for k in numbers)


def _run(job: Job, recipe: Recipe, k: int) -> Result:
    result = Course(job, recipe, job.streams.child(f"repeat {k}"), _key(job, recipe, k)).finish()
    return replace(result, _header={}, _path=())


def _key(job: Job, recipe: Recipe, k: int) -> str:
    """A repeat is never extended: with another size or goal it is another run."""
    limits = {name: job.header.get(name) for name in ("n", "rtol", "atol", "budget")}
    size = ", ".join(f"{name}={value}" for name, value in limits.items() if value)
    return run_key(job, recipe, f"repeat {k}", size)


def _measured(job: Job, runs: Sequence[Result]) -> Result:
    estimates = np.array([run.estimate for run in runs])
    exact = job.exact()
    truth = float(estimates.mean()) if exact is None else exact
    freedom = len(runs) - (exact is None)
    measured = Measured(
        root_mse=math.hypot(*(estimates - truth)) / math.sqrt(freedom),
        mse_error=math.sqrt(2 / freedom),
        coverage=sum(run.ci_low <= truth <= run.ci_high for run in runs) / len(runs),
    )
    cost = sum(run.cost_seconds for run in runs) / len(runs)
    return replace(runs[0], cost_seconds=cost, _measured=measured)
