"""scipy's distributions as variates."""

import pickle
import threading
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import vrkit
from tests.vrkit_variates.checks import assert_follows, assert_mean, uniforms
from vrkit_variates.adapters.classic import _histogram
from vrkit_variates.adapters.continuous import U_ERROR
from vrkit_variates.adapters.quiet import quietly
from vrkit_variates.adapters.shortcuts import confirmed

U = uniforms(100)


class Parabola(stats.rv_continuous):
    def _pdf(self, x):
        return 3 * x * x


class Gap(stats.rv_continuous):
    def _pdf(self, x):
        return 1.0 * (abs(x) > 0.5)

    def _cdf(self, x):
        return np.minimum(x, -0.5) + np.maximum(x, 0.5) + 0.5


class Power(stats.rv_continuous):
    def _ppf(self, u):
        return u**self.power


@pytest.mark.parametrize(
    ("law", "shown"),
    [
        (stats.norm(1, 2), "normal(mean=1, sd=2)"),
        (stats.uniform(1, 2), "uniform(low=1, high=3)"),
        (stats.expon(scale=2), "exponential(mean=2)"),
        (stats.expon(1, 2), "1 + 1 * exponential(mean=2)"),
        (stats.gamma(a=2, scale=3), "gamma(shape=2, scale=3)"),
        (stats.erlang(2), "gamma(shape=2, scale=1)"),
        (stats.chi2(3, scale=2), "gamma(shape=1.5, scale=4)"),
        (stats.weibull_min(2, scale=3), "weibull(shape=2, scale=3)"),
        (stats.lognorm(0.5), "lognormal(mu=0, sigma=0.5)"),
        (stats.gumbel_r(1, 2), "gumbel(location=1, scale=2)"),
        (stats.beta(2, 3, 1, 4), "1 + 4 * beta(a=2, b=3)"),
        (stats.t(3), "student(df=3)"),
        (stats.triang(0.3), "triangular(low=0, mode=0.3, high=1)"),
        (stats.truncnorm(1, 2), "truncated(law=normal(mean=0, sd=1), low=1, high=2)"),
        (
            stats.rv_histogram(([1, 3], [0, 1, 2])),
            "histogram(breaks=[0, 1, 2], heights=[0.25, 0.75])",
        ),
        (stats.bernoulli(0.3), "bernoulli(p=0.3)"),
        (stats.binom(9, 0.3), "binomial(n=9, p=0.3)"),
        (stats.geom(0.3), "geometric(p=0.3)"),
        (stats.poisson(3, loc=2), "2 + 1 * poisson(mean=3)"),
        (stats.randint(0, 5), "integers(low=0, high=4)"),
        (
            stats.rv_discrete(values=([1, 4], [0.5, 0.5])),
            "finite(values=[1, 4], probabilities=[0.5, 0.5])",
        ),
        (stats.laplace(1, 2), "1 + 2 * laplace()"),
        (stats.cauchy, "cauchy()"),
        (stats.trapezoid(0.2, 0.7), "trapezoid(c=0.2, d=0.7)"),
        (stats.pareto(np.linspace(1, 3, 100)), "pareto(b=<array of shape (100,)>)"),
        (stats.exponnorm(np.linspace(1, 3, 100)), "exponnorm(K=<array of shape (100,)>)"),
        (stats.nbinom(3, 0.2), "nbinom(n=3, p=0.2)"),
        (stats.nbinom(np.arange(1, 101), 0.2), "nbinom(n=<array of shape (100,)>, p=0.2)"),
        (stats.betabinom(9, 2, 3), "betabinom(n=9, a=2, b=3)"),
        (stats.dlaplace(0.3), "dlaplace(a=0.3)"),
        (stats.betanbinom(5, 3, 1), "betanbinom(n=5, a=3, b=1)"),
        (stats.poisson_binom([0.5, 1]), "finite(values=[1, 2], probabilities=[0.5, 0.5])"),
        (stats.vonmises(2), "vonmises_line(kappa=2)"),
        (stats.zipf(3), "zipf(a=3)"),
    ],
)
def test_a_classic_law_keeps_its_meaning(law, shown):
    variate = vrkit.variate(law)
    x = variate.ppf(U)
    assert repr(variate) == shown
    assert variate.discrete == hasattr(law, "pmf") == (x.dtype.kind == "i")
    if variate.discrete:
        assert ((law.cdf(x - 1) < U) & (law.cdf(x) >= U)).all()
    else:
        is_numerical = "vonmises" in shown
        assert_allclose(law.cdf(x), U, rtol=1e-11, atol=U_ERROR if is_numerical else 0)
    assert_allclose(variate.isf(1 - U), x, rtol=1e-10)
    assert_allclose(variate.from_normal(stats.norm.ppf(U)), x, rtol=1e-10)
    assert_allclose(variate.sf(x), law.sf(x), rtol=1e-10, atol=1e-12)
    assert_allclose(variate.logpdf(x), (law.logpmf if variate.discrete else law.logpdf)(x))
    assert_array_equal(pickle.loads(pickle.dumps(variate)).ppf(U), x)


