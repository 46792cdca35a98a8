"""Rare events of inputs that take a few values each."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests.alarms import assert_honest, assert_near

WEAR = 1e-4 * np.array([1.0, 2, 5, 1, 3])


def eighteen_of_twenty(draw):
    return vrkit.above(draw("failed", stats.bernoulli(0.2), size=20).sum(axis=1), 17)


def is_cut(a, b, c, d, e):
    return (a & b) | (d & e) | (a & c & e) | (b & c & d)


def bridge(draw):
    """It has no score, and two likeliest ways to fail."""
    return is_cut(*draw("failed", stats.bernoulli(WEAR), size=5).astype(bool).T)


def either_tail(draw):
    total = draw("dice", stats.randint(1, 7), size=12).sum(axis=1)
    return vrkit.above(np.abs(total - 42), 26)


def any_pair(draw):
    failed = draw("failed", stats.bernoulli(1e-3), size=60).reshape(-1, 30, 2)
    return vrkit.above(failed.sum(axis=2).max(axis=1), 1)


STATES = np.array(list(product([False, True], repeat=5)))
CASES = [
    (eighteen_of_twenty, stats.binom.sf(17, 20, 0.2)),
    (bridge, np.where(STATES, WEAR, 1 - WEAR).prod(axis=1) @ is_cut(*STATES.T)),
    (either_tail, 2 * (1 + 12 + 78 + 364) / 6**12),
    (any_pair, 1 - (1 - 1e-6) ** 30),
]


@pytest.mark.parametrize(("model", "exact"), CASES)
def test_it_is_found_to_a_few_percent(model, exact):
    result = vrkit.run(model, "is", n=100_000)
    assert_near(result, exact)
    assert result.std_error < 0.03 * exact


def test_its_errors_are_right():
    model, exact = CASES[1]
    assert_honest(lambda seed: vrkit.run(model, "is+antithetic", n=5000, seed=seed), exact, 20)
