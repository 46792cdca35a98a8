"""Every combination of techniques, on every registered model and on some that declare nothing.

Each recipe runs once, on a seed of its own. It must land within its own error of the truth, and
the recipes that share a technique must together look standard normal.
"""

from itertools import combinations, product
from zlib import crc32

import pytest

import vrkit
from tests import random_lengths, samples
from tests.alarms import Z, assert_standard_normal, normal_score
from tests.vrkit_models.settings import settings

TECHNIQUES = ["is", "cmc", "cv", "stratified", "antithetic"]
SUBSETS = [group for size in range(6) for group in combinations(TECHNIQUES, size)]
POINTS = [(), ("rqmc",), ("lhs",)]

MODELS = {name: (name, None) for name in vrkit.names("models")} | {
    "undeclared event": (samples.beam, "bends"),
    "undeclared number": (samples.smooth, None),
    "random length, kernel": (random_lengths.compound, None),
    "random length, event": (random_lengths.passage, None),
    "random length, rng": (random_lengths.ruin, None),
    "random length, loop": (random_lengths.renewals, None),
}
ONE_BY_ONE = {"random length, rng", "random length, loop"}
QUICK = {"san", "pi", "undeclared event", "undeclared number"}


def recipes(name, mode):
    """Alone, every subset on each kind of points. Where that is costly, the kinds take turns."""
    pairs = enumerate(product(SUBSETS, POINTS))
    turn = crc32(f"{name} {mode}".encode())
    every = mode == "alone" and name not in ONE_BY_ONE
    return [(*a, *b) for k, (a, b) in pairs if every or (k + k // 3 + turn) % 3 == 0]


def truth(model, params, versus, output, n):
    """The exact mean where it is declared, else that of a long plain run, with its error."""
    recipes = ["crn+antithetic" if versus else "antithetic"]
    exact = vrkit.compare(model, "crude", n=2, params=params, versus=versus, output=output)
    if (known := exact.header()["exact"]) is not None:
        return known, 0.0
    long = vrkit.run(model, *recipes, n=100 * n, params=params, versus=versus, output=output)
    return long.estimate, long.std_error


@pytest.mark.parametrize("mode", ["alone", "versus", "versus with crn"])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in MODELS]
)
def test_every_combination_is_unbiased_with_a_right_error(name, mode):
    model, output = MODELS[name]
    params, versus, n = settings(model)
    n = n // 4 if name in ONE_BY_ONE else n
    versus = None if mode == "alone" else versus
    expected, error = truth(model, params, versus, output, n)
    scores = {}
    for parts in recipes(name, mode):
        recipe = "+".join([*parts, *["crn"] * mode.endswith("crn")]) or "crude"
        seed = crc32(f"{name} {mode} {recipe}".encode())
        result = vrkit.run(
            model, recipe, n=n, seed=seed, params=params, versus=versus, output=output
        )
        score = normal_score(result, expected, error)
        assert abs(score) < Z, f"{recipe}: {result.estimate} ± {result.std_error}, not {expected}"
        # Where the truth is the vaguer of the two, or rounding is, the score says nothing more.
        if result.std_error > max(5 * error, 1e-8 * abs(expected)):
            scores[parts] = score
    for technique in [*TECHNIQUES, "rqmc", "lhs"]:
        if sharing := [score for parts, score in scores.items() if technique in parts]:
            assert_standard_normal(sharing, technique)
