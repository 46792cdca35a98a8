"""How well `auto` chooses: python -m tests.benchmarks.choice [SEEDS [N...]]

Its error against that of the best single technique, and of crude Monte Carlo, at the same n. A
run's error is its standard error, or its distance from the truth if that is over three of those.
"""

import sys
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import stats

import vrkit
from tests.processes import PROCESSES
from tests.vrkit_models.settings import settings

SINGLE = ["crude", "antithetic", "stratified", "cv", "cmc", "is", "rqmc", "lhs"]
FLOOR = 1e-4  # relative errors below this count alike, as some techniques leave none


def subjects():
    for name in vrkit.names("models"):
        params = settings(name)[0]
        exact = vrkit.compare(name, "crude", n=2, params=params).header()["exact"]
        yield name, partial(vrkit.run, name, params=params), exact, SINGLE
    for name, process in PROCESSES.items():
        style = "sequence" if "sequence" in process.styles else "array"
        # Where plain sampling meets nothing, no design or control can help.
        yield name, partial(process.run, style), process.value, ["crude", "is", "rqmc"]


def error(run, recipe, exact, n, seeds):
    errors = []
    for seed in range(500, 500 + seeds):
        result = run(recipe, n=n, seed=seed)
        size = abs(exact or result.estimate)
        gap = abs(result.estimate - exact) if exact else 0.0
        found = gap if gap > 3 * result.std_error or not result.estimate else result.std_error
        errors.append(max(min(found / size, 1.0), FLOOR) if size else 1.0)
    return stats.gmean(errors)


def main(seeds=3, *sizes):
    print("| model | n | best single | auto over it | auto over crude |\n|---|---:|---|---:|---:|")
    ratios = []
    for n in map(int, sizes or (500, 50_000)):
        for name, run, exact, recipes in subjects():
            errors = {}
            for recipe in [*recipes, "auto"]:
                with suppress(vrkit.UsageError):
                    errors[recipe] = error(run, recipe, exact, n, int(seeds))
            auto = errors.pop("auto")
            best = min(errors, key=errors.get)
            ratios.append((auto / errors[best], auto / errors["crude"]))
            print(
                f"| {name} | {n} | {best} | {ratios[-1][0]:.2f} | {ratios[-1][1]:.2f} |", flush=True
            )
    over_best, over_crude = np.transpose(ratios)
    print(f"\nOver the best single technique: {stats.gmean(over_best):.2f} in geometric mean.")
    print(f"Over crude Monte Carlo: at most {over_crude.max():.2f}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
