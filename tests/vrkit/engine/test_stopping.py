import re

import pytest

import vrkit
from tests import samples
from tests.alarms import ENOUGH_RUNS, assert_coverage, assert_near, holds


def half_width(result):
    return max(result.ci_high - result.estimate, result.estimate - result.ci_low)


@pytest.mark.parametrize("recipe", ["crude", "cv+antithetic", "stratified", "rqmc", "is", "auto"])
def test_any_recipe_stops_at_a_precision(recipe):
    result = vrkit.run(samples.smooth, recipe, rtol=0.002)
    assert half_width(result) <= 0.002 * result.estimate
    assert not any("not reached" in text for text in result.warnings)
    assert_near(result, samples.SMOOTH_MEAN)


def test_it_stops_soon_after_the_precision_is_reached():
    assert 0.0009 < half_width(vrkit.run(samples.smooth, atol=0.001)) <= 0.001


@pytest.mark.slow
@pytest.mark.parametrize(("recipe", "rtol"), [("crude", 0.01), ("rqmc", 0.001)])
def test_stopping_keeps_the_coverage(recipe, rtol):
    runs = [vrkit.run(samples.smooth, recipe, rtol=rtol, seed=seed) for seed in range(ENOUGH_RUNS)]
    assert_coverage([holds(run, samples.SMOOTH_MEAN) for run in runs])


def test_a_target_that_was_missed_is_said_so_with_the_n_it_needs():
    short = vrkit.run(samples.smooth, rtol=0.002, n=20_000)
    needed = re.search(r"not reached.*about n = ([\d,]+)", " ".join(short.warnings))
    enough = vrkit.run(samples.smooth, n=int(needed[1].replace(",", "")))
    assert short.n == 20_000
    assert half_width(enough) / enough.estimate == pytest.approx(0.002, rel=0.1)


@pytest.mark.parametrize("goal", [{"rtol": 0.5}, {"atol": 0.5}])
def test_no_hits_are_never_a_stop(goal):
    result = vrkit.run(samples.normal_tail, params={"level": 8}, n=200_000, **goal)
    assert result.n == 200_000
    assert any("not reached" in text for text in result.warnings)


def test_a_budget_is_spent_in_cpu_seconds(monkeypatch):
    spent = [0.0]
    monkeypatch.setattr("vrkit._clock.seconds", lambda: spent[0])

    def model(draw):
        spent[0] += 1e-5 * draw.n
        return samples.smooth(draw)

    for recipe in ("crude", "rqmc+cv", "auto"):
        assert vrkit.run(model, recipe, budget=5).cost_seconds == pytest.approx(5, rel=0.1)


@pytest.mark.parametrize("goal", [{"rtol": 0}, {"atol": -1}, {"budget": float("inf")}])
def test_a_senseless_goal_is_refused(goal):
    with pytest.raises(vrkit.UsageError, match=next(iter(goal))):
        vrkit.run("pi", **goal)
