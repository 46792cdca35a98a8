"""Sobol' indices against closed forms, in every style of model and under every kind of recipe."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from click.testing import CliRunner

import vrkit
from tests.alarms import assert_covers
from tests.sensitivity_problems import OTHERS, PROBLEMS, assert_indices, half_space
from vrkit.cli._main import main

NORMAL = vrkit.variate("normal")
ISHIGAMI = PROBLEMS["Ishigami"]


def width(found):
    return max(
        max(e.total_high - e.total_low, e.first_order_high - e.first_order_low) for e in found
    )


def additive(draw):
    """The variances are 4 and 6."""
    return 2 * draw("a", NORMAL) + draw("b", NORMAL, size=6).sum(axis=1)


@pytest.mark.parametrize("name", PROBLEMS)
def test_closed_forms_at_salibs_cost(name):
    problem = PROBLEMS[name]
    found = vrkit.sensitivity(problem.model(), n=1024 * (problem.inputs + 2))
    assert_indices(found, problem.first, problem.total, most=0.004)


@pytest.mark.slow
@pytest.mark.parametrize("problem", [ISHIGAMI, OTHERS["product of steps"]])
@pytest.mark.parametrize("recipe", ["auto", "crude"])
def test_intervals_hold(problem, recipe):
    held, model = [], problem.model()
    for seed in range(40):
        found = vrkit.sensitivity(model, recipe, n=3000, seed=seed)
        ends = [(e.first_order_low, e.first_order_high) for e in found]
        low, high = np.array(ends + [(e.total_low, e.total_high) for e in found]).T
        held.append((low <= problem.exact) & (problem.exact <= high))
    for count in np.sum(held, axis=0):
        assert_covers(count, len(held))


def test_techniques_lower_the_error():
    widths = {}
    for recipe in ("crude", "lhs", "antithetic", "rqmc", "cv", "surrogate"):
        found = vrkit.sensitivity(ISHIGAMI.model(), recipe, n=80_000)
        assert_indices(found, ISHIGAMI.first, ISHIGAMI.total)
        widths[recipe] = width(found)
    assert widths["rqmc"] < 0.7 * widths["crude"]
    assert max(widths["cv"], widths["surrogate"]) < 0.1 * widths["crude"]


def in_a_loop(draw):
    return 2 * draw("a", NORMAL) + sum(draw("b", NORMAL) for _ in range(6))


def from_a_sequence(draw):
    a, b = draw("a", NORMAL), draw.sequence("b", NORMAL)
    return 2 * a + sum(b.next() for _ in range(6))


def from_generators(draw):
    return 2 * draw.rng("a").normal() + draw.rng("b").normal(size=6).sum()


@pytest.mark.parametrize(
    "model",
    [
        additive,
        in_a_loop,
        from_a_sequence,
        *(vrkit.model(f, vectorized=False) for f in (in_a_loop, from_a_sequence, from_generators)),
    ],
)
def test_an_array_a_loop_or_a_sequence_is_one_input(model):
    found = vrkit.sensitivity(model, n=4000)
    assert [each.input.partition(".")[0] for each in found] == ["a", "b"]
    assert_indices(found, [0.4, 0.6], [0.4, 0.6], most=0.04)
    assert not found.header()["dependent_inputs"]


def test_coordinates_on_request():
    found = vrkit.sensitivity(additive, coordinates="b", n=4000)
    assert [each.input for each in found] == ["a", *(f"b[{k}]" for k in range(6))]
    assert_indices(found, [0.4, *[0.1] * 6], [0.4, *[0.1] * 6], most=0.004)
    found = vrkit.sensitivity(from_a_sequence, coordinates=True, n=8000)
    assert found[-1].input == "b[4:]"
    assert_indices(found, [0.4, *[0.1] * 4, 0.2], [0.4, *[0.1] * 4, 0.2], most=0.04)


@pytest.mark.parametrize("recipe", ["auto", "crude"])
def test_an_ignored_input_has_no_effect_at_all(recipe):
    def model(draw):
        draw("idle", NORMAL)
        return np.abs(additive(draw)) ** 0.5

    found = vrkit.sensitivity(model, recipe, n=5000)
    idle = found["idle"]
    assert (idle.first_order, idle.total, idle.total_low) == (0, 0, 0)
    assert 0 < idle.total_high < 0.01
    assert "Drawing idle again never changed the output." in found.notes


@pytest.mark.parametrize(("vectorized", "cap"), [(True, None), (False, None), (False, 600)])
def test_an_input_whose_law_depends_on_another_counts_for_what_it_adds(vectorized, cap):
    @vrkit.model(vectorized=vectorized)
    def model(draw):
        return draw("child", vrkit.variate("normal", mean=2 * draw("parent", NORMAL)))

    found = vrkit.sensitivity(model, n=600, calls=cap)
    assert_indices(found, [0.8, 0.2], [0.8, 0.2])
    assert any(note.startswith("The law of child depends") for note in found.notes)


@pytest.mark.parametrize("event", [vrkit.above, vrkit.below])
def test_a_common_event_and_its_complement(event):
    found = vrkit.sensitivity(lambda draw: event(additive(draw), 0.5 * 10**0.5), n=20_000)
    assert_indices(found, *half_space(0.5, [0.4, 0.6]), most=0.03)
    assert found.regions[0]["reliability_index"] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("change", [lambda y: y + 1e9, lambda y: y * 1e200, lambda y: y * 1e-200])
def test_the_outputs_units_change_nothing(change):
    found = vrkit.sensitivity(lambda draw: change(additive(draw)), n=2000)
    assert_indices(found, [0.4, 0.6], [0.4, 0.6], most=0.01)


def test_workers_change_no_bit():
    alone = vrkit.sensitivity(additive, "rqmc", n=200_000)
    with ThreadPoolExecutor(2) as pool:
        assert vrkit.sensitivity(additive, "rqmc", n=200_000, workers=pool).results == alone.results


@pytest.mark.parametrize("cap", [150, 30_000])
def test_a_cap_is_kept_and_used(cap):
    made = []

    def model(draw):
        made.append(draw.n)
        return additive(draw)

    found = vrkit.sensitivity(model, calls=cap)
    assert 0.85 * cap < sum(made) == found.calls <= cap
    assert_indices(found, [0.4, 0.6], [0.4, 0.6], most=0.3)


def test_a_journal_spares_every_call(tmp_path):
    first = vrkit.sensitivity(additive, calls=150, journal=tmp_path / "calls.jsonl")
    again = vrkit.sensitivity(additive, calls=150, journal=tmp_path / "calls.jsonl")
    assert again.results == first.results
    assert again.header()["model_calls"]["replayed"] >= again.calls - 1


def test_it_stops_at_a_precision_or_says_that_it_could_not():
    found = vrkit.sensitivity(additive, "crude", rtol=0.02)
    assert 0.002 < width(found) / 2 <= 0.02 * found["b"].total
    assert not found.warnings
    (warning,) = vrkit.sensitivity(additive, "crude", rtol=0.002, n=20_000).warnings
    assert "not reached" in warning


def test_ctrl_c_gives_the_indices_so_far():
    made = []

    def model(draw):
        made.append(draw.n)
        if sum(made) > 400_000:
            raise KeyboardInterrupt
        return additive(draw)

    with pytest.raises(vrkit.Interrupted) as stop:
        vrkit.sensitivity(model, "crude", n=10**6)
    assert_indices(stop.value.report, [0.4, 0.6], [0.4, 0.6], most=0.01)
    assert "interrupted" in stop.value.report.warnings[-1]


def test_calls_and_work_grow_only_with_the_number_of_inputs():
    def batches(inputs):
        made = []

        def model(draw):
            made.append(draw.n)
            return draw("x", NORMAL, size=inputs).sum(axis=1)

        vrkit.sensitivity(model, coordinates=True, n=256 * (inputs + 2))
        assert sum(made) < 260 * (inputs + 2)
        return len(made)

    assert batches(40) <= 42 / 7 * batches(5)


@pytest.mark.parametrize(
    ("model", "asked", "cause"),
    [
        (additive, {"recipe": "cmc"}, "replaces the output"),
        (additive, {"recipe": "stratified"}, "cannot use strata"),
        (additive, {"coordinates": "bb"}, "unknown input 'bb'"),
        (additive, {"coordinates": 3}, "True or names"),
        (additive, {"calls": 20}, "too few"),
        (additive, {"checkpoint": "x"}, "unknown setting"),
        (lambda draw: np.ones(draw.n), {}, "draws no input"),
        (lambda draw: 0 * additive(draw) + 1, {"n": 1000}, "never changed"),
        pytest.param(
            lambda draw: draw("x", NORMAL, size=2001)[:, 0],
            {"coordinates": True},
            "the most is",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_refusals_name_the_cause(model, asked, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        vrkit.sensitivity(model, **asked)


@pytest.mark.slow
def test_the_command_gives_json_and_csv():
    command = ["sensitivity", "san", "--output", "duration", "-n", "3000", "--format"]
    document = json.loads(CliRunner().invoke(main, [*command, "json"]).stdout)
    assert document["results"] == vrkit.sensitivity("san", output="duration", n=3000).records()
    keys = {kind + end for kind in ("first_order", "total") for end in ("", "_low", "_high")}
    rows = list(csv.DictReader(io.StringIO(CliRunner().invoke(main, [*command, "csv"]).stdout)))
    assert len(rows) == 13
    assert rows[0].keys() >= {"input", *keys}
