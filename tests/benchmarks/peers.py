"""`auto` against OpenTURNS and QMCPy: python -m tests.benchmarks.peers [SEEDS]

Efficiency is 1 / (relative MSE x CPU seconds), with the MSE taken against the true value over the
seeds, and all of a run's time counted. Each side gets the same vectorised function and one thread.
"""

import math
import sys
import time
import warnings
from dataclasses import dataclass

import numpy as np
import openturns as ot
import qmcpy
from threadpoolctl import threadpool_limits

import vrkit
from tests import payoffs
from tests.benchmarks.figures import Figure, show
from tests.rare_problems import PROBLEMS

N = 1 << 20
PER_LEVEL = 10_000
PATIENCE = (
    5.0  # seconds for one run; cross-entropy may never settle where there are several regions
)
LAWS = {"normal": ot.Normal(), "exponential": ot.Exponential(), "uniform": ot.Uniform(0, 1)}
ASIAN = 13.12199


@dataclass(frozen=True)
class Score:
    error: float
    seconds: float

    @property
    def efficiency(self):
        return 1 / (self.error**2 * self.seconds)


def score(estimate, exact, seeds):
    """With `exact` None, the runs' own spread stands for their error."""
    estimate(0)  # imports and compilation
    with threadpool_limits(1):
        began = time.process_time()
        found = np.array([estimate(seed) for seed in range(1, seeds + 1)])
        seconds = (time.process_time() - began) / seeds
    errors = found / exact - 1 if exact else (found / found.mean() - 1) / math.sqrt(1 - 1 / seeds)
    return Score(max(math.sqrt(np.mean(errors**2)), 1e-15), seconds)


def openturns(problem, method):
    function = ot.PythonFunction(
        problem.inputs, 1, func_sample=lambda x: problem.g(np.asarray(x))[:, None]
    )
    law = (
        ot.Normal(problem.inputs)
        if problem.law == "normal"
        else ot.JointDistribution([LAWS[problem.law]] * problem.inputs)
    )
    output = ot.CompositeRandomVector(function, ot.RandomVector(law))
    event = ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0)

    def estimate(seed):
        ot.RandomGenerator.SetSeed(seed)
        algorithm = method(event)
        algorithm.setBlockSize(PER_LEVEL)
        algorithm.setMaximumOuterSampling(1)
        deadline = time.process_time() + PATIENCE

        def too_long():  # OpenTURNS keeps no reference to it, so it cannot be a temporary
            return time.process_time() > deadline

        algorithm.setStopCallback(too_long)
        try:
            algorithm.run()
        except (RuntimeError, TypeError):  # it gave up, which is an estimate of 0
            return 0.0
        return algorithm.getResult().getProbabilityEstimate()

    return estimate


def best_of_openturns(problem, seeds):
    ot.TBB.SetThreadsNumber(1)
    ot.Log.Show(ot.Log.NONE)
    methods = {"subset": ot.SubsetSampling, "CE": ot.StandardSpaceCrossEntropyImportanceSampling}
    scores = {}
    for name, method in methods.items():
        began = time.process_time()
        openturns(problem, method)(0)
        if not scores or time.process_time() - began < PATIENCE:
            scores[name] = score(openturns(problem, method), problem.exact, seeds)
    return max(scores.items(), key=lambda item: item[1].efficiency)


def auto(model):
    return lambda seed: vrkit.run(model, "auto", n=N, seed=seed).estimate


def against(name, ours, peer, theirs, at_least):
    detail = (
        f"{ours.error:.1e} in {ours.seconds:.2f} s; {peer} {theirs.error:.1e} in "
        f"{theirs.seconds:.2f} s"
    )
    return Figure(name, ours.efficiency / theirs.efficiency, at_least, detail=detail)


def rare_events(seeds):
    figures = []
    for name, problem in PROBLEMS.items():
        if problem.exact > 1e-100:  # OpenTURNS stops far above that
            ours = score(auto(problem.model), problem.exact, seeds)
            figures.append(against(name, ours, *best_of_openturns(problem, seeds), 1))
            print(*figures[-1].cells(), file=sys.stderr)
    yield from figures
    for what, some in (("the four standard problems", figures[:4]), ("all", figures)):
        mean = math.exp(np.mean([math.log(figure.value) for figure in some]))
        yield Figure(f"over OpenTURNS, geometric mean of {what}", mean, 100)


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
    # The reference value is vaguer than these runs, so their errors are their own spreads.
    assert abs(qmcpy_asian(qmcpy.DigitalNetB2)(1) - ASIAN) < 1e-3
    scores = {
        points.__name__: score(qmcpy_asian(points), None, seeds)
        for points in (qmcpy.DigitalNetB2, qmcpy.Lattice)
    }
    best = max(scores.items(), key=lambda item: item[1].efficiency)
    yield against("over QMCPy, on asian", score(auto("asian"), None, seeds), *best, 10)
    plain = score(lambda seed: vrkit.run("asian", "rqmc+cv", n=N, seed=seed).estimate, None, seeds)
    yield against("the same by rqmc+cv, without the model's conditioning", plain, *best, None)
    for recipe in ("auto", "cmc+rqmc+cv"):
        ours = score(
            lambda s, r=recipe: vrkit.run(payoffs.asian, r, n=N, seed=s).estimate, None, seeds
        )
        yield against(f"the same written plainly in NumPy, by {recipe}", ours, *best, 10)


def measure(seeds=20):
    with warnings.catch_warnings(action="ignore"):
        return [*rare_events(seeds), *asian(seeds)]


if __name__ == "__main__":
    show(measure(*map(int, sys.argv[1:])))
