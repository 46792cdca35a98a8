"""The speed of a sweep, the aim of `optimize`, and how often simultaneous intervals hold."""

import os
import subprocess
import sys
import time
from itertools import product

import numpy as np
from scipy import stats

import vrkit
from tests.benchmarks.figures import Figure, show
from tests.vrkit.policies.problems import held, level, tail
from vrkit._engine.opening import open_job

GRID = "sweep inventory --over s=50..61 --over S=156..167 --maximize -n 10000"
RECIPES = [
    *("crude", "antithetic", "lhs", "rqmc", "stratified:allocation=optimal"),
    *("cv:coefficients=same-run", "poststratified", "is", "cmc", "is+stratified+cv"),
]


def grid_seconds():
    """The elapsed and CPU seconds of the whole process."""
    began, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, "-m", "vrkit", *GRID.split()], check=True, capture_output=True)
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])


def shortfalls(seeds=20, n=None):
    """How far the exact profit of each seed's policy falls below the best."""
    box = {"s": (10, 100), "S": (100, 300)}
    found = [vrkit.optimize("inventory", box, goal="maximize", n=n, seed=k) for k in range(seeds)]
    with open_job("inventory", {}) as job:
        near = product(range(50, 62), range(154, 166))
        best = max(job.estimand.at({"s": s, "S": top}).exact() for s, top in near)
        return [best - job.estimand.at(each.best).exact() for each in found]


def savings(seeds=20, n=4000):
    """The part of the exact cost at beta = 1 that each seed's weight saves."""
    found = [
        vrkit.optimize("redistribution", {"beta": (0, 1.5)}, goal="minimize", n=n, seed=k)
        for k in range(seeds)
    ]
    with open_job("redistribution", {"params": {"beta": 1}}) as job:
        return [1 - job.estimand.at(each.best).exact() / job.estimand.exact() for each in found]


def coverage(model, recipe, repeats=200):
    """Six points all but tie, which is the hardest case; the first is the true best."""
    shifts = -1e-6 * np.arange(6)
    angles = [0.3, 0.0, 0.25, 0.31, 0.8, 2.0]
    points = [{"angle": a, "shift": s} for a, s in zip(angles, shifts, strict=True)]
    truth = shifts if model is level else stats.norm.sf(1.5 - shifts)
    sweeps = (
        vrkit.sweep(model, points, recipe, goal="maximize", n=4000, seed=seed)
        for seed in range(repeats)
    )
    return np.mean([held(sweep, truth) for sweep in sweeps])


def measure() -> list[Figure]:
    elapsed, cpu = min(grid_seconds() for _ in range(3))
    return [
        Figure("12 x 12 inventory sweep, seconds", elapsed, at_most=10, detail=f"CPU {cpu:.1f}")
    ]


def study() -> list[Figure]:
    worst = max(shortfalls())
    figures = [Figure("inventory optimum, shortfall", worst, at_most=0.01, detail="worst of 20")]
    figures += [Figure("redistribution, saving", min(savings()), 0.01, detail="worst of 20")]
    least = stats.binom.ppf(0.001, 200, 0.95) / 200
    return figures + [
        Figure(f"all 95% claims held: {model.name}, {recipe}", coverage(model, recipe), least)
        for model in (level, tail)
        for recipe in RECIPES
    ]


if __name__ == "__main__":
    show(study() if "--study" in sys.argv else measure())
