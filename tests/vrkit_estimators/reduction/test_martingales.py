"""Controls from sums over sequences and loops: their means, and what they gain."""

import numpy as np
import pytest

import vrkit
from tests import queue_problems, random_lengths
from tests.alarms import Z, assert_honest, assert_near
from tests.vrkit.modelling.running import configured, points
from tests.vrkit_models.settings import settings
from vrkit_estimators.methods import series
from vrkit_estimators.methods.ridge import Ridge
from vrkit_estimators.methods.series import CELLS, Series
from vrkit_estimators.reduction import martingales

TABLE = np.random.default_rng(1).normal(size=(1, CELLS))


def recorded(model, on):
    recording, read = on.recording()
    return configured(model)(recording), read


@pytest.mark.parametrize("length", [3, 20, 70])
def test_block_sums_are_those_of_the_numbers_read(length):
    on = points(50)
    _, read = recorded(random_lengths.compound, on)
    gaps = Series("gaps", None, length, stops=True)
    sums, counts = gaps.sums(TABLE, on, read)
    for row, count in enumerate(read.sequences["gaps"]):
        values = TABLE[0, (on.sequence("gaps", np.array([row]), 0, count)[0] * CELLS).astype(int)]
        blocks = np.split(values, gaps.edges[1:-1])
        np.testing.assert_allclose(sums[0, row], [block.sum() for block in blocks], atol=1e-12)
        assert counts[row].tolist() == [len(block) for block in blocks]


def test_names_that_differ_in_one_index_form_a_family():
    loop = ["gap", *(f"gap#{k}" for k in range(2, 21))]
    grid = [[f"x[{i},{j}]" for i in range(20)] for j in range(2)]
    found = series.long_families([*loop[::-1], "y1", "y2", *grid[0], *grid[1]])
    assert found == [loop, *grid]


@pytest.mark.parametrize(
    ("model", "rows"),
    [(random_lengths.compound, 20_000), (random_lengths.renewals, 4000)],
)
def test_every_product_has_mean_zero_under_a_stopping_rule(model, rows, monkeypatch):
    monkeypatch.setattr(martingales, "_STEADY", np.inf)  # so that no product is left out
    on = points(rows)
    evaluation, read = recorded(model, on)
    sample = vrkit.Sample(on, evaluation, [], 1, vrkit.Design().strata)
    found = series.find(sample, read, model.vectorized)
    seen = []

    def reduce(data):
        seen.append(data)
        return data - data.mean(axis=1, keepdims=True)

    target = martingales.Target(evaluation.value, np.empty((0, rows)), reduce)
    polynomial, fitted = martingales.fit(found, on, read, target, products=True)
    features = seen[-1][:-1]
    assert len(features) > 90
    assert (np.abs(features.mean(axis=1)) <= Z * features.std(axis=1) / rows**0.5).all()
    # The gathered matrices give just a combination of those rows.
    values = polynomial(on, read)
    left = values - np.linalg.lstsq(features.T, values)[0] @ features
    assert np.abs(left).max() < 1e-6 * values.std()
    assert np.corrcoef(values, fitted)[0, 1] > 0.99


def test_left_out_predictions_are_those_of_a_fit_without_the_point():
    rng = np.random.default_rng(2)
    x = rng.normal(size=(30, 400))
    y = x[:5].sum(axis=0) + rng.normal(size=400)
    ridge = Ridge.fit(x, y, np.arange(30) // 5)
    assert np.abs(ridge.coefficients[5:]).max() < 0.1 < ridge.coefficients[:5].min()
    gram = np.linalg.inv(ridge.inverse) - np.outer(x[:, 0], x[:, 0])
    without = np.linalg.solve(gram, x[:, 1:] @ y[1:])
    assert ridge.left_out(10)[0] == pytest.approx(without[:10] @ x[:10, 0], abs=1e-3)


def ratio(model, recipe, n):
    crude, ours = (vrkit.run(model, each, n=n) for each in ("crude", recipe))
    return (crude.std_error / ours.std_error) ** 2, ours


@pytest.mark.parametrize(
    ("recipe", "least"),
    [("cv", 6), ("indirect", 2.2), ("rqmc", 2), ("stratified", 1.7), ("cv+stratified", 6)],
)
def test_a_technique_reaches_the_whole_of_a_queue(recipe, least):
    found, result = ratio(queue_problems.with_kernel((1,)), recipe, 20_000)
    assert_near(result, 2.4800, 1e-4)
    assert found > least


@pytest.mark.parametrize(
    ("output", "mean"),
    [(lambda u: (u - 0.5).sum(0) ** 2, 40 / 12), (lambda u: -np.log(u).sum(0), 40)],
    ids=["no linear part", "uniforms that the model inverts"],
)
def test_the_shape_that_matters_is_found(output, mean):
    def model(draw):
        uniforms = draw.sequence("u")
        return output(np.array([uniforms.next() for _ in range(40)]))

    found, result = ratio(model, "cv", 10_000)
    assert_near(result, mean)
    assert found > 30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("style", "recipe", "n", "least"),
    [
        (queue_problems.with_rng, "cv", 3000, 5),
        (queue_problems.with_names, "cv", 3000, 5),
        (queue_problems.with_arrays, "cv", 10_000, 6),
        (queue_problems.with_arrays, "stratified", 20_000, 1.7),
    ],
)
def test_it_does_so_however_the_queue_is_written(style, recipe, n, least):
    found, result = ratio(style((1,)), recipe, n)
    assert_near(result, 2.4800, 1e-4)
    assert found > least


@pytest.mark.slow
@pytest.mark.parametrize(("model", "n"), [("inventory", 10_000), ("call-center", 3000)])
def test_general_controls_match_the_declared_ones(model, n):
    declared, general = (vrkit.run(model, recipe, n=n) for recipe in ("cv", "cv:using=general"))
    assert_near(general, declared.estimate, declared.std_error)
    assert (declared.std_error / general.std_error) ** 2 > 2 / 3


@pytest.mark.slow
@pytest.mark.parametrize("recipe", ["indirect+cv", "cv:coefficients=same-run"])
def test_the_interval_is_right_on_a_random_length(recipe):
    assert_honest(lambda seed: vrkit.run(random_lengths.compound, recipe, n=4000, seed=seed), 440)


def test_a_generator_that_cannot_repeat_its_numbers_gives_no_bias():
    for recipe in ("cv", "lhs"):
        assert_near(vrkit.run(random_lengths.compound, recipe, n=4000, generator="entropy"), 440)


def test_a_small_pilot_does_no_harm_where_lengths_have_a_long_tail():
    runs = {
        recipe: [
            vrkit.run(
                "coupon-collector", recipe, n=500, seed=seed, params=settings("coupon-collector")[0]
            )
            for seed in range(12)
        ]
        for recipe in ("crude", "cv")
    }
    crude, controlled = (np.mean([run.std_error**2 for run in each]) for each in runs.values())
    assert controlled < 2 * crude
