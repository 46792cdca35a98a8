"""Two workers against one, and what a block and a Dask task cost those who hand them out.

    python -m tests.benchmarks.scaling [SECONDS]

SECONDS is the length of a job on one worker, 10 by default. Speed-ups are of the wall clock, for a
call from Python, so they need two idle cores.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import psutil

import vrkit
from tests.benchmarks.figures import Figure, show
from tests.vrkit.parallel.cluster import dask_cluster
from tests.vrkit.parallel.studies import SHOP
from vrkit._parallel import workers

BLOCK = 2**16
JOBS = {
    "compiled, san": ("san", "crude", 1 << 20),
    "compiled, call-center": ("call-center", "crude", 4096),
    "plain Python, SimPy": (f"{SHOP}:till", "crude", 2000),
    "plain Python, SimPy, with the pilot of cv": (f"{SHOP}:till", "cv", 2000),
}


def timed(*arguments, **settings):
    began = time.perf_counter()
    result = vrkit.run(*arguments, **settings)
    return time.perf_counter() - began, result


def speed_ups(seconds):
    for what, (model, recipe, trial) in JOBS.items():
        vrkit.run(model, recipe, n=trial // 4)
        n = round(trial * seconds / vrkit.run(model, n=trial).cost_seconds)
        (one, alone), (two, shared) = (timed(model, recipe, n=n, workers=k) for k in (1, 2))
        assert alone.estimate == shared.estimate
        detail = f"{one:.1f} s against {two:.1f} s; cost {shared.cost_seconds:.1f} s"
        yield Figure(f"two workers against one: {what}", one / two, 1.8, detail=detail)


def own_seconds():
    return sum(resource.getrusage(resource.RUSAGE_SELF)[:2])


def per_block(blocks):
    began = own_seconds()
    result = vrkit.run("san", n=blocks * BLOCK, workers=2)
    detail = f"a block of san takes {result.cost_seconds / blocks * 1e6:.0f} on a worker"
    each = (own_seconds() - began) / blocks
    yield Figure("a block: microseconds of CPU in the client", each * 1e6, detail=detail)


def per_task(tasks):
    with tempfile.TemporaryDirectory() as folder, dask_cluster(Path(folder)) as cluster:
        scheduler = psutil.Process(cluster.processes[0].pid)
        vrkit.run("san", workers=cluster.client)

        def clocks():
            return own_seconds(), sum(scheduler.cpu_times()[:2])

        with patch.object(workers, "_LARGEST_CHUNK", 1):  # so that a task is one block
            before = clocks()
            vrkit.run("san", n=tasks * BLOCK, workers=cluster.client)
            after = clocks()
    for where, start, end in zip(("client", "scheduler"), before, after, strict=True):
        yield Figure(
            f"a Dask task: milliseconds of CPU in the {where}", (end - start) / tasks * 1e3
        )


def measure(seconds=10.0):
    yield from speed_ups(seconds)
    yield from per_block(round(200 * seconds))
    yield from per_task(round(100 * seconds))


if __name__ == "__main__":
    show(measure(*map(float, sys.argv[1:])))
