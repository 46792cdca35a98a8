import numpy as np
import pytest

import vrkit
from tests import payoffs, samples
from tests.alarms import assert_near
from tests.rare_problems import PROBLEMS
from vrkit._plugins.registry import lending
from vrkit_estimators.auto import Auto, _beats


@pytest.fixture(autouse=True)
def steady_clock(monkeypatch):
    """Time is model evaluations here, so that no choice depends on how busy the machine is."""
    spent, evaluate = [0.0], vrkit.Configuration.__call__

    def timed(self, points):
        spent[0] += 1e-7 * len(points)
        return evaluate(self, points)

    monkeypatch.setattr(vrkit.Configuration, "__call__", timed)
    monkeypatch.setattr("vrkit._clock.seconds", lambda: spent[0])


def test_it_gains_a_thousandfold_on_san_and_its_recipe_repeats_the_run():
    crude, auto = (vrkit.run("san", recipe, n=2**20) for recipe in ("crude", "auto"))
    again = vrkit.run("san", auto.recipe, n=2**20)
    assert auto.efficiency > 1000 * crude.efficiency
    assert (again.estimate, again.std_error) == (auto.estimate, auto.std_error)
    assert auto.recipe in auto.render()
    assert 0 < auto.n - again.n < 0.22 * auto.n
    assert auto.cost_seconds > again.cost_seconds


def test_it_gets_san_at_400_to_a_tenth_of_a_percent():
    result = vrkit.run("san", "auto", params={"threshold": 400}, rtol=0.001)
    assert_near(result, 9.15137e-9, 4e-14)
    assert result.ci_high - result.estimate <= 0.001 * result.estimate


@pytest.mark.parametrize("name", ["four branches", "misleading", "plane in 10", "two islands"])
def test_it_finds_a_rare_event_unaided(name):
    result = vrkit.run(PROBLEMS[name].model, "auto", rtol=0.01)
    assert_near(result, PROBLEMS[name].exact)
    assert result.ci_high - result.estimate <= 0.01 * result.estimate


def test_a_first_trial_with_one_large_weight_is_made_longer_and_the_race_goes_on():
    result = vrkit.run("san", "auto", params={"threshold": 400}, rtol=0.001, seed=1)
    assert {"is", "cmc"} <= {part.partition(":")[0] for part in result.recipe.split("+")}


def test_no_proposal_is_fitted_on_top_of_a_recipe_that_is_far_ahead(monkeypatch):
    tried, trial = [], vrkit.Race.trial
    monkeypatch.setattr(vrkit.Race, "trial", lambda race, p: tried.append(p) or trial(race, p))
    vrkit.run(payoffs.asian, "auto", n=2**19)
    assert [parts for parts in tried if "is" in parts and "cmc" in parts] == []
    assert any("cmc" in parts for parts in tried)


def test_of_two_forms_of_a_technique_the_likely_better_wins():
    def trial(deviation, *parts):
        usual = 1.0, 0.1, deviation, 0.35, 1e-7, 1, 1, 1000, 1000, True, False, frozenset()
        return vrkit.Trial(parts, *usual)

    assert _beats(trial(0.7, "cmc:using=other"), trial(1.0, "cmc"))
    assert not _beats(trial(0.7, "cmc", "cv"), trial(1.0, "cmc"))


def test_it_uses_crude_when_nothing_beats_it():
    def noise(draw):
        return np.sin(1e9 * draw("u", samples.UNIFORM, size=8).prod(axis=1) ** 0.125)

    result = vrkit.run(noise, "auto", n=100_000)
    assert result.recipe == "crude"
    assert "nothing that beats crude" in result.notes[0]


def test_it_shares_numbers_between_configurations_and_keeps_what_was_given():
    result = vrkit.run("san", "auto+antithetic", n=50_000, output="duration", versus={"mean.y2": 8})
    assert {"crn", "antithetic"} <= set(result.recipe.split("+"))


def test_it_races_other_peoples_techniques_and_survives_a_broken_one():
    class Oracle(vrkit.Estimator):
        def apply(self, plan, pilot):
            def layer(inner, points):
                found = inner(points)
                return found.minus(0.999 * (found.value - samples.SMOOTH_MEAN))

            return plan.wrap(layer)

    class Broken(vrkit.Estimator):
        def apply(self, plan, pilot):
            raise ZeroDivisionError("oops")

    with lending("estimators", "broken", Broken), lending("estimators", "oracle", Oracle):
        result = vrkit.run(samples.smooth, "auto", n=200_000)
    assert "oracle" in result.recipe
    assert any("broken" in note and "oops" in note for note in result.notes)


def test_a_run_that_falls_short_of_its_own_trial_is_warned_of(monkeypatch):
    level, choose = [4.0], Auto.choose

    def then_lose_a_part(self, race):
        parts = choose(self, race)
        level[0] = 4.1
        return parts

    monkeypatch.setattr(Auto, "choose", then_lose_a_part)
    result = vrkit.run(lambda draw: samples.normal_tail(draw, level[0]), "auto", n=200_000)
    assert any("missed a part" in text for text in result.warnings)


def test_a_run_too_small_for_a_race_takes_what_is_safe():
    result = vrkit.run(lambda draw: np.exp(-2 * draw("r", samples.UNIFORM)), "auto", n=300)
    assert result.recipe == "rqmc"
    assert result.n < 340
    assert "cmc" in vrkit.run("pi", "auto", n=300).recipe
    assert vrkit.run(lambda draw: samples.normal_tail(draw, 4), "auto", n=1000).recipe == "is"


def test_it_steers_to_a_rare_loss_behind_an_output_that_looks_tame():
    def cost(draw):
        return 20 + draw("upkeep", samples.EXPONENTIAL) + 1e6 * (draw("load", samples.NORMAL) > 4.7)

    result = vrkit.run(cost, "auto", n=20_000)
    assert_near(result, 21 + 1e6 * 1.300807e-6)
    assert result.std_error < 0.05


def test_it_goes_by_traits_and_not_by_names():
    class Thrifty(vrkit.Estimator):
        frugal = True

    class Unsuited(Thrifty):
        priority = 1

        @classmethod
        def suits(cls, survey):
            return False

    Thrifty.priority = 2
    with lending("estimators", "thrifty", Thrifty), lending("estimators", "unsuited", Unsuited):
        assert vrkit.run(samples.smooth, "auto", calls=200).recipe == "thrifty"
        assert "thrifty" not in vrkit.run(samples.smooth, "auto", n=20_000).recipe


@pytest.mark.parametrize(("level", "rtol"), [(1, 1e-7), (7, 0.01)])
def test_a_precision_out_of_reach_ends_early(level, rtol):
    result = vrkit.run(lambda draw: samples.normal_tail(draw, level), rtol=rtol)
    assert result.n < 1e5
    assert any("was not reached" in text for text in result.warnings)
