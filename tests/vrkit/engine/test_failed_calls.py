"""`on_error`: bounds for an event, and the mean given success."""

import json

import numpy as np
import pytest

import vrkit
from tests.alarms import assert_honest, assert_near

NORMAL = vrkit.variate("normal")
EDGE = 1.0  # calls fail beyond it
FAILING = NORMAL.sf(EDGE)
GIVEN_SUCCESS = 5 - np.exp(NORMAL.logpdf(EDGE)) / (1 - FAILING)


def raising(draw):
    x, y = draw("x", NORMAL), draw("y", NORMAL)
    if np.any(x > EDGE):
        raise RuntimeError("the mesh folded")
    return {"load": 5 + x + 0.3 * y, "fails": vrkit.above(y, 1.5), "plain": y > 1.5}


def undefined(draw):
    x, y = draw("x", NORMAL), draw("y", NORMAL)
    y = np.where(x > EDGE, np.nan, y)
    return {"load": 5 + x + 0.3 * y, "fails": vrkit.above(y, 1.5)}


SCALAR = vrkit.Model(raising, vectorized=False)


@pytest.mark.parametrize("settings", [{}, {"calls": 100}])
@pytest.mark.parametrize("model", [SCALAR, raising, undefined])
def test_stopping_names_the_other_ways(model, settings):
    with pytest.raises(vrkit.ModelError, match=r"(?s)x = .*--on-error skip.*--on-error bound"):
        vrkit.run(model, n=100, **settings)


@pytest.mark.parametrize("model", [SCALAR, raising, undefined])
def test_skip_gives_the_mean_given_success_and_says_where_calls_failed(model):
    result = vrkit.run(model, n=1000, on_error="skip")
    assert_near(result, GIVEN_SUCCESS)
    assert json.loads(result.render("json"))["results"][0]["failed"] == result.failed > 100
    (warning,) = result.warnings
    assert f"{result.failed} of {result.calls:,} calls failed" in warning
    assert "given that a call succeeds" in warning
    assert "they have x from 1" in warning
    assert "y from" not in warning


@pytest.mark.parametrize("recipe", ["crude", "antithetic", "lhs+cv", "is", "stratified"])
@pytest.mark.slow
def test_the_error_of_the_mean_given_success_is_honest(recipe):
    def run(seed):
        return vrkit.run(undefined, recipe, n=4000, seed=seed, on_error="skip")

    assert_honest(run, GIVEN_SUCCESS)


def test_skip_is_the_plain_mean_and_error_of_the_calls_that_succeeded():
    values = []

    def model(draw):
        values.append(raising(draw)["load"])
        return values[-1]

    result = vrkit.run(vrkit.Model(model, vectorized=False), calls=300, on_error="skip")
    assert result.failed == 300 - len(values)
    assert result.estimate == pytest.approx(np.mean(values))
    assert result.std_error == pytest.approx(np.std(values) / len(values) ** 0.5, rel=0.01)


@pytest.mark.parametrize("recipe", ["crude", "rqmc", "is", "cmc", "subset", "auto"])
@pytest.mark.slow
def test_a_bound_holds_whichever_way_the_failed_calls_would_have_gone(recipe):
    settings = {"n": 40_000, "level": 1 - 1e-7, "output": "fails", "on_error": "bound"}
    result = vrkit.run(undefined, recipe, **settings)
    least = NORMAL.sf(1.5) * (1 - FAILING)
    assert 0 < result.ci_low <= least
    assert least + FAILING <= result.ci_high < 2 * (least + FAILING)


@pytest.mark.parametrize("recipe", ["is", "auto"])
@pytest.mark.slow
def test_a_bound_reaches_a_rare_region_in_which_every_call_fails(recipe):
    def diverging(draw):
        x, y = draw("x", NORMAL), draw("y", NORMAL)
        return vrkit.above(np.where(x > 3.8, np.nan, np.maximum(x, y)), 4.2)

    result = vrkit.run(diverging, recipe, n=20_000, on_error="bound", level=1 - 1e-7)
    least, most = NORMAL.sf(4.2), NORMAL.sf(4.2) + NORMAL.sf(3.8)
    assert result.ci_low <= least < most <= result.ci_high < 3 * most


@pytest.mark.parametrize("recipe", ["is", "surrogate"])
@pytest.mark.slow
def test_a_steered_run_allows_for_failures_that_lie_elsewhere(recipe):
    def flaky(draw):
        x, y = draw("x", NORMAL), draw("y", NORMAL)
        return vrkit.above(np.where(x > 0.5, np.nan, y), 3.0)

    skipped, bounded = (
        vrkit.run(flaky, recipe, calls=1000, on_error=way, level=1 - 1e-7)
        for way in ("skip", "bound")
    )
    assert skipped.ci_low < NORMAL.sf(3.0) < skipped.ci_high
    assert bounded.ci_low < NORMAL.sf(3.0) * NORMAL.cdf(0.5) < NORMAL.sf(0.5) < bounded.ci_high


def test_a_bound_on_single_calls_takes_no_further_calls():
    result = vrkit.run(SCALAR, calls=500, output="plain", on_error="bound", level=1 - 1e-7)
    least = NORMAL.sf(1.5) * (1 - FAILING)
    assert result.calls == 500
    assert result.ci_low <= least < least + FAILING <= result.ci_high


def test_without_failures_nothing_changes():
    plain, tolerant = (vrkit.run("pi", "lhs", n=2000, on_error=way) for way in ("stop", "skip"))
    assert (plain.estimate, plain.ci_high) == (tolerant.estimate, tolerant.ci_high)
    assert (tolerant.failed, tolerant.warnings) == (0, plain.warnings)


def test_a_comparison_goes_on_too():
    comparison = vrkit.compare(undefined, ["lhs"], n=2000, on_error="skip")
    assert sum("calls failed" in text for text in comparison.cautions()) == 1
    for result in comparison:
        assert_near(result, GIVEN_SUCCESS)


def test_a_model_that_always_fails_is_soon_given_up():
    with pytest.raises(vrkit.ModelError, match=r"the first 64 calls all failed.*ZeroDivision"):
        vrkit.run(lambda draw: 1 // 0, on_error="skip")


def sloped(draw, slope=1.0):
    return slope * undefined(draw)["load"]


@pytest.mark.parametrize(
    ("study", "said"),
    [
        (lambda: vrkit.run(undefined, on_error="bound"), "needs an event"),
        (lambda: vrkit.run(undefined, on_error="skp"), "Did you mean 'skip'"),
        (lambda: vrkit.run(sloped, on_error="skip", versus={"slope": 2}), "not a difference"),
        (lambda: vrkit.gradient(sloped, "slope", on_error="skip"), "not a derivative"),
        (lambda: vrkit.quantile(sloped, 0.9, on_error="skip"), "not this study"),
        (lambda: vrkit.run(lambda draw: draw("x", "no law"), on_error="skip"), "input 'x'"),
    ],
)
def test_what_it_cannot_serve_is_refused(study, said):
    with pytest.raises(vrkit.UsageError, match=said):
        study()
