import math

import pytest
from scipy import stats

import vrkit
from tests.alarms import assert_near


def exact(output="payoff", **params):
    return vrkit.compare("euler", "crude", n=2, params=params, output=output).header()["exact"]


def test_many_steps_tend_to_the_price_of_black_and_scholes_with_an_error_of_first_order():
    limit = 100 * (stats.norm.cdf(0.35) - math.exp(-0.05) * stats.norm.cdf(0.15))
    assert 2 * exact(steps=256) - exact(steps=128) == pytest.approx(limit, abs=2e-5)


def test_one_step_is_a_call_on_a_normal_price():
    known = math.exp(-0.05) * 10 * (stats.norm.pdf(0.5) + 0.5 * stats.norm.cdf(0.5))
    assert exact(steps=1, volatility=0.1) == pytest.approx(known, rel=1e-5)


@pytest.mark.parametrize("construction", ["bridge", "stepwise"])
@pytest.mark.parametrize("output", ["payoff", "price"])
def test_the_scheme_has_its_declared_means(construction, output):
    params = {"steps": 5, "strike": 110.0, "maturity": 1.5, "construction": construction}
    result = vrkit.run("euler", "rqmc", n=1 << 13, params=params, output=output)
    assert_near(result, exact(output, **params))
