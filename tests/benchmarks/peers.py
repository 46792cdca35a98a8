"""`auto` against OpenTURNS and QMCPy: python -m tests.benchmarks.peers [SEEDS [PROBLEMS]]

Each side gets the same vectorised function and one thread, and all of a run's calls and time count.
On a rare event `auto` has a cap of 50,000 calls. OpenTURNS's subset sampling and cross-entropy are
sized to make as many calls, and the better counts. The more efficient in time is then sized to take
as long. A figure is its mean squared error over vrkit's, in proportion to the calls or the time
really spent. Each problem's row goes to standard error.

The problems are drawn at random, at seeds that nothing was tuned on. It takes about 4 CPU minutes.
"""

import math
import sys
import time
import warnings
from dataclasses import dataclass

import numpy as np
import openturns as ot
import qmcpy
from scipy import integrate, stats
from threadpoolctl import threadpool_limits

import vrkit
from tests import payoffs
from tests.benchmarks.figures import Figure, show
from tests.rare_problems import Problem, either, tail

FIRST_SEED, CALLS, N = 30_000, 50_000, 1 << 20
PATIENCE = 3  # times its share, after which OpenTURNS is stopped: cross-entropy may never settle
LAWS = {"normal": ot.Normal(), "exponential": ot.Exponential(), "uniform": ot.Uniform(0, 1)}
METHODS = {"subset": ot.SubsetSampling, "CE": ot.StandardSpaceCrossEntropyImportanceSampling}
ASIAN = 13.12199


def plane(rng, count=1):
    inputs = int(rng.integers(max(count, 2), 30))
    normals = np.linalg.qr(rng.normal(size=(inputs, count)))[0]
    indices = rng.uniform(3.3, 5.5) + rng.uniform(0, 0.7, count)
    return Problem(
        inputs, lambda x: (indices - x @ normals).min(axis=1), lambda: either(*tail(indices))
    )


def series_system(rng):
    return plane(rng, int(rng.integers(2, 5)))


def paraboloid(rng):
    curved, index, bend = int(rng.integers(1, 4)), rng.uniform(3.5, 5), rng.uniform(-0.1, 0.3)
    axes = np.linalg.qr(rng.normal(size=(curved + int(rng.integers(1, 12)), curved + 1)))[0]

    def g(x):
        y = x @ axes
        return index + bend * (y[:, 1:] ** 2).sum(axis=1) - y[:, 0]

    def density(r):
        return stats.chi.pdf(r, curved) * tail(index + bend * r * r)

    return Problem(len(axes), g, lambda: integrate.quad(density, 0, 14, epsabs=0)[0])


def islands(rng):
    inputs, radii = int(rng.integers(2, 4)), rng.uniform(0.3, 0.8, 2)
    distances = rng.uniform(3.8, 4.8, 2)
    centres = np.outer([1, -1] * distances, stats.uniform_direction(inputs).rvs(random_state=rng))
    return Problem(
        inputs,
        lambda x: (np.linalg.norm(x[:, None] - centres, axis=2) - radii).min(axis=1),
        lambda: stats.ncx2.cdf(radii**2, inputs, distances**2).sum(),
    )


def sum_of_exponentials(rng):
    inputs, probability = int(rng.integers(4, 30)), 10 ** -rng.uniform(4, 8)
    level = stats.gamma.isf(probability, inputs)
    return Problem(inputs, lambda x: level - x.sum(axis=1), lambda: probability, "exponential")


def k_out_of_n(rng):
    parts, k, level = int(rng.integers(5, 13)), int(rng.integers(2, 5)), rng.uniform(2.6, 3.2)
    return Problem(
        parts,
        lambda x: level - np.sort(x, axis=1)[:, -k],
        lambda: stats.binom.sf(k - 1, parts, tail(level)),
    )


KINDS = [plane, series_system, paraboloid, islands, sum_of_exponentials, k_out_of_n]


class Counted:
    """A limit state function that counts the points at which it is called."""

    def __init__(self, g):
        self.g, self.calls = g, 0

    def __call__(self, x):
        self.calls += len(x)
        return self.g(np.asarray(x))


@dataclass(frozen=True)
class Score:
    """The relative root mean squared error of some runs, and what one costs."""

    error: float
    seconds: float
    calls: float


def score(estimate, exact, seeds, counted=None):
    """With `exact` None, the runs' own spread stands for their error."""
    counted = counted or Counted(None)
    began, counted.calls = time.process_time(), 0
    found = np.array([estimate(FIRST_SEED + seed) for seed in range(seeds)])
    seconds = (time.process_time() - began) / seeds
    errors = found / exact - 1 if exact else (found / found.mean() - 1) / math.sqrt(1 - 1 / seeds)
    return Score(max(math.sqrt(np.mean(errors**2)), 1e-15), seconds, counted.calls / seeds)


def gain(ours, theirs, cost):
    return (theirs.error / ours.error) ** 2 * getattr(theirs, cost) / getattr(ours, cost)


