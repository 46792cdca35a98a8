"""What a pilot or a dry run did not see must not narrow an interval, or make a result exact."""

import math

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests.alarms import assert_near
from tests.samples import EXPONENTIAL, NORMAL, UNIFORM


def warned(result, words):
    return any(words in text for text in result.warnings)


def is_called_exact(result):
    return "exact" in str(result) or "No variance" in str(result)


def scaled(draw):
    return (1000.0 if draw("u", UNIFORM) < 0.02 else 1.0) * vrkit.above(draw("z", NORMAL), 0)


def branching(draw):
    return 1000.0 if draw("u", UNIFORM) < 0.01 else draw("z", NORMAL) > 0


def mostly_free(draw):
    return (1000.0 if draw("u", UNIFORM) < 0.02 else 0.0) * vrkit.above(draw("z", NORMAL), 0)


@pytest.mark.parametrize("recipe", ["crude", "antithetic"])
@pytest.mark.parametrize(
    ("function", "mean"), [(scaled, 10.49), (branching, 10.495), (mostly_free, 10.0)]
)
def test_the_height_in_a_dry_run_does_not_cut_the_interval(function, mean, recipe):
    for seed in (1, 2):
        result = vrkit.run(vrkit.model(function, vectorized=False), recipe, n=3000, seed=seed)
        assert_near(result, mean)
        assert result.ci_high > result.estimate + 1.9 * result.std_error


def test_a_chance_of_one_replication_at_a_time_still_ends_at_1():
    model = vrkit.model(lambda draw: vrkit.below(draw("z", NORMAL), 2.5), vectorized=False)
    result = vrkit.run(model, "antithetic", n=200)
    assert result.estimate < result.ci_high == 1 or result.estimate == result.ci_high == 1


def fine(draw, cost: float = 1.0, level: float = 0.0):
    return cost * vrkit.above(draw("z", NORMAL), level)


def test_each_configuration_has_its_own_height():
    result = vrkit.run(fine, n=1000, versus={"cost": 100.0})
    assert_near(result, 49.5)
    assert result.ci_high > result.estimate + 1.9 * result.std_error


@pytest.mark.parametrize("recipe", ["crude", "crn"])
def test_a_bound_for_no_hits_allows_for_the_larger_height(recipe):
    result = vrkit.run(fine, recipe, n=1000, params={"level": 7}, versus={"cost": 100.0})
    assert result.ci_high > 100 * 3.6 / 1000


@pytest.mark.parametrize("vectorized", [True, False])
def test_a_bound_for_no_hits_allows_for_every_height_that_the_run_met(vectorized):
    def model(draw):
        return np.where(draw("u", UNIFORM) < 0.01, 1000, 1) * vrkit.above(draw("z", NORMAL), 7)

    result = vrkit.run(vrkit.model(model, vectorized=vectorized), n=2000)
    assert result.ci_high > 1000 * 3.6 / 2000
    assert warned(result, "more than 1e+03")


def test_one_hit_does_not_show_that_an_output_has_two_values():
    def payoff(draw):
        return np.maximum(draw("y", EXPONENTIAL) - 7, 0)

    runs = [vrkit.run(payoff, n=1000, seed=seed) for seed in range(12)]
    assert all(run.warnings for run in runs)
    assert any(warned(run, "only one replication") for run in runs)


def cost(draw, strength: float = 7.0):
    upkeep = draw("upkeep", NORMAL)
    draw.control("upkeep", upkeep, 0.0)
    return strength + 1e15 * (draw("load", NORMAL) > strength) + upkeep


@pytest.mark.parametrize(
    "study",
    [
        lambda: vrkit.run(cost, "crn", versus={"strength": 7.2}, n=2000),
        lambda: vrkit.run(cost, "crn+rqmc", versus={"strength": 7.2}, n=2048),
        lambda: vrkit.run(cost, "crn+cv", versus={"strength": 7.2}, n=2000),
        lambda: vrkit.run(cost, "antithetic", n=2000),
        lambda: vrkit.run(cost, "cv", n=2000),
        lambda: vrkit.run(cost, "cv:coefficients=same-run", n=2000),
        lambda: vrkit.run(lambda draw: 3 + 1e15 * (draw("z", NORMAL) > 7), n=2000),
        lambda: vrkit.run(lambda draw: 3 + 1e15 * (draw("z", NORMAL) > 7), "lhs", n=2000),
        lambda: vrkit.gradient(cost, "strength", "pathwise", n=2000, params={"strength": 30.0}),
        lambda: vrkit.gradient(cost, "strength", "fd", n=2000, params={"strength": 30.0}),
    ],
)
def test_a_variance_that_was_only_not_observed_is_warned_of(study):
    result = study()
    assert "variance was not observed" in str(result)
    assert not is_called_exact(result)


def test_a_run_to_a_precision_ends_where_a_technique_cancels_all_that_it_sees():
    assert vrkit.run(cost, "antithetic", rtol=0.01).n < 100_000


def test_a_quantile_of_a_count_is_not_called_exact():
    result = vrkit.quantile(lambda draw: draw("k", stats.poisson(3)), 0.5, n=5000)
    assert result.ci_low == result.ci_high == 3
    assert not is_called_exact(result)


def test_integrating_out_the_only_input_is_exact_unless_the_score_turns_back():
    result = vrkit.run(fine, "cmc", n=20_000, params={"level": 3})
    assert result.estimate == pytest.approx(stats.norm.sf(3), rel=1e-9)
    assert is_called_exact(result)
    assert not result.warnings

    def with_band(draw):
        z = draw("z", NORMAL)
        return vrkit.above(z, 1) | (vrkit.above(z, -5.6) & vrkit.below(z, -5))

    assert not is_called_exact(vrkit.run(with_band, "cmc", n=2000))


def test_equal_weights_in_an_event_give_a_bound_and_no_warning():
    def model(draw):
        return vrkit.above(draw("y", EXPONENTIAL), 4) & vrkit.above(draw("u", UNIFORM), 1e-6)

    model = vrkit.model(model)
    model.proposal(lambda: {"y": stats.expon(4)})
    result = vrkit.run(model, "is", n=1000)
    assert result.ci_low < math.exp(-4) * (1 - 1e-6) < result.ci_high < 1.02 * result.ci_low
    assert not is_called_exact(result)
    assert not result.warnings
