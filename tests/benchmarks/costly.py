"""`surrogate` under a cap on calls: python -m tests.benchmarks.costly [PROBLEMS [SEEDS]]

The generated problems are those from seed 5000 on; the method was tuned on lower seeds. An interval
counts as held only if the run gave no warning. A run is far off if it errs by over 25% and its
interval misses. A run takes one or two CPU seconds.
"""

import sys
import time
from dataclasses import dataclass

import numpy as np

import vrkit
from tests.benchmarks.figures import Figure, show
from tests.costly_problems import PUBLISHED, counting, generated

FIRST_SEED, FAR_OFF = 5000, 0.25


@dataclass(frozen=True)
class Run:
    error: float
    covers: bool
    warned: bool
    seconds: float


def run(name, problem, calls, seed):
    model, made = counting(problem)
    began = time.process_time()
    result = vrkit.run(model, "auto", calls=calls, seed=seed)
    assert sum(made) <= calls
    error, seconds = abs(result.estimate / problem.exact - 1), time.process_time() - began
    covers = result.ci_low <= problem.exact <= result.ci_high
    if result.warnings or not covers:
        print(f"{name}, seed {seed}: off by {error:.0%}", *result.warnings[:1], file=sys.stderr)
    return Run(error, covers, bool(result.warnings), seconds)


def figures(what, runs):
    detail = f"{len(runs)} runs"
    held = np.mean([r.covers and not r.warned for r in runs])
    silent = np.mean([r.error > FAR_OFF and not r.covers and not r.warned for r in runs])
    rest = (
        f"{np.mean([r.warned for r in runs]):.0%} warned; {np.mean([r.covers for r in runs]):.0%}"
    )
    yield Figure(f"{what}: median error", np.median([r.error for r in runs]), None, 0.05, detail)
    yield Figure(f"{what}: intervals that held", held, 0.9, detail=f"{rest} cover, warned or not")
    yield Figure(f"{what}: far off without a warning", silent, None, 0.01, detail)


def measure(problems=200, seeds=20):
    run("warm-up", PUBLISHED["oscillator"], 60, 0)
    some = range(FIRST_SEED, FIRST_SEED + seeds)
    known = [run(name, p, 400, seed) for name, p in PUBLISHED.items() for seed in some]
    yield from figures("400 calls, published problems", known)
    seeded = {seed: generated(seed) for seed in range(FIRST_SEED, FIRST_SEED + problems)}
    made_up = [run(name, problem, 400, seed) for seed, (problem, name) in seeded.items()]
    yield from figures("400 calls, generated problems", made_up)
    for name, problem in PUBLISHED.items():
        errors = np.array([run(name, problem, 150, seed).error for seed in some])
        detail = f"{np.sum(errors <= 0.1)} of {seeds} runs within 10%"
        yield Figure(f"150 calls, {name}: median error", np.median(errors), None, 0.1, detail)
    seconds = [r.seconds for r in known + made_up]
    detail = f"the most; median {np.median(seconds):.1f}"
    yield Figure("CPU seconds of a run", max(seconds), at_most=60, detail=detail)


if __name__ == "__main__":
    show(measure(*map(int, sys.argv[1:])))
