"""`multilevel` on `euler`, against crude and QMCPy: python -m tests.benchmarks.multilevel [SEEDS]

Efficiency is 1 / (MSE x CPU seconds), with all of a run's time counted. QMCPy gets the same scheme,
on paths by principal components, with its levels held at 4, 16, 64 and 256 steps and its search for
further ones turned off, so that both sides estimate the same number.
"""

import math
import sys
import time
import warnings

import numpy as np
import qmcpy
from threadpoolctl import threadpool_limits

import vrkit
from tests.benchmarks.figures import Figure, show

LEVELS = "multilevel:on=steps,values=[4,16,64]"
SPOT, RATE, VOLATILITY, TOP = 100.0, 0.05, 0.2, 3
TOLERANCE = 0.02  # at which QMCPy takes about as long as the run that it is compared with


class Euler(qmcpy.AbstractIntegrand):
    def __init__(self, sampler, level=None):
        self.sampler, self.level, self.cost = sampler, level, sampler.d
        self.multilevel = level is not None
        shape = (2,) * self.multilevel
        self.true_measure = qmcpy.BrownianMotion(sampler)
        super().__init__(dimension_indv=shape, dimension_comb=shape, parallel=False)

    def g(self, t):
        fine = self.payoff(t)
        return np.stack([self.payoff(t[..., 3::4]) if self.level else 0 * fine, fine])

    @staticmethod
    def payoff(motion):
        growth = 1 + RATE / motion.shape[-1] + VOLATILITY * np.diff(motion, prepend=0)
        return math.exp(-RATE) * np.maximum(SPOT * growth.prod(axis=-1) - SPOT, 0)

    def dimension_at_level(self, level):
        return 4 ** (level + 1)

    def _spawn(self, level, sampler):
        return Euler(sampler, level)


def peer(method, points, tolerance):
    class WithoutBias(method):
        def _update_bias_estimate(self, data):
            data.bias_estimate = 0.0

    def estimate(seed):
        sampler = points(4, seed=seed, replications=16)
        rule = WithoutBias(Euler(sampler), rmse_tol=tolerance, levels_min=TOP, levels_max=TOP)
        value, data = rule.integrate()
        assert data.levels == TOP + 1
        return value, None

    return estimate


def ours(recipe, n):
    def estimate(seed):
        result = vrkit.run("euler", recipe, n=n, seed=seed)
        return result.estimate, result.std_error

    return estimate


def score(estimate, exact, seeds):
    """Return the true RMSE, the runs' own figure for it, and the CPU seconds of a run."""
    with threadpool_limits(1):
        began = time.process_time()
        values, errors = zip(*(estimate(seed) for seed in range(1, seeds + 1)), strict=True)
        seconds = (time.process_time() - began) / seeds
    own = math.sqrt(np.mean(np.square(errors))) if errors[0] else None
    return math.sqrt(np.mean((np.array(values) - exact) ** 2)), own, seconds


def measure(seeds=20):
    exact = vrkit.compare("euler", "crude", n=2).header()["exact"]
    ours(f"{LEVELS}+rqmc", 5000)(0)  # loads the kernels
    crude = score(ours("crude", 1 << 16), exact, seeds)
    for n in (1 << 18, 1 << 22):
        levels = score(ours(LEVELS, n), exact, seeds)
        gain = (crude[1] / levels[1]) ** 2 * crude[2] / levels[2]
        detail = (
            f"by standard errors: {levels[1]:.2g} (true RMSE {levels[0]:.2g}), {levels[2]:.2f} s"
        )
        yield Figure(f"over crude, at n = 2^{n.bit_length() - 1}", gain, 10, detail=detail)
    error, _, seconds = score(ours(f"{LEVELS}+rqmc", 1 << 20), exact, seeds)
    with warnings.catch_warnings(action="ignore"):
        for method in (qmcpy.CubMLQMC, qmcpy.CubMLQMCCont):
            for points in (qmcpy.DigitalNetB2, qmcpy.Lattice):
                theirs, _, cost = score(peer(method, points, TOLERANCE), exact, seeds)
                detail = f"{error:.1e} in {seconds:.2f} s; QMCPy {theirs:.1e} in {cost:.2f} s"
                gain = (theirs / error) ** 2 * cost / seconds
                what = f"with rqmc, over {method.__name__} on {points.__name__}"
                yield Figure(what, gain, 1, detail=detail)


if __name__ == "__main__":
    show(measure(*map(int, sys.argv[1:])))
