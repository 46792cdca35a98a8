"""Sobol' indices against SALib's, at its cost of 1,024 (d + 2) calls.

python -m tests.benchmarks.sensitivity [SEEDS [FIRST SEED]]; 30 seeds take about two minutes.
"""

import sys
from types import SimpleNamespace

import numpy as np
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling

import vrkit
from tests.benchmarks.figures import Figure, cpu_seconds, show
from tests.sensitivity_problems import OTHERS, PROBLEMS, half_space

ROWS = 1024


def ours(problem, seed):
    return figures_of(vrkit.sensitivity(problem.model(), n=ROWS * (problem.inputs + 2), seed=seed))


def figures_of(found):
    """Return the indices, the ends of their intervals, and whether there was no warning."""
    figures = [
        [getattr(each, kind + end) for kind in ("first_order", "total") for each in found]
        for end in ("", "_low", "_high")
    ]
    return *figures, np.full(2 * len(found), not found.warnings)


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


def rare_event(seeds):
    """A half-space of probability 3.4e-6, for which SALib would see no failure."""
    normal, shares = vrkit.variate("normal"), [0.6, 0.3, 0.09, 0.01]
    exact = np.concatenate(half_space(4.5, shares))

    def model(draw):
        return vrkit.above(draw("x", normal, size=4) @ np.sqrt(shares), 4.5)

    def method(_, seed):
        return figures_of(vrkit.sensitivity(model, coordinates=True, n=20_000, seed=seed))

    error, half, held, warned = summary(method, SimpleNamespace(exact=exact), seeds)
    detail = f"warned {warned:.0%}; error {error:.2g}, half-width {half:.2g}"
    return Figure("a rare event in 20,000 calls: held", held, 0.92, None, detail)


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
    return [*figures, rare_event(seeds), *scaling()]


if __name__ == "__main__":
    show(measure(*map(int, sys.argv[1:])))