@pytest.mark.parametrize("law", [stats.exponnorm(1.5), Parabola(a=0, b=1), Gap(a=-1, b=1)])
def test_numerical_inversion_meets_its_stated_error(law):
    u = np.concatenate([U[:30], [1e-12, 1e-7, 1 - 1e-7]])
    assert_allclose(law.cdf(vrkit.variate(law).ppf(u)), u, rtol=0, atol=U_ERROR)


def test_tails_stay_exact_where_scipy_would_give_up():
    tails = np.array([1e-7, 1e-20, 1e-100, 1e-250])
    law = stats.exponnorm(1.5)
    assert_allclose(law.sf(vrkit.variate(law).isf(tails)), tails, rtol=1e-9)
    assert_allclose(vrkit.variate(Parabola(a=0, b=1)).ppf(tails), tails ** (1 / 3), rtol=1e-9)
    for law in stats.invgauss(0.15), stats.powernorm(4):  # their own formulas go wild, or to inf
        assert_allclose(law.logsf(vrkit.variate(law).isf(tails)), np.log(tails), rtol=1e-10)
        assert_allclose(law.cdf(vrkit.variate(law).ppf(tails)), tails, rtol=1e-8)
    logser, tails = stats.logser(0.5), tails[:3]  # its own sf underflows near 1e-210
    k = vrkit.variate(logser).isf(tails)
    beyond = logser.pmf(k + np.arange(1, 80)[:, None]).sum(axis=0)  # an older scipy's sf is 1 - cdf
    assert ((beyond <= tails) & (beyond + logser.pmf(k) > tails)).all()


def test_equal_laws_share_their_tables_and_others_do_not():
    assert vrkit.variate(stats.exponnorm(1.5)) is vrkit.variate(stats.exponnorm(K=1.5))
    assert vrkit.variate(stats.exponnorm(1.5)) is not vrkit.variate(stats.exponnorm(1.6))
    for power in 2, 3:
        law = Power(a=0, b=1)
        law.power = power
        assert vrkit.variate(law).ppf(0.5) == 0.5**power


GAMMA = stats.make_distribution(stats.gamma)
MIXTURE = stats.Mixture([stats.Normal(), stats.Normal(mu=3, sigma=2)], weights=[0.3, 0.7])


@pytest.mark.parametrize(
    ("law", "shown"),
    [
        (stats.Normal(), "normal(mean=0, sd=1)"),
        (stats.Normal(mu=1, sigma=2), "normal(mean=1, sd=2)"),
        (stats.Uniform(a=1, b=2), "uniform(low=1, high=2)"),
        (2 * GAMMA(a=3) + 1, "1 + 2 * gamma(shape=3, scale=1)"),
        (stats.truncate(stats.Normal(), 1, 2), "truncated(law=normal(mean=0, sd=1), low=1"),
        (-GAMMA(a=3), "Gamma"),
        (-GAMMA(a=4), "Gamma"),
        (stats.exp(stats.Normal(mu=U, sigma=1)), "exp("),
        (MIXTURE, "Mixture"),
    ],
)
def test_a_newer_law_keeps_its_meaning(law, shown):
    variate = vrkit.variate(law)
    x = variate.ppf(U)
    assert shown in repr(variate)
    assert_allclose(law.cdf(x), U, rtol=1e-11)
    assert_allclose(law.ccdf(variate.isf(U)), U, rtol=1e-11)
    assert_allclose(variate.cdf(x), U, rtol=1e-11)
    assert_allclose(variate.logpdf(x), law.logpdf(x), atol=1e-12)


