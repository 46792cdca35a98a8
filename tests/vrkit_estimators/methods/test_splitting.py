"""The pCN move and the adaptive levels by themselves."""

import numpy as np
import pytest
from scipy import stats

from tests.alarms import ALPHA, assert_within_errors
from tests.rare_problems import limit_state
from vrkit_estimators.methods.splitting import SPLIT, Level, Particles, adaptive_levels, pcn_chains


@pytest.mark.parametrize(("step", "refresh"), [(0.2, 0), (0.6, 0), (1.0, 0), (0.1, 0.4)])
def test_the_pcn_move_keeps_the_law_above_a_level_and_leaves_its_start(step, refresh):
    state, count, beyond = limit_state(lambda x: 4 - x[:, 0], 3), 20_000, stats.truncnorm(1, np.inf)
    start = state.noise(count)
    start[:, 0] = beyond.ppf(stats.norm.cdf(start[:, 0]))
    chains, _ = pcn_chains(state, Particles.at(state, start), Level(-3.0, step, refresh=refresh))
    last = chains.positions[-count:]
    assert stats.kstest(last[:, 0], beyond.cdf).pvalue > ALPHA
    assert stats.kstest(last[:, 1], "norm").pvalue > ALPHA
    assert (last != start).any(axis=1).mean() > 0.1


def test_each_level_leaves_a_fifth_of_the_probability():
    levels, top = adaptive_levels(limit_state(lambda x: 4 - x[:, 0], 5), 20_000, 20)
    logs = stats.norm.logsf([-np.inf, *(4 + level.threshold for level in levels)])
    for step in np.diff(logs):
        # A chain's states are at worst one point repeated.
        assert_within_errors(step, -np.log(SPLIT), np.sqrt((SPLIT - 1) * SPLIT / 20_000))
    assert len(levels) == 6
    assert (top.scores >= 0).mean() > 1 / SPLIT
