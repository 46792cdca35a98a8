import csv
import io
import json
import math
import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests.alarms import ALPHA, assert_standard_normal, assert_within_errors
from tests.vrkit.policies.problems import NORMAL, bowl, held, level, tail
from vrkit._engine.opening import open_job
from vrkit._engine.recipes import Recipe
from vrkit._inference.intervals import Estimate
from vrkit._studies.policies.point_runs import PointRunner
from vrkit._studies.policies.ranking import Differences, Ranking


def gap_score(sweep):
    """The second estimate minus the first, as a standard normal if both means are the same."""
    (_, error), (_, freedom) = sweep._differences.errors(0)
    first, second = (result.estimate for result in sweep.results)
    return stats.norm.ppf(stats.t.cdf((second - first) / error, freedom))


@pytest.mark.parametrize(
    "recipe",
    [
        "crude",
        "antithetic",
        "rqmc",
        "stratified:strata=4,allocation=optimal",
        "cv:coefficients=same-run",
        "poststratified",
    ],
)
def test_the_error_of_a_difference_is_right_under_any_recipe(recipe):
    sweeps = [
        vrkit.sweep(level, {"angle": [0.3, 0.4]}, recipe, n=2000, seed=seed) for seed in range(25)
    ]
    assert_standard_normal([gap_score(sweep) for sweep in sweeps], recipe)


@pytest.mark.parametrize("recipe", ["crude", "lhs", "stratified", "cv:coefficients=same-run", "is"])
def test_influences_add_up_to_the_variance(recipe):
    (trial,) = vrkit.sweep(level, {"angle": [0.3]}, recipe, n=40_000)._runs
    ratio = np.sum(trial.influence**2) / trial.record.found.std_error**2
    assert_within_errors(math.log(ratio), 0, math.sqrt(2 / len(trial.influence)))


def test_units_larger_than_a_block_are_recorded_whole():
    (trial,) = vrkit.sweep(level, {"angle": [0.3]}, "rqmc:scrambles=3", n=3 << 15)._runs
    assert np.linalg.norm(trial.influence) == pytest.approx(trial.record.found.std_error)


def test_a_small_sweep_gives_the_paired_standard_error():
    seen = {}

    @vrkit.model
    def watched(draw, power: int = 1):
        seen[power] = 1e9 + draw("z", NORMAL) ** power
        return seen[power]

    sweep = vrkit.sweep(watched, {"power": [1, 2]}, goal="maximize", n=300)
    assert sweep.records()[0]["gap_std_error"] == pytest.approx(stats.sem(seen[2] - seen[1]), 1e-5)


def test_simultaneous_intervals_hold_when_all_points_tie():
    """The worst case, on made-up normal runs so that it can be repeated many times."""
    rng, repeats, points, groups, misses = np.random.default_rng(1), 600, 8, 24, 0
    for _ in range(repeats):
        own = rng.normal(size=(points, groups)) * np.linspace(0.5, 1.5, points)[:, None]
        trials = []
        for row in own + 5 * rng.normal(size=groups):
            found = Estimate(row.mean(), row.std(ddof=1) / groups**0.5, groups - 1, 0, 0)
            record = SimpleNamespace(found=found)
            influence = (row - row.mean()) / math.sqrt(groups * (groups - 1))
            trials.append(SimpleNamespace(record=record, influence=influence, step=0.0))
        ranking = Ranking.of(Differences(trials, common=True), 1.0, 0.9)
        misses += 0 not in ranking.contenders or ranking.low.any()
    assert 0 < misses <= stats.binom.isf(ALPHA, repeats, 0.1)


@pytest.mark.parametrize("independent", [False, True])
def test_intervals_hold_where_few_replications_differ(independent):
    shifts = np.array([0.0, -0.004, -0.008, -0.1])
    truth, repeats = stats.norm.sf(1.5 - shifts), 60
    settings = {"goal": "maximize", "n": 1000, "independent": independent}
    misses = sum(
        not held(vrkit.sweep(tail, {"shift": shifts}, seed=seed, **settings), truth)
        for seed in range(repeats)
    )
    assert misses <= stats.binom.isf(ALPHA, repeats, 0.05)


def test_common_numbers_tell_apart_what_independent_ones_cannot():
    grid = {"x": "0.5..0.9:0.1"}
    settings = {"goal": "minimize", "n": 1000, "params": {"k": 13}}
    assert vrkit.sweep(bowl, grid, **settings).contenders == [{"x": 0.7}]
    assert len(vrkit.sweep(bowl, grid, independent=True, **settings).contenders) > 1


