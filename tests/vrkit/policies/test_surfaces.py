import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrkit
from tests.alarms import ALPHA
from vrkit._studies.policies import medians, terms


def estimates(fit):
    return [row["estimate"] for row in fit.records()]


def assert_binomial(count, trials, chance):
    assert stats.binomtest(int(count), trials, chance).pvalue > ALPHA, (count / trials, chance)


@pytest.mark.parametrize("method", ["least-squares", "median"])
def test_a_quadratic_is_recovered_far_from_the_origin(method):
    a, b = np.random.default_rng(1).uniform(1e6, 1e6 + 1, (2, 60))
    y = 3 - (a - 1e6) ** 2 + (a - 1e6) * (b - 1e6)
    fit = vrkit.Surface(method=method).fit({"a": a, "b": b}, y)
    assert estimates(fit)[3:] == pytest.approx([-1, 0, 1], abs=1e-6)
    assert fit({"a": 1e6 + 2, "b": 1e6}) == pytest.approx([-1])


@pytest.mark.parametrize("method", ["least-squares", "median"])
@pytest.mark.parametrize("weight", [2.0, -20.0], ids=["rising", "falling"])
def test_a_nonlinear_surface_is_recovered_and_inverted(method, weight):
    y = np.linspace(1, 9, 40)
    x = {"x": np.cbrt((y + weight * np.log(y) - 5) / 3)}
    fit = vrkit.Surface([np.log], ["x^3"], method).fit(x, y)
    assert estimates(fit) == pytest.approx([5, 3, weight])
    assert fit(x) == pytest.approx(y, rel=1e-9)
    assert np.isnan(fit({"x": 100})).all()


def test_a_left_side_that_is_not_monotone_is_refused():
    y = np.linspace(1, 9, 40)
    with pytest.raises(vrkit.VrkitError, match="not monotone"):
        vrkit.Surface("y^2", "x").fit({"x": y - y**2 / 10}, y)


@given(st.integers(3, 49), st.floats(0.5, 0.999))
def test_the_ranks_are_the_closest_that_reach_the_level(half, level):
    classes = 2 * half + 1
    first, last = medians.ranks(classes, level)
    law = stats.binom(classes, 0.5)
    assert medians.enclosure(classes, first, last) == pytest.approx(1 - 2 * law.cdf(first - 1))
    assert first == 1 or medians.enclosure(classes, first, last) >= level
    assert last - first == 2 or medians.enclosure(classes, first + 1, last - 1) < level


@pytest.mark.parametrize("nonlinear", [False, True], ids=["cauchy errors", "with g"])
def test_sorted_class_means_enclose_a_coefficient_as_often_as_walsh_says(nonlinear):
    rng, repeats, classes = np.random.default_rng(2), 300, 7
    surface = vrkit.Surface(["log(y)"] * nonlinear, ["x"], "median", classes)
    truth = [1.0, 2.0, 3.0][: 2 + nonlinear]
    below, covered = [], 0
    for seed in range(repeats):
        if nonlinear:
            y = rng.uniform(0.2, 8, 42)
            x = (y + 3 * np.log(y) - 1) / 2
            y = y + rng.laplace(0, 0.01, 42)
        else:
            x = rng.uniform(0, 1, 28)
            y = 1 + 2 * x + (1 + x) * rng.standard_cauchy(28)
        fit = surface.fit({"x": x}, y, level=0.8, seed=seed)
        rows = fit.records()
        below.append(
            [np.searchsorted(r["class_means"], t) for r, t in zip(rows, truth, strict=True)]
        )
        covered += rows[1]["ci_low"] <= truth[1] <= rows[1]["ci_high"]
    assert (fit.header()["ranks"], fit.header()["coverage"]) == ((2, 6), 112 / 128)
    assert_binomial(covered, repeats, 112 / 128)
    for counts in np.transpose(below):
        for first, last in [(1, 7), (2, 6), (3, 5), (1, 4)]:
            inside = np.sum((first <= counts) & (counts < last))
            assert_binomial(inside, repeats, medians.enclosure(classes, first, last))


def test_the_median_shrugs_off_a_wild_run():
    x = np.linspace(0, 1, 42)
    y = 2 * x + 1e6 * (np.arange(42) == 40)
    assert estimates(vrkit.Surface(h="x", method="median").fit({"x": x}, y))[1] == pytest.approx(2)
    assert abs(estimates(vrkit.Surface(h="x").fit({"x": x}, y))[1]) > 1e3


def test_groups_are_disjoint_and_solvable_on_a_grid():
    a, b = np.tile(np.mgrid[0:5, 0:5].reshape(2, -1), 3).astype(float)
    right = np.column_stack([a**0, a, b, a * a, b * b, a * b])
    groups = list(medians._groups(right, 6, np.random.default_rng(3).permutation(75)))
    assert len(np.unique(groups)) == np.size(groups) >= 60
    assert all(np.linalg.matrix_rank(right[rows]) == 6 for rows in groups)


@pytest.mark.parametrize(
    ("text", "value"),
    [("a*m.b", 8), ("1/a", 0.25), ("a^-0.5", 0.5), ("sqrt(a) / m.b**2", 0.5), ("exp(a)^0", 1)],
)
def test_terms_are_read(text, value):
    x = {"a": np.array([4.0]), "m.b": np.array([2.0])}
    assert terms.parse(text, x)(x) == pytest.approx([value])


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"classes": 5}, "odd, from 7"),
        ({"classes": 8}, "odd, from 7"),
        ({"method": "medain"}, "Did you mean 'median'"),
        ({"h": [3]}, "functions or texts"),
        ({"h": "x+1"}, "cannot read"),
        ({"h": "lg(x)"}, "Did you mean 'log'"),
        ({"g": "log(x)"}, "unknown name 'x'"),
        ({"h": "log(x)"}, "not finite at x=0"),
        ({"h": lambda x: x["z"]}, "raised KeyError"),
        ({"h": ["x", "x"]}, "do not determine"),
        ({"method": "median"}, "disjoint groups"),
    ],
)
def test_a_wrong_surface_is_refused(form, message):
    with pytest.raises(vrkit.VrkitError, match=message):
        vrkit.Surface(**form).fit({"x": range(9)}, np.arange(9.0) ** 3)
