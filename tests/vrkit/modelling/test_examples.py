"""The models in docs/examples, against answers that are worked out another way."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests.alarms import assert_near, assert_standard_normal
from tests.vrkit.modelling import recipes
from vrkit._modelling.loading import load_model

FOLDER = Path(__file__).parents[3] / "docs" / "examples"
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(80)
WEIGHTS = WEIGHTS / WEIGHTS.sum()


@cache
def example(name):
    return load_model(str(FOLDER / name))


def bends(limit=5.0):
    load = np.hypot((500 + 100 * NODES[:, None]) / 16, (1000 + 100 * NODES) / 4)
    return WEIGHTS @ stats.norm.cdf(5e5 * load / limit, 2.9e7, 1.45e6) @ WEIGHTS


def fails(capacity=520.0):
    return WEIGHTS @ stats.norm.sf(capacity * np.exp(0.08 * NODES), 250, 725**0.5)


def ruined(reserve=80.0):
    counts = np.arange(1, 80)
    chances = 0.9 * stats.poisson.pmf(counts, 3) + 0.1 * stats.poisson.pmf(counts - 4, 3)
    return chances @ stats.gamma.sf(reserve, counts, scale=10)


def mean_wait(load=0.7, customers=10):
    """Each customer waits `load` for each one found there, and that count is a Markov chain."""
    leaves = 1 / (1 + load)  # the chance that a service ends before the next arrival
    found, total = np.eye(customers + 1)[0], 0.0
    for _ in range(customers):
        total += load * found @ np.arange(customers + 1)
        after = np.zeros(customers + 1)
        for present, chance in enumerate(found[:-1], 1):
            after[0] += chance * leaves**present
            after[1 : present + 1] += chance * (1 - leaves) * leaves ** np.arange(present)[::-1]
        found = after
    return total / customers


@pytest.mark.parametrize(
    ("name", "mean", "n", "params", "changes"),
    [
        ("my_model.py:beam", bends, 4000, {}, {"limit": 4.8}),
        ("my_model.py:failure", fails, 4000, {"capacity": 300.0}, {"capacity": 320.0}),
        ("claims.py:year", ruined, 1000, {"reserve": 50.0}, {"reserve": 60.0}),
        ("queue_kernel.py:waiting", mean_wait, 4000, {}, {"load": 0.8}),
        ("queue_simpy.py:waiting", mean_wait, 400, {"customers": 3}, {"load": 0.8}),
    ],
    ids=["beam", "failure", "claims", "kernel", "simpy"],
)
@pytest.mark.slow
def test_every_technique_works(name, mean, n, params, changes):
    every = [*recipes.ALONE, *recipes.COMBINED, "is+cmc+cv+stratified+antithetic"]
    found = recipes.scores(name, example(name), mean, n, changes, every, params=params)
    assert_standard_normal(list(found.values()), name)


def test_the_rare_failure_is_found():
    result = vrkit.run(example("my_model.py:failure"), "is", n=20_000)
    assert fails() < 1e-8
    assert result.std_error < 0.05 * fails()
    assert_near(result, fails())


@pytest.mark.parametrize("recipe", ["crude", "antithetic"])
def test_the_kernel_and_simpy_read_the_same_numbers(recipe):
    """With 70 customers each sequence runs past its head and past the values made ahead."""
    kernel, simpy = (
        vrkit.run(example(f"queue_{style}.py"), recipe, n=20, params={"customers": 70})
        for style in ("kernel", "simpy")
    )
    assert simpy.estimate == pytest.approx(kernel.estimate, rel=1e-12)
