import json
import math

import pytest
from click.testing import CliRunner

import vrkit
from tests import alarms
from tests.vrkit.statistics.problems import (
    LAWS,
    count,
    gaussian,
    total,
    true_quantile,
    true_shortfall,
)
from vrkit._engine.opening import open_job
from vrkit._engine.settings import RunSettings
from vrkit._studies.statistics import inverse_form
from vrkit._studies.statistics.derived import derived
from vrkit._studies.statistics.rows import MOST_ROWS
from vrkit.cli._main import main

FIGURES = [(vrkit.quantile, true_quantile), (vrkit.shortfall, true_shortfall)]
both = pytest.mark.parametrize(("figure", "truth"), FIGURES, ids=["quantile", "shortfall"])


@both
@pytest.mark.parametrize(
    "recipe",
    ["crude", "antithetic", "stratified:allocation=optimal", "rqmc", "cv", "poststratified"],
)
def test_intervals_are_honest_under_each_design(figure, truth, recipe):
    alarms.assert_honest(
        lambda seed: figure(total, 0.9, recipe, n=8000, seed=seed), truth(total, 0.9), seeds=20
    )


@both
@pytest.mark.parametrize(
    ("model", "p", "recipe"),
    [(total, 1 - 1e-7, "is"), (gaussian, 1e-12, "is+rqmc"), (total, 0.02, "is+stratified+cv")],
)
def test_far_tails_are_reached_under_weights(figure, truth, model, p, recipe):
    result = figure(model, p, recipe, n=20_000)
    alarms.assert_near(result, truth(model, p))
    assert result.std_error < 0.02 * abs(result.estimate)


@both
def test_controls_narrow_the_interval(figure, truth):
    crude, controlled = (figure(gaussian, 0.7, recipe, n=50_000) for recipe in ("crude", "cv"))
    alarms.assert_near(controlled, truth(gaussian, 0.7))
    assert controlled.std_error < 0.8 * crude.std_error
    assert controlled.variance_reduction > 1.5


@both
@pytest.mark.parametrize("recipe", ["cmc", "auto"])
def test_conditioning_and_a_chosen_recipe_are_right(figure, truth, recipe):
    result = figure(total, 0.95, recipe, n=20_000)
    alarms.assert_near(result, truth(total, 0.95))
    assert result.asked == recipe


@pytest.mark.parametrize("recipe", ["crude", "rqmc"])
@pytest.mark.parametrize("p", [0.05, 0.5, 0.93])
def test_a_count_has_whole_quantiles_and_a_shortfall_that_splits_the_atom(p, recipe):
    found = vrkit.quantile(count, p, recipe, n=20_000)
    assert found.ci_low == found.estimate == found.ci_high == true_quantile(count, p)
    alarms.assert_near(vrkit.shortfall(count, p, recipe, n=20_000), true_shortfall(count, p))


def test_the_project_has_its_99_percent_quantile_near_134():
    arguments = "run san --output duration --quantile 0.99 -e rqmc --format json"
    printed = json.loads(CliRunner().invoke(main, arguments.split()).stdout)
    assert printed["quantile"] == 0.99
    assert printed["results"][0]["estimate"] == pytest.approx(134, abs=1)


@both
def test_a_tail_that_was_not_reached_has_no_upper_bound(figure, truth):
    result = figure(total, 1 - 1e-6, n=1000)
    assert result.ci_low < truth(total, 1 - 1e-6) < result.ci_high == math.inf
    assert "too few" in result.warnings[0]
    assert json.loads(result.render("json"))["results"][0]["ci_high"] is None


@both
def test_a_run_grows_until_its_precision_is_met(figure, truth):
    result = figure(total, 0.9, rtol=0.003)
    assert 0.001 < (result.ci_high - result.estimate) / result.estimate <= 0.003
    alarms.assert_near(result, truth(total, 0.9))


def test_a_precision_beyond_n_is_reported_as_missed():
    result = vrkit.quantile(total, 0.9, rtol=1e-5, n=20_000)
    assert result.n <= 20_000
    assert "was not reached" in result.warnings[-1]


def test_workers_change_no_bit():
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(2) as pool:
        shared = vrkit.quantile(total, 0.9, "cv", n=50_000, workers=pool)
    assert shared.estimate == vrkit.quantile(total, 0.9, "cv", n=50_000).estimate


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("san --quantile 0.9", "is an event"),
        ("san --output duration --quantile 1", "between 0 and 1"),
        ("san --output duration --shortfall nan", "must be a number"),
        (f"san --output duration --quantile 0.9 -n {MOST_ROWS + 1}", "at most 33,554,432"),
        ("san --output duration --quantile 0.9 --shortfall 0.9", "cannot be combined"),
        ("san --output duration --quantile 0.9 --versus threshold=3", "cannot be combined"),
        ("san --output duration --histogram 9 --rtol 0.1", "cannot be combined"),
        ("san --output duration --quantile 0.99 -e subset -n 20000", "another distribution"),
        ("san --output duration --histogram 9 -e cmc -n 2000", "another distribution"),
    ],
)
def test_what_cannot_be_done_is_refused(arguments, message):
    outcome = CliRunner().invoke(main, ["run", *arguments.split()])
    assert outcome.exit_code == 2
    assert message in outcome.stderr


@vrkit.model
def lifetime(draw):
    return draw("x", vrkit.variate("exponential"))


@pytest.mark.parametrize("p", [0.99, pytest.param(1 - 1e-6, marks=pytest.mark.slow)])
def test_a_few_calls_reach_a_tail(p):
    exact = -math.log(1 - p)
    for figure, truth in (vrkit.quantile, exact), (vrkit.shortfall, exact + 1):
        result = figure(lifetime, p, "auto", calls=200)
        assert result.calls <= 200
        assert result.std_error < 0.3
        assert not result.warnings
        alarms.assert_near(result, truth)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("figure", "truth", "p"), [(*FIGURES[0], 1e-4), (*FIGURES[1], 1 - 1e-4)], ids=["low", "high"]
)
def test_intervals_are_honest_under_a_small_cap(figure, truth, p):
    alarms.assert_honest(
        lambda seed: figure(total, p, "auto", calls=300, seed=seed), truth(total, p), seeds=8
    )


def test_a_few_calls_are_not_spent_on_steering_to_a_common_tail():
    result = vrkit.quantile(lifetime, 0.8, "auto", calls=200)
    assert result.recipe == "crude"
    alarms.assert_near(result, math.log(5))


@pytest.mark.parametrize("sign", [1, -1])
def test_inverse_form_allows_for_curvature(sign):
    model = vrkit.model(lambda draw: sign * draw("x", vrkit.variate("exponential"), size=3).sum(1))
    name, chances = "sf" if sign > 0 else "cdf", []
    for seed in range(9):
        with open_job(model, {"calls": 200, "seed": seed}, RunSettings) as job:
            event = derived(job, lambda outputs: vrkit.above(*outputs.values(), 0.0))
            chances.append(getattr(LAWS[total], name)(sign * inverse_form.margin(event, 1e-4)))
            assert job.meter.made <= 55
    assert 0.5e-4 < sorted(chances)[4] < 2e-4  # FORM alone is out by a factor of 3 or more
