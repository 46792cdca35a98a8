"""`all_outputs`: every output from the same replications."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import vrkit
from tests.alarms import assert_near
from vrkit.cli._main import main

NORMAL = vrkit.variate("normal")
MEANS = {"first": 1.0, "second": 2.0, "over": NORMAL.sf(1.0)}


def shop(vectorized=True):
    rows = []

    def model(draw, shift=0.0):
        x, y, noise = draw("x", NORMAL), draw("y", NORMAL), draw("noise", NORMAL)
        rows.append(np.size(x))
        draw.control("x", x, 0.0, total_for="first")
        draw.control("y", y, 0.0)
        first, second = 1 + x + 0.1 * noise, 2 + shift + 5 * y + 0.5 * noise
        return {"first": first, "second": second, "over": vrkit.above(y, 1.0), "name": "shop"}

    return vrkit.Model(model, vectorized=vectorized), rows


@pytest.mark.parametrize("vectorized", [True, False])
@pytest.mark.parametrize("recipe", ["crude", "antithetic"])
def test_each_is_what_its_own_run_gives_but_the_model_runs_once(recipe, vectorized):
    model, rows = shop(vectorized)
    every = vrkit.run(model, recipe, n=1000, all_outputs=True)
    assert every[0].calls == sum(rows) < 1300
    assert [result.output for result in every] == list(MEANS)
    assert "Left out, as no finite numbers: name." in str(every)
    for result in every:
        alone = vrkit.run(model, recipe, n=1000, output=result.output)
        assert (result.estimate, result.ci_high) == (alone.estimate, alone.ci_high)


@pytest.mark.parametrize("settings", [{"n": 20_000}, {"calls": 1500}])
@pytest.mark.parametrize("recipe", ["cv", "stratified+cv", "lhs+cv", "auto"])
@pytest.mark.slow
def test_controls_are_fitted_to_each(recipe, settings):
    model, rows = shop()
    every = vrkit.run(model, recipe, all_outputs=True, **settings)
    assert sum(rows) == every[0].calls <= settings.get("calls", 26_000)
    for result in every:
        assert_near(result, MEANS[result.output])
    assert min(every["first"].variance_reduction, every["second"].variance_reduction) > 10


def test_a_precision_waits_for_all_and_workers_change_nothing():
    model, _ = shop()
    alone = vrkit.run(model, rtol=0.01)
    every, shared = (vrkit.run(model, rtol=0.01, all_outputs=True, workers=k) for k in (1, 2))
    assert every[0].n > 2 * alone.n
    assert all(r.ci_high - r.estimate <= 0.01 * r.estimate for r in every)
    assert [r.estimate for r in every] == [r.estimate for r in shared]


@pytest.mark.slow
def test_an_output_out_of_reach_is_named_and_does_not_hold_up_the_rest():
    def model(draw):
        x = draw("x", NORMAL)
        return {"zero": x, "one": 1 + x, "fixed": np.full(draw.n, 3.0)}

    every = vrkit.run(model, rtol=0.004, all_outputs=True)
    assert not every["one"].warnings
    assert "was not reached" in every["zero"].warnings[-1]
    assert every[0].n < 1e8


def test_differences_and_checkpoints(tmp_path):
    settings = {"versus": {"shift": 3}, "all_outputs": True, "checkpoint": tmp_path / "run.json"}
    vrkit.run(shop()[0], "crn", n=20_000, **settings)
    every = vrkit.run(shop()[0], "crn", n=40_000, **settings)
    assert [r.estimate for r in every] == pytest.approx([0, 3, 0])


def test_a_technique_for_one_output_says_so():
    for recipe in ("is", "cmc+cv"):
        with pytest.raises(vrkit.UsageError, match="serves one output only"):
            vrkit.run(shop()[0], recipe, all_outputs=True)
    every = vrkit.run(shop()[0], "indirect", n=2000, all_outputs=True)
    assert every["first"].variance_reduction > 10
    assert_near(every["second"], MEANS["second"])


def test_the_command(tmp_path):
    page = tmp_path / "page.html"
    words = ["run", "san", "-n", "300", "--all-outputs", "--format", "json"]
    done = CliRunner().invoke(main, [*words, "--report", str(page)])
    results = json.loads(done.stdout)["results"]
    assert len({result["output"] for result in results}) == len(results) > 1
    assert "--all-outputs" in page.read_text(encoding="utf-8")
    assert CliRunner().invoke(main, [*words, "--quantile", "0.5"]).exit_code == 2
