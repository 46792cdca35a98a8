import math

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests import samples
from tests.alarms import assert_covers, assert_honest, assert_near
from tests.samples import NORMAL, UNIFORM


def warned(result, words):
    return any(words in text for text in result.warnings)


def test_a_mean_gets_students_interval():
    seen = []

    def model(draw):
        seen.append(draw("z", NORMAL))
        return seen[-1]

    result = vrkit.run(model, n=7, level=0.9)
    values = seen[-1]
    expected = stats.t.interval(0.9, 6, values.mean(), stats.sem(values))
    assert (result.ci_low, result.ci_high) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("recipe", "units"), [("crude", 1024), ("antithetic", 512), ("rqmc", 16), ("lhs", 32)]
)
def test_degrees_of_freedom_count_independent_units(recipe, units):
    result = vrkit.run(samples.smooth, recipe, n=1024)
    assert result.degrees_of_freedom == pytest.approx(units - 1)


def test_a_count_gets_the_exact_binomial_interval():
    result = vrkit.run(samples.normal_tail, n=300)
    expected = stats.binomtest(round(300 * result.estimate), 300).proportion_ci()
    assert (result.ci_low, result.ci_high) == pytest.approx(expected)


@pytest.mark.parametrize(
    "recipe", ["crude", "antithetic", "stratified", "rqmc", "lhs", "cv", "poststratified"]
)
def test_no_hits_give_an_upper_bound_and_a_warning(recipe):
    result = vrkit.run(samples.normal_tail, recipe, n=1000, params={"level": 7})
    assert result.estimate == result.ci_low == 0
    assert 1 - 0.025 ** (1 / 1000) <= result.ci_high * 1.001 < 0.3
    assert warned(result, "was 0 in every replication")
    assert math.isnan(result.efficiency)


def test_no_hits_never_come_first():
    ranked = vrkit.compare(samples.normal_tail, ["rqmc", "is"], n=5000, params={"level": 7})
    assert ranked[0].recipe == "is"
    assert ranked[0].variance_reduction > 1e10


def test_a_true_zero_variance_is_told_from_an_unobserved_one():
    removed = vrkit.run("exponential-tail", "is:using=truncated", n=100)
    assert removed.estimate == pytest.approx(math.exp(-4), rel=1e-12)
    assert not removed.warnings
    assert any("exact" in note for note in removed.notes)
    unseen = vrkit.run(lambda draw: 3.0 + (draw("u", UNIFORM) < 1e-9), n=100)
    assert warned(unseen, "variance was not observed")


@pytest.mark.parametrize("recipe", ["stratified", "rqmc", "lhs"])
def test_an_even_design_does_not_hide_a_step(recipe):
    def model(draw):
        return vrkit.below(draw("u", UNIFORM), 0.50001)

    runs = [vrkit.run(model, recipe, n=1024, seed=seed) for seed in range(20)]
    assert_covers(sum(run.ci_low <= 0.50001 <= run.ci_high for run in runs), 20)


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_outputs_of_any_size_have_right_errors(scale):
    def model(draw):
        return scale * samples.smooth(draw)

    assert_honest(
        lambda seed: vrkit.run(model, "cv+stratified", n=2000, seed=seed),
        scale * samples.SMOOTH_MEAN,
        seeds=10,
    )


def test_strong_skew_is_warned_of_and_a_healthy_run_is_not():
    assert warned(vrkit.run(lambda draw: np.exp(3 * draw("z", NORMAL)), n=500), "skewed")
    assert not vrkit.run(samples.smooth, n=5000).warnings


def test_an_empty_stratum_is_warned_of():
    law = vrkit.variate("finite", values=[0, 1, 2], probabilities=[0.5, 0.001, 0.499])

    def model(draw):
        return draw("k", law) + draw("z", NORMAL)

    assert warned(vrkit.run(model, "poststratified:on=k", n=40), "stratum is empty")


def test_a_pilot_that_promised_too_much_is_warned_of():
    def model(draw):
        z = draw("z", NORMAL)
        return z + 1e-3 * draw("noise", NORMAL) + 30.0 * (draw("u", UNIFORM) < 1e-5)

    assert warned(vrkit.run(model, "cv", n=2e6), "that the pilot promised")


@pytest.mark.slow
def test_a_skewed_output_is_not_missed_more_often_on_its_long_side():
    def model(draw):
        return np.exp(draw("z", NORMAL))

    runs = [vrkit.run(model, n=200, seed=seed) for seed in range(1000)]
    assert all(run.ci_high - run.estimate >= run.estimate - run.ci_low - 1e-12 for run in runs)
    plain = sum(run.estimate + 1.972 * run.std_error < math.exp(0.5) for run in runs)
    assert sum(run.ci_high < math.exp(0.5) for run in runs) < 0.8 * plain


@pytest.mark.parametrize("step", [0.0, 1.0])
@pytest.mark.parametrize("beyond", [vrkit.above, np.greater])
def test_only_the_height_at_its_edge_counts_as_the_step_of_a_payoff(beyond, step):
    def model(draw):
        u = draw("u", UNIFORM)
        return (100 * (u - 0.9901) + step) * beyond(u, 0.9901)

    result = vrkit.run(model, "rqmc", n=2**14)
    assert (result.std_error * result.n > 0.9) == bool(step)
    assert_near(result, 100 * 0.0099**2 / 2 + 0.0099 * step)
