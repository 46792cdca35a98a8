"""A little of everything that runs a kernel, to compare with and without NUMBA_DISABLE_JIT=1.

As a script it prints the results of the parts that are named, as JSON.
"""

import json
import sys
from functools import partial

import numpy as np

import testu01_like
import vrkit
from tests.testu01_like.cases import SMALLEST
from tests.vrkit_models.settings import LIGHT
from vrkit_generators import to_numpy

NOT_REPEATABLE = {"entropy", "von-neumann", "xor-blocks"}
LINEAR = ["lcg:m=16,a=5,c=3", "lcg:m=2^64-59,a=13891176665706064842"]
VARIATES = [
    *(
        "normal",
        "exponential",
        "uniform",
        "gamma:shape=3",
        "poisson:mean=[2]",
        "binomial:n=9,p=0.3",
    ),
    *("integers:low=1,high=6", "brownian:steps=3,method=pca", "interpolated:law=beta(a=2,b=3)"),
    *("markov-step:matrix=[[0.5,0.5],[1,0]],state=0", "poisson-process:rates=[1],breaks=[0,1]"),
]
RECIPES = ["antithetic+cv", "stratified", "lhs", "rqmc", "rqmc:points=lattice", "cmc", "is"]


def generator(spec):
    source = vrkit.generator(spec, seed=3)
    jumped = source.stream(2).substream(1) if source.splittable else source
    return [*source.random(40), *source.words(9), *source.words64(3), *jumped.random(3)]


def numpy_adapter():
    rng = to_numpy(vrkit.generator("pcg64"))
    return [*rng.normal(size=3), *rng.integers(10, size=3), *rng.integers(2**50, size=3)]


def variate(spec):
    law = vrkit.variate(spec)
    x = law.sample(vrkit.generator(), 20)
    if law.sequential or law.dimension:
        return np.ravel(x)
    return [*x, *law.cdf(x), *law.logsf(x), *law.from_normal([-30, 7]), *law.ppf([0, 1e-20, 1])]


def run(model, recipe="crude", n=100, params=None):
    result = vrkit.run(model, recipe, n=n, params=params or LIGHT.get(model, {}))
    return [result.estimate, result.std_error]


def generator_test(spec):
    return [result.p_value for result in testu01_like.run("pcg64", test=spec).results]


def parts():
    generators = [name for name in vrkit.names("generators") if name not in NOT_REPEATABLE]
    tests = {spec.partition(":")[0]: spec for spec in reversed(SMALLEST)}
    return {
        "generators": {spec: partial(generator, spec) for spec in generators + LINEAR}
        | {"to_numpy": numpy_adapter},
        "variates": {spec: partial(variate, spec) for spec in VARIATES},
        "models": {name: partial(run, name) for name in vrkit.names("models")},
        "recipes": {r: partial(run, "sum-tail", r, 512, {"t": 2, "x": 3.0}) for r in RECIPES},
        "tests": {spec: partial(generator_test, spec) for spec in tests.values()},
    }


def results(part):
    """Each case's numbers as text, in which NaN equals NaN; or its error."""
    found = {}
    for name, case in parts()[part].items():
        try:
            found[name] = [repr(np.asarray(value).item()) for value in case()]
        except Exception as error:
            found[name] = f"{type(error).__name__}: {error}"
    return found


if __name__ == "__main__":
    print(json.dumps({part: results(part) for part in sys.argv[1:]}))
