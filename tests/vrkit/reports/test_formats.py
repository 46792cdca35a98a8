"""JSON, CSV and the frame, and what the tables conclude."""

import csv
import io
import json
import math
from pathlib import Path

import numpy as np
import pytest

import vrkit
from tests.vrkit.reports.cases import HERE, Plain, invoke, line, tail
from vrkit.cli import show

SAMPLE = json.loads((Path(__file__).parent / "result_format_1.json").read_text())
RESULT = {
    *("recipe", "estimate", "std_error", "ci_low", "ci_high", "n", "bias", "mse"),
    *("cost_seconds", "efficiency", "warnings"),
}
RUN = {"model", "parameters", "generator", "seed"}


def loaded(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.parametrize(
    ("command", "top", "each"),
    [
        (f"run {HERE}:tail -n 100", RUN, RESULT),
        (f"run {HERE}:line --quantile 0.9999 -n 100", RUN, RESULT),
        (
            f"compare {HERE}:tail -e lhs -n 100",
            RUN,
            {*RESULT, "variance_reduction", "efficiency_gain"},
        ),
        (f"gradient {HERE}:line --wrt scale -n 100", RUN, {*RESULT, "parameter"}),
        (
            "test mrg32k3a --test uniformity:n=1000",
            {"verdict", "words_used"},
            {"test", "statistic", "p_value", "verdict"},
        ),
        (
            "spectral randu --dims 2",
            {"generator"},
            {"dimension", "nu_squared", "distance", "merit"},
        ),
    ],
)
def test_json_is_strict_and_has_the_fixed_keys(command, top, each):
    document = loaded(invoke(f"{command} --format json").stdout)
    assert document.keys() >= {"format_version", "version", "results", *top}
    assert document["results"][0].keys() >= each


def assert_holds(new, old, where):
    """Keys may be added to a format, but none may go or change its type."""
    assert type(new) is type(old), where
    if isinstance(old, dict) and not where.endswith(".parameters"):  # those are the model's
        for key in old:
            assert key in new, f"{where}.{key}"
            assert_holds(new[key], old[key], f"{where}.{key}")
    elif isinstance(old, list) and old:
        assert_holds(new[0], old[0], f"{where}[0]")


@pytest.mark.parametrize("command", SAMPLE)
def test_format_1_still_holds(command):
    document = loaded(invoke(f"{command} --format json").stdout)
    assert document["format_version"] == SAMPLE[command]["format_version"] == 1
    assert_holds(document, SAMPLE[command], command)


def test_what_json_cannot_hold_becomes_null_or_text():
    class Odd(Plain):
        def records(self):
            return [{"a": np.array([math.nan, -math.inf]), 1: np.int64(2), "b": (Path("p"), 2**70)}]

    assert loaded(Odd("").render("json"))["results"] == [
        {"a": [None, None], "1": 2, "b": ["p", 2**70]}
    ]


def test_json_csv_the_frame_and_python_agree_to_the_last_digit():
    comparison = vrkit.compare(line, ["lhs"], n=200)
    rows = list(csv.DictReader(io.StringIO(comparison.render("csv"))))
    for key in ("estimate", "std_error", "ci_low", "efficiency_gain"):
        wanted = [getattr(result, key) for result in comparison]
        assert [row[key] for row in loaded(comparison.render("json"))["results"]] == wanted
        assert [float(row[key]) for row in rows] == wanted == list(comparison.to_frame()[key])


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        *((start + "1+1", f"'{start}1+1") for start in ("=", "+", "-", "@", " =", "\uff1d")),
        ("\t=1", r"\t=1"),
        ("a\r=1", r"a\r=1"),
        ("a;=1", "a;'=1"),
        ('is+cv, "a=-1"\nb', 'is+cv, "a=-1"\nb'),
    ],
)
def test_a_spreadsheet_runs_no_cell_and_numbers_stay_numbers(text, cell):
    rows = list(csv.reader(io.StringIO(Plain(text).render("csv"))))
    assert rows == [[cell, "list", "number"], [cell, cell, "-1.5"]]


def test_an_unknown_format_is_refused():
    with pytest.raises(vrkit.UsageError, match="Did you mean 'json'"):
        Plain("").render("jsn")


def test_a_comparison_says_what_it_found():
    assert "none can be ranked" in vrkit.compare(tail, ["lhs"], n=100).conclusion()
    exact = vrkit.compare(tail, ["cmc"], n=100, params={"limit": 1.0})
    assert exact.conclusion().startswith("Best: cmc, which leaves no variance.")
    assert exact.table().rows[0][4::2] == ["exact", "exact"]


def test_a_name_that_the_terminal_cannot_encode_loses_no_result(monkeypatch):
    stdout = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr("sys.stdout", stdout)
    show(Plain("é日"), "csv")
    assert stdout.buffer.getvalue().startswith(b"\xe9\\u65e5,list")
