"""Variance reduction on simulations that declare nothing: python -m tests.benchmarks.queues

Arguments: a recipe (by default auto) and the number of seeds (5). `cv 1` takes about a minute.
A variance ratio is crude's variance per evaluation over the recipe's, pilots and races counted.
The efficiency gain also counts the CPU time of the whole run.
"""

import sys
import time

import numpy as np

import vrkit
from tests import queue_problems
from tests.benchmarks.figures import Figure, cpu_seconds, show

STYLES = {  # with n, and the least efficiency gain
    "kernel": (queue_problems.with_kernel, 262_144, 2),
    "SimPy": (queue_problems.with_simpy, 2_000, 3),
    "draw.rng": (queue_problems.with_rng, 10_000, 3),
}
CALLS = {
    "random": (),
    "normal": (1.0, 2.0),
    "exponential": (2.0,),
    "lognormal": (0.0, 0.5),
    "uniform": (1.0, 2.0),
    "triangular": (1.0, 2.0, 4.0),
    "gamma": (2.5, 2.0),
    "poisson": (4.0,),
    "integers": (10,),
    "choice": (3, None, True, [0.2, 0.3, 0.5]),
}


def measured(model, recipe, n, seeds):
    """The variance and the CPU time, each per evaluation, and the recipes that ran."""
    vrkit.run(model, recipe, n=n // 20, seed=0)  # imports and compilation
    began = time.process_time()
    results = [vrkit.run(model, recipe, n=n, seed=100 + seed) for seed in range(seeds)]
    seconds = (time.process_time() - began) / sum(result.n for result in results)
    variance = np.mean([result.std_error**2 * result.n for result in results])
    return variance, seconds, sorted({result.recipe for result in results})


def queues(recipe, seeds):
    for style, (build, n, least_gain) in STYLES.items():
        for system, (stations, _) in queue_problems.SYSTEMS.items():
            crude, ours = (measured(build(stations), each, n, seeds) for each in ("crude", recipe))
            ratio, what = crude[0] / ours[0], f"{recipe} on {system}, {style}"
            yield Figure(f"{what}: variance ratio", ratio, 5 if system == "M/M/1" else 3)
            detail = f"n = {n:,}, {ours[1] / crude[1]:.2f} times the time: {', '.join(ours[2])}"
            yield Figure(
                f"{what}: efficiency gain", ratio * crude[1] / ours[1], least_gain, None, detail
            )


def declared_controls(seeds):
    for model, n in (("inventory", 40_000), ("call-center", 8_000)):
        crude, declared, general = (
            measured(model, recipe, n, seeds)[0] for recipe in ("crude", "cv", "cv:using=general")
        )
        detail = f"variance ratios {crude / general:.1f} and {crude / declared:.1f}"
        yield Figure(
            f"{model}: general controls over declared", declared / general, 2 / 3, None, detail
        )


def draws(count=300, n=512):
    def loop(method, parameters):
        for _ in range(count):
            method(*parameters)

    for name, parameters in CALLS.items():
        plain = getattr(np.random.default_rng(1), name)

        @vrkit.model(vectorized=False)
        def model(draw, name=name, parameters=parameters):
            return loop(getattr(draw.rng("a"), name), parameters) or 0

        ours, theirs = cpu_seconds(
            lambda model=model: vrkit.run(model, n=n),
            lambda plain=plain, given=parameters: [loop(plain, given) for _ in range(n)],
            repeats=3,
        )
        detail = f"{ours / n / count * 1e9:.0f} ns in a whole run, with {count} a replication"
        yield Figure(f"draw.rng's {name}, time over NumPy's", ours / theirs, None, 3, detail)


def measure(recipe="auto", seeds=5):
    return [*queues(recipe, int(seeds)), *declared_controls(int(seeds)), *draws()]


if __name__ == "__main__":
    show(measure(*sys.argv[1:]))
