"""General `cmc` on payoffs with kinks and jumps, which declare nothing."""

from dataclasses import replace

import numpy as np
import pytest

import vrkit
from tests import payoffs
from tests.alarms import assert_honest, assert_near, assert_within_errors
from tests.vrkit.modelling.running import configured, points
from vrkit_estimators.integrand.preintegration import Kink, Piece, Preintegrated

ASIAN = 13.12199, 1e-5
PAYOFFS = {  # with the number of kinks
    "put": (lambda s: np.maximum(90 - s, 0), 1),
    "straddle": (lambda s: np.abs(s - 100), 1),
    "floor": (lambda s: 1e200 * np.maximum(s, 80), 1),
    "gap": (lambda s: np.where(s > 110, s - 90, 0), 1),
    "spread": (lambda s: np.clip(s - 90, 0, 40), 2),
    "knock-out": (lambda s: np.maximum(s - 90, 0) * (s < 150), 2),
    "butterfly": (lambda s: np.maximum(30 - np.abs(s - 100), 0), 3),
}


@pytest.mark.parametrize("name", PAYOFFS)
def test_a_payoff_of_one_direction_is_integrated_almost_exactly(name):
    payoff, count = PAYOFFS[name]
    model, price = payoffs.on_geometric_mean(payoff)
    (result, *_) = assert_honest(lambda s: vrkit.run(model, "cmc", n=20_000, seed=s), price(), 4)
    assert f"across {count} kink" in result.notes[0]
    assert result.std_error < 2e-4 * price()


@pytest.mark.parametrize("is_jump", [False, True])
def test_it_is_unbiased_however_wrong_the_pilot_was(is_jump):
    model, price = payoffs.on_geometric_mean(PAYOFFS["gap"][0], dates=3)
    axes = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    kink = Kink(-0.7, np.array([0.3, 0]), np.eye(2) / 9, np.zeros(2), 0.4, is_jump)
    kinks = [kink, replace(kink, constant=-0.6)]
    pieces = [Piece(None, -1.0), Piece(4.0), Piece(None, 0.5)]
    wrong = Preintegrated(configured(model), ["z[0]", "z[1]", "z[2]"], axes, kinks, pieces)
    found = wrong(points(40_000))
    assert found.evaluations == wrong.effort * 40_000
    assert_within_errors(found.value.mean(), price(), found.value.std() / 200)


def test_an_asian_option_gains_most_with_even_points_and_controls():
    crude, alone, best = (
        vrkit.run(payoffs.asian, recipe, n=1 << 17) for recipe in ("crude", "cmc", "cmc+rqmc+cv")
    )
    assert_near(alone, *ASIAN)
    assert_near(best, *ASIAN)
    assert alone.std_error < crude.std_error / 12
    assert best.std_error < crude.std_error / 200


def test_both_configurations_of_a_comparison_are_smoothed():
    model, price = payoffs.on_geometric_mean(PAYOFFS["spread"][0])
    result = vrkit.run(model, "cmc+crn", n=40_000, versus={"scale": 1.1})
    assert_near(result, price(1.1) - price())
    assert result.std_error < 1e-3


def test_an_option_far_out_of_the_money_is_smoothed_too():
    model, price = payoffs.on_geometric_mean(lambda s: np.maximum(s - 200, 0))
    result = vrkit.run(model, "cmc", n=50_000)
    assert_near(result, price())
    assert result.std_error < 1e-4 * price()


@pytest.mark.parametrize(
    ("payoff", "recipe", "n"),
    [
        (np.sqrt, "cmc", 20_000),
        (PAYOFFS["put"][0], "cmc", 2000),
        (PAYOFFS["put"][0], "cmc:on=z", 20_000),
    ],
)
def test_without_a_kink_or_room_for_the_pilot_one_input_is_averaged(payoff, recipe, n):
    model, price = payoffs.on_geometric_mean(payoff)
    result = vrkit.run(model, recipe, n=n)
    assert "averages over" in result.notes[0]
    assert_near(result, price())


@pytest.mark.slow
@pytest.mark.parametrize("others", ["+rqmc+cv", "+is", "+lhs+antithetic", "+stratified+indirect"])
def test_the_interval_is_right_in_combination(others):
    def run(seed):
        return vrkit.run(payoffs.asian, f"cmc{others}", n=16_384, seed=seed)

    assert_honest(run, ASIAN[0], 20, ASIAN[1])
