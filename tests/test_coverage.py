"""The quick part of the coverage benchmark, pooled so that it would catch a coverage of 85%."""

from dataclasses import replace
from functools import cache

import pytest
from scipy import stats

import vrkit
from tests import samples
from tests.alarms import ALPHA, ENOUGH_RUNS, assert_coverage, assert_covers, assert_near, holds
from tests.benchmarks.coverage import outcome, results, subject
from tests.benchmarks.coverage import recipes as all_recipes

SEEDS = 20
TO_85 = stats.norm.isf(0.075) / stats.norm.isf(0.025)
CHEAP = ["crude", "antithetic", "stratified", "poststratified", "cv", "indirect", "lhs", "rqmc"]


def recipes():
    """A frugal technique takes a second a run, and has tests of its own."""
    return [name for name in all_recipes() if not vrkit.create("estimators", name).frugal]


@cache
def runs(recipe):
    """Results on three models, each with its true value. No two recipes share a seed."""
    found = []
    for k, name in enumerate(["san", "pi", "cantilever"], 3 * recipes().index(recipe)):
        model, exact, _ = subject(name)
        seeds = range(k * SEEDS, (k + 1) * SEEDS)
        found += [(result, exact) for result in results(model, recipe, 2000, seeds)]
    return found


def pooled():
    return [pair for recipe in recipes() for pair in runs(recipe)]


def changed(result, how):
    return replace(result, _record=replace(result._record, found=how(result._record.found)))


def narrowed(result):
    """The same estimate and error, in an interval that holds 85% of the time."""
    return changed(result, lambda found: replace(found.widened(TO_85), std_error=found.std_error))


@pytest.mark.parametrize("recipe", recipes())
def test_no_recipe_misses_or_warns_often(recipe):
    outcomes = [outcome(*pair) for pair in runs(recipe)]
    assert_covers(sum(each.held for each in outcomes), len(outcomes))
    assert_covers(sum(not each.warned for each in outcomes), len(outcomes))


def test_the_intervals_of_all_recipes_hold_95_times_in_100():
    assert_coverage([holds(*pair) for pair in pooled()])


def test_that_check_fails_on_intervals_narrowed_to_85():
    with pytest.raises(AssertionError, match="intervals held"):
        assert_coverage([holds(narrowed(result), exact) for result, exact in pooled()])


def test_enough_runs_catch_a_coverage_of_85_nearly_always():
    least = stats.binom.ppf(ALPHA, ENOUGH_RUNS, 0.95)
    assert stats.binom.cdf(least - 1, ENOUGH_RUNS, 0.85) > 0.99
    with pytest.raises(AssertionError, match="cannot tell"):
        assert_coverage([True] * 100)


def test_the_check_of_a_single_result_looks_at_both_ends():
    result = vrkit.run(samples.smooth, n=1000)
    assert_near(result, samples.SMOOTH_MEAN)
    with pytest.raises(AssertionError, match="narrower than its error"):
        assert_near(narrowed(result), samples.SMOOTH_MEAN)
    cut = changed(result, lambda found: replace(found, high=found.value))
    with pytest.raises(AssertionError, match="ends far short"):
        assert_near(cut, result.estimate + result.std_error)


@pytest.mark.slow
@pytest.mark.parametrize("recipe", CHEAP)
def test_each_cheap_recipe_holds_by_itself(recipe):
    found = results(samples.smooth, recipe, 1000, range(ENOUGH_RUNS))
    assert_coverage([holds(result, samples.SMOOTH_MEAN) for result in found])
