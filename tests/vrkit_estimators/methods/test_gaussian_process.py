"""The likelihood's gradient against differences, and forecasts against refits and the truth."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from vrkit_estimators.methods.surrogate_tuning import Fit
from vrkit_estimators.methods.surrogates.gaussian_process import GaussianProcess
from vrkit_estimators.methods.surrogates.likelihood import Hyperparameters, objective


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(0, 3))
def test_the_gradient_is_that_of_the_objective(seed, inputs, axes):
    rng = np.random.default_rng(seed)
    positions, values = rng.normal(size=(12, inputs)), 2 * rng.normal(size=12)

    def at(x):
        kernel = Hyperparameters(x[:7], x[7:].reshape(inputs, axes) * Fit.AXIS_STEP)
        return objective(kernel, positions, values)

    x = np.append(rng.uniform(-3, 0, 7), 5 * rng.normal(size=inputs * axes))
    differences = [(at(x + h)[0] - at(x - h)[0]) / 2e-5 for h in 1e-5 * np.eye(len(x))]
    np.testing.assert_allclose(at(x)[1], differences, rtol=1e-4, atol=1e-4)


def test_it_finds_the_oblique_plane_in_which_a_wave_lies():
    rng = np.random.default_rng(0)
    turn = stats.ortho_group.rvs(8, random_state=rng)
    positions = rng.normal(size=(300, 8))
    values = positions @ turn[0] + 0.5 * np.sin(1.5 * positions @ turn[1])
    process = GaussianProcess.fit(positions[:70], values[:70], is_margin=False)
    errors = process.unit * process.mean(positions[70:]) - values[70:]
    assert errors.std() < 0.1  # the best plane leaves 0.25


def test_leaving_one_out_is_a_refit_without_it():
    rng = np.random.default_rng(0)
    positions = rng.normal(size=(15, 2))
    process = GaussianProcess.fit(positions, np.sin(2 * positions[:, 0]) + abs(positions[:, 1]))
    rest = {name: getattr(process, name)[1:] for name in ("positions", "targets", "noise")}
    refit = replace(process, **rest).forecast(positions[:1])
    np.testing.assert_allclose(np.array(process.left_out())[:, :1], refit, rtol=1e-4)
