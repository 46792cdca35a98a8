import math

import pytest

import vrkit
from tests import samples
from tests.alarms import assert_covers, assert_within_errors


def test_it_tries_each_technique_and_then_combinations():
    ranked = vrkit.compare("san", n=20_000)
    recipes = [result.recipe for result in ranked]
    alone = {
        "crude",
        "antithetic",
        "stratified",
        "poststratified",
        "cv",
        "is",
        "cmc",
        "lhs",
        "rqmc",
    }
    assert alone <= set(recipes)
    assert "crn" not in recipes
    assert "+" in max(ranked, key=lambda result: result.variance_reduction).recipe
    efficiencies = [result.efficiency for result in ranked]
    assert efficiencies == sorted(efficiencies, reverse=True)


def test_gains_are_against_crude_which_is_always_run():
    ranked = vrkit.compare("pi", ["cmc"], n=100_000)
    crude, smooth = ranked["crude"], ranked["cmc"]
    assert (crude.variance_reduction, crude.efficiency_gain) == (1, 1)
    assert smooth.variance_reduction == pytest.approx(crude.mse * crude.n / (smooth.mse * smooth.n))
    assert smooth.efficiency_gain == pytest.approx(smooth.efficiency / crude.efficiency)
    assert list(ranked.to_frame()["recipe"]) == [result.recipe for result in ranked]


def test_a_recipe_gives_the_same_bits_alone_and_in_a_comparison():
    ranked = vrkit.compare(samples.beam, ["cv", "is+rqmc"], n=5000, seed=3)
    assert ranked["is+rqmc"].estimate == vrkit.run(samples.beam, "is+rqmc", n=5000, seed=3).estimate


@pytest.mark.slow
def test_all_runs_every_combination():
    recipes = {frozenset(r.recipe.split("+")) for r in vrkit.compare("pi", all=True, n=300)}
    assert {"is", "cmc", "cv", "stratified", "antithetic", "rqmc"} in recipes
    assert {"is", "lhs"} in recipes
    assert not any({"lhs", "rqmc"} <= recipe for recipe in recipes)


def test_repeats_measure_the_error_against_the_exact_value():
    result = vrkit.compare("pi", ["crude"], n=1000, repeats=500)["crude"]
    exact = math.pi * (4 - math.pi) / 1000
    assert_within_errors(math.log(result.mse), math.log(exact), math.sqrt(2 / 500))
    assert_covers(round(500 * result.coverage), 500)


def test_recipes_that_disagree_are_warned_of():
    model = vrkit.model(lambda draw: draw("z", samples.NORMAL))

    @model.conditional
    def wrong(draw):
        return 1 + 0.1 * draw("z", samples.NORMAL)

    ranked = vrkit.compare(model, ["cmc"], n=1000)
    assert "disagrees with crude" in ranked["cmc"].warnings[0]


def test_a_recipe_that_never_met_the_tail_is_not_ranked_as_precise():
    def cost(draw):
        return draw("upkeep", samples.EXPONENTIAL) + 1e6 * (draw("load", samples.NORMAL) > 4.7)

    ranked = vrkit.compare(cost, ["rqmc", "is"], n=10_000)
    assert ranked[0].recipe == "is"
    assert not ranked[0].warnings
    assert ranked[0].variance_reduction > 1e4
    for recipe in ("crude", "rqmc"):
        assert "missed a rare part" in ranked[recipe].warnings[-1]
