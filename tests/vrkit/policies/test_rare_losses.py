"""A fixed cost plus a rare loss: steered studies find the best level, and others warn."""

import json
import math

import pytest
from scipy import stats

import vrkit
from tests.alarms import assert_near
from tests.samples import NORMAL

LEVELS = {"level": [3.5, 4.0, 4.5, 4.75, 5.0, 6.0]}
LOGNORMAL = vrkit.variate(stats.lognorm(1))


@vrkit.model
def total(draw, level: float = 4.0):
    fails = vrkit.above((draw("a", NORMAL) + draw("b", NORMAL)) / 2**0.5, level)
    return fails * draw("cost", LOGNORMAL) * 1e5 + level


def mean(level):
    """The least, at a level of 4.71, is 4.914."""
    return level + 1e5 * math.exp(0.5) * stats.norm.sf(level)


def with_upkeep(draw, level: float = 4.0):
    return level + 1e5 * (draw("load", NORMAL) > level) + draw("upkeep", NORMAL)


@pytest.mark.parametrize("recipe", ["is", pytest.param("auto", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_steered_sweep_finds_the_best_level(recipe):
    sweep = vrkit.sweep(total, LEVELS, recipe, goal="minimize", n=20_000)
    assert sweep.contenders == [{"level": 4.75}]
    assert sweep.warnings == []
    assert "With 95% confidence" in str(sweep)
    for point, result in zip(sweep.points, sweep.results, strict=True):
        assert_near(result, mean(**point))


def test_a_recipe_is_chosen_to_steer_if_an_end_of_the_range_needs_it():
    over = {"level": [-1.0, -0.5, 0.0, 0.5, 4.75]}
    assert_near(vrkit.sweep(total, over, "auto", n=20_000).results[-1], mean(4.75))


@pytest.mark.slow
@pytest.mark.parametrize("recipe", ["is", "auto"])
def test_a_steered_search_finds_the_best_level(recipe):
    optimum = vrkit.optimize(total, {"level": (3, 6)}, recipe, goal="minimize", n=10_000, rounds=4)
    assert mean(**optimum.best) < 4.93
    assert_near(optimum.result, mean(**optimum.best))


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_point_that_met_no_loss_rules_out_no_other(seed, independent):
    sweep = vrkit.sweep(
        total, LEVELS, goal="minimize", n=20_000, seed=seed, independent=independent
    )
    assert {"level": 4.75} in sweep.contenders


@pytest.mark.parametrize("model", [total, with_upkeep])
def test_a_sweep_that_met_no_loss_claims_no_confidence(model):
    sweep = vrkit.sweep(model, {"level": [4.5, 4.75, 5.0]}, goal="minimize", n=100)
    assert any("rarer case" in text and "'is'" in text for text in sweep.warnings)
    assert json.loads(sweep.render("json"))["warnings"] == sweep.warnings
    for text in (sweep.render("table"), sweep.render("markdown"), sweep.conclusion()):
        assert "confidence" not in text
        assert "in doubt" in text


def test_the_table_marks_the_points_that_warned():
    rows = vrkit.sweep(total, {"level": [0.0, 6.0]}, n=20_000).table().rows
    assert ["!" in "".join(row) for row in rows] == [False, True]


@pytest.mark.parametrize("model", [total, with_upkeep])
def test_a_search_that_met_no_loss_says_that_its_choice_is_in_doubt(model):
    optimum = vrkit.optimize(model, {"level": (4.4, 6)}, goal="minimize", n=100)
    assert any(text.startswith("the choice is in doubt") for text in optimum.warnings)
    document = json.loads(optimum.render("json"))
    assert document["warnings"] == document["results"][0]["warnings"] == optimum.warnings
    assert "in doubt" in optimum.render("table")
