"""Which numbers an input gets."""

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests import samples
from tests.alarms import assert_near
from tests.vrkit.modelling.outsiders import CASES, COIN, COUNT, EXPONENTIAL, NORMAL, UNIFORM
from tests.vrkit.modelling.running import configured, one_by_one, points, values
from vrkit._modelling import batch_draw

BOTH = pytest.mark.parametrize("vectorized", [True, False])
DESIGNS = ["crude", "antithetic", "stratified:on=x", "lhs"]


@pytest.mark.parametrize("recipe", ["crude", "is+cmc+cv+stratified+antithetic", "rqmc", "lhs+cv"])
@pytest.mark.parametrize("model", [samples.beam, samples.steps_to_pass])
def test_the_same_seed_gives_the_same_bits(model, recipe):
    first, again, other = (vrkit.run(model, recipe, n=500, seed=seed) for seed in (1, 1, 2))
    assert (first.estimate, first.std_error) == (again.estimate, again.std_error)
    assert first.estimate != other.estimate


@BOTH
@pytest.mark.parametrize("recipe", DESIGNS)
def test_adding_draws_leaves_the_others_as_they_were(vectorized, recipe):
    def before(draw):
        return draw("x", NORMAL) * draw("y", EXPONENTIAL) + draw.sequence("s").next()

    def after(draw):
        draw("new", NORMAL, size=3)
        first = draw.sequence("s").next()
        draw.sequence("other").next()
        return draw("y", EXPONENTIAL) * draw("x", NORMAL) + first

    a, b = (
        vrkit.run(vrkit.Model(f, vectorized=vectorized), recipe, n=400) for f in (before, after)
    )
    assert (a.estimate, a.std_error) == (b.estimate, b.std_error)


@pytest.mark.parametrize(
    ("law", "size"),
    [
        (NORMAL, None),
        (COUNT, None),
        (stats.gamma(2), (2, 3)),
        (stats.norm([0, 5], 2), 2),
        (stats.multivariate_normal([0, 1]), None),
        (stats.dirichlet([1, 2]), 3),
    ],
)
def test_one_replication_at_a_time_gets_the_numbers_of_the_whole_batch(law, size):
    """150 rows take the first sight of a law, then values made ahead, in three stretches."""
    seen = []

    def model(draw):
        draw("x", law, size)
        seen.append(draw("x", law, size))
        return np.zeros(draw.n) if draw.n > 1 else 0.0

    values(model, points(150))
    whole = seen.pop()
    values(model, points(150), vectorized=False)
    np.testing.assert_allclose(seen[-150:], whole, rtol=1e-12)
    assert np.ndim(seen[-1]) or type(seen[-1]) is type(whole[0].item())


def test_a_skipped_draw_and_a_changing_law_keep_their_places():
    def branching(draw):
        if draw("skip", COIN):
            return 0.0
        return draw("x", EXPONENTIAL if draw("which", COIN) else NORMAL)

    def masked(draw):
        x = draw("x", UNIFORM)
        either = np.where(draw("which", COIN), EXPONENTIAL.ppf(x), NORMAL.ppf(x))
        return np.where(draw("skip", COIN), 0.0, either)

    on = points(300)
    np.testing.assert_allclose(values(branching, on, False), values(masked, on), rtol=1e-9)


def test_a_law_that_is_built_anew_is_never_taken_for_an_earlier_one():
    """Python gives a new object the address of one that has just been freed."""

    def model(draw):
        mean = draw("mean", NORMAL)
        return draw("x", vrkit.variate("normal", mean=np.float64(mean), sd=1e-9)) - mean

    assert abs(values(model, points(200), False)).max() < 1e-7


@pytest.mark.parametrize("name", ["repeated_name", "masked_loop", "sequence_by_mask"])
def test_loops_of_random_length_stay_in_step(name):
    """A longer stretch of the same Poisson process has no fewer arrivals."""
    short, long = (configured(CASES[name][0], a=a)(points(200)).value for a in (1.0, 1.1))
    assert (long >= short).all()
    assert (long > short).any()


@BOTH
def test_an_array_that_grows_keeps_its_numbers(vectorized):
    small, large = (
        values(lambda draw, s=size: draw("x", NORMAL, s)[..., 1, 1], points(20), vectorized)
        for size in [(2, 2), (3, 5)]
    )
    np.testing.assert_array_equal(small, large)


@BOTH
def test_changing_inputs_in_place_leaves_the_points_alone(vectorized):
    class Identity(vrkit.Variate):
        def ppf(self, u):
            return u

    law = Identity()

    def model(draw):
        x, y = draw("x", law), draw("y", law, size=2)
        x += 1
        y += 1
        return x + y[..., 0]

    on = points(100)
    np.testing.assert_array_equal(values(model, on, vectorized), values(model, on, vectorized))


@BOTH
def test_an_empty_input_has_the_type_and_shape_of_a_full_one(vectorized):
    def model(draw):
        assert draw("counts", COUNT, size=0).dtype.kind == "i"
        assert draw("pairs", stats.multivariate_normal([0, 0]), size=0).shape[-2:] == (0, 2)
        return draw("x", NORMAL)

    assert list(configured(model, vectorized)(points(5)).inputs) == ["x"]


@pytest.mark.parametrize(
    "recipe", ["stratified", "poststratified", "cv", "is", "cmc", "lhs", "rqmc", "is+cv+rqmc"]
)
def test_an_input_that_no_pilot_saw_still_counts(recipe):
    def model(draw):
        cost = draw("cost", UNIFORM) + draw("extra", UNIFORM)
        if "main" in draw._points._streams.path:
            cost *= draw("damage", EXPONENTIAL) ** 2
        return cost

    assert_near(vrkit.run(model, recipe, n=10_000), 2.0)


@BOTH
@pytest.mark.parametrize("order", [1, -1])
def test_two_inputs_cannot_share_numbers(vectorized, order):
    def model(draw):
        return sum(draw(name, NORMAL, size) for name, size in [("x", 2), ("x[1]", None)][::order])

    with pytest.raises(vrkit.UsageError, match=r"'x\[1\]' names both an input and a part"):
        configured(model, vectorized)


def test_a_name_that_looks_like_a_repeat_gets_numbers_of_its_own():
    def model(draw):
        return np.abs(
            np.diff(np.sort([draw(n, NORMAL) for n in ("x", "x#2", "x")], 0), axis=0)
        ).min(0)

    assert values(model, points(50)).min() > 0


@BOTH
def test_a_loop_that_never_ends_is_stopped(vectorized, monkeypatch):
    def model(draw):
        while True:
            draw("x", NORMAL, size=10)

    monkeypatch.setattr(batch_draw, "MOST_COORDINATES", 500)
    with pytest.raises(vrkit.UsageError, match=r"more than 500 numbers.*Does a loop not end"):
        configured(model, vectorized)


def test_a_long_loop_cannot_fill_the_memory(monkeypatch):
    def model(draw):
        return sum(draw("x", NORMAL) for _ in range(50))

    monkeypatch.setattr(batch_draw, "MOST_NUMBERS", 40_000)
    with pytest.raises(vrkit.UsageError, match="more than 40 numbers as inputs, the most for a"):
        values(model, points(1000))


def test_a_control_of_one_replication_at_a_time_is_used():
    @one_by_one
    def model(draw):
        x = draw("x", EXPONENTIAL)
        draw.control("x", x, 1.0)
        return x + 0.01 * draw("noise", NORMAL)

    result = vrkit.run(model, "cv", n=1000)
    assert_near(result, 1.0)
    assert result.std_error < 1e-3
