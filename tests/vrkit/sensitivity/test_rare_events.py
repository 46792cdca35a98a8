"""Indices of rare events, their failure regions, and the inputs' laws given failure."""

import json
import pickle

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import vrkit
from tests.alarms import assert_covers, assert_within_errors
from tests.processes import PROCESSES, ruin
from tests.rare_problems import PROBLEMS, tail
from tests.sensitivity_problems import TRUSS_LAWS, assert_indices, deflection, half_space, truss
from vrkit.cli._main import main

NORMAL = vrkit.variate("normal")
SHARES = [0.81, 0.19, 0.0]


def plane(draw, index=4.5):
    x, y, _ = (draw(name, NORMAL) for name in ("x", "y", "idle"))
    return vrkit.above(0.9 * x - 0.19**0.5 * y, index)


def by_input(found):
    return {law["input"]: law for law in found.given_failure}


@pytest.mark.parametrize("index", [4.5, 20.0])
def test_a_half_space(index):
    found = vrkit.sensitivity(plane, params={"index": index}, n=30_000)
    assert_indices(found, *half_space(index, SHARES), most=0.02)
    assert found["idle"].total == 0
    assert found.header()["mean"] == pytest.approx(tail(index), rel=0.1, abs=0)
    (region,) = found.regions
    assert region["reliability_index"] == pytest.approx(index, abs=1e-3)
    assert list(region["importance_factors"].values()) == pytest.approx(SHARES, abs=1e-3)
    laws, depth = by_input(found), stats.norm.pdf(index) / tail(index)
    assert_within_errors(laws["x"]["given_failure"]["mean"], 0.9 * depth, 0.02)
    assert_within_errors(laws["idle"]["given_failure"]["mean"], 0, 0.04)
    assert laws["x"]["own"]["quantiles"][-1] == pytest.approx(1.645, abs=1e-3)


def test_a_nearly_certain_event_has_the_indices_of_its_complement():
    found = vrkit.sensitivity(lambda draw: ~plane(draw), n=30_000)
    assert_indices(found, *half_space(4.5, SHARES), most=0.02)
    assert found.header()["mean"] == pytest.approx(1 - tail(4.5), abs=1e-6)
    assert "the likelier case" in str(found)


@pytest.mark.slow
def test_intervals_hold():
    held, exact = [], np.concatenate(half_space(4.5, SHARES))
    for seed in range(40):
        found = vrkit.sensitivity(plane, n=8000, seed=seed)
        ends = [(e.first_order_low, e.first_order_high) for e in found]
        low, high = np.array(ends + [(e.total_low, e.total_high) for e in found]).T
        held.append((low <= exact + 1e-9) & (exact - 1e-9 <= high))
    for count in np.sum(held, axis=0):
        assert_covers(count, len(held))


def test_the_truss_has_forms_design_point():
    def values(z):
        return np.array([law.isf(tail(x)) for law, x in zip(TRUSS_LAWS.values(), z, strict=True)])

    def margins(z):
        x = values(z.T)
        return deflection(*x[:4], x[4:].T) - 0.12

    z, steps = np.zeros(10), 1e-5 * np.eye(10)
    for _ in range(20):  # the HL-RF iteration
        gradient = (margins(z + steps) - margins(z - steps)) / 2e-5
        z = gradient * (gradient @ z - margins(z[None])[0]) / (gradient @ gradient)
    (region,) = vrkit.sensitivity(truss, n=20_000).regions
    assert region["reliability_index"] == pytest.approx(np.linalg.norm(z), abs=1e-3)
    assert region["design_point"] == pytest.approx(
        dict(zip(TRUSS_LAWS, values(z), strict=True)), rel=2e-3
    )
    assert list(region["importance_factors"].values()) == pytest.approx(z * z / (z @ z), abs=2e-3)


def test_the_four_branches_have_forms_design_points_and_their_own_shares():
    problem = PROBLEMS["four branches"]
    regions = vrkit.sensitivity(problem.model, n=30_000).regions
    assert len(regions) == 4
    straight = tail(3.5) / 2.2228e-3
    for signs in [(1, 1), (-1, -1), (1, -1), (-1, 1)]:
        index, share = (3, 0.5 - straight) if signs[0] == signs[1] else (3.5, straight)
        point = pytest.approx(np.array(signs) * index / 2**0.5, abs=5e-3)
        (region,) = [each for each in regions if list(each["design_point"].values()) == point]
        assert region["converged"]
        assert region["reliability_index"] == pytest.approx(index, abs=1e-3)
        assert_within_errors(region["share"], share, region["share_error"])


def test_a_corner_is_a_design_point_too():
    def both(draw):
        return vrkit.above(draw("x", NORMAL), 2) & vrkit.above(3 * draw("y", NORMAL), 9)

    (region,) = vrkit.sensitivity(both, n=20_000).regions
    assert region["design_point"] == pytest.approx({"x": 2, "y": 3}, abs=0.02)


@pytest.mark.slow
def test_sequences_under_a_pooled_proposal():
    def sums(draw):
        x, y = draw.sequence("x", NORMAL), draw.sequence("y", NORMAL)
        return vrkit.above(sum(x.next() for _ in range(320)) + sum(y.next() for _ in range(80)), 80)

    found = vrkit.sensitivity(sums, n=30_000)
    assert "pooled" in " ".join(found.notes)
    assert_indices(found, *half_space(4.0, [0.8, 0.2]), most=0.03)
    assert by_input(found)["x"]["description"].startswith("all a little larger")


