"""`draw.rng` and `draw.random` give what NumPy's and Python's generators do, by inversion."""

import copy
import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrkit
from tests.alarms import ALPHA, assert_near
from tests.vrkit.modelling.running import configured, one_by_one, points, values
from vrkit._modelling import inversion
from vrkit._modelling.mentions import simulates_one

INVERTED = [
    ("random", ()),
    ("uniform", (-1, 3.0)),
    ("standard_normal", ()),
    ("normal", (1, 2.0)),
    ("lognormal", (0.5, 0.3)),
    ("standard_exponential", ()),
    ("exponential", (3,)),
    ("weibull", (1.5,)),
    ("pareto", (2.5,)),
    ("rayleigh", (2.0,)),
    ("gumbel", (1.0, 2.0)),
    ("triangular", (1, 2, 6)),
    ("gamma", (0.7, 2.0)),
    ("standard_gamma", (3,)),
    ("chisquare", (5,)),
    ("beta", (2, 0.5)),
    ("standard_t", (4,)),
    ("poisson", (3.5,)),
    ("binomial", (12, 0.3)),
    ("geometric", (0.2,)),
    ("integers", (-2, 5)),
]


def used(use, kind="rng"):
    """What `use` makes of the generator of one replication."""
    found = []
    values(lambda draw: found.append(use(getattr(draw, kind)("a"))) or 0, points(1), False)
    return found[-1]


def assert_same_law(ours, theirs):
    assert stats.ks_2samp(np.ravel(ours), np.ravel(theirs), method="asymp").pvalue > ALPHA


@pytest.mark.parametrize(("method", "parameters"), INVERTED)
def test_a_method_has_numpys_law_types_and_shapes(method, parameters):
    rows = [np.full(4, p) for p in parameters[:1]] + list(parameters[1:])
    ways = [
        lambda g: [getattr(g, method)(*parameters) for _ in range(2000)],
        lambda g: getattr(g, method)(*parameters, size=(500, 4)),
        lambda g: getattr(g, method)(*rows, size=(500, 4)),
        lambda g: getattr(g, method)(*parameters, size=0),
    ]
    found, plain = used(lambda g: [way(g) for way in ways]), np.random.default_rng(1)
    for ours, way in zip(found, ways, strict=True):
        theirs = way(plain)
        assert (np.shape(ours), np.asarray(ours).dtype) == (
            np.shape(theirs),
            np.array(theirs).dtype,
        )
        if len(ours):
            assert type(ours[0]) is type(theirs[0])
            assert_same_law(ours, getattr(plain, method)(*parameters, size=20_000))


@pytest.mark.parametrize(("method", "parameters"), [*INVERTED, ("choice", (7,))])
def test_a_value_rises_with_its_uniform(method, parameters):
    on = points(40)
    model = configured(lambda draw: getattr(draw.rng("a"), method)(*parameters), False)
    evaluation = model(on)
    (item,) = evaluation.inputs.values()
    ordered = evaluation.value[np.argsort(on.uniform(item.coordinates[0]))]
    assert (np.diff(ordered) >= 0).all()
    assert ordered[0] < ordered[-1]


@given(st.floats(1e-9, 1 - 1e-9), st.floats(0, 3000), st.integers(0, 500), st.floats(0, 1))
def test_single_quantiles_invert_the_distribution_function(u, mean, n, p):
    for k, cdf in [
        (inversion.QUANTILES["poisson"](u, mean), lambda k: stats.poisson.cdf(k, mean)),
        (inversion.QUANTILES["binomial"](u, n, p), lambda k: stats.binom.cdf(k, n, p)),
    ]:
        assert cdf(k - 1) - 1e-12 < u <= cdf(k) + 1e-12


def test_parameters_may_change_from_call_to_call():
    def use(g):
        sizes = [1 + k % 7 for k in range(1500)]
        return [
            [g.gamma(k) for k in sizes],
            [g.beta(k, 2) for k in sizes],
            [g.standard_t(k) for k in sizes],
            [g.poisson(k) for k in sizes],
            [g.binomial(k, 0.4) for k in sizes],
        ]

    for ours, theirs in zip(used(use), use(np.random.default_rng(1)), strict=True):
        assert_same_law(ours, theirs)


@pytest.mark.parametrize(
    "use",
    [
        lambda g: g.choice(["a", "b"]),
        lambda g: g.choice(np.eye(3), 2, axis=1),
        lambda g: g.choice([{}, None], p=[1, 0]),
        lambda g: g.choice(5, (2, 3), p=[0.2] * 5),
        lambda g: g.choice(5, 3, replace=False),
        lambda g: g.choice(5),
        lambda g: g.integers(2**62),
        lambda g: g.integers(-128, 127, 3, np.int8, endpoint=True),
        lambda g: g.integers(np.int64(3), [5, 9]),
        lambda g: g.integers(2, dtype=bool),
        lambda g: g.normal([1, 2], np.float32(2)),
        lambda g: g.normal(np.float32(2)),
        lambda g: g.random(3, np.float32),
        lambda g: g.random(out=np.empty(3)),
        lambda g: g.multivariate_normal([0, 0], np.eye(2), 3),
        lambda g: g.dirichlet([1, 2]),
        lambda g: g.spawn(2)[1].normal(),
        lambda g: stats.qmc.Sobol(2, rng=g).random(4),
    ],
)
def test_other_calls_are_repeatable_and_shaped_as_numpys(use):
    ours, theirs = used(use), use(np.random.default_rng(1))
    assert (type(ours), np.shape(ours)) == (type(theirs), np.shape(theirs))
    assert np.asarray(ours).dtype == np.asarray(theirs).dtype
    assert np.array_equal(ours, used(use))


