import io
import json
import math
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import vrkit
from tests.alarms import assert_standard_normal, assert_within_errors, normal_score
from vrkit.cli._analyze_command import analyze

CHANCES = {"busy": 0.3, "quiet": 0.7}
STRATA = {"strata": "day", "probabilities": CHANCES}
MEAN, CHANGE = 2 + 3 * 0.3 + 0.5, 0.1 * 2 + 0.25


def runs(seed, n=400, shift=0.0, mirrored=False):
    """y = x + 3 busy + z²/2 + noise, with x drawn `shift` too high. `y2` is a changed system's."""
    normals = np.random.default_rng(seed).normal(size=(n // (1 + mirrored), 4))
    if mirrored:
        normals = np.stack([normals, -normals], axis=1).reshape(n, 4)
    x, day, z, noise = normals.T
    x, busy = 2 + shift + x, day < stats.norm.ppf(0.3)
    y = x + 3 * busy + z * z / 2 + 0.3 * noise
    return pd.DataFrame(
        {
            "y": y,
            "y2": y + 0.1 * x + z * z / 4,
            "x": x,
            "day": np.where(busy, "busy", "quiet"),
            "w": np.exp(-shift * (x - 2) + shift**2 / 2),
            "pair": np.arange(n) // 2,
        }
    )


def warned(analysis):
    return " ".join(analysis.warnings)


@pytest.mark.parametrize(
    ("weighted", "mirrored", "versus", "stratified", "controlled"),
    list(product([False, True], repeat=5)),
)
def test_every_combination_is_unbiased_with_a_right_error(
    weighted, mirrored, versus, stratified, controlled
):
    options = {"weight": "w" if weighted else None, "versus": "y2" if versus else None}
    options |= (STRATA if stratified else {}) | {"controls": {"x": 2} if controlled else None}
    scores = {}
    for seed in range(10):
        frame = runs(seed, 600, 0.3 * weighted, mirrored)
        analysis = vrkit.analyze(frame, "y", antithetic=mirrored, **options)
        assert not any(word in warned(analysis) for word in ("wrong", "biased"))
        for result in analysis:
            score = normal_score(result, CHANGE if versus else MEAN)
            scores.setdefault(result.recipe, []).append(score)
    used = zip(
        ("is", "crn", "antithetic", "poststratified", "cv"),
        (weighted, versus, mirrored, stratified, controlled),
        strict=True,
    )
    assert analysis.recipe == ("+".join(name for name, is_used in used if is_used) or "crude")
    for recipe, values in scores.items():
        assert_standard_normal(values, recipe)


def test_crude_and_a_control_are_the_textbook_formulas():
    frame = runs(1)
    controlled, crude = vrkit.analyze(frame, "y", controls={"x": 2}, level=0.9)
    interval = stats.t.interval(0.9, 399, frame.y.mean(), frame.y.sem())
    assert (crude.recipe, crude.n, crude.variance_reduction) == ("crude", 400, 1)
    assert (crude.ci_low, crude.ci_high) == pytest.approx(interval)
    line = stats.linregress(frame.x - 2, frame.y)
    assert controlled.estimate == pytest.approx(line.intercept)
    assert controlled.std_error == pytest.approx(line.intercept_stderr)
    assert controlled.variance_reduction == pytest.approx(
        (crude.std_error / line.intercept_stderr) ** 2
    )


def test_strata_are_weighed_by_their_probabilities_even_if_drawn_by_design():
    frame = runs(2, 2000).groupby("day").head(300)
    stratified, crude = vrkit.analyze(frame, "y", **STRATA)
    groups, chances = frame.groupby("day").y, pd.Series(CHANCES)
    assert stratified.estimate == pytest.approx(groups.mean() @ chances)
    assert stratified.std_error == pytest.approx(math.hypot(*(groups.sem() * chances)))
    assert "by design" in warned(stratified)
    assert "biased" in warned(crude)


def test_pairs_are_the_units_in_every_layout():
    frame = runs(3, mirrored=True).round(1).assign(cost=0.5)
    means = frame.groupby("pair").y.mean()
    wide = pd.DataFrame({"y": frame.y[::2].array, "other": frame.y[1::2].array, "cost": 1.0})
    for data, how in [
        (frame, {"antithetic": True}),
        (frame, {"pair": "pair"}),
        (frame.sample(frac=1, random_state=1), {"pair": "pair"}),
        (wide, {"mirror": "other"}),
    ]:
        paired, crude = vrkit.analyze(data, "y", cost="cost", **how)
        assert (paired.estimate, paired.std_error) == pytest.approx((means.mean(), means.sem()))
        assert (paired.n, paired.cost_seconds, crude.n, crude.cost_seconds) == (400, 200, 200, 100)
        assert paired.efficiency == pytest.approx(1 / (means.sem() ** 2 * 200))


def test_common_numbers_in_a_column_or_in_rows():
    frame = runs(4).assign(pair=range(400))
    long = frame.melt(["pair", "x"], ["y2", "y"], "system", "out").sample(frac=1, random_state=1)
    change = frame.y2 - frame.y
    for result in (
        vrkit.analyze(frame, "y", versus="y2"),
        vrkit.analyze(long, "out", versus={"system": "Y2"}, pair="pair"),
    ):
        assert (result.estimate, result.std_error) == pytest.approx((change.mean(), change.sem()))
        assert result.variance_reduction > 10


def test_weights_too_small_to_square():
    x = np.random.default_rng(5).normal(30, 1, 20_000)
    frame = pd.DataFrame({"hit": x > 30, "log": 450 - 30 * x})
    result = vrkit.analyze(frame, "hit", log_weight="log")
    assert_within_errors(result.estimate, stats.norm.sf(30), result.std_error)
    assert 0 < result.std_error < 0.1 * result.estimate
    assert result.variance_reduction > 1e190
    assert not result.warnings


def test_an_event_gets_the_interval_of_a_count():
    result = vrkit.analyze(
        pd.Series([True] * 3 + [False] * 97, name="late").sample(frac=1, random_state=1), "late"
    )
    interval = stats.binomtest(3, 100).proportion_ci()
    assert (result.ci_low, result.ci_high) == pytest.approx(tuple(interval))


def test_no_bit_depends_on_how_the_table_is_saved_or_cut(monkeypatch):
    frame = runs(6, 3000, 0.3, mirrored=True)
    options = {"controls": {"x": 2}, "weight": "w", "pair": "pair", **STRATA}
    expected = vrkit.analyze(frame, "y", **options).render("csv")
    monkeypatch.setattr("vrkit._data.text.CHUNK", 5000)
    for text in (frame.to_csv(), frame.to_csv(sep=";", decimal=",").upper()):
        assert vrkit.analyze(io.StringIO(text), "y", **options).render("csv") == expected


@pytest.mark.parametrize(
    ("frame", "options", "doubt"),
    [
        (runs(7), {"controls": {"x": 2.5}}, "control 'x' is .* standard errors"),
        (runs(7).assign(x=1.0), {"controls": {"x": 2}}, "never varied"),
        (runs(7, 2000, mirrored=True), {}, "neighbouring rows are correlated"),
        (runs(7).assign(w=1 / 400), {"weight": "w"}, "weights average 0.0025"),
        (runs(7, shift=3.5), {"weight": "w"}, "heavy-tailed"),
        (runs(7).assign(y=0.0), {}, "0 in every replication"),
        (runs(7).assign(y=4.0), {}, "same in all 400"),
        (runs(7).iloc[np.arange(400) // 2], {"antithetic": True}, "antithetic does not help"),
        (io.StringIO("y\n1.5\n\n2.5\n4\n"), {}, r"passed over \(1\)"),
    ],
)
def test_a_doubt_is_voiced(frame, options, doubt):
    assert re.search(doubt, warned(vrkit.analyze(frame, "y", **options)))


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({}, {"controls": {"y": 1}}, "its own control"),
        ({}, {"controls": {"x": "two"}}, "mean of control 'x' must be a number"),
        ({}, {"controls": {"z": 1}}, "unknown column 'z'"),
        ({}, {"strata": "day"}, "each stratum's probability"),
        ({}, {"strata": "day", "probabilities": {"busy": 0.3}}, "add up to 1"),
        ({"day": "Sunday"}, STRATA, "row 1, column 'day': unknown stratum 'Sunday'"),
        ({"day": "busy"}, STRATA, "stratum 'quiet' has 0"),
        ({"w": -1.0}, {"weight": "w"}, "row 1, column 'w'.*--log-weight"),
        ({"w": 900.0}, {"log_weight": "w"}, "row 1: its numbers are too large"),
        ({}, {"antithetic": True}, "row 41: this last run has no antithetic partner"),
        ({}, {"pair": "pair"}, "row 41, column 'pair': '20' has no partner"),
        ({"pair": 1}, {"pair": "pair"}, "row 3, column 'pair': '1' is on more than two rows"),
        ({"day": "a"}, {"pair": "pair", "versus": {"day": "b"}}, "just one of this row and row 1"),
        ({}, {"versus": {"day": "busy"}}, "--pair"),
        ({}, {"mirror": "y2", "weight": "w"}, "one weight for two runs"),
        ({}, {"level": 95}, "between 0 and 1"),
    ],
)
def test_a_wrong_claim_is_refused(change, options, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        vrkit.analyze(runs(8, 41).assign(**change), "y", **options)


def test_strata_that_the_weights_already_correct_are_refused():
    frame = runs(9, 2000).groupby("day").head(300)
    with pytest.raises(vrkit.UsageError, match="would do so again"):
        vrkit.analyze(frame.assign(w=frame.day.map(CHANCES) * 2), "y", weight="w", **STRATA)


def test_rows_cannot_wait_for_partners_without_bound(monkeypatch):
    monkeypatch.setattr("vrkit._studies.analysis.runs._WAITING_NUMBERS", 700)
    with pytest.raises(vrkit.UsageError, match="over 100 rows are waiting"):
        vrkit.analyze(runs(1).assign(pair=range(400)), "y", pair="pair")


def test_the_command_reads_a_pipe_and_prints_all_that_was_asked_for_first(tmp_path):
    frame, page = runs(10).assign(day=lambda f: 1.0 * (f.day == "busy")), tmp_path / "page.html"
    line = "- --output Y --control x=2 --strata day --probability 1=3/10,0=0.7 --format json"
    done = CliRunner().invoke(analyze, [*line.split(), "--report", str(page)], input=frame.to_csv())
    results = json.loads(done.stdout)["results"]
    assert [result["recipe"] for result in results] == [
        "poststratified+cv",
        "poststratified",
        "crude",
    ]
    expected = vrkit.analyze(runs(10), "y", controls={"x": 2}, **STRATA)
    assert results[0]["estimate"] == pytest.approx(expected.estimate)
    assert results[0]["cost_seconds"] is results[0]["efficiency"] is None
    assert "poststratified+cv" in page.read_text()


def of_text(text, output="y", **options):
    return vrkit.analyze(io.StringIO(text), output, **options)


def test_a_simulators_summary_rows_are_no_runs(monkeypatch):
    scenario = "{0}\t1\t4.0\t\n{0}\t2\t6.0\t\n{0}\t3\t5.0\t\n{0}\t4\t9.0\t\n{0}\t\t6.0\t3.44\n"
    result = of_text("Scenario\tReplication\ty\t\n" + scenario.format(1) + scenario.format(2))
    assert (result.n, result.estimate, result.warnings) == (8, 6, [])
    assert "with no run number: row 6, 11." in result.render()
    monkeypatch.setattr("vrkit._data.text.CHUNK", 4000)
    y = np.random.default_rng(1).random(3000).round(6)
    rows = [f"{k},{value}\n" for k, value in enumerate(y)]
    rows.insert(2500, f",{y[:2500].mean():.6f}\n,0.29\n")
    rows.insert(1000, f"Mittelwert,{y[:1000].mean():.6f}\n")
    result = of_text("run,y\n" + "".join(rows) + f"Mittelwert,{y.mean():.4f}\n")
    assert (result.n, result.estimate) == (3000, pytest.approx(y.mean()))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("name,y\na,4\nb,6\nc,5\nd,9\nAverage,6\n", "row 6 was counted as a run, but its output"),
        ("y\n1.25717\n7.5\n3.11\n3.95572\n2.6\n", "row 5 was counted as a run, but its output"),
        ("run,y\n1,4\n2,6\n3,5\n,20\n", "row 5 .* has no number in column 'run'"),
        ("0,1\n4,7\n6,3\n5,9\n", "row 1 .* may be the header that pandas"),
    ],
)
def test_a_row_that_may_be_no_run_is_warned_of(text, doubt):
    assert re.search(doubt, warned(of_text(text, "y" if "y" in text else 2)))


def test_a_last_run_that_equals_the_mean_by_chance_is_a_run():
    assert not of_text("run,y\n1,4\n2,6\n3,5\n4,9\n5,6\n").warnings
    losses = pd.DataFrame({"y": [0.0] * 100 + [20_000.5] + [0.0] * 50_000})
    assert "counted as a run" not in warned(vrkit.analyze(losses, "y"))


def test_the_header_that_pandas_gives_an_array_is_no_run():
    text = pd.DataFrame([[21.4, 3.5], [17.9, 4.5], [25.1, 5.5], [19.6, 6.5]]).to_csv(index=False)
    result = of_text(text, "2")
    assert (result.n, result.estimate) == (4, 5)
    assert "4 rows, commas between cells; columns left out: 1" in result.render()


def test_weights_that_are_all_zero_are_named_as_the_cause():
    frame = runs(1, 20)
    with pytest.raises(vrkit.UsageError, match=r"all the weights in column 'w' .* are 0"):
        vrkit.analyze(frame.assign(w=0.0), "y", weight="w")
    with pytest.raises(vrkit.UsageError, match=r"underflow to 0: the largest logarithm .* -2000"):
        vrkit.analyze(frame.assign(w=-2000.0), "y", log_weight="w")
    apart = frame.assign(y=[0, 1] * 10, w=[2, 0] * 10)
    assert warned(vrkit.analyze(apart, "y", weight="w")).startswith("every row whose output is not")
