"""`calls`: a hard cap on everything, and the true count in the result."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

import vrkit
from tests.alarms import assert_near
from tests.vrkit.plugins.conftest import forget

NORMAL = vrkit.variate("normal")


class Counting:
    """A beam that keeps its own record of its calls."""

    def __init__(self, vectorized=False):
        self.seen = []

        def beam(draw, level=2.0):
            x, y = draw("x", NORMAL), draw("y", NORMAL)
            self.seen += np.column_stack([x, y, np.full(np.size(x), level)]).tolist()
            load = (x + y) / 2**0.5
            draw.control("x", x, 0.0)
            return {"fails": vrkit.above(load, level), "load": load + level, "size": 3 + x}

        self.model = vrkit.Model(beam, vectorized=vectorized)

    def __len__(self):
        return len(self.seen)


RECIPES = ["crude", "auto", "is", "cmc", "rqmc", "cv", "stratified+antithetic", "is+cv+lhs"]


@pytest.mark.parametrize("recipe", RECIPES)
@pytest.mark.parametrize(
    ("cap", "vectorized"),
    [(12, False), (150, True), pytest.param(400, False, marks=pytest.mark.slow)],
)
def test_a_run_keeps_to_the_cap_and_states_its_calls(recipe, cap, vectorized):
    beam = Counting(vectorized)
    result = vrkit.run(beam.model, recipe, calls=cap)
    assert cap / 2 <= len(beam) <= cap
    assert result.calls == result.n == len(beam)
    document = json.loads(result.render("json"))
    assert document["model_calls"]["made"] == document["results"][0]["calls"] == len(beam)
    assert f"{len(beam)} of at most {cap} calls" in str(result)


def test_crude_uses_every_call_once_and_the_dry_run_too():
    beam = Counting()
    result = vrkit.run(beam.model, calls=50, output="size")
    assert len({tuple(row) for row in beam.seen}) == len(beam) == 50
    assert result.estimate == pytest.approx(3 + np.mean([x for x, _, _ in beam.seen]))


@pytest.mark.parametrize("recipe", ["crude", "subset", "auto", "cmc"])
@pytest.mark.slow
def test_a_large_cap_holds_for_whole_batches(recipe):
    beam = Counting(vectorized=True)
    result = vrkit.run(beam.model, recipe, calls=20_000, params={"level": 3.0})
    assert 10_000 < result.calls == len(beam) <= 20_000
    assert_near(result, NORMAL.sf(3.0))


def test_without_a_cap_the_count_is_true_too():
    beam = Counting()
    result = vrkit.run(beam.model, "auto", n=300)
    assert result.calls == len(beam) > result.n


def test_a_smaller_n_stands():
    assert 100 <= vrkit.run(Counting().model, n=100, calls=400).calls <= 104


class Greedy(vrkit.Estimator):
    """A technique whose pilot never has enough."""

    def apply(self, plan, pilot):
        assert pilot.calls_left < pilot.calls <= 100
        pilot.note("a note that no longer holds")
        while True:
            left = pilot.calls_left
            pilot.evaluate(plan, pilot.points(10))
            assert pilot.calls_left == left - 10


@pytest.fixture
def greedy():
    vrkit.register(SimpleNamespace(vrkit_estimators=vrkit.hookimpl(lambda: {"greedy": Greedy})))
    yield
    forget()


def test_a_pilot_that_would_break_the_cap_gives_way(greedy):
    beam = Counting()
    result = vrkit.run(beam.model, "greedy+antithetic", calls=100, output="size")
    assert result.estimate == pytest.approx(3)
    assert len(beam) <= 100
    assert any(text.startswith("greedy: left out") for text in result.warnings)
    assert not result.notes[:-1]


STUDIES = {
    "versus": lambda m, **s: vrkit.run(m, "crn", versus={"level": 1.0}, **s),
    "apart": lambda m, **s: vrkit.run(m, "cv", versus={"level": 1.0}, **s),
    "rtol": lambda m, **s: vrkit.run(m, "cv", rtol=1e-9, **s),
    "compare": lambda m, **s: vrkit.compare(m, **s),
    "repeats": lambda m, **s: vrkit.compare(m, ["cv", "auto"], repeats=3, **s),
    "gradient": lambda m, **s: vrkit.gradient(m, "level", **s),
    "sweep": lambda m, **s: vrkit.sweep(m, {"level": [1, 2, 3]}, "auto", **s),
    "optimize": lambda m, **s: vrkit.optimize(m, {"level": (1.0, 3.0)}, goal="minimize", **s),
    "quantile": lambda m, **s: vrkit.quantile(m, 0.99, "is", **s),
    "ratio": lambda m, **s: vrkit.ratio(m, "size", **s),
    "histogram": lambda m, **s: vrkit.histogram(m, 5, **s),
}


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.slow
def test_every_study_keeps_to_the_cap(study):
    beam = Counting()
    report = STUDIES[study](beam.model, calls=500, output="load")
    assert 50 < report.header()["model_calls"]["made"] == len(beam) <= 500


def test_a_resumed_checkpoint_keeps_to_the_cap(tmp_path):
    beam, settings = Counting(), {"calls": 300, "checkpoint": tmp_path / "run.json"}
    first = vrkit.run(beam.model, "cv", output="load", **settings)
    assert first.calls == len(beam) <= 300
    assert vrkit.run(beam.model, "cv", output="load", **settings).estimate == first.estimate


@pytest.mark.parametrize("cap", [0, 3, 2.5, "many"])
def test_a_wrong_cap_is_refused(cap):
    with pytest.raises(vrkit.UsageError, match="calls"):
        vrkit.run("pi", calls=cap)


def test_too_few_calls_for_many_runs_are_refused_early():
    beam = Counting()
    with pytest.raises(vrkit.UsageError, match="too few for about 20 runs"):
        vrkit.compare(beam.model, calls=30)
    assert len(beam) == 2
