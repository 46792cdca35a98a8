import json
import math

import numpy as np
import pytest
from click.testing import CliRunner

import vrkit
from tests import alarms
from tests.samples import EXPONENTIAL, NORMAL, smooth
from vrkit.cli._main import main

ARCS = [(0, 1), (0, 2), (1, 2), (1, 3), (1, 5), (2, 5), (3, 6)]
ARCS += [(3, 4), (4, 7), (4, 5), (5, 8), (6, 7), (7, 8)]
MEANS = np.array([13, 5.5, 7, 5.2, 16.5, 14.7, 10.3, 6, 4, 20, 3.2, 3.2, 16.5])
IS_NORMAL = np.isin(np.arange(13), [0, 1, 3, 10, 11])


def paths(node=0):
    if node == 8:
        return [[]]
    return [[k, *rest] for k, (a, b) in enumerate(ARCS) if a == node for rest in paths(b)]


@pytest.fixture(scope="module")
def project():
    """Each derivative of san and its error, by NumPy alone and by other methods than vrkit's."""
    rng, n = np.random.default_rng(0), 400_000
    z, e = rng.standard_normal((13, n)), rng.standard_exponential((13, n))
    unit = np.where(IS_NORMAL[:, None], np.maximum(1 + z / 4, 0), e)
    uses = np.array([np.isin(np.arange(13), path) for path in paths()])
    lengths = (uses * MEANS) @ unit
    critical, duration = uses[lengths.argmax(axis=0)].T * unit, lengths.max(axis=0)
    # A mean moves the duration by the activity's share of it, where that is on the longest path.
    slopes = {"duration": critical, "late": critical * (np.abs(duration - 90) < 1) / 2}
    return {key: (s.mean(axis=1), s.std(axis=1) / math.sqrt(n)) for key, s in slopes.items()}


@pytest.mark.parametrize(("output", "recipe"), [("duration", "pathwise"), ("late", "cmc+pathwise")])
@pytest.mark.slow
def test_all_13_derivatives_of_the_project(project, output, recipe):
    results = vrkit.gradient("san", "mean", output=output, n=60_000)
    assert [result.parameter for result in results] == [f"mean.y{k}" for k in range(13)]
    for result, expected, error in zip(results, *project[output], strict=True):
        assert result.recipe == recipe
        # y1 is so seldom critical that the reference meets it a few times: allow one time more.
        alarms.assert_near(result, expected, math.hypot(error, 1 / 400_000))
    if output == "duration":
        alarms.assert_near(results["mean.y2"], 0.2534, 0.0003)
        alarms.assert_near(results["mean.y4"], 0.3049, 0.0002)


@pytest.mark.parametrize("kind", [tuple, list, np.array])
def test_a_list_stands_for_its_items(kind):
    def model(draw, rates=kind([1, 2.5])):  # noqa: B008
        return draw("x", EXPONENTIAL) / rates[0] + rates[1] ** 2

    first, second = vrkit.gradient(model, "rates", n=4000)
    assert (first.parameter, second.parameter) == ("rates.0", "rates.1")
    alarms.assert_near(first, -1)
    assert second.estimate == pytest.approx(5)


def test_a_noisy_likelihood_ratio_gives_way_to_a_difference():
    def many(draw, mean: float = 0.0):
        return np.floor(draw("z", vrkit.variate("normal", mean=mean), size=200)[:, 0])

    result = vrkit.gradient(many, "mean", n=40_000)[0]
    assert result.recipe == "fd"
    assert result.n == pytest.approx(40_000, rel=0.02)


@pytest.mark.parametrize("settings", [{"recipe": "auto", "n": 20_000}, {"rtol": 0.02}])
def test_it_chooses_a_recipe_and_stops_at_a_goal(settings):
    result = vrkit.gradient(smooth, "rate", **settings)[0]
    alarms.assert_near(result, 0.3 * math.exp(0.045))
    assert "pathwise" in result.recipe


def test_compare_ranks_the_methods_and_adds_only_what_can_help():
    ranked = vrkit.compare("stress-strength", wrt="stress_mean", n=10_000)
    recipes = [result.recipe for result in ranked]
    assert {"fd", "lr", "cmc+pathwise", "fd:numbers=independent"} <= set(recipes)
    assert not {"crude", "crn"} & {part for recipe in recipes for part in recipe.split("+")}
    assert ranked["cmc+pathwise"].mse < ranked["fd"].mse


def test_the_command_takes_several_parameters():
    arguments = "gradient asian --wrt spot strike -e antithetic -n 2000 --format json"
    results = json.loads(CliRunner().invoke(main, arguments.split()).stdout)["results"]
    assert [(each["parameter"], each["recipe"]) for each in results] == [
        ("spot", "pathwise+antithetic"),
        ("strike", "pathwise+antithetic"),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("inventory --wrt s", "not a continuous parameter"),
        ("san --wrt mean.y13", "unknown parameter 'y13'"),
        ("markov-chain --wrt matrix.1.0", "accepts no other value"),
        ("pi --wrt radius -e fd+lr", "cannot be combined"),
        ("pi --wrt radius -e fd:step=0", "must be positive"),
        ("pi --wrt radius -e fd:step=1e-300", "lost in rounding"),
    ],
)
def test_wrong_calls_are_refused(arguments, message):
    outcome = CliRunner().invoke(main, ["gradient", *arguments.split(), "-n", "2000"])
    assert outcome.exit_code == 2
    assert message in outcome.stderr


def test_a_size_without_an_annotation_is_refused():
    def model(draw, terms=3):
        return draw("z", NORMAL, size=terms).sum(axis=1)

    with pytest.raises(vrkit.UsageError, match="accepts no other value"):
        vrkit.gradient(model, "terms", n=2000)
