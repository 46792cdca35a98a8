"""How often `analyze(series=True)` holds, on the waits of an M/M/1 queue at load 0.9.

python -m tests.benchmarks.series [SEEDS]; 200 seeds take about two CPU minutes.
"""

import sys

import numpy as np
import pandas as pd

import vrkit
from tests.benchmarks.figures import Figure, show

CONTROLS = {"service": 1.0, "gap": 1 / 0.9}


def queue(seed, rows, load=0.9, waiting=0):
    """Successive waits by Lindley's recursion. Their steady-state mean is load / (1 - load)."""
    rng = np.random.default_rng(seed)
    service, gap = rng.exponential(1, rows), rng.exponential(1 / load, rows)
    walk = np.append(0, np.cumsum(service - gap)[:-1])
    wait = walk - np.minimum(np.minimum.accumulate(walk), -rng.exponential(1, waiting).sum())
    return pd.DataFrame({"wait": wait, "service": service, "gap": gap})


def shares(rows, waiting, seeds):
    """For each recipe, the shares of runs that held with no warning, and that warned."""
    outcomes = {}
    for seed in range(seeds):
        frame = queue((rows, waiting, seed), rows, waiting=waiting)
        for result in vrkit.analyze(frame, "wait", series=True, controls=CONTROLS):
            warned = any("does not help" not in text for text in result.warnings)
            held = not warned and result.ci_low <= 9 <= result.ci_high
            outcomes.setdefault(result.recipe, []).append((held, warned))
    return {recipe: np.mean(each, axis=0) for recipe, each in outcomes.items()}


def measure(seeds=200):
    figures = []
    for waiting in (0, 500):
        for rows in (10**6, 200_000, 100_000, 10_000, 1000):
            for recipe, (held, warned) in shares(rows, waiting, seeds).items():
                what = f"{rows:,} waits from {waiting} waiting, {recipe}: held"
                detail = f"held {held:.1%}, warned {warned:.1%}, of {seeds}"
                if rows == 10**6:
                    figures.append(Figure(what, held, at_least=0.92, detail=detail))
                else:
                    figures.append(Figure(f"{what} or warned", held + warned, 0.92, detail=detail))
    return figures


if __name__ == "__main__":
    show(measure(*map(int, sys.argv[1:])))
