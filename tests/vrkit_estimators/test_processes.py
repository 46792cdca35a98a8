"""Loops, sequences, heavy tails and payoffs. The full studies are in tests/benchmarks."""

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests.alarms import assert_honest, assert_near
from tests.processes import NORMAL, PROCESSES, one_by_one, over, overflow, sums
from tests.random_problems import KINDS, compound_heavy, network, planes, problem, stop_loss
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
    result = process.run(style, "auto", n=20_000)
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
        own = search.plan
        partial = vrkit.Configuration.of(vrkit.model(upper_tail), {}, None, search.pilot.points(2))
        search.plan = vrkit.Plan([vrkit.Term(1.0, partial, partial)])
        fitted, search.plan = search._pooled(), own
        return search._judged(steering.replace(fitted, plan=own), search._split(), search.probed)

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
    [(stop_loss, 166), (compound_heavy, 247), (planes, 10180), (compound_heavy, 10207)],
)
def test_problems_on_which_a_region_is_easily_lost_or_imagined(kind, seed):
    """A stop-loss on four claims, two padded sums, and planes read from a sequence."""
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