@pytest.mark.slow
def test_steering_changes_no_index_where_a_redrawn_path_reads_further():
    model = ruin(1.5, 8.0)["sequence"]
    plain, steered = (vrkit.sensitivity(model, recipe, n=150_000) for recipe in ("crude", "is"))
    assert "pooled" in " ".join(steered.notes)
    for one, other in zip(plain, steered, strict=True):
        for kind in ("first_order", "total"):
            error = np.hypot(*(getattr(each, f"{kind}_std_error") for each in (one, other)))
            assert_within_errors(getattr(one, kind), getattr(other, kind), error)


@pytest.mark.slow
def test_words_for_pooled_inputs():
    claims = by_input(vrkit.sensitivity(PROCESSES["100 Lomax claims"].styles["array"], n=30_000))
    assert claims["claims"]["description"].startswith("one very large value")
    laws = by_input(vrkit.sensitivity(PROCESSES["ruin"].styles["sequence"], n=30_000))
    # Ruin follows the conjugate laws, whose means are 3/2 and 2/3.
    for name, words, mean in (("claims", "larger", 1.5), ("gaps", "smaller", 2 / 3)):
        assert laws[name]["description"].startswith(f"all a little {words}")
        assert laws[name]["given_failure"]["mean"] == pytest.approx(mean, rel=0.03)


def test_an_event_without_a_score_has_laws_and_says_why_it_has_no_regions():
    found = vrkit.sensitivity(lambda draw: plane(draw, 3.0).holds, n=20_000)
    assert_indices(found, *half_space(3.0, SHARES))
    assert not found.regions
    assert by_input(found)["y"]["given_failure"]["mean"] < -1
    assert "the event has no score" in str(found)


def test_a_design_point_from_a_generator_says_what_its_units_are():
    def model(draw):
        return vrkit.above(draw.rng("load").normal(10, 2, draw.n), 18)

    found = vrkit.sensitivity(model, n=5000)
    assert found.regions[0]["design_point"] == pytest.approx({"load.normal": 4}, abs=1e-3)
    assert "standard law" in str(found)


def test_a_models_own_proposal_is_left_aside():
    model = vrkit.model(plane)

    @model.proposal
    def shifted():
        return {"x": vrkit.variate("normal", mean=4)}

    assert_indices(vrkit.sensitivity(model, "is", n=20_000), *half_space(4.5, SHARES), most=0.03)
    assert model.proposals


@pytest.mark.parametrize(
    ("recipe", "cause"), [("subset", "several calls"), ("is:on=x,law=normal(mean=4)", "inside the")]
)
def test_steering_that_gives_no_weighted_points_is_refused(recipe, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        vrkit.sensitivity(plane, recipe, n=20_000)


@pytest.mark.slow
def test_a_surrogate_finds_the_event_in_few_calls():
    found = vrkit.sensitivity(plane, calls=600)
    assert found.header()["recipe"] == "surrogate"
    assert found.calls <= 600
    assert_indices(found, *half_space(4.5, SHARES))
    assert found.header()["mean"] == pytest.approx(tail(4.5), rel=0.3)
    assert found.regions[0]["reliability_index"] == pytest.approx(4.5, abs=1e-3)


def test_a_cap_holds_where_calls_vary():
    found = vrkit.sensitivity(plane, calls=12_000)
    assert 9000 < found.calls <= 12_000
    assert_indices(found, *half_space(4.5, SHARES))


@pytest.mark.slow
def test_a_runs_page_has_the_regions_and_the_run_pays_nothing_for_them():
    made, level = [], [4.5]

    def model(draw):
        made.append(draw.n)
        return plane(draw, level[0])

    result, stale = (vrkit.run(model, "is", n=10_000) for _ in range(2))
    before = sum(made), result.render("json")
    assert before[0] == 2 * result.calls < 2.1 * result.n
    page = result.render("html")
    assert all(text in page for text in ("Failure regions", "4.500", "high x, low y", "(81%)"))
    assert sum(made) - before[0] <= result.n
    assert result.render("json") == before[1]
    assert pickle.loads(pickle.dumps(vrkit.run("san", "is", n=2000))).render("html")
    level[0] = 3.0
    assert "The model has changed" in stale.render("html")
    assert "Failure regions" not in vrkit.run(model, n=10_000).render("html")
    capped, spent = vrkit.run(model, "is", calls=12_000), sum(made)
    assert "does not allow" in capped.render("html")
    assert sum(made) == spent


@pytest.mark.slow
def test_the_command_writes_a_page_and_a_plot(tmp_path):
    page, plot = tmp_path / "page.html", tmp_path / "plot.png"
    command = ["sensitivity", "tests.sensitivity_problems:truss", "-n", "20000", "--format", "json"]
    files = ["--coordinates-of", "P", "--report", str(page), "--plot", str(plot)]
    document = json.loads(CliRunner().invoke(main, [*command, *files]).stdout)
    assert len(document["results"]) == len(document["given_failure"]) == 10
    assert document["regions"][0]["share"] == pytest.approx(1)
    assert "Design points" in page.read_text("utf-8")
    assert "--coordinates-of P" in page.read_text("utf-8")
    assert plot.read_bytes().startswith(b"\x89PNG")
