"""Loops, sequences, heavy tails and payoffs. The full studies are in tests/benchmarks."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests.alarms import assert_honest, assert_near
from tests.processes import NORMAL, PROCESSES, UNIFORM, one_by_one, over, overflow, sums
from tests.random_problems import (
    KINDS,
    compound_heavy,
    network,
    planes,
    problem,
    stop_loss,
    upkeep_and_loss,
)
from tests.rare_problems import either
from vrkit_estimators.methods import steering
from vrkit_estimators.methods.opinions import Opinion

QUICK = [
    ("stop-loss premium", "array"),
    ("compound Poisson", "sequence"),
    ("dodecahedron", "array"),
]
SLOW = [
    *(
        ("100 Lomax claims", "loop"),
        ("50 Weibull claims", "sequence"),
        ("compound Poisson", "array"),
    ),
    *(("ruin", "sequence"), ("t copula", "array"), ("down-and-in call", "array")),
    *(("M/M/1 overflow", "clocks"), ("tandem overflow", "sequence"), ("epidemic", "sequence")),
    *(("repairable system", "sequence"), ("shortfall of defaults", "array")),
]


@pytest.mark.parametrize(
    ("name", "style"), [*QUICK, *(pytest.param(*each, marks=pytest.mark.slow) for each in SLOW)]
)
def test_auto_gets_a_process_right(name, style):
    process = PROCESSES[name]
    # No proposal sees an epidemic's state, and its pilots need the larger run to settle.
    result = process.run(style, "auto", n=50_000 if name == "epidemic" else 20_000)
    assert_near(result, process.value, 0.005 * process.value)
    assert result.std_error < 0.15 * process.value


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2000, 2000 + len(KINDS)))
def test_auto_gets_a_random_problem_right(seed):
    found = problem(seed)
    result = vrkit.run(found.model, "auto", n=20_000, seed=seed)
    assert_near(result, found.value, found.error)
    assert result.std_error < 0.15 * found.value


@pytest.mark.slow
@pytest.mark.parametrize("recipe", ["is", "is+rqmc+cv", "cmc+is+antithetic"])
def test_a_sum_read_from_a_sequence_has_right_errors(recipe):
    model = sums(stats.lomax(1.5), 12, over(1e4))["sequence"]
    assert_honest(lambda seed: vrkit.run(model, recipe, n=20_000, seed=seed), 1.2038e-5, 10, 1e-9)


def test_a_common_factor_inside_an_array_leads():
    def book(draw):
        z = draw("z", NORMAL, size=81)
        return vrkit.above(z[:, 0] + 0.1 * z[:, 1:].sum(axis=1) / 80**0.5, 4.5)

    result = vrkit.run(book, "is", n=10_000)
    assert_near(result, stats.norm.sf(4.5 / 1.01**0.5))
    assert "Gaussian mixture for 'z[0]'" in result.notes[0]


def test_form_takes_over_where_pooling_finds_nothing():
    """The inputs are too many for FORM to come first, and each acts in its own way."""
    normal = np.random.default_rng(0).normal(size=150)
    normal /= np.linalg.norm(normal)
    result = vrkit.run(
        lambda draw: vrkit.above(draw("x", NORMAL, size=150) @ normal, 5.5), "is", n=20_000
    )
    assert_near(result, stats.norm.sf(5.5))
    assert result.std_error < 0.1 * result.estimate


def fading(draw):
    """A bit error of a receiver with two antennas, or a loss of power."""
    gain, noise = draw("gain", NORMAL, size=4), draw("noise", NORMAL, size=4) / 10
    return ((gain * (gain + noise)).sum(axis=1) < 0) | (draw("power", UNIFORM) < 1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_region_near_the_medians_is_not_lost_beside_an_easy_one(seed):
    wrong = (1 - (100 / 101) ** 0.5) / 2  # for one antenna
    exact = either(wrong**2 * (3 - 2 * wrong), 1e-5)
    result = vrkit.run(fading, "is", n=50_000, seed=seed)
    assert abs(result.estimate - exact) < 4 * result.std_error < exact / 2


def test_a_region_too_thin_to_be_hit_is_warned_of():
    def clash(draw):
        gap = np.abs(draw("first", UNIFORM) - draw("second", UNIFORM))
        return vrkit.below(gap, 5e-6) | vrkit.below(draw("fade", UNIFORM), 5e-6)

    result = vrkit.run(clash, "is", n=20_000)
    assert result.warnings or result.ci_low < 1.5e-5 < result.ci_high


@pytest.mark.slow
def test_more_cuts_than_a_categorical_mixture_lists_are_left_to_pooling():
    """Three in a row, of 100 parts."""

    def pipeline(draw):
        down = draw("down", stats.bernoulli(0.002), size=100) > 0
        return (down[:, :-2] & down[:, 1:-1] & down[:, 2:]).any(axis=1)

    assert_near(vrkit.run(pipeline, "is", n=20_000), 0.002**3 * (1 + 97 * 0.998))


def test_each_value_of_a_label_can_cause_the_event():
    def busiest(draw):
        links = draw("link", stats.randint(0, 6), size=24)
        return vrkit.above((links[:, :, None] == np.arange(6)).sum(axis=1).max(axis=1), 16)

    result, exact = vrkit.run(busiest, "is", n=40_000), 6 * stats.binom.sf(16, 24, 1 / 6)
    assert abs(result.estimate - exact) < 4 * result.std_error < exact / 2


def test_a_generator_method_that_no_search_can_steer_is_warned_of():
    def audit(draw):
        rng = draw.rng("audit")
        return (rng.choice(200, 45, replace=False) < 40).sum() == 0 or rng.random() < 5e-6

    warnings = vrkit.run(one_by_one(audit), "is", n=2000).warnings
    assert any("draw.rng('audit')" in text for text in warnings)


def test_a_fixed_cost_and_a_rare_loss():
    def total(draw):
        fails = vrkit.above((draw("a", NORMAL) + draw("b", NORMAL)) / 2**0.5, 4)
        return fails * draw("cost", stats.lognorm(1)) * 1e5 + 4

    result = vrkit.run(total, "auto", n=20_000)
    assert_near(result, 4 + 1e5 * np.exp(0.5) * stats.norm.sf(4))
    assert result.std_error < 0.2


@pytest.mark.slow
def test_subset_simulation_moves_whole_sequences():
    """The queue needs some fifty numbers to overflow, and crude Monte Carlo would see no hit."""
    model, exact = overflow(0.5, 17)["sequence"], 1 / (2**17 - 1)
    runs = [vrkit.run(model, "subset", n=30_000, seed=seed) for seed in range(6)]
    errors = np.array([run.estimate / exact - 1 for run in runs])
    crude = (30_000 * exact) ** -0.5
    assert np.median(np.abs(errors)) < crude / 3


def test_a_second_opinion_widens_and_warns_when_a_fit_has_missed_a_way_to_fail(monkeypatch):
    """The fit is made to overlook the lower tail, which holds half of the probability."""

    def both_tails(draw):
        total = draw("x", NORMAL, size=60).sum(axis=1) / 60**0.5
        return vrkit.above(total, 4.5) | vrkit.below(total, -4.5)

    def upper_tail(draw):
        return vrkit.above(draw("x", NORMAL, size=60).sum(axis=1) / 60**0.5, 4.5)

    def overlooking(search):
        fitter = search.fitter
        partial = vrkit.Configuration.of(vrkit.model(upper_tail), {}, None, fitter.pilot.points(2))
        fitted = replace(fitter, plan=vrkit.Plan([vrkit.Term(1.0, partial, partial)])).pooled()
        return search.judged(replace(fitted, plan=fitter.plan), search.split, search.probed)

    monkeypatch.setattr(steering.ProposalSearch, "best", overlooking)
    result = vrkit.run(both_tails, "is", n=20_000)
    assert result.estimate < 1.5 * stats.norm.sf(4.5)
    assert result.warnings
    assert result.std_error > 0.2 * result.estimate


def test_mass_is_unsampled_only_where_a_run_would_seldom_go():
    class Plain(Opinion):
        sizes = np.array([1.0, 1e6])

    opinion = Plain((), np.log([0.5, 1e-6]))
    assert opinion.unsampled(None, 1e4) == pytest.approx(1, rel=1e-5)
    assert opinion.unsampled(None, 1e8) == 0


def test_a_seed_that_no_search_can_reach_is_warned_of():
    seed = vrkit.variate("integers", low=0, high=2**31)

    def wrapped(draw):
        shock = np.random.default_rng(draw("seed", seed)).normal()
        return vrkit.above(max(draw("load", NORMAL), shock), 4.5)

    warnings = vrkit.run(one_by_one(wrapped), "is", n=2000).warnings
    assert any("'seed'" in text and "draw.rng" in text for text in warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        (upkeep_and_loss, 185),
        (upkeep_and_loss, 12497),
        (stop_loss, 166),
        (compound_heavy, 247),
        (planes, 10180),
        (compound_heavy, 10207),
    ],
)
def test_problems_on_which_a_region_is_easily_lost_or_imagined(kind, seed):
    """Losses of four parts, a stop-loss, two padded sums, and planes read from a sequence."""
    found = problem(seed, kind)
    result = vrkit.run(found.model, "is", n=20_000, seed=seed)
    assert_near(result, found.value, found.error)
    assert result.std_error < 0.05 * found.value


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_every_cut_of_a_network_is_found(seed):
    found = problem(seed, network)
    result = vrkit.run(found.model, "is", n=20_000, seed=seed)
    assert_near(result, found.value)
    assert result.std_error < 0.1 * found.value


@pytest.mark.slow
def test_cuts_found_by_a_search_that_ran_out_of_budget_are_not_thrown_away():
    process = PROCESSES["dodecahedron"]
    assert_near(process.run("sequence", "is", n=50_000, seed=3801), process.value, 1e-11)
