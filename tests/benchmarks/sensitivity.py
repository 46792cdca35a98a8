"""Sobol' indices against SALib's, at its cost of 1,024 (d + 2) calls.

python -m tests.benchmarks.sensitivity [SEEDS [FIRST SEED]]; 30 seeds take about a minute.
"""

import sys

import numpy as np
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling

import vrkit
from tests.benchmarks.figures import Figure, cpu_seconds, show
from tests.sensitivity_problems import OTHERS, PROBLEMS

ROWS = 1024


def ours(problem, seed):
    """Return the indices, the ends of their intervals, and whether there was no warning."""
    calls = ROWS * (problem.inputs + 2)
    found = vrkit.sensitivity(problem.model(), n=calls, seed=seed)
    figures = [
        [getattr(each, kind + end) for kind in ("first_order", "total") for each in found]
        for end in ("", "_low", "_high")
    ]
    return *figures, np.full(2 * problem.inputs, not found.warnings)


def theirs(problem, seed):
    names = [f"x{k}" for k in range(problem.inputs)]
    box = {"num_vars": len(names), "names": names, "bounds": [[0, 1]] * len(names)}
    u = sampling.sample(box, ROWS, calc_second_order=False, seed=seed)
    values = problem.function(problem.law.ppf(u))
    found = analysis.analyze(box, values, calc_second_order=False, seed=seed)
    value, half = np.r_[found["S1"], found["ST"]], np.r_[found["S1_conf"], found["ST_conf"]]
    return value, value - half, value + half, np.ones(len(value))


def summary(method, problem, seeds):
    """The root mean squared error, the mean half-width, and the shares that held and warned."""
    value, low, high, quiet = np.array([method(problem, seed) for seed in seeds]).swapaxes(0, 1)
    held = (low - 1e-12 <= problem.exact) & (problem.exact <= high + 1e-12) & (quiet > 0)
    error = np.sqrt(np.mean((value - problem.exact) ** 2))
    return error, np.mean(high - low) / 2, held.mean(), 1 - quiet.mean()


def scaling():
    """The time of a study at 1,024 (d + 2) calls, over d + 2 times that of a run of 1,024."""
    normal = vrkit.variate("normal")
    for d in (10, 40, 160):

        def model(draw, d=d):
            return np.tanh(sum(draw(f"x{k}", normal) / (k + 1) for k in range(d)))

        study, run = cpu_seconds(
            lambda model=model, d=d: vrkit.sensitivity(model, n=ROWS * (d + 2)),
            lambda model=model: vrkit.run(model, n=ROWS),
            repeats=2,
        )
        yield Figure(
            f"{d} inputs: time over d + 2 runs", study / run / (d + 2), detail=f"{study:.2f} s"
        )


def measure(count=30, first=1):
    figures, seeds = [], range(first, first + count)
    for group, problems in (("first four", PROBLEMS), ("last four", OTHERS)):
        ratios = []
        for name, problem in problems.items():
            error, half, held, warned = summary(ours, problem, seeds)
            their_error, their_half, their_held, _ = summary(theirs, problem, seeds)
            ratios.append(error / their_error)
            figures += [
                Figure(
                    f"{name}: error over SALib's",
                    ratios[-1],
                    None,
                    1,
                    f"{error:.2g}, {their_error:.2g}",
                ),
                Figure(
                    f"{name}: width over SALib's",
                    half / their_half,
                    None,
                    1 / 3,
                    f"{half:.2g}, {their_half:.2g}",
                ),
                Figure(
                    f"{name}: held",
                    held,
                    0.92,
                    None,
                    f"warned {warned:.0%}; SALib {their_held:.2f}",
                ),
            ]
        mean = np.exp(np.log(ratios).mean())
        figures.append(Figure(f"{group}: geometric mean of the errors' ratios", mean, at_most=0.5))
    return [*figures, *scaling()]


if __name__ == "__main__":
    show(measure(*map(int, sys.argv[1:])))
