"""`list` and `describe`."""

import pytest
from click.testing import CliRunner

import vrkit
from tests import samples
from vrkit._studies.catalogue import LISTED
from vrkit.cli._main import main


def parts(*args, **settings):
    rows = vrkit.describe(*args, **settings).records()
    return {(row["part"], row["name"]): row["value"] for row in rows}


@pytest.mark.parametrize("kind", LISTED)
def test_everything_has_a_summary_and_a_description(kind):
    rows = vrkit.catalogue(kind).records()
    assert [row["name"] for row in rows] == vrkit.names(kind)
    for row in rows:
        assert row["summary"], row
        assert vrkit.describe(row["name"], kind=kind).header()["doc"].startswith(row["summary"])


def test_plugins_show_their_version_and_what_they_add():
    rows = {row["plugin"]: row for row in vrkit.catalogue("plugins").records()}
    row = rows["vrkit_generators"]
    assert (row["distribution"], row["version"]) == ("vrkit", vrkit.__version__)
    assert row["adds"] == {"generators": vrkit.names("generators"), "commands": ["emit"]}


def test_a_model_shows_what_it_draws_and_declares():
    found = parts("exponential-tail", {"threshold": "1"})
    assert found["parameter", "threshold"] == "1.0"
    assert found["parameter", "tail"] == "upper (one of upper, lower)"
    assert found["output", "beyond"] == "default; exact mean 0.3678794412"
    assert {("input", "y"), ("proposal", "truncated")} <= found.keys()


def test_a_model_need_not_be_registered():
    assert parts(samples.beam)["input", "loads"].endswith(" x 2")
    assert parts(lambda draw, rate: None) == {("parameter", "rate"): "required"}


def test_options_are_shown_and_the_kind_settles_a_shared_name():
    assert parts("permutation") == {("option", "n"): "required"}
    assert parts("permutation", kind="tests")["option", "t"] == "5"
    assert parts("lcg:m=101,a=12") == parts("lcg")


@pytest.mark.parametrize(
    ("words", "meant"),
    [
        (["list", "model"], "models"),
        (["describe", "callcenter"], "call-center"),
        (["describe", "pi", "--kind", "model"], "models"),
        (["lsit"], "list"),
    ],
)
def test_a_wrong_name_gets_a_suggestion(words, meant):
    result = CliRunner().invoke(main, words)
    assert result.exit_code == 2
    assert f"Did you mean '{meant}'?" in result.stderr
