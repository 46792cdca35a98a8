"""What every law of single numbers promises to the engine."""

import pickle
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import vrkit
from tests.vrkit_variates.checks import uniforms


class Student(type(stats.t)):
    """An older scipy's quantile has 11 digits; a step of Newton's method gives the rest."""

    def _ppf(self, q, df):
        x = super()._ppf(q, df)
        return x - (self._cdf(x, df) - q) / self._pdf(x, df)

    def _isf(self, q, df):
        return -self._ppf(q, df)


LAWS = {
    "uniform(low=-1, high=3)": stats.uniform(-1, 4),
    "exponential(rate=0.5)": stats.expon(0, 2),
    "exponential(mean=3)": stats.expon(0, 3),
    "weibull(shape=1.5, scale=2)": stats.weibull_min(1.5, 0, 2),
    "normal(mean=1, sd=2)": stats.norm(1, 2),
    "lognormal(mu=1, sigma=0.5)": stats.lognorm(0.5, 0, np.e),
    "gamma(shape=2.5, scale=3)": stats.gamma(2.5, 0, 3),
    "gamma(shape=1, scale=3)": stats.gamma(1, 0, 3),
    "erlang(phases=2, scale=3)": stats.erlang(2, 0, 3),
    "chi-square(df=3)": stats.chi2(3),
    "beta(a=3, b=2)": stats.beta(3, 2),
    "student(df=5)": Student()(5),
    "gumbel(location=1, scale=2)": stats.gumbel_r(1, 2),
    "triangular(low=1, mode=2, high=5)": stats.triang(0.25, 1, 4),
    "pert(low=1, mode=2, high=5, weight=4)": stats.beta(2, 4, 1, 4),
    "histogram(breaks=[0, 1, 3], heights=[2, 1])": stats.rv_histogram(
        ([2, 1], [0, 1, 3]), density=True
    ),
    "truncated(law=normal(mean=0, sd=1), low=-1, high=2)": stats.truncnorm(-1, 2),
    "integers(low=-2, high=7)": stats.randint(-2, 8),
    "bernoulli(p=0.3)": stats.bernoulli(0.3),
    "binomial(n=20, p=0.3)": stats.binom(20, 0.3),
    "geometric(p=0.2)": stats.geom(0.2),
    "poisson(mean=4.5)": stats.poisson(4.5),
    "finite(values=[0, 1, 2], probabilities=[0.25, 0.5, 0.25])": stats.binom(2, 0.5),
    "empirical(data=[1, 2, 0, 1])": stats.binom(2, 0.5),
    "markov-step(matrix=[[0.5, 0.5], [0.75, 0.25]], state=1)": stats.bernoulli(0.25),
}
U = uniforms(1500)
each_law = pytest.mark.parametrize("spec", LAWS)


@pytest.mark.parametrize("name", vrkit.names("variates"))
def test_its_own_examples_keep_the_contract(name):
    skipped = vrkit.testing.check_variate(name).skipped
    assert all(re.search("sequence|vectors", finding.detail) for finding in skipped)


@each_law
def test_agrees_with_scipy(spec):
    law, reference = vrkit.variate(spec), LAWS[spec]
    u = U[:200]
    assert_allclose(law.ppf(u), reference.ppf(u), rtol=1e-12, atol=1e-14)
    assert_allclose(law.isf(u), reference.isf(u), rtol=1e-12, atol=1e-14)
    assert_allclose(law.from_normal(stats.norm.ppf(u)), reference.ppf(u), rtol=1e-12, atol=1e-14)
    assert_allclose(law.ilogcdf(np.log(u)), reference.ppf(u), rtol=1e-12, atol=1e-14)
    assert_allclose(law.ilogsf(np.log(u)), reference.isf(u), rtol=1e-12, atol=1e-14)
    assert_allclose(law.support, reference.support())
    x = np.concatenate([reference.ppf(u), [-3.5, -0.25, 0.5, 7.25, 30.5]])
    logpdf = reference.logpmf if law.discrete else reference.logpdf
    assert_allclose(law.logpdf(x), logpdf(x), rtol=1e-12, atol=1e-13)
    x = np.append(x, [-np.inf, np.inf])
    assert_allclose(law.cdf(x), reference.cdf(x), rtol=1e-12, atol=1e-15)
    assert_allclose(law.sf(x), reference.sf(x), rtol=1e-12, atol=1e-15)
    assert_allclose(np.exp(law.logcdf(x)), reference.cdf(x), rtol=1e-12, atol=1e-15)
    assert_allclose(np.exp(law.logsf(x)), reference.sf(x), rtol=1e-12, atol=1e-15)
    assert_array_equal(law.logpdf([-np.inf, np.inf]), -np.inf)


