import math

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests import samples
from tests.alarms import assert_honest, assert_near, assert_variance
from tests.rare_problems import PROBLEMS, tail
from vrkit_estimators.methods.proposals.failure_points import FailurePoints
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.weights import DEFENSIVE, AmisSample, log_sum


def beyond(draw, level: float = 4.0):
    return vrkit.above(draw("y", samples.EXPONENTIAL), level)


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_region_of_a_rare_event_is_found(name):
    problem = PROBLEMS[name]
    result = vrkit.run(problem.model, "is", n=100_000)
    assert_near(result, problem.exact)
    assert result.std_error < 0.03 * problem.exact


@pytest.mark.slow
def test_a_region_that_a_small_pilot_found_but_never_hit_is_kept():
    problem = PROBLEMS["two islands"]
    assert_honest(lambda seed: vrkit.run(problem.model, "is", n=1e4, seed=seed), problem.exact, 60)


@pytest.mark.slow
def test_an_iteration_that_would_slide_off_a_small_part_climbs_to_it():
    problem = PROBLEMS["plane and island"]
    runs = [vrkit.run(problem.model, "is", n=1e4, seed=seed) for seed in range(60)]
    assert min(run.estimate for run in runs) > problem.exact / 5


def test_a_failure_point_gets_a_component_only_if_it_matters_and_is_not_covered():
    mixture = GaussianMixture(["a", "b"], [Component.around(np.array([4.0, 0.0]))], np.ones(1))
    amis, scores = AmisSample(500), np.random.default_rng(1).normal([4, 0], 1, (500, 2)).T
    amis.add(mixture, scores, (scores[0] > 4).astype(float))
    covered, apart, too_far = [4.1, 0.0], [-3.0, 3.0], [-9.0, 0.0]
    failures = FailurePoints(np.array([covered, apart, too_far]), np.zeros(3))
    assert [region.mean.tolist() for region in failures.neglected(mixture, amis)] == [apart]


def test_a_fitted_mixture_gives_right_errors():
    problem = PROBLEMS["four branches"]
    assert_honest(lambda seed: vrkit.run(problem.model, "is", n=10_000, seed=seed), problem.exact)


def test_a_rare_part_of_a_plain_output_is_found():
    def loss(draw):
        z = draw("z", samples.NORMAL, size=2)
        return 1 + 0.1 * z[:, 0] + 1e7 * np.maximum(z[:, 1] - 5, 0)

    exact = 1 + 1e7 * (stats.norm.pdf(5) - 5 * tail(5))
    assert_near(vrkit.run(loss, "is", n=100_000), exact)


def test_the_mixtures_density_is_what_its_formula_says():
    axes = np.array([[0.6, 0.8, 0.0]])
    region = Component(axes, np.array([3.0]), np.array([1.5]), 0.9)
    z = np.random.default_rng(0).normal(size=(3, 20))
    covariance = 0.81 * np.eye(3) + (2.25 - 0.81) * axes.T @ axes
    ratio = stats.multivariate_normal(3 * axes[0], covariance).pdf(z.T) / stats.norm.pdf(z).prod(0)
    found = log_sum(GaussianMixture(["a", "b", "c"], [region], np.ones(1)).log_terms(z))
    assert np.exp(found) == pytest.approx(DEFENSIVE + (1 - DEFENSIVE) * ratio)


def test_a_given_proposal_has_the_variance_that_theory_gives():
    result = vrkit.run(beyond, "is:on=y,law=exponential(rate=0.25)", n=100_000)
    assert_near(result, math.exp(-4))
    assert_variance(result, math.exp(-4 * 1.75) / (0.25 * 1.75) - math.exp(-8), 0.01)


def test_a_proposal_with_a_thin_tail_is_warned_of():
    result = vrkit.run(beyond, "is:on=y,law=exponential(rate=2)", n=100_000)
    assert any("heavy-tailed" in text for text in result.warnings)


def test_a_proposal_that_leaves_out_what_matters_is_refused():
    with pytest.raises(vrkit.UsageError, match="would be biased"):
        vrkit.run(beyond, "is:on=y,law=uniform(low=0,high=6)", n=1000)


@pytest.mark.parametrize("name", ["parabola", "plane in 10", "four branches"])
def test_subset_simulation_has_right_errors(name):
    problem = PROBLEMS[name]
    assert_honest(
        lambda seed: vrkit.run(problem.model, "subset", n=30_000, seed=seed), problem.exact, seeds=8
    )


def test_subset_simulation_says_when_the_score_leads_it_astray():
    result = vrkit.run(PROBLEMS["misleading"].model, "subset", n=20_000)
    assert result.warnings or result.ci_low < PROBLEMS["misleading"].exact < result.ci_high


def test_subset_simulation_needs_a_score():
    with pytest.raises(vrkit.UsageError, match="event with a score"):
        vrkit.run(samples.smooth, "subset", n=1000)