def openturns(problem, method, per_level, seeds, cost, most):
    """Score runs with so many points a level, each stopped once its `cost` passes `most`."""
    counted = Counted(problem.g)
    function = ot.PythonFunction(problem.inputs, 1, func_sample=lambda x: counted(x)[:, None])
    law = (
        ot.Normal(problem.inputs)
        if problem.law == "normal"
        else ot.JointDistribution([LAWS[problem.law]] * problem.inputs)
    )
    output = ot.CompositeRandomVector(function, ot.RandomVector(law))
    event = ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0)
    spent = time.process_time if cost == "seconds" else lambda: counted.calls

    def estimate(seed):
        ot.RandomGenerator.SetSeed(seed)
        algorithm = method(event)
        algorithm.setBlockSize(per_level)
        algorithm.setMaximumOuterSampling(1)
        end = spent() + most

        def too_much():  # OpenTURNS keeps no reference to it, so it cannot be a temporary
            return spent() > end

        algorithm.setStopCallback(too_much)
        try:
            algorithm.run()
        except (RuntimeError, TypeError):  # it gave up, which is an estimate of 0
            return 0.0
        return algorithm.getResult().getProbabilityEstimate()

    return score(estimate, problem.exact, seeds, counted)


def resized(per_level, factor):
    return max(100, int(round(per_level * factor, -2)))


def best_of_openturns(problem, ours, seeds):
    """For calls and for seconds: the better method and its score, sized to cost what `ours` did."""
    sizes, scores, most = {}, {}, PATIENCE * ours.calls
    for name, method in METHODS.items():
        sizes[name] = 2000
        for _ in range(2):  # the number of levels depends a little on their size
            trial = openturns(problem, method, sizes[name], 1, "calls", most)
            sizes[name] = resized(sizes[name], ours.calls / trial.calls)
        scores[name] = openturns(problem, method, sizes[name], seeds, "calls", most)
    by_calls, by_time = (
        min(scores, key=lambda name, cost=cost: gain(ours, scores[name], cost))
        for cost in ("calls", "seconds")
    )
    size = resized(sizes[by_time], ours.seconds / scores[by_time].seconds)
    timed = openturns(problem, METHODS[by_time], size, seeds, "seconds", PATIENCE * ours.seconds)
    return {"calls": (by_calls, scores[by_calls]), "seconds": (by_time, timed)}


def auto_on(problem, seeds):
    counted = Counted(problem.g)
    model = Problem(problem.inputs, counted, problem.probability, problem.law).model

    def estimate(seed):
        return vrkit.run(model, "auto", calls=CALLS, seed=seed).estimate

    estimate(0)  # imports and compilation
    return score(estimate, problem.exact, seeds, counted)


def rare_events(seeds, count):
    ot.TBB.SetThreadsNumber(1)
    ot.Log.Show(ot.Log.NONE)
    gains = {"calls": [], "seconds": []}
    for k in range(count):
        kind = KINDS[k % len(KINDS)]
        problem = kind(np.random.default_rng(FIRST_SEED + k))
        ours = auto_on(problem, seeds)
        name = f"{kind.__name__.replace('_', ' ')} in {problem.inputs}, {problem.exact:.0e}"
        line = f"| {name} | {ours.error:.2%} in {ours.seconds:.2f} s |"
        for cost, (method, theirs) in best_of_openturns(problem, ours, seeds).items():
            found = gains[cost]
            found.append((gain(ours, theirs, cost), name))
            spent = f"{theirs.calls:,.0f} calls" if cost == "calls" else f"{theirs.seconds:.2f} s"
            line += f" {method} {theirs.error:.1%} in {spent} | {found[-1][0]:.3g} |"
        print(line, file=sys.stderr, flush=True)
    for cost, found in gains.items():
        what = f"OpenTURNS's MSE over auto's, at equal {'calls' if cost == 'calls' else 'time'}"
        values = [value for value, _ in found]
        ahead = f"auto is ahead on {sum(value > 1 for value in values)} of {count}"
        yield Figure(f"{what}: median", np.median(values), detail=ahead)
        yield Figure(f"{what}: least", min(values), detail=min(found)[1])


def qmcpy_asian(points):
    def estimate(seed):
        option = qmcpy.FinancialOption(
            points(12, seed=seed),
            option="ASIAN",
            call_put="CALL",
            asian_mean="ARITHMETIC",
            asian_mean_quadrature_rule="RIGHT",
            volatility=0.5,
            start_price=100,
            strike_price=100,
            interest_rate=0.05,
            t_final=1,
        )
        return option.f(option.discrete_distrib(N)).mean()

    return estimate


def asian(seeds):
    def spread(estimate):  # the reference value is vaguer than these runs
        assert abs(estimate(1) - ASIAN) < 1e-3  # this also imports and compiles
        return score(lambda seed: estimate(seed + 10_000), None, seeds)

    scores = {p.__name__: spread(qmcpy_asian(p)) for p in (qmcpy.DigitalNetB2, qmcpy.Lattice)}
    peer, theirs = min(scores.items(), key=lambda item: item[1].error ** 2 * item[1].seconds)
    for what, model, recipe in (
        ("asian by auto", "asian", "auto"),
        ("the same in plain NumPy, by auto", payoffs.asian, "auto"),
        ("the same in plain NumPy, by cmc+rqmc+cv", payoffs.asian, "cmc+rqmc+cv"),
    ):
        ours = spread(lambda seed, m=model, r=recipe: vrkit.run(m, r, n=N, seed=seed).estimate)
        detail = (
            f"{ours.error:.1e} in {ours.seconds:.2f} s; "
            f"{peer} {theirs.error:.1e} in {theirs.seconds:.2f} s"
        )
        yield Figure(
            f"{what}: efficiency over QMCPy's", gain(ours, theirs, "seconds"), 10, None, detail
        )


def measure(seeds=6, problems=12):
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        # The Asian option's runs are quick, and a ratio of two spreads is noisy.
        return [*rare_events(seeds, problems), *asian(4 * seeds)]


if __name__ == "__main__":
    show(measure(*map(int, sys.argv[1:])))
