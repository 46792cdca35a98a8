"""FORM by itself, on limit states whose design points are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.rare_problems import ROOT2, four_branches, limit_state
from vrkit_estimators.methods import form
from vrkit_estimators.methods.multistart import DesignPointSearch
from vrkit_estimators.methods.tuning import Form

NEAR = 2 * Form.CLOSE  # what is left after the last of steps that halve


def reached(g, start):
    start = np.array([start], float)
    ((point, slope),) = form.design_points(limit_state(g, start.size), start, start[:0]).ends
    return point, slope


@given(st.integers(0, 1000), st.integers(1, 40), st.floats(1, 25))
def test_a_plane_gives_its_foot_and_its_slope(seed, dimension, index):
    normal = np.random.default_rng(seed).normal(size=dimension)
    normal /= np.linalg.norm(normal)
    point, slope = reached(lambda x: 7 * (index - x @ normal), np.zeros(dimension))
    assert point == pytest.approx(index * normal, abs=1e-6)
    assert slope == pytest.approx(7)


def test_a_curved_limit_state_on_which_plain_hl_rf_oscillates():
    point, _ = reached(lambda x: 3 + 0.4 * x[:, 1] ** 2 - x[:, 0], [1, 1.5])
    assert point == pytest.approx([3, 0], abs=NEAR)


def test_a_corner_is_reached_though_each_tangent_shows_one_face():
    point, _ = reached(lambda x: ([2, 3, 1.5] - x).max(axis=1), [0.1, 0.2, 0.3])
    assert point == pytest.approx([2, 3, 1.5], abs=NEAR)


def test_a_flat_score_gives_no_design_point():
    flat = limit_state(lambda x: np.ones(len(x)), 2)
    assert form.design_points(flat, np.zeros((1, 2)), np.empty((0, 2))).ends == []


def test_multistart_finds_all_four_branches():
    state = limit_state(four_branches, 2)
    starts = 3 * state.noise(200)
    search = DesignPointSearch(state, 10_000)
    search.run(starts, state.score(starts) >= 0)
    for known in np.array([[3, 3], [-3, -3], [3.5, -3.5], [-3.5, 3.5]]) / ROOT2:
        assert np.linalg.norm(search.found - known, axis=1).min() < NEAR