@each_law
def test_repr_is_its_spec_and_it_pickles(spec):
    law = vrkit.variate(spec)
    values = law.ppf(U)
    assert repr(law) == spec
    assert_array_equal(pickle.loads(pickle.dumps(law)).ppf(U), values)
    assert (values.dtype.kind == "i") == law.discrete


@each_law
def test_a_value_depends_on_its_own_number_alone(spec):
    law = vrkit.variate(spec)
    for invert, given_numbers in (law.ppf, U), (law.isf, U), (law.from_normal, 12 * U - 6):
        numbers = given_numbers.copy()
        values = invert(numbers)
        assert_array_equal(invert(numbers[3:]), values[3:])
        assert_array_equal(invert(numbers[::-7]), values[::-7])
        assert_array_equal(invert(numbers.reshape(3, -1)), values.reshape(3, -1))
        assert_array_equal(invert(numbers.reshape(3, -1).T), values.reshape(3, -1).T)
        singles = [invert(number) for number in numbers[:25].tolist()]
        assert all(map(np.isscalar, singles))
        assert_array_equal(singles, values[:25])
        assert invert(np.empty((0, 2))).shape == (0, 2)
        assert_array_equal(numbers, given_numbers)
        assert not np.shares_memory(values, numbers)


@each_law
def test_extreme_numbers_give_finite_values_in_order(spec):
    law = vrkit.variate(spec)
    low, high = law.support
    for x in law.from_normal([-38, -20, -6, 0, 6, 20, 38]), law.ppf([1e-300, 1e-9, 1 - 2**-53]):
        assert np.isfinite(x).all()
        assert (np.diff([low, *x, high]) >= 0).all()
    assert_allclose(law.ppf([0.0, 1.0]), [low, high])
    assert_allclose(law.isf([1.0, 0.0]), [low, high])


@given(st.integers(1, 2**32 - 500))
def test_monotone_on_a_generators_grid(start):
    u = np.arange(start, start + 500) / 2**32
    for spec in LAWS:
        assert (np.diff(vrkit.variate(spec).ppf(u)) >= 0).all(), spec


@each_law
def test_monotone_where_formulas_meet(spec):
    seams = np.concatenate([np.arange(1, 512) / 512, [0.075, 0.925], 2.0 ** -np.arange(10, 70)])
    seams = np.append(seams, 1.4e-11)
    u = np.sort(np.outer(seams, [1 - 1e-10, 1, 1 + 1e-10]).ravel())
    assert (np.diff(vrkit.variate(spec).ppf(u)) >= 0).all()


