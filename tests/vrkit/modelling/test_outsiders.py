"""Every technique on models of every style."""

from functools import cache

import pytest

from tests.alarms import assert_standard_normal
from tests.vrkit.modelling import recipes
from tests.vrkit.modelling.outsiders import CASES


@cache
def scores(name):
    model, mean = CASES[name]
    n = 2000 if getattr(model, "vectorized", True) else 800
    return recipes.scores(name, model, mean, n, {"a": 1.25}, params={"a": 1.0})


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_every_technique_finds_the_mean(name):
    if found := scores(name):
        assert_standard_normal(list(found.values()), name)


def test_each_technique_has_a_right_error_over_all_the_models():
    for recipe in [*recipes.ALONE, *recipes.COMBINED]:
        found = [scores(name)[recipe] for name in CASES if recipe in scores(name)]
        assert_standard_normal(found, recipe)