def test_degenerate_parameters_give_constants():
    def use(g):
        return [g.gamma(0), g.poisson(0), g.binomial(0, 0.5), g.weibull(0), g.geometric(1) - 1]

    assert used(use) == [0] * 5


def test_choice_follows_its_probabilities():
    def use(g):
        singly = [g.choice([5, 6, 7], p=[0.7, 0, 0.3]) for _ in range(2000)]
        return np.append(singly, g.choice([5, 6, 7], 2000, p=[0.7, 0, 0.3]))

    chosen = used(use)
    assert set(chosen) == {5, 7}
    assert stats.binomtest(int((chosen == 7).sum()), 4000, 0.3).pvalue > ALPHA


@pytest.mark.parametrize(
    "use",
    [
        lambda g: g.normal(0, -1),
        lambda g: g.poisson(math.nan),
        lambda g: g.integers(3, 3),
        lambda g: g.choice(2, p=[0.5, 0.6]),
        lambda g: g.exponential([1, 2], 3),
    ],
)
def test_bad_arguments_get_numpys_errors(use):
    with pytest.raises(ValueError, match=r".") as theirs:
        use(np.random.default_rng())
    with pytest.raises(vrkit.ModelError) as ours:
        used(use)
    assert str(theirs.value) in str(ours.value)


@pytest.mark.parametrize(
    "use",
    [
        lambda g: g.expovariate(2),
        lambda g: g.gauss(1, 2),
        lambda g: g.lognormvariate(0, 0.5),
        lambda g: g.gammavariate(2, 3),
        lambda g: g.betavariate(2, 3),
        lambda g: g.triangular(0, 5, 1),
        lambda g: g.randint(1, 6),
        lambda g: g.randrange(10**12),
        lambda g: g.choices([1, 2], [1, 3])[0],
        lambda g: g.sample(range(9), 3)[2],
    ],
)
def test_random_has_pythons_laws(use):
    plain = random.Random(1)
    ours = used(lambda g: [use(g) for _ in range(2000)], "random")
    assert_same_law(ours, [use(plain) for _ in range(5000)])


def _expon(rng, mean):
    return -mean * math.log(rng.random())


def test_each_place_in_the_code_has_a_sequence_even_through_helpers_and_scipy():
    def model(draw):
        rng, total = draw.rng("shop"), 0
        for _ in range(40):  # long enough for Python to specialise the calls
            total += rng.exponential() - rng.exponential()
            total += _expon(rng, 1) - _expon(rng, 2)
        for _ in range(3):
            total += stats.norm.rvs(random_state=rng) - stats.norm.rvs(random_state=rng)
        return total

    recorded, record = points(3).recording()
    configured(model, False)(recorded)
    counts = {"exponential": 40, "random": 40, "normal": 3}
    assert {name: set(count) for name, count in record.sequences.items()} == {
        f"shop.{method}{site}": {count} for method, count in counts.items() for site in ("", ".b")
    }


@pytest.mark.parametrize("recipe", ["crude", "antithetic", "rqmc"])
def test_methods_without_inversion_are_unbiased(recipe):
    model = one_by_one(lambda draw: (rng := draw.rng("a")).wald(2, 1) + rng.permutation(3)[0])
    result = vrkit.run(model, recipe, n=1000)
    assert_near(result, 3)
    assert result.std_error > 0.01


def test_a_programs_own_seed_is_ignored():
    def model(draw):
        source = draw.random("a")
        source.seed(42)
        return source.random()

    assert len(set(values(model, points(9), False))) == 9


def test_a_vectorised_model_gets_a_row_for_each_replication():
    def model(draw):
        rng = draw.rng("a")
        return rng.poisson(rng.gamma(2, 1.5, draw.n)[:, None], (draw.n, 2)).sum(axis=1)

    assert_near(vrkit.run(model, "lhs", n=2000), 6)
    for use in (lambda g: g.normal(), lambda g: g.normal(size=7), lambda g: g.permutation(3)):
        with pytest.raises(vrkit.UsageError, match="vectorized=False"):
            vrkit.run(vrkit.model(lambda draw, use=use: use(draw.rng("a"))), n=100)


def test_a_function_that_takes_a_generator_and_no_count_simulates_one_replication():
    assert simulates_one(lambda d: d.rng("a").normal())
    assert simulates_one(lambda d: sum(d.random("a").random() for _ in range(2)))
    assert not simulates_one(lambda d: d.rng("a").normal(size=d.n))
    assert not simulates_one(lambda d, shop: d("x", shop.rng))


@pytest.mark.parametrize(
    "use",
    [
        lambda rng: rng.normal(),
        lambda rng: rng.random(),
        lambda rng: rng.random(3),
        lambda rng: rng.expovariate(1),
        lambda rng: np.random.default_rng(rng),
        lambda rng: stats.norm.rvs(random_state=rng),
    ],
)
def test_passing_draw_for_a_generator_says_what_to_pass(use):
    with pytest.raises(vrkit.VrkitError, match=r"draw\.rng\('name'\)"):
        vrkit.run(one_by_one(use), n=10)


@pytest.mark.parametrize("kind", ["rng", "random"])
def test_a_copy_refuses_to_draw(kind):
    for twin in used(lambda g: (copy.deepcopy(g), pickle.loads(pickle.dumps(g))), kind):
        with pytest.raises(vrkit.UsageError, match="cannot be copied"):
            twin.random()
