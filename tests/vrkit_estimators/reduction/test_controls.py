import math

import numpy as np
import pytest

import vrkit
from tests import samples
from tests.alarms import assert_near, assert_variance
from tests.samples import NORMAL, UNIFORM


def two_controls(draw, claimed: float = 0.0, copy: bool = False):
    a, b, noise = (draw(name, NORMAL) for name in ("a", "b", "noise"))
    draw.control("a", a, claimed, total_for=True)
    draw.control("sum", a + b, 0.0)
    if copy:
        draw.control("twice", 2 * a, 0.0)
    return 1 + 3 * a + 2 * b + noise


@pytest.mark.parametrize(
    ("recipe", "left"),
    [
        ("cv", 1.0),
        ("cv:coefficients=same-run", 1.0),
        ("cv:using=a", 5.0),
        ("cv:using=general", 0.0),
        ("indirect", 9.0),
    ],
)
def test_the_variance_left_is_that_of_the_regression(recipe, left):
    result = vrkit.run(two_controls, recipe, n=50_000)
    assert_near(result, 1.0)
    if left:
        assert_variance(result, left, 0.02)  # pilots take a little of n
    else:
        assert result.estimate == pytest.approx(1.0, abs=1e-9)


def test_coefficients_are_fitted_for_the_design_in_use():
    """Pairs cancel the odd part, so the best coefficient is 1 for pairs and about 0 without."""

    def model(draw):
        z = draw("z", NORMAL)
        draw.control("mixed", z * z - 1 + 10 * z, 0.0)
        return z * z

    assert vrkit.run(model, "cv+antithetic", n=5000).estimate == pytest.approx(1.0, abs=1e-9)
    assert vrkit.run(model, "cv", n=5000).std_error > 0.01


def test_collinear_controls_are_warned_of_and_do_no_harm():
    for recipe in ("cv", "cv:coefficients=same-run"):
        result = vrkit.run(two_controls, recipe, n=20_000, params={"copy": True})
        assert any("collinear" in text for text in result.warnings)
        assert_near(result, 1.0)
        assert_variance(result, 1.0, 0.02)


def test_a_control_with_a_wrong_mean_is_warned_of():
    result = vrkit.run(two_controls, "cv", n=20_000, params={"claimed": 1.0})
    assert any("declared mean" in text for text in result.warnings)


def test_controls_that_cannot_help_are_said_not_to():
    result = vrkit.run(lambda draw: np.sin(1e4 * draw("u", UNIFORM)), "cv", n=5000)
    assert any("no control lowered" in text for text in result.warnings)


def test_poststratification_weighs_each_stratum_by_its_probability():
    seen = []

    def model(draw):
        u = draw("u", UNIFORM)
        seen.append((u, np.exp(u) + draw("z", NORMAL)))
        return seen[-1][1]

    result = vrkit.run(model, "poststratified:on=u,strata=4", n=1000)
    u, y = seen[-1]
    expected = np.mean([y[np.floor(4 * u) == h].mean() for h in range(4)])
    assert result.estimate == pytest.approx(expected, rel=1e-10)
    assert_near(result, math.e - 1)


def test_indirect_estimation_has_a_general_form():
    result = vrkit.run(samples.smooth, "indirect", n=50_000)
    assert_near(result, samples.SMOOTH_MEAN)
    assert result.variance_reduction > 2
