"""`surrogate` keeps to its calls, and is unbiased with a right error however poor its stand-in."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special

import vrkit
from tests.alarms import assert_honest, assert_near, assert_within_errors
from tests.costly_problems import PUBLISHED, counting, generated
from tests.rare_problems import Problem, either, tail
from vrkit._plugins.registry import lending
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.surrogate_tuning import Correction
from vrkit_estimators.methods.surrogates.failure_modes import StandIn
from vrkit_estimators.methods.surrogates.gaussian_process import GaussianProcess
from vrkit_estimators.methods.surrogates.probes import Prober
from vrkit_estimators.methods.surrogates.two_phase import AsControl, AsDensity

NORMAL = vrkit.variate("normal")
PLANE = Problem(2, lambda x: 2.5 - x[:, 0], lambda: tail(2.5))
NAMES = ["x[0]", "x[1]"]


@pytest.fixture(autouse=True)
def _fewer_candidates(monkeypatch):
    monkeypatch.setattr(Correction, "CANDIDATES", 1 << 13)


def of(function, inputs):
    return vrkit.model(lambda draw: function(draw("x", NORMAL, size=inputs)))


def test_auto_takes_it_under_a_cap_and_it_finds_a_steep_mode_that_is_hidden_behind_a_flat_one():
    def g(x):
        return np.minimum(0.3 * (5 - x[:, 0]), 6 * (4.8 + x[:, 1]))

    problem = Problem(3, g, lambda: either(tail(5), tail(4.8)))
    model, calls = counting(problem)
    result = vrkit.run(model, "auto", calls=250)
    assert "2 failure modes" in " ".join(result.notes)
    assert sum(calls) <= 250
    assert_near(result, problem.exact)
    assert result.std_error < 0.1 * problem.exact
    assert not result.warnings


@pytest.mark.slow
def test_it_finds_a_steep_narrow_mode_in_many_inputs():
    problem, name = generated(1595)
    assert name == "wave+paraboloid in 10"
    results = [vrkit.run(problem.model, "auto", calls=400, seed=seed) for seed in range(5)]
    assert np.median([result.estimate for result in results]) > 0.75 * problem.exact


def test_probes_keep_at_right_angles_to_a_known_region():
    known, rng = 4 * np.eye(1, 8), np.random.default_rng(0)
    positions = known + rng.normal(size=(20, 8))
    stand_in = StandIn([GaussianProcess.fit(positions, positions[:, 0] - 4)])
    prober = Prober(SimpleNamespace(dimension=8, noise=lambda count: rng.normal(size=(count, 8))))
    prober.aim(known)
    along = prober.next(stand_in, known, 40)[:, 0]
    assert np.count_nonzero(np.isclose(along, 0) | np.isclose(along, -6)) == 30


@pytest.mark.slow
def test_compare_tries_it_unasked_only_under_a_cap():
    def tried(**size):
        return [result.recipe for result in vrkit.compare(PLANE.model, **size).results]

    assert "surrogate" not in tried(n=100)
    assert "surrogate" in tried(n=100, calls=10_000)


def test_a_stand_in_that_misclassifies_nothing_leaves_a_width_and_a_seed_repeats():
    first, again = (vrkit.run(PLANE.model, "surrogate", n=100, seed=5) for _ in range(2))
    assert first.estimate == again.estimate
    assert 0.01 < first.std_error / PLANE.exact < 0.1
    assert_near(first, PLANE.exact)


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        (lambda x: vrkit.above(x[:, 0], -4), 1 - tail(4)),
        (
            lambda x: (x[:, 0] - 3) * vrkit.above(x[:, 0], 3),
            np.exp(-4.5) / np.sqrt(2 * np.pi) - 3 * tail(3),
        ),
    ],
    ids=["nearly certain", "rare excess"],
)
def test_other_kinds_of_event(function, exact):
    result = vrkit.run(of(function, 2), "surrogate", n=150)
    assert_near(result, exact)
    assert result.std_error < 0.25 * min(exact, 1 - exact)


def test_as_a_control_it_cuts_the_variance_of_a_mean():
    result = vrkit.run(of(lambda x: 1e6 + np.exp(x.sum(axis=1) / 3), 3), "surrogate", n=150)
    assert_near(result, 1e6 + np.exp(1 / 6))
    assert result.variance_reduction > 10


def wrong_density():
    """A stand-in that is sure of a boundary which is tilted, and half a deviation too far out."""
    positions = np.random.default_rng(1).normal(size=(20, 2)) + np.array([3, 0])
    process = GaussianProcess.fit(positions, positions @ [1, 0.3] - 3)
    mixture = GaussianMixture(NAMES, [Component.around(np.array([2.7, 0.8]))], np.ones(1))
    return AsDensity(StandIn([process]), mixture, 8, 1.0, 0.0)


@pytest.mark.parametrize(
    ("layer", "model", "exact"),
    [
        (wrong_density, PLANE.model, PLANE.exact),
        (lambda: replace(wrong_density(), doubtful=0.4), PLANE.model, PLANE.exact),
        (
            lambda: AsControl(NAMES, lambda x: 3 + x[:, 1] ** 2, 4),
            of(lambda x: special.ndtr(x[:, 0]), 2),
            0.5,
        ),
    ],
    ids=["density and control", "density", "control"],
)
def test_a_wrong_stand_in_adds_no_bias(layer, model, exact):
    fitted = layer()

    class Given(vrkit.Estimator):
        def apply(self, plan, pilot):
            return plan.wrap(fitted)

    with lending("estimators", "given", Given):
        assert_honest(lambda seed: vrkit.run(model, "given", n=4000, seed=seed), exact, seeds=8)


def test_calls_that_fail_far_out_do_not_stop_the_search():
    def fragile(x):
        return vrkit.above(np.where(x[:, 1] > 5.5, np.nan, x[:, 0]), 4)

    assert_near(vrkit.run(of(fragile, 2), "surrogate", calls=120, on_error="skip"), tail(4))


@pytest.mark.parametrize(
    ("model", "n", "reason"),
    [
        (PLANE.model, 10**6, "only a few times"),
        (of(lambda x: x[:, 0] > 2, 2), 400, "needs an event's score"),
        (of(lambda x: x.sum(axis=1), 101), 400, "at most 100"),
    ],
)
def test_it_refuses_with_the_reason(model, n, reason):
    with pytest.raises(vrkit.UsageError, match=reason):
        vrkit.run(model, "surrogate", n=n)


@pytest.mark.parametrize(
    ("function", "n", "reason"),
    [
        (lambda x: x[:, 0], 12, "too few calls"),
        (lambda x: vrkit.above(np.maximum(x[:, 0], 4), 5), 100, "no slope"),
        (lambda x: np.sin(1e3 * x[:, 0] * x[:, 1]), 100, "did not forecast"),
        (lambda x: vrkit.above(-np.sum(x * x, axis=1), 1), 60, "no call of the search"),
    ],
)
def test_it_says_when_it_cannot_help(function, n, reason):
    assert reason in vrkit.run(of(function, 3), "surrogate", n=n).warnings[0]


@pytest.mark.parametrize("seed", range(2000, 2006))
def test_the_generated_problems_have_the_probabilities_that_they_claim(seed):
    problem, _ = generated(seed)
    rng, spread = np.random.default_rng(seed), np.sqrt(1 + 16 / problem.inputs)
    x = spread * rng.normal(size=(100_000, problem.inputs))
    weights = spread**problem.inputs * np.exp(-np.sum(x * x, axis=1) * (1 - spread**-2) / 2)
    values = weights * (problem.g(x) <= 0)
    assert_within_errors(values.mean(), problem.exact, values.std() / np.sqrt(len(x)))


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_problems(name):
    problem = PUBLISHED[name]
    results = assert_honest(
        lambda seed: vrkit.run(problem.model, "surrogate", n=400, seed=seed), problem.exact, seeds=5
    )
    assert np.median([result.std_error for result in results]) < 0.06 * problem.exact
