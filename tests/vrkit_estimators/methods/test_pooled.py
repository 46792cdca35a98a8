"""The pooled proposal's parts, against slow and obvious versions."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrkit
from tests.alarms import assert_within_errors
from vrkit._sampling.points import independent
from vrkit._sampling.streams import Streams
from vrkit_estimators.methods.consumed import place
from vrkit_estimators.methods.proposals.pooled import cells, tables
from vrkit_estimators.methods.proposals.pooled.mixture import PooledMixture
from vrkit_estimators.methods.proposals.pooled.paths import Paths
from vrkit_estimators.methods.proposals.pooled.scenario import Scenario

UP, DOWN, JUMP = tables.normal(0.6), tables.normal(-0.4), tables.jumps(0.2, 2.0, 9.0)
UNIFORM = vrkit.variate("uniform")


def test_a_number_has_the_pool_of_its_name_and_a_position():
    names = ["x", "x[7]", "x#3", "x#3[2,5]", "claim12", "a#b"]
    assert list(map(place, names)) == [
        ("x", 0),
        ("x", 7),
        ("x", 2),
        ("x", 9),
        ("claim", 12),
        ("a#b", 0),
    ]


@given(st.integers(0, cells.COUNT - 1), st.floats(0.01, 0.99))
def test_a_number_is_found_in_the_cell_that_it_was_put_in(cell, within):
    tail = np.array([cells.LOWER[cell] + within * cells.MASSES[cell]])
    assert cells.of(cells.unsigned(tail, True), True) == cell
    assert cells.TAILS[cell] < 1e-11 or cells.of(cells.unsigned(tail, False), False) == cell


def test_the_likelihood_is_the_sum_over_all_hidden_paths():
    phases, hazards = [{0: UP}, {0: JUMP, 1: UP}, {1: DOWN}], [1 / 3, 1 / 2, 0]
    positions, pools = [0, 0, 1, 3, 3, 4], [0, 1, 0, 0, 1, 1]
    found = np.random.default_rng(0).integers(200, cells.COUNT - 200, 6)
    expected = 0.0
    for states in product(range(3), repeat=5):
        steps = [
            {0: 1 - hazards[a], 1: hazards[a]}.get(b - a, 0) for a, b in pairwise((0, *states))
        ]
        numbers = zip(positions, pools, found, strict=True)
        ratios = [phases[states[p]].get(k, tables.NOMINAL).ratios[cell] for p, k, cell in numbers]
        expected += np.prod(steps) * np.prod(ratios)
    codes = np.int32(found + cells.COUNT * np.array(pools))
    mixture = PooledMixture(["a", "b"], [Scenario.of(phases, 2, 1)], np.ones(1), 100)
    logs = mixture.log_likelihoods(Paths(np.array([0, 6]), np.int32(positions), codes))
    assert np.exp(logs[:, 0]) == pytest.approx([expected, 1])


def until_small(draw):
    """Reads a sequence and repeats a name, each a random number of times. The mean is 4 + 1/2."""
    count = next(k for k, u in enumerate(draw.sequence("a"), 1) if u < 0.25)
    return count + np.mean([draw("b", UNIFORM) for _ in range(count)])


@pytest.mark.parametrize("horizon", [3, 100])
def test_the_weights_are_those_of_what_is_drawn_whatever_is_consumed(horizon):
    scenarios = [
        Scenario.of([{0: UP}, {0: JUMP, 1: UP}, {1: DOWN}], 2, 1),
        Scenario.of([{0: DOWN}]),
    ]
    mixture = PooledMixture(["a", "b"], scenarios, np.array([0.7, 0.3]), horizon)
    points = independent(Streams(vrkit.generator()), 0, 6000)
    model = vrkit.model(until_small, vectorized=False)
    found = mixture(vrkit.Configuration.of(model, {}, None, points.take(slice(2))), points)
    for values, mean in ((found.value, 4.5), (np.exp(found.log_weight), 1)):
        assert_within_errors(values.mean(), mean, stats.sem(values))
    assert abs(found.plain.mean() - 4.5) > 5 * stats.sem(found.plain)


def counts_of(masses, size=20_000):
    return np.random.default_rng(1).multinomial(size, masses / masses.sum()).astype(float)


def test_a_table_keeps_only_the_terms_that_the_counts_demand():
    step = cells.MASSES * np.where(stats.norm.ppf(1 / 3) > cells.SCORES, 4, 1)
    assert tables.fit(counts_of(cells.MASSES)) is tables.NOMINAL
    for masses in (step, DOWN.masses):
        table = tables.fit(counts_of(masses))
        assert table.terms == 1
        assert stats.entropy(masses, table.masses) < 2e-3


def test_a_step_far_in_a_tail_gets_a_shoulder():
    table = tables.fit(
        counts_of(
            cells.MASSES
            * np.where(cells.TAILS * (cells.SCORES > 0) + (cells.SCORES < 0) < 1e-7, 1e5, 1)
        )
    )
    shoulder = (cells.SCORES > 4.2) & (cells.TAILS > 1e-7)
    assert table.masses[cells.SCORES > 4.2].sum() == pytest.approx(0.01, rel=0.3)
    assert table.ratios[shoulder].min() > 5
