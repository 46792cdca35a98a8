"""An external program of 50 ms that fails for 2% of its inputs: on two workers, and after kill -9.

    python -m tests.benchmarks.programs [CALLS] [sleep]

CALLS is 400 by default. The program computes, so the speed-ups need two idle cores; with `sleep` it
waits instead. They are of the wall clock, for a call from Python. It takes about three minutes.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from distributed import Client, LocalCluster

import vrkit
from tests.benchmarks.figures import Figure, show
from tests.vrkit.parallel.studies import wait_until

SOLVER = """
import sys, time
load, width, fault = map(float, open("deck.in").read().split())
if sys.argv[1] == "sleep":
    time.sleep(0.05 - min(time.process_time(), 0.05))
while sys.argv[1] != "sleep" and time.process_time() < 0.05:
    pass
print("stress =", load / width**2)
with open(sys.argv[2], "a") as log:
    log.write(f"{load!r} {width!r} {fault!r}\\n")
sys.exit("the mesh folded" if fault > 0.98 else 0)
"""
MODEL = """
import sys, vrkit
from pathlib import Path

HERE = Path({folder!r})
solver = vrkit.Program(
    [sys.executable, "-I", "-S", HERE / "solver.py", {way!r}, HERE / "finished"],
    templates={{"deck.in": "{{{{load}}}} {{{{width}}}} {{{{fault}}}}"}},
    timeout=60,
    folder=HERE / "calls",
)

@vrkit.model(vectorized=False)
def beam(draw):
    found = solver(
        load=draw("load", vrkit.variate("normal", mean=10, sd=2)),
        width=draw("width", vrkit.variate("normal", mean=1, sd=0.05)),
        fault=draw("fault", vrkit.variate("uniform")),
    )
    return {{"stress": found["stress"], "breaks": vrkit.above(found["stress"], 16)}}
"""


def speed_ups(model, calls):
    cases = {
        f"a mean, calls = {calls}": {"calls": calls, "on_error": "skip"},
        f"an event, calls = {calls}": {"calls": calls, "on_error": "bound", "output": "breaks"},
        f"a mean, n = {calls}": {"n": calls, "on_error": "skip"},
    }
    for what, settings in cases.items():
        vrkit.run(model, "auto", **{**settings, "calls": 60})  # loads what the recipe needs
        timed = []
        for workers in (1, 2):
            began = time.perf_counter()
            result = vrkit.run(model, "auto", workers=workers, **settings)
            timed.append((time.perf_counter() - began, result))
        (slow, alone), (fast, shared) = timed
        same = "the same bits" if alone.estimate == shared.estimate else f"{alone.recipe} on one"
        detail = f"{slow:.1f} s, {fast:.1f} s; {shared.recipe}, {shared.failed} failed; {same}"
        # `auto` may choose otherwise by timing, and so make more or fewer calls.
        gain = (slow / alone.calls) / (fast / shared.calls)
        yield Figure(f"two workers under auto: {what}", gain, at_least=1.8, detail=detail)


def resumption(model, folder, calls):
    journal, finished = folder / "calls.jsonl", folder / "finished"
    finished.write_text("")
    command = [sys.executable, "-m", "vrkit", "run", model, "-e", "auto", "--calls", str(calls)]
    command += ["--on-error", "skip", "--journal", journal, "--workers", "2", "--format", "json"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as first:
        wait_until(lambda: finished.read_text().count("\n") > calls / 2, "half of the calls")
        time.sleep(0.137)  # not just as a call ends
        first.kill()
    counts = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    made = Counter(finished.read_text().splitlines())
    detail = "{replayed} of {made} came from the journal".format(**counts["model_calls"])
    yield Figure("finished calls repeated after kill -9", made.total() - len(made), None, 0, detail)


def adaptive_cluster():
    def waiting(draw):
        time.sleep(0.01)
        return draw("u", vrkit.variate("uniform"))

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=0, **local) as cluster, Client(cluster) as client:
        cluster.adapt(minimum=0, maximum=6)
        began = time.perf_counter()
        vrkit.run(vrkit.Model(waiting, vectorized=False), n=4096, workers=client)
        detail = f"41 s of waiting took {time.perf_counter() - began:.0f} s"
        yield Figure("workers of an adaptive cluster of six", len(cluster.workers), 6, None, detail)


def measure(calls=400, way="compute"):
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).joinpath("solver.py").write_text(SOLVER)
        (folder / "beam.py").write_text(MODEL.format(folder=name, way=way))
        model = f"{folder / 'beam.py'}:beam"
        return [*speed_ups(model, calls), *resumption(model, folder, calls), *adaptive_cluster()]


if __name__ == "__main__":
    show(measure(*map(int, sys.argv[1:2]), *sys.argv[2:3]))