@pytest.mark.parametrize(
    ("law", "second"),
    [
        (stats.multivariate_normal([1, 2], [[2, 1], [1, 4]]), stats.norm(2, 2)),
        (stats.multivariate_t([1, 2], [[2, 1], [1, 4]], df=3), stats.t(3, 2, 2)),
        (stats.dirichlet([1, 2, 3]), stats.beta(2, 4)),
        (stats.uniform_direction(3), stats.uniform(-1, 2)),
    ],
)
def test_a_law_of_vectors_has_its_margins(law, second):
    variate = vrkit.variate(law)
    x = variate.sample(vrkit.generator(), 10_000)
    assert_follows(x[:, 1], second.cdf)
    assert np.isfinite(variate.logpdf(x)).sum() == 10_000


@pytest.mark.parametrize("alpha", [[1e-4] * 4, [1e-3, 3e-3], [1e-310, 3e-310], [1e-3, 2, 5]])
def test_a_dirichlet_with_tiny_parameters_has_its_moments(alpha):
    x = vrkit.variate(stats.dirichlet(alpha)).sample(vrkit.generator(), 20_000)
    a, total = alpha[-1], sum(alpha)
    assert_allclose(x.sum(axis=1), 1)
    assert_mean(x[:, -1], a / total)
    assert_mean(x[:, -1] ** 2, a / total * (a + 1) / (total + 1))


def test_a_dirichlet_has_scipys_density_and_none_off_the_simplex():
    law, x = stats.dirichlet([0.5, 2, 3]), [0.2, 0.3, 0.5]
    found = vrkit.variate(law).logpdf([x, [0.5, 0.5, 0.5], [-0.5, 1, 0.5]])
    assert_allclose(found, [law.logpdf(x), -np.inf, -np.inf])


@pytest.mark.parametrize(("parameterization", "expected"), [("S1", 0.223), ("S0", 0.4375)])
def test_scaling_a_stable_law_with_alpha_1_shifts_it(parameterization, expected):
    law = stats.levy_stable(1, 0.5, scale=10)
    law.parameterization = parameterization
    variate, x = vrkit.variate(law), np.array([[0.0, 7.0]])
    assert variate.cdf(0) == pytest.approx(expected, abs=1e-3)
    assert_allclose(variate.cdf(x), [law.cdf(x[0])])
    assert_allclose(variate.sf(x), [1 - law.cdf(x[0])])
    assert_allclose(np.exp(variate.logpdf(x)), [law.pdf(x[0])])


def test_a_family_with_its_own_meaning_of_scale_is_refused():
    class Odd(type(stats.laplace)):
        def cdf(self, x, loc=0, scale=1):
            return super().cdf(x, loc + np.log(scale), scale)

    with pytest.raises(vrkit.UsageError, match="do more than shift and scale"):
        vrkit.variate(Odd()(scale=2))


TRIANGLE = stats.make_distribution(stats.triang)(c=0.5)


@pytest.mark.parametrize(
    ("start", "part", "weight"),
    [
        *((4, stats.Uniform(a=0, b=1), weight) for weight in (0.5, 0.3, 0.9)),
        pytest.param(-4, TRIANGLE, 0.9, marks=pytest.mark.slow),  # no density at the gap's ends
    ],
)
def test_a_quantile_in_a_gap_is_its_left_end(start, part, weight):
    law = stats.Mixture([part + start, part + (start + 4)], weights=[weight, 1 - weight])
    variate = vrkit.variate(law)
    assert_allclose([variate.ppf(weight), variate.isf(1 - weight)], start + 1, atol=1e-7)
    assert variate.ppf(weight + 1e-9) > start + 4


def test_a_classic_quantile_in_a_gap_is_its_left_end():
    assert vrkit.variate(Gap(a=-1, b=1)).ppf(0.5) == pytest.approx(-0.5, abs=1e-15)


