"""The commands, the manual's examples and the plots."""

import io
import json
import shlex

import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import vrkit
from tests.vrkit.policies.problems import NORMAL, bowl
from vrkit.cli._main import main

BOWL = "tests.vrkit.policies.problems:bowl"


def invoke(line):
    return CliRunner().invoke(main, shlex.split(line))


def test_the_command_gives_what_python_gives():
    done = invoke(f"sweep {BOWL} --over x=0,1 --over k=-1..0 --minimize -n 99 --format json")
    found = vrkit.sweep(bowl, {"x": [0, 1], "k": [-1, 0]}, goal="minimize", n=99)
    document = json.loads(done.stdout)
    assert (done.exit_code, document["best"]) == (1, found.best)
    assert [row["estimate"] for row in document["results"][1::2]] == [
        result.estimate for result in found.results
    ]
    assert "left out" in done.stderr


def test_optimize_reports_the_point_and_its_history():
    done = invoke(f"optimize {BOWL} --over k=0..30 -p x=0.7 --minimize -n 99 --format json")
    document = json.loads(done.stdout)
    assert document["results"][0]["k"] == document["history"][-1]["chosen"]["k"] == 13
    assert document["parameters"] == {"x": 0.7}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep pi", "--over"),
        ("sweep inventory --over s", "NAME=VALUE"),
        ("sweep inventory --over s=1 --point s=2", "not both"),
        ("sweep inventory --over s=1 --minimize --maximize", "not both"),
        ("sweep inventory --over s=1 -e cv -e lhs", "one recipe"),
        ("optimize inventory --over s=1..9", "--minimize or --maximize"),
        ("optimize inventory --over s=1..9 --maximize --classes 9", "--fit median"),
    ],
)
def test_a_wrong_call_exits_with_2(line, message):
    done = invoke(line)
    assert done.exit_code == 2
    assert message in done.stderr


@vrkit.model(name=r"$\odd$")
def odd(draw, a: float = 0.0, b: float = 0.0, c: float = 0.0, word: str = ""):
    return {r"$\bad$": (a - 0.4) ** 2 + b * c + draw("z", NORMAL)}


@pytest.mark.parametrize(
    ("study", "over", "star", "mapped"),
    [
        (vrkit.sweep, {"a": "0..1"}, 0.4, False),
        (vrkit.sweep, {"a": "0..1", "word": [r"$\worse$", "x"]}, 4, True),
        (vrkit.sweep, {"a": [0, 0.4], "b": [1, 2], "c": [1, 2]}, 4, False),
        (vrkit.optimize, {"a": (0, 1)}, 0.4, False),
        (vrkit.optimize, dict.fromkeys("ab", (0, 1)), 0.4, True),
        (vrkit.optimize, dict.fromkeys("abc", (0, 1)), 3, False),
    ],
)
def test_a_plot_marks_the_best_and_keeps_names_as_text(study, over, star, mapped):
    more = {"rounds": 2} if study is vrkit.optimize else {}
    figure = Figure(figsize=(3, 2), dpi=40)
    ax = figure.subplots()
    assert study(odd, over, goal="minimize", n=20, **more).plot(ax) is ax
    figure.savefig(io.BytesIO())  # mathtext would fail on the unknown symbols
    (marked,) = (line for line in ax.lines if line.get_marker() == "*")
    assert marked.get_xdata()[0] == pytest.approx(star)
    assert len(figure.axes) == 1 + mapped
