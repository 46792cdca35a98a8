from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrkit
from tests.vrkit_models.checks import assert_mean, assert_same_replications, exact, variance

OTHER = {"price": 3.0, "holding_cost": 0.3, "order_cost": 4.0, "unit_cost": 1.5, "delivery": 0.6}


@vrkit.model(vectorized=False)
def obvious(draw, s=0, full=0, days=0):
    demand = draw.sequence("demand", vrkit.variate("integers", low=0, high=9))
    orders = draw.sequence("orders", vrkit.variate("bernoulli", p=0.6))
    stock, profit = full, 0
    for _ in range(days):
        sales = min(demand.next(), stock)
        stock -= sales
        profit += 3 * sales - 0.3 * stock
        if orders.next() and stock < s:
            profit -= 4 + 1.5 * (full - stock)
            stock = full
    return profit / days


@settings(max_examples=8)
@given(st.integers(0, 25), st.integers(0, 20), st.integers(1, 12))
def test_any_policy_follows_the_story_and_its_exact_value(s, full, days):
    params = {"s": s, "S": full, "days": days, "most_demand": 9, **OTHER}
    reference = vrkit.run(obvious, n=20, params={"s": s, "full": full, "days": days})
    assert_same_replications(vrkit.run("inventory", n=20, params=params), reference)
    assert_mean(vrkit.run("inventory", n=20_000, params=params), exact("inventory", **params))


@pytest.mark.parametrize(
    ("s", "full", "profit"), [(55, 159, 37.99101), (50, 156, 37.94802), (61, 167, 37.91947)]
)
def test_the_known_profits(s, full, profit):
    assert exact("inventory", s=s, S=full) == pytest.approx(profit, abs=5e-6)
    assert_mean(vrkit.run("inventory", "cv", n=30_000, params={"s": s, "S": full}), profit)


@pytest.mark.slow
def test_the_top_of_the_grid_is_near_the_default_policy():
    grid = product(range(50, 62), range(156, 168))
    s, full = max(grid, key=lambda policy: exact("inventory", s=policy[0], S=policy[1]))
    assert abs(s - 55) + abs(full - 159) <= 3


def test_common_numbers_smooth_the_surface():
    common, apart = (
        vrkit.run("inventory", r, n=20_000, versus={"s": 56}) for r in ("crn", "crude")
    )
    assert_mean(common, exact("inventory", s=56) - exact("inventory"))
    assert variance(common) < variance(apart) / 50


def test_a_huge_store_runs_without_an_exact_value():
    assert exact("inventory", S=10**8) is None
