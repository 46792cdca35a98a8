"""Randomness that does not come through `draw` is found, and nothing else is taken for it."""

import functools
import random
from random import gauss

import numba
import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng
from scipy import stats

import vrkit
from tests.vrkit.modelling.outsiders import NORMAL
from tests.vrkit.modelling.running import one_by_one

RNG = np.random.default_rng(1)
TABLE = pd.Series(np.arange(100.0))
FIXED = np.random.default_rng(2).normal(size=3)


def doubt(model, **settings):
    found = [text for text in vrkit.run(model, n=20, **settings).warnings if "`draw`" in text]
    return found[0] if found else ""


@numba.njit
def _noisy(x):
    return np.random.normal() if x > 6 else x


class Machine:
    def __init__(self):
        self.rng = random.Random(1)

    def repair(self):
        return self.rng.random()

    def wear(self, x):
        return x


MACHINE = Machine()


def _seeded():
    random.seed(42)
    return random.random()


def _imports_late():
    import numpy.random as late

    return late.normal()


def rarely(source):
    return one_by_one(lambda draw: source() if (x := draw("x", NORMAL)) > 6 else x)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (lambda d: np.random.rand(d.n), "from numpy.random: it uses np.random.rand (test_purity"),
        (lambda d: stats.norm().rvs(d.n), "from numpy.random: it uses rvs"),
        (lambda d: TABLE.sample(d.n), "takes random numbers from numpy.random."),
        (one_by_one(lambda d: random.random()), "from random: it uses random.random"),
        (lambda d: default_rng().random(d.n), "other values on the same inputs: it uses default_"),
        (lambda d: RNG.random(d.n), "other values on the same inputs: it uses RNG.random"),
        (lambda d: np.random.default_rng(0).random(d.n), "other values on the same inputs"),
        (lambda d: TABLE.sample(d.n, random_state=1), "other values on the same inputs"),
        (lambda d: np.cumsum(d("x", NORMAL)), "its replications depend on one another"),
        (one_by_one(lambda d: _seeded()), "uses random.seed"),
        (one_by_one(lambda d: default_rng(0).random()), "uses default_rng"),
        (one_by_one(lambda d: _noisy(d("x", NORMAL))), "uses np.random.normal"),
        (rarely(lambda: np.random.exponential()), "seems to take random numbers from elsewhere"),
        (rarely(lambda: gauss(0, 1)), "uses gauss"),
        (rarely(lambda: NORMAL.rvs()), "uses NORMAL.rvs"),
        (rarely(lambda: vrkit.variate("normal").ppf(RNG.random())), "uses RNG.random"),
        (rarely(_imports_late), "uses numpy.random"),
        (rarely(np.vectorize(_seeded)), "uses random.seed"),
        (rarely(RNG.random), "uses source"),
        (rarely(functools.partial(random.uniform, 0, 1)), "holds a generator (Random)"),
        (rarely(lambda: MACHINE.repair()), "holds a generator (Random)"),
        (rarely(lambda: Machine().repair()), "uses random.Random"),
        (lambda d, rng=RNG: d("x", NORMAL), "holds a generator (Generator)"),
    ],
)
def test_another_source_is_found_and_what_it_breaks_is_said(model, expected):
    text = doubt(model)
    assert expected in text
    assert "The seed does not repeat such numbers" in text


@pytest.mark.parametrize(
    "model",
    [
        lambda d: d("random", stats.norm(), size=3) @ FIXED,
        lambda d: MACHINE.wear(d("x", NORMAL)),
        lambda d, law=NORMAL, table=TABLE: d("x", law) + table.mean(),
        lambda d: 1e200 * d("x", NORMAL).astype(np.float32).astype(float),
        one_by_one(lambda d: vrkit.above(x, 1) if (x := d("x", NORMAL)) > 0 else 0),
    ],
)
def test_a_clean_model_is_left_in_peace(model):
    assert not doubt(model)
    assert not doubt(model, generator="entropy")


def test_the_check_leaves_the_global_generators_as_they_were():
    before = random.getstate(), np.random.get_state()[1].tolist()
    doubt(lambda d: d("x", NORMAL))
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


SEED = vrkit.variate("integers", low=0, high=2**31)


def _old(seed=42):
    rng = np.random.default_rng(seed)
    return rng.normal() + NORMAL.rvs(random_state=rng)


def _optional(rng=None):
    if rng is None:
        rng = np.random.default_rng(42)
    assert isinstance(rng, np.random.Generator)
    return np.random.default_rng(rng).normal() + NORMAL.rvs(random_state=rng)


def _globally(seed):
    np.random.seed(seed)
    random.seed(seed)
    return np.random.normal() + random.random() + NORMAL.rvs()


def _streams(settings):
    children = np.random.SeedSequence(settings["seed"]).spawn(2)
    return sum([np.random.Generator(np.random.PCG64(s)).random() for s in children])


def _shadowing(draw):
    random = draw.random("a")
    random.seed(42)
    return sum(random.random() for _ in range(2))


class Agent:
    def __init__(self, source):
        self.random = source

    def step(self):
        return self.random.gauss(0, 1)


@pytest.mark.parametrize(
    "model",
    [
        lambda d: np.random.default_rng(d("seed", SEED)).normal(),
        lambda d: random.Random(d("seed", SEED)).random(),
        lambda d: NORMAL.rvs(random_state=d("seed", SEED)),
        lambda d: _old(d("seed", SEED)),
        lambda d: _globally(d("seed", SEED)),
        lambda d: _streams({"seed": d("seed", SEED)}),
        lambda d: _optional(d.rng("a")),
        lambda d: (d.rng("a") or default_rng()).normal(),
        lambda d: Agent(d.random("a")).step(),
        _shadowing,
    ],
)
def test_a_generator_from_draw_or_seeded_by_it_is_left_in_peace(model):
    assert not doubt(one_by_one(model))


@pytest.mark.parametrize(
    "model",
    [
        lambda d: d("seed", SEED) + _old(),
        lambda d, seed=1: d.rng("a").normal() + _old(seed),
        lambda d: d.rng("a").normal() + _optional(),
        lambda d: d.rng("a").normal() + _globally(7),
        lambda d: d.rng("a").normal() + NORMAL.rvs(),
        lambda d: stats.norm.rvs(loc=d.rng("a").normal(), random_state=0),
        lambda d: _streams({"seed": 1, "level": d("x", NORMAL)}),
        lambda d: sum([default_rng(k).random() for k in range(3)]) + _old(d("seed", SEED)),
        lambda d: np.random.normal() if d.rng("a").normal() > 6 else 0,
        lambda d: NORMAL.rvs() if d.rng("a").normal() > 6 else 0,
        lambda d: RNG.random() if d.rng("a").normal() > 6 else 0,
    ],
)
def test_a_fixed_seed_is_found_beside_numbers_from_draw(model):
    assert doubt(one_by_one(model))
