"""The journal: no finished call is made again, and another model's file is left alone."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vrkit
from vrkit._engine.opening import open_job
from vrkit._engine.planning import prepare
from vrkit._engine.recipes import Recipe

NORMAL, EXPONENTIAL = vrkit.variate("normal"), stats.expon()


def rig(stiffness=1.0, vectorized=False):
    """Return a model, and the list of the calls that it has finished."""
    finished = []

    def tank(draw, level=2.5):
        x, y = draw("x", NORMAL), draw("y", EXPONENTIAL, 2)
        load = stiffness * x + 0.3 * y.sum(axis=-1)
        if str(len(finished)) == os.getenv("STOP_AT"):
            raise KeyboardInterrupt
        finished.append(float(np.sum(load)))
        draw.control("x", x, 0.0, total_for="load")
        return {"fails": vrkit.above(load, level), "load": load, "label": "text"}

    model = vrkit.Model(tank, vectorized=vectorized)

    @model.proposal
    def shifted():
        return {"x": stats.norm(2)}

    return model, finished


def figures(result):
    return result.estimate, result.ci_low, result.ci_high, result.n, result.calls


@pytest.fixture
def path(tmp_path):
    return tmp_path / "calls.jsonl"


@pytest.mark.parametrize(
    ("recipe", "output", "vectorized"),
    [
        ("crude", "fails", True),
        ("is", "fails", False),
        pytest.param("is:using=general", "fails", True, marks=pytest.mark.slow),
        pytest.param("cmc", "fails", False, marks=pytest.mark.slow),
        ("cv+rqmc", "load", False),
        pytest.param("indirect", "load", False, marks=pytest.mark.slow),
    ],
)
def test_a_run_cut_short_resumes_as_if_never_stopped(path, recipe, output, vectorized):
    settings = {"recipe": recipe, "output": output, "calls": 600}
    model, whole = rig(vectorized=vectorized)
    expected = vrkit.run(model, **settings)
    model, first = rig(vectorized=vectorized)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(vrkit.Interrupted):  # noqa: PT012
        patch.setenv("STOP_AT", "130")
        vrkit.run(model, journal=path, **settings)
    with path.open("a") as file:
        file.write('{"format": "vrkit journal", "format_ver')
    model, rest = rig(vectorized=vectorized)
    resumed = vrkit.run(model, journal=path, **settings)
    assert first + rest == whole
    assert figures(resumed) == figures(expected)
    assert "(130 from the journal)" in str(resumed)
    assert len(pd.read_json(path, lines=True)) == len(whole)


def walk(draw, level=6.0):
    steps, total = draw.sequence("steps", NORMAL), 0.0
    for _ in range(4 + int(8 * draw("length", vrkit.variate("uniform")))):
        total += steps.next()
    return vrkit.above(total, level)


@pytest.mark.parametrize("recipe", ["is", "antithetic+cv"])
@pytest.mark.slow
def test_replayed_calls_say_how_much_of_a_sequence_they_read(path, recipe):
    model = vrkit.Model(walk, vectorized=False)
    plain = vrkit.run(model, recipe, n=500)
    made, replayed = (vrkit.run(model, recipe, n=500, journal=path) for _ in range(2))
    assert figures(made) == figures(replayed)
    assert made.estimate == pytest.approx(plain.estimate, rel=1e-9)
    assert replayed.header()["model_calls"]["replayed"] == replayed.calls


def queue(draw):
    rng, wait, total = draw.rng("shop"), 0.0, 0.0
    for _ in range(8):
        wait = max(wait + rng.exponential(0.7) - rng.exponential(1.0), 0.0)
        total += wait
    return total + rng.standard_t(5)


def test_a_replayed_pilot_sees_the_same_coordinates_in_the_same_order(path):
    class Watching(vrkit.Estimator):
        def apply(self, plan, pilot):
            seen.append(pilot.sample(plan, 10, 2).coordinates)
            return plan

    seen, recipe = [], Recipe("watching", (("watching", Watching()),), ("watching",))
    for settings in ({}, {"journal": path}, {"journal": path}):
        with open_job(vrkit.Model(queue, vectorized=False), settings) as job:
            prepare(job, recipe)
    assert seen[0] == seen[1] == seen[2]


def test_pandas_reads_the_inputs_and_outputs(path):
    model, finished = rig()
    result = vrkit.run(model, calls=30, journal=path)
    frame = pd.read_json(path, lines=True, precise_float=True)
    assert frame["output.load"].tolist() == finished
    assert np.allclose(frame["input.x"] + 0.3 * frame["input.y"].map(sum), finished)
    assert np.allclose(frame["score.fails"], frame["output.load"] - frame["parameter.level"])
    assert frame["output.fails"].mean() == result.estimate
    assert set(frame["format_version"]) == {1}


def test_more_calls_and_another_output_reuse_the_earlier_ones(path):
    model, finished = rig()
    vrkit.run(model, calls=30, journal=path)
    result = vrkit.run(model, calls=50, journal=path, output="load")
    assert len(finished) == 50
    assert result.estimate == pytest.approx(np.mean(finished))


def edited():
    def tank(draw, level=2.5):
        return draw("x", NORMAL)

    return vrkit.Model(tank, vectorized=False)


@pytest.mark.parametrize(
    ("model", "params", "said"),
    [
        ("pi", {}, "another model, 'tank'"),
        (edited(), {}, "code has been edited"),
        (rig(stiffness=2.0)[0], {}, "what its code uses has changed"),
        (rig()[0], {"level": 3}, "parameters differ"),
    ],
)
def test_another_models_journal_is_refused_and_left_as_it_is(path, model, params, said):
    vrkit.run(rig()[0], calls=10, journal=path)
    path.write_bytes(before := path.read_bytes() + b'{"form')
    with pytest.raises(vrkit.UsageError, match=said):
        vrkit.run(model, calls=10, journal=path, params=params)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda text: b"x,y\n1,2", "not a vrkit journal"),
        (lambda text: text.replace(b'"replay"', b'"r"'), "damaged at line 1"),
        (lambda text: text + b"\0\0\n" + text, "damaged at line 11"),
        (lambda text: text.replace(b'_version": 1', b'_version": 2'), "newer release"),
    ],
)
def test_a_file_that_is_no_sound_journal_is_left_as_it_is(path, spoil, said):
    vrkit.run(rig()[0], calls=10, journal=path)
    path.write_bytes(before := spoil(path.read_bytes()))
    with pytest.raises(vrkit.UsageError, match=said):
        vrkit.run(rig()[0], calls=10, journal=path)
    assert path.read_bytes() == before


def test_a_harmless_change_costs_one_call_and_a_warning(path):
    def labelled(label, output):
        return lambda draw: {label: 0, "x": output(draw("x", NORMAL))}["x"]

    first = vrkit.run(labelled("a", abs), calls=10, journal=path)
    again = vrkit.run(labelled("b", abs), calls=10, journal=path)
    assert (again.estimate, again.header()["model_calls"]["replayed"]) == (first.estimate, 10)
    assert "only its first call was checked" in again.warnings[-1]
    vrkit.run(labelled("a", np.sign), calls=10, journal=(other := path.with_name("signs")))
    with pytest.raises(vrkit.UsageError, match="does not show that it is the same"):
        vrkit.run(labelled("b", np.sign), calls=10, journal=other)


def test_a_failed_call_is_tried_again_only_if_it_stopped_the_run(path):
    tried = []

    def flaky(draw):
        tried.append(x := draw("x", NORMAL))
        if len(tried) == 5:
            raise OSError("no licence")
        return x

    model = vrkit.Model(flaky, vectorized=False)
    with pytest.raises(vrkit.ModelError, match="no licence"):
        vrkit.run(model, calls=10, journal=path)
    assert "no licence" in json.loads(path.read_text().splitlines()[-1])["error"]
    shutil.copy(path, other := path.with_name("copy"))
    assert vrkit.run(model, calls=10, journal=other, on_error="skip").failed == 1
    assert len(tried) == 10
    assert vrkit.run(model, calls=10, journal=path).estimate == pytest.approx(np.mean(tried[:10]))


def test_format_1_still_opens(path):
    shutil.copy(Path(__file__).with_name("journal_format_1.jsonl"), path)
    frame = pd.read_json(path, lines=True)
    result = vrkit.run("pi", calls=4, journal=path)
    assert result.header()["model_calls"] == {"made": 4, "replayed": 4}
    assert result.estimate == pytest.approx(frame.filter(like="output.").iloc[:, 0].mean())