def test_a_formula_that_overflows_is_mended_or_refused():
    law = stats.kappa3(100)  # whose own ppf(1e-4) is 0
    assert law.cdf(vrkit.variate(law).ppf(1e-4)) == pytest.approx(1e-4)
    assert vrkit.variate(stats.pareto(0.005)).ppf(0.99) == np.inf  # 1e400
    for law in stats.genlogistic(0.004), stats.betanbinom(0, 9, 1):  # inf for -1151, and NaN
        with pytest.raises(vrkit.UsageError, match="overflow or give NaN"):
            vrkit.variate(law).ppf(0.01)


def test_laws_that_print_alike_share_a_table_only_if_they_are_equal(monkeypatch):
    first, second = stats.exp(stats.Normal()), stats.log(stats.Uniform(a=1, b=2))
    monkeypatch.setattr(type(first), "__repr__", lambda _: "a transform")
    assert vrkit.variate(first) is vrkit.variate(stats.exp(stats.Normal()))
    assert vrkit.variate(first).ppf(0.5) == pytest.approx(1)
    assert vrkit.variate(second).ppf(0.5) == pytest.approx(np.log(1.5))


@pytest.mark.parametrize("change", ["renamed", "redefined"])
def test_a_change_in_scipys_private_names_costs_only_speed(change):
    """The wrapper's public methods are bound to a twin, and so still work."""
    law, twin = (2 * GAMMA(a=3) + 1 for _ in range(2))
    for method in "support", "cdf", "ccdf", "icdf", "iccdf", "logpdf":
        setattr(law, method, getattr(twin, method))
    law._dist = stats.Normal() if change == "redefined" else None
    assert_allclose(vrkit.variate(law).ppf(U[:3]), twin.icdf(U[:3]))

    bars, twin = (stats.rv_histogram(([1, 3], [0, 1, 2])) for _ in range(2))
    bars.cdf, bars.pdf = twin.cdf, twin.pdf
    bars._hbins = np.array([0, 0.5, 2]) if change == "redefined" else None
    assert confirmed(lambda: _histogram(twin), twin.cdf)
    assert confirmed(lambda: _histogram(bars), bars.cdf) is None


def test_threads_that_overlap_leave_warnings_as_they_were():
    before, entered, leave = list(warnings.filters), threading.Event(), threading.Event()

    def other():
        with quietly():
            entered.set()
            leave.wait()

    (thread := threading.Thread(target=other)).start()
    entered.wait()
    try:
        with pytest.raises(RuntimeWarning):  # the suite's filters make it an error
            warnings.warn("still heard on this thread", RuntimeWarning, stacklevel=1)
    finally:
        with quietly():
            leave.set()
            thread.join()
            warnings.warn("not heard", RuntimeWarning, stacklevel=1)
    assert warnings.filters == before


def test_multinomial_counts():
    counts = vrkit.variate(stats.multinomial(10, [0.2, 0.5, 0.3])).sample(vrkit.generator(), 5000)
    assert_array_equal(counts.sum(axis=1), 10)
    assert_mean(counts[:, 1] * counts[:, 2], 90 * 0.5 * 0.3)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.norm(0, -1), "norm: scale must be positive"),
        (stats.gamma(-1), "gamma: .*shape must be positive"),
        (stats.pareto(-1), r"out of range in pareto\(b=-1\)"),
        (stats.gamma, "needs its parameters: a"),
        (stats.Normal(mu=0, sigma=-1), "out of range"),
        (stats.wishart(3, np.eye(2)), "wishart cannot be drawn by inversion"),
        (3.5, "expected a vrkit variate"),
    ],
)
def test_what_cannot_be_drawn_is_refused(law, message):
    with pytest.raises(vrkit.UsageError, match=message):
        vrkit.variate(law)


def test_a_formula_is_trusted_up_to_an_end_where_only_floats_fail(monkeypatch):
    """Solving for these quantiles by quadrature would slow a search on Pareto claims fourfold."""
    monkeypatch.delattr("vrkit_variates.numerics.tails.solve")
    tails = 10.0 ** -np.arange(7, 40)
    found = vrkit.variate(stats.pareto(1.7)).ppf(tails)
    assert found == pytest.approx(1 + tails / 1.7, rel=2e-13, abs=0)
