"""Figures of the distribution under techniques that steer, condition or take off a baseline."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests.alarms import assert_near, assert_within_errors
from tests.processes import PROCESSES
from tests.samples import EXPONENTIAL, NORMAL
from tests.vrkit.policies.test_rare_losses import LOGNORMAL, mean, total
from vrkit._engine.recipes import Recipe

FAILS = stats.norm.sf(4)


def loss(draw):
    return draw("x", LOGNORMAL)


@pytest.mark.parametrize("recipe", ["auto", "cmc", "cmc+is", "cmc+auto"])
def test_a_far_quantile_is_reached_whoever_asks_for_conditioning(recipe):
    result = vrkit.quantile(loss, 0.99999, recipe, n=20_000)
    assert_near(result, 71.157)
    assert result.std_error < 1
    assert not result.warnings
    assert "cmc" not in result.recipe


@pytest.mark.parametrize("recipe", ["is", "auto"])
def test_the_tail_of_a_fixed_cost_plus_a_rare_loss(recipe):
    far = vrkit.quantile(total, 1 - 1e-7, recipe, n=20_000)
    assert_near(far, 4 + 1e5 * math.exp(stats.norm.isf(1e-7 / FAILS)))
    assert far.std_error < 0.03 * far.estimate
    assert_near(vrkit.shortfall(total, 0.999, recipe, n=20_000), 4 + 1000 * (mean(4) - 4))


def test_an_atom_is_not_taken_for_a_quantile_that_lies_beyond_the_run():
    assert vrkit.quantile(total, 0.99, n=5000).ci_high == 4
    result = vrkit.quantile(total, 0.99999, n=1000)
    assert result.ci_high == math.inf
    assert "the interval is open" in result.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["quantile of defaults", "shortfall of defaults"])
def test_the_tail_of_a_count_of_defaults(name):
    process = PROCESSES[name]
    result = process.run("array", "auto", n=20_000)
    assert_near(result, process.value, 0.001)
    assert result.ci_high - result.ci_low < 0.1 * process.value


def test_a_histogram_of_a_fixed_cost_plus_a_rare_loss_shows_the_loss():
    rows = vrkit.histogram(total, 6, "auto", n=20_000).records()
    assert len(rows) > 3
    for row in rows[1:]:
        ends = stats.lognorm(1).sf([(row[end] - 4) / 1e5 for end in ("from", "to")])
        assert_within_errors(row["estimate"], FAILS * (ends[0] - ends[1]), row["std_error"])
    assert_within_errors(rows[0]["estimate"], 1.0, rows[0]["std_error"] + FAILS)


def test_a_ratio_of_two_costs_with_rare_losses():
    def costs(draw):
        fails = draw("z", NORMAL) > 4
        return {"all": 4 + 1e5 * fails, "insured": 1 + 2e4 * fails}

    result = vrkit.ratio(costs, "insured", "is", n=40_000)
    assert_near(result, (4 + 1e5 * FAILS) / (1 + 2e4 * FAILS))
    assert result.std_error < 0.02


def test_a_histogram_says_when_a_proposal_leaves_out_the_zeros():
    def excess(draw):
        return np.maximum(draw("y", EXPONENTIAL) - 1, 0)

    found = vrkit.histogram(excess, 5, "is:on=y,law=gamma(shape=30,scale=0.1)", n=5000)
    assert any("add up to only" in text for text in found.cautions())


@dataclass(frozen=True)
class Doubtful(vrkit.Estimator):
    """Warns, and says that a part of the mean is out of its reach."""

    def apply(self, plan, pilot):
        pilot.warn("something is amiss; raise n")
        pilot.unseen(0.03)
        return plan


def pair(draw):
    return {"y": draw("y", EXPONENTIAL), "x": 1 + draw("x", EXPONENTIAL)}


@pytest.mark.parametrize(
    ("study", "argument"),
    [(vrkit.quantile, 0.9), (vrkit.shortfall, 0.9), (vrkit.histogram, 5), (vrkit.ratio, "x")],
)
def test_each_figure_carries_the_warnings_and_the_widening_of_its_run(study, argument, monkeypatch):
    plain = study(pair, argument, n=20_000).records()[-1]
    doubtful = Recipe("doubtful", (("doubtful", Doubtful()),), ("doubtful",))
    parse = Recipe.parse
    monkeypatch.setattr(Recipe, "parse", lambda t: doubtful if t == "doubtful" else parse(t))
    found = study(pair, argument, "doubtful", n=20_000)
    assert "doubtful: something is amiss; raise n" in found.cautions()
    assert any("the interval was widened" in text for text in found.cautions())
    assert found.records()[-1]["std_error"] > 2 * plain["std_error"]