@pytest.mark.parametrize(
    ("name", "key", "values", "others"),
    [
        ("uniform", "high", [1, 2, 3], {}),
        ("normal", "mean", [-1, 0, 5], {"sd": 2}),
        ("normal", "sd", [1, 2, 3], {}),
        ("exponential", "rate", [1, 2, 3], {}),
        ("weibull", "shape", [0.5, 1, 3], {}),
        ("lognormal", "sigma", [0.5, 1, 3], {}),
        ("gamma", "shape", [0.5, 1, 3], {}),
        ("gamma", "scale", [0.5, 1, 3], {"shape": 2}),
        ("beta", "b", [0.5, 1, 3], {"a": 2}),
        ("student", "df", [0.5, 1, 3], {}),
        ("gumbel", "location", [0.5, 1, 3], {}),
        ("triangular", "mode", [0, 1, 3], {"low": 0, "high": 3}),
        ("pert", "mode", [0, 1, 3], {"low": 0, "high": 3}),
        ("integers", "high", [0, 6, 100], {"low": 0}),
        ("bernoulli", "p", [0, 0.4, 1], {}),
        ("binomial", "n", [0, 10, 10**6], {"p": 0.3}),
        ("binomial", "p", [0, 0.9, 1], {"n": 30}),
        ("geometric", "p", [1e-7, 0.4, 1], {}),
        ("poisson", "mean", [0, 40, 5000], {}),
        ("finite", "probabilities", [[0, 1], [0.5, 0.5], [1, 0]], {"values": [7, 2]}),
        ("markov-step", "state", [0, 1, 0], {"matrix": [[0.5, 0.5], [0.1, 0.9]]}),
        ("truncated", "low", [-np.inf, 1, 50], {"law": "normal"}),
        ("truncated", "low", [-1, 3, 400], {"law": "poisson(mean=3)"}),
    ],
)
def test_array_parameters_broadcast(name, key, values, others):
    law = vrkit.variate(name, **{key: np.array(values)}, **others)
    singles = [vrkit.variate(name, **{key: value}, **others) for value in values]
    u = U[:60].reshape(20, 3)
    x = law.ppf(u)
    asked = {"ppf": u, "isf": u, "from_normal": 14 * u - 7, "cdf": x, "logsf": x, "logpdf": x}
    for method, numbers in asked.items():
        expected = [getattr(one, method)(numbers[:, k]) for k, one in enumerate(singles)]
        assert_allclose(getattr(law, method)(numbers).T, expected, rtol=1e-12)
    assert_allclose(law.ppf(0.3), [one.ppf(0.3) for one in singles], rtol=1e-12)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("uniform:low=2,high=1", "low must not be above high"),
        ("uniform:high=inf", "high must be finite"),
        ("normal:sd=0", "sd must be positive and finite, not 0"),
        ("normal:sd=[1,-2]", "sd must be positive and finite, not -2"),
        ("normal:mean=nan", "mean must be numeric"),
        ("normal:mean=big", "mean must be numeric, not 'big'"),
        ("exponential:mean=1,rate=1", "not both"),
        ("exponential:rate=-1", "rate must be positive"),
        ("weibull:shape=0", "shape must be"),
        ("lognormal:sigma=-1", "sigma must be"),
        ("gamma:shape=1,scale=0", "scale must be"),
        ("erlang:phases=1.5", "phases must be a whole number"),
        ("chi-square:df=0", "df must be"),
        ("beta:a=1,b=0", "b must be"),
        ("student:df=-1", "df must be"),
        ("gumbel:scale=0", "scale must be"),
        ("triangular:low=0,mode=2,high=1", "mode must lie between"),
        ("pert:low=1,mode=1,high=1", "low must be below high"),
        ("histogram:breaks=[0,0],heights=[1]", "breaks must be increasing"),
        ("histogram:breaks=[0,1],heights=[1,2]", "give 1 heights"),
        ("integers:low=0.5,high=3", "low must be a whole number"),
        ("bernoulli:p=1.5", "p must be between 0 and 1"),
        ("binomial:n=-1,p=0.5", "n must be a whole number"),
        ("geometric:p=0", "p must be above 0"),
        ("poisson:mean=-1", "mean must be between"),
        ("finite:values=[1,2],probabilities=[0.5,0.6]", "probabilities must add up to 1, not 1.1"),
        ("finite:values=[1,2],probabilities=[1]", "give 2 probabilities"),
        ("empirical:data=[]", "data must be a list"),
        ("markov-step:matrix=[[1,0],[0,1]],state=2", "state must be a state from 0 to 1"),
        ("markov-path:matrix=[[1,0]],start=0,steps=2", "matrix must be square"),
        ("truncated:law=normal,low=1,high=1", "low must be below high"),
        ("truncated:law=uniform,low=1", "no probability"),
        ("truncated:law=sphere,low=0", "single numbers"),
        ("permutation:n=0", "n must be"),
        ("sphere:radius=0", "radius must be"),
        ("multivariate-normal:covariance=[[1,2],[2,1]]", "covariance must be positive semi"),
        ("multivariate-normal:covariance=[[1,0],[0.5,1]]", "covariance must be symmetric"),
        ("multivariate-normal:covariance=[[1,0],[0,1]],mean=[1,2,3]", "mean must have 2"),
        ("gaussian-copula:correlation=[[2,0],[0,1]]", "ones on its diagonal"),
        ("gaussian-copula:correlation=[[1,0],[0,1]],margins=[normal]", "give 2 margins"),
        ("brownian:times=[0,1]", "times must be positive"),
        ("brownian:steps=3000,method=pca", "use bridge"),
        ("poisson-process:rates=[1,2],breaks=[0,1]", "give 1 rates"),
    ],
)
def test_invalid_parameters_are_refused_by_name(spec, message):
    with pytest.raises(vrkit.UsageError, match=f"variate '{spec.split(':')[0]}': .*{message}"):
        vrkit.variate(spec)


@pytest.mark.parametrize("mean", [2.0, np.arange(1.0, 70_002)])
def test_a_large_sample_is_the_inversion_of_one_fill(mean):
    law = vrkit.variate("exponential", mean=mean)
    expected = law.ppf(vrkit.generator().random(70_001))
    assert_array_equal(law.sample(vrkit.generator(), 70_001), expected)


def test_a_law_keeps_its_own_copy_of_an_array():
    mean = np.zeros(2)
    law = vrkit.variate("normal", mean=mean)
    mean += 1
    assert_array_equal(law.ppf(0.5), 0)


def test_the_commonest_laws_leave_scipys_slow_imports_alone():
    script = (
        "import sys, vrkit\n"
        "for spec in 'normal', 'exponential', 'uniform', 'finite:values=[1,2]':\n"
        "    vrkit.variate(spec).ppf(0.5)\n"
        "assert not {'scipy.stats', 'scipy.special'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
