"""Heavy-tailed weights: a modest tail widens the interval, and a long one is warned of."""

import numpy as np
import pytest

import vrkit
from tests.alarms import ENOUGH_RUNS, assert_coverage, assert_covers
from vrkit._inference import intervals
from vrkit._inference.tally import Tally, Units, Weights


def estimates(weights, sign=1.0, runs=ENOUGH_RUNS, n=4000):
    """Estimates of the mean `sign`, from two hits in five."""
    rng = np.random.default_rng(5)
    for _ in range(runs):
        value = sign * weights(rng, n) * (rng.random(n) < 0.4) / 0.4
        tally = Tally(
            rows=n,
            moments=Units.of(value, (), None, 1).moments(1),
            hits=np.count_nonzero(value),
            altered=True,
            weights=Weights.of(value, np.zeros(1)),
        )
        yield intervals.estimate(tally, np.ones(1), 1, 0.95, None)


def pareto(index):
    return lambda rng, n: (1 - index) * np.exp(index * rng.exponential(size=n))


def lognormal(sd):
    return lambda rng, n: np.exp(sd * rng.normal(size=n) - sd * sd / 2)


@pytest.mark.parametrize(("weights", "sign"), [(pareto(0.5), 1), (lognormal(1.2), -1)])
def test_a_modest_tail_holds_and_seldom_warns(weights, sign):
    found = list(estimates(weights, sign))
    assert_coverage([each.low <= sign <= each.high for each in found])
    assert_covers(sum(not each.warnings for each in found), len(found))


@pytest.mark.parametrize("weights", [pareto(0.9), lognormal(3.5)])
def test_a_run_that_is_far_off_warns(weights):
    far = [each for each in estimates(weights) if abs(each.value - 1) > 3 * each.std_error]
    assert len(far) > 30
    assert_covers(sum(bool(each.warnings) for each in far), len(far))


def test_the_weights_are_judged_without_the_baseline():
    value = np.array([0.0] * 99 + [1e-3])
    found = vrkit.Evaluation(value, 100).plus(5.0)
    assert found.count_hits() == 1
    np.testing.assert_allclose(found.excess, value, atol=1e-15)


def test_no_hits_beside_a_baseline_leave_the_baseline():
    value = np.full(100, 5.0)
    tally = Tally(rows=100, moments=Units.of(value, (), None, 1).moments(1), baseline=5.0)
    found = intervals.estimate(tally, np.ones(1), 1, 0.95, None)
    assert found.low < found.value == 5 < found.high
    assert "was 5 in every replication" in found.warnings[0]
