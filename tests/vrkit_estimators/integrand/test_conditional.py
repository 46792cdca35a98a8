import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrkit
from tests import samples
from tests.alarms import Z, assert_honest, assert_near
from tests.rare_problems import either, tail
from tests.samples import NORMAL
from vrkit_estimators.integrand.roots import TOLERANCE, RootSearch

SAN_AT_400 = 9.15137e-9, 4e-14


@given(st.floats(-8, 30), st.floats(0.01, 3), st.floats(-3, 3), st.booleans())
def test_the_search_finds_a_root_from_any_start(root, rate, start, stepped):
    search = RootSearch(1, start, 1.0, -8.5, stepped, TOLERANCE)
    while len(search.open):
        gap = search.guesses - root
        search.learn(np.sign(gap) if stepped else np.arcsinh(rate * gap) + 0.01 * gap**3)
    assert search.roots[0] == pytest.approx(root, abs=1e-6)


@pytest.mark.parametrize(
    ("law", "score", "beyond"),
    [(stats.expon(), abs, 4), (stats.expon(), np.floor, 5), (stats.poisson(3), abs, 4)],
)
def test_a_root_that_leaves_no_variance_is_within_the_interval(law, score, beyond):
    result = vrkit.run(lambda draw: vrkit.above(score(draw("x", law)), 4), "cmc", n=500)
    assert result.ci_low <= law.sf(beyond) <= result.ci_high < result.ci_low * (1 + 1e-11)


@pytest.mark.parametrize("level", [-1.0, 2.0, 30.0])
def test_a_monotone_event_of_one_input_is_integrated_exactly(level):
    for event, sign in ((vrkit.above, 1), (vrkit.below, -1)):
        result = vrkit.run(lambda d: event(d("z", NORMAL) ** 3, sign * level**3), "cmc", n=500)  # noqa: B023
        assert result.estimate == pytest.approx(tail(level), rel=1e-6, abs=0)


def band(draw):
    z = draw("z", NORMAL, size=2)
    return vrkit.below(np.abs(z[:, 0] + 0.3 * z[:, 1] - 1), 0.5)


def wave(draw):
    z = draw("z", NORMAL, size=2)
    return vrkit.above(np.sin(5 * z[:, 0] + z[:, 1]), 0)


def counts(draw):
    return vrkit.above(draw("k", stats.poisson(3), size=2).sum(axis=1), 9)


def excess(draw):
    total = draw("z", NORMAL, size=2).sum(axis=1) / 2**0.5
    return (total - 1) * vrkit.above(total, 1)


@pytest.mark.parametrize(
    ("model", "mean"),
    [
        (band, tail(0.5 / 1.09**0.5) - tail(1.5 / 1.09**0.5)),
        (wave, 0.5),
        (counts, stats.poisson(6).sf(9)),
        (excess, stats.norm.pdf(1) - tail(1)),
        (samples.smooth, samples.SMOOTH_MEAN),
    ],
)
def test_it_stays_unbiased_whatever_the_output_does(model, mean):
    assert_honest(lambda seed: vrkit.run(model, "cmc", n=20_000, seed=seed), mean, seeds=12)


def second_cause(draw):
    """Integrating either input out leaves a constant, but for the rare times the other decides."""
    z = draw("z", NORMAL, size=2)
    return vrkit.above(np.maximum(z[:, 0] - 5, z[:, 1] - 5.2), 0)


@pytest.mark.parametrize("recipe", ["cmc", "cmc+rqmc"])
def test_a_part_of_the_event_that_no_replication_meets_is_allowed_for(recipe):
    for result, exact in (
        (vrkit.run(second_cause, recipe, n=50_000), either(tail(5), tail(5.2))),
        (vrkit.run("san", recipe, n=50_000, params={"threshold": 400}), SAN_AT_400[0]),
    ):
        assert any("too rare for this run" in text for text in result.warnings)
        assert result.ci_low < exact < result.ci_high


def test_importance_sampling_finds_that_part():
    assert_near(vrkit.run(second_cause, "cmc+is", n=100_000), either(tail(5), tail(5.2)))
    result = vrkit.run("san", "cmc+is+rqmc", n=100_000, params={"threshold": 400})
    assert_near(result, *SAN_AT_400)
    assert result.std_error < 1e-3 * result.estimate


def largest_of_five(draw):
    return vrkit.above(draw("z", NORMAL, size=5).max(axis=1), 5.5)


def in_steps(draw):
    """The score rests on the level for a while before it passes it."""
    return vrkit.above(np.floor(4 * draw("z", NORMAL, size=2).sum(axis=1)), 30)


def rare_band(draw):
    z = draw("z", NORMAL, size=2)
    return vrkit.below(np.abs(z[:, 0] + 0.1 * z[:, 1] - 5.1), 0.1)


def nearly_certain(draw):
    return vrkit.below(draw("z", NORMAL, size=10).sum(axis=1) / 10**0.5, 4)


HARD = [
    (largest_of_five, either(*[tail(5.5)] * 5)),
    (in_steps, tail(7.75 / 2**0.5)),
    (rare_band, tail(5 / 1.01**0.5) - tail(5.2 / 1.01**0.5)),
    (nearly_certain, 1 - tail(4)),
]


@pytest.mark.parametrize(("model", "exact"), HARD)
def test_on_hard_rare_events_it_is_right_with_steering_and_honest_without(model, exact):
    steered = vrkit.run(model, "cmc+is", n=100_000)
    assert_near(steered, exact, 1e-7 * min(exact, 1 - exact))
    assert steered.std_error < 0.05 * min(exact, 1 - exact)
    alone = vrkit.run(model, "cmc", n=100_000)
    assert abs(alone.estimate - exact) < Z * alone.std_error


def test_averaging_over_equal_values_is_not_called_exact():
    result = vrkit.run(lambda draw: 3 + 1000.0 * (draw("z", NORMAL) > 7), "cmc+rqmc", n=2000)
    assert any("not observed" in text for text in result.warnings)
