"""`multilevel` estimates the mean at the model's own level, alone and with other techniques."""

from collections import Counter

import numpy as np
import pytest
from scipy import special

import vrkit
from tests.alarms import assert_honest, assert_near
from vrkit_estimators.methods.levels.measurement import settled

NORMAL = vrkit.variate("normal")
LEVELS = "multilevel:on=cells,values=[1,4],costs=[1,16,256]"


@vrkit.model
def mesh(draw, cells: int = 16, load: float = 0.0):
    """Coarse meshes are far off, so an estimate of any level but the last would show."""
    x, y = draw("x", vrkit.variate("normal", mean=load)), draw("y", NORMAL)
    numbers = draw.sequence("noise")
    noise = [numbers.next() for _ in range(6)][-1] - 0.5
    value = x + 4 / cells + (0.3 * np.sin(y) + 0.1 * noise) / cells
    return {"value": value, "fails": vrkit.above(x + 0.016 / cells, 4.001)}


@pytest.mark.parametrize(
    "others",
    [
        "",
        "+rqmc",
        "+stratified+antithetic",
        *(
            pytest.param(others, marks=pytest.mark.slow)
            for others in ("+lhs", "+rqmc:points=lattice", "+cmc", "+poststratified")
        ),
    ],
)
def test_it_is_unbiased_with_a_right_error(others):
    results = assert_honest(
        lambda seed: vrkit.run(mesh, LEVELS + others, n=20_000, seed=seed), 0.25, seeds=10
    )
    assert all("cells = 1," in " ".join(result.notes) for result in results)
    assert all(abs(result.n / 20_000 - 1) < 0.1 for result in results)


@pytest.mark.slow
def test_each_level_keeps_its_own_declared_control():
    @vrkit.model
    def controlled(draw, cells: int = 16):
        z = draw("z", NORMAL)
        draw.control("z", z + 1 / cells, 1 / cells)
        return mesh(draw, cells)["value"] + 3 * z

    for recipe in (f"{LEVELS}+cv", f"{LEVELS}+cv:coefficients=same-run"):
        results = assert_honest(
            lambda seed, r=recipe: vrkit.run(controlled, r, n=20_000, seed=seed), 0.25, seeds=5
        )
        assert all("of the runs" in result.notes[-1] for result in results)
        # Without the control, 3 z alone would give this much.
        assert all(result.std_error < 3 / np.sqrt(20_000) for result in results)


@pytest.mark.slow
def test_a_rare_event_under_importance_sampling():
    result = vrkit.run(mesh, f"{LEVELS}+is", n=20_000, output="fails")
    assert "of the runs" in result.notes[-1]
    assert_near(result, special.ndtr(-4))


def test_a_difference_and_a_derivative():
    assert_near(vrkit.run(mesh, f"{LEVELS}+crn", n=4000, versus={"cells": 8}), 0.25)
    assert_near(vrkit.run(mesh, LEVELS, n=4000, versus={"load": 1}), 1.0)


def test_a_cheap_model_in_other_units_gets_a_weight_and_most_of_the_calls_under_a_cap():
    calls = Counter()

    @vrkit.model(vectorized=False)
    def beam(draw, solver: str = "dear"):
        calls[solver] += 1
        x, y = draw("x", NORMAL), draw("y", NORMAL)
        return 1 + x + 0.05 * y if solver == "dear" else 7 - 1000 * x

    result = vrkit.run(beam, "multilevel:on=solver,values=[cheap],costs=[1,100]", calls=600)
    assert_near(result, 1.0)
    assert calls["dear"] < 100 < calls["cheap"] <= 600 - calls["dear"]
    assert result.std_error < 1.5 / np.sqrt(600)
    assert not result.warnings


@pytest.mark.slow
def test_levels_of_an_event_that_hardly_ever_disagree_leave_room_for_it():
    @vrkit.model
    def event(draw, cells: int = 16):
        return vrkit.above(draw("x", NORMAL), 0.01 / cells)

    recipe = "multilevel:on=cells,values=[1],costs=[1,1e6]"
    exact = special.ndtr(-0.01 / 16)
    assert_honest(lambda seed: vrkit.run(event, recipe, n=20_000, seed=seed), exact, seeds=20)


def test_on_euler_it_gains_at_equal_cost_and_says_when_the_levels_are_not_coupled():
    recipe, params = "multilevel:on=steps,values=[2,8],costs=[2,8,32]", {"steps": 32}
    exact = vrkit.compare("euler", "crude", n=2, params=params).header()["exact"]
    result = vrkit.run("euler", recipe, n=50_000, params=params)
    assert_near(result, exact)
    assert result.variance_reduction > 3
    assert not result.warnings
    apart = vrkit.run("euler", recipe, n=50_000, params=params | {"construction": "stepwise"})
    assert "not coupled" in apart.warnings[0]
    assert_near(apart, exact)


def test_timings_settle_on_a_power_of_the_parameter_or_else_on_a_grid():
    for seconds in ([0.4, 0.9, 2.8, 10], [0.2, 0.6, 2.4, 11]):
        assert settled([4, 16, 64, 256], np.array(seconds)) == pytest.approx(4.0 ** np.r_[-3:1])
    assert settled([0.4, 0.2, 0.1], np.array([1, 9, 70])) == pytest.approx([1 / 64, 1 / 8, 1])
    assert settled(["cheap", "dear"], np.array([1, 20])) == pytest.approx([1 / 16, 1])


@pytest.mark.parametrize(
    ("recipe", "reason"),
    [
        ("multilevel", "needs a parameter and its cheaper values"),
        ("multilevel:on=cell,values=[1]", "Did you mean 'cells'"),
        ("multilevel:on=cells,values=[16]", "besides the model's own"),
        ("multilevel:on=cells,values=[coarse]", "whole number"),
        ("multilevel:on=cells,values=[1,4],costs=[1,2]", "needs 3 positive costs"),
    ],
)
def test_it_refuses_with_the_reason(recipe, reason):
    with pytest.raises(vrkit.UsageError, match=reason):
        vrkit.run(mesh, recipe, n=1000)