def test_the_inventory_grid_keeps_the_exact_best():
    sweep = vrkit.sweep(
        "inventory", {"s": "45..65:10", "S": "149..169:10"}, goal="maximize", n=2000
    )
    assert {"s": 55, "S": 159} in sweep.contenders
    assert len(sweep.contenders) < 4
    alone = vrkit.run("inventory", n=2000, params=sweep.points[3])
    assert (sweep.results[3].estimate, sweep.results[3].ci_low) == (alone.estimate, alone.ci_low)


def test_a_run_that_cannot_share_the_units_is_compared_warily():
    class Padded(vrkit.Design):
        def unit(self, rows, least):
            return 3

    class Uneven(vrkit.Estimator):
        def apply(self, plan, pilot):
            return plan if plan.configuration.params["angle"] else plan.replace(design=Padded())

    points = [{"angle": 0.0}, {"angle": 0.1}]
    recipe = replace(Recipe.parse("crude"), steps=(("crude", Uneven()),))
    with open_job(level, {"n": 600}) as job:
        trials = PointRunner(job, recipe, job.streams, points, common=True)(points, "")
    assert trials[0].influence is None
    assert Differences(trials, True).errors(0)[0][1] > 0.9 * sum(
        t.record.found.std_error for t in trials
    )


def test_memory_does_not_grow_with_n():
    def peak(n):
        tracemalloc.start()
        vrkit.sweep(level, {"angle": [0, 1]}, n=n)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(1 << 23) < 1.5 * peak(1 << 20)  # blocks have reached their full size by then


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_the_scale_of_the_output_does_not_matter(size):
    def ranked(factor):
        scaled = vrkit.model(lambda draw, angle=0.0: factor * level(draw, angle))
        rows = vrkit.sweep(scaled, {"angle": [0, 0.1, 1]}, goal="maximize", n=500).records()
        return [row["gap_high"] / factor for row in rows]

    assert ranked(size) == pytest.approx(ranked(1.0))


def test_points_that_never_differ_are_said_to():
    sweep = vrkit.sweep(tail, {"shift": [0, 1e-9]}, goal="maximize", n=500)
    assert len(sweep.contenders) == 2
    assert all(row["gap_high"] > 1 / 500 for row in sweep.records())
    assert "gap to the best point was the same in every replication" in str(sweep)


def test_a_refused_point_does_not_lose_the_others():
    sweep = vrkit.sweep(bowl, {"k": [13, -1, -2, 20]}, goal="minimize", n=100)
    assert (sweep.best, list(sweep.failures)) == ({"k": 13}, ["k=-1", "k=-2"])
    assert sweep.to_frame()["estimate"].isna().tolist() == [False, True, True, False]
    assert "must not be negative" in json.loads(sweep.render("json"))["results"][1]["error"]
    assert sum("left out" in text for text in sweep.cautions()) == 1
    with pytest.raises(vrkit.UsageError, match="must not be negative"):
        vrkit.sweep(bowl, {"k": [-1, -2]})


def test_without_a_goal_both_ends_are_named():
    sweep = vrkit.sweep(level, {"shift": [1, 2, 3]}, n=100)
    assert "Highest: shift=3" in str(sweep)
    assert "Lowest: shift=1" in str(sweep)
    with pytest.raises(vrkit.UsageError, match="goal"):
        _ = sweep.best


def test_a_parameter_named_like_a_result_keeps_its_own_column():
    counted = vrkit.model(lambda draw, n=1: n + draw("z", NORMAL))
    rows = csv.DictReader(io.StringIO(vrkit.sweep(counted, {"n": "1..2"}, n=50).render("csv")))
    assert [(row["parameter.n"], row["n"]) for row in rows] == [("1", "50"), ("2", "50")]


def test_common_numbers_need_a_generator_that_repeats():
    with pytest.raises(vrkit.UsageError, match="independent"):
        vrkit.sweep(level, {"angle": [0, 1]}, generator="entropy", n=100)
    assert vrkit.sweep(
        level, {"angle": [0, 1]}, generator="entropy", independent=True, n=100
    ).points


def test_an_event_that_always_held_is_not_taken_as_certain():
    rows = vrkit.sweep(tail, {"shift": [9, 10]}, goal="maximize", n=100).records()
    assert all(row["contender"] and row["gap_high"] > 0.03 for row in rows)


def test_a_recipe_that_chooses_does_so_once():
    sweep = vrkit.sweep(level, {"angle": [0, 1]}, "auto", n=2000)
    assert {result.recipe for result in sweep.results} == {sweep.header()["recipe"]} != {"auto"}


def test_workers_change_no_figure():
    def figures(workers):
        grid = {"k": [-1, *range(40)]}
        frame = vrkit.sweep(bowl, grid, "cv", goal="minimize", n=500, workers=workers).to_frame()
        return frame.drop(columns=["cost_seconds", "efficiency"])

    assert figures(2).equals(figures(None))
