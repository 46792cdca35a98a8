import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import vrkit
from tests.alarms import assert_standard_normal, normal_score
from tests.vrkit.policies.problems import NORMAL, bowl
from vrkit._engine.opening import open_job
from vrkit._reports.result import result_of
from vrkit._studies.policies import boxes
from vrkit._studies.policies.space import Side


def exact(model, point):
    with open_job(model, {"params": point}) as job:
        return job.estimand.exact()


@pytest.mark.slow
def test_it_finds_an_inventory_policy_within_a_hundredth_of_the_best():
    found = vrkit.optimize(
        "inventory", {"s": (10, 100), "S": (100, 300)}, goal="maximize", n=10_000
    )
    assert exact("inventory", found.best) > exact("inventory", {"s": 55, "S": 159}) - 0.01
    assert_standard_normal([normal_score(found.result, exact("inventory", found.best))])


def test_it_finds_a_redistribution_weight_that_beats_one():
    found = vrkit.optimize("redistribution", {"beta": (0, 2)}, goal="minimize", n=4000)
    assert exact("redistribution", found.best) < 0.8 * exact("redistribution", {"beta": 1})


@pytest.mark.parametrize(
    "surface",
    [
        vrkit.Surface(),
        vrkit.Surface(method="median"),
        vrkit.Surface(h=["x", "exp(x)", "k", "k^2", "x*k"]),
        vrkit.Surface(g="log(y)"),
    ],
    ids=["quadratic", "median", "given h", "given g"],
)
def test_each_surface_finds_a_mixed_optimum_past_refused_points(surface):
    box = {"x": (-1, 3), "k": (-5, 40)}
    found = vrkit.optimize(bowl, box, goal="minimize", surface=surface, n=2000, rounds=5)
    assert found.best == {"x": pytest.approx(0.7, abs=0.05), "k": 13}
    assert all(found.fits)
    assert "must not be negative" in found.cautions()[0]


def test_the_right_functions_find_a_peak_in_one_round():
    @vrkit.model
    def peak(draw, x=0.0):
        """y + log(y) is a quadratic in x."""
        return special.wrightomega(2 - 3 * (x - 0.7) ** 2) + 0 * draw("z", NORMAL)

    def miss(surface):
        found = vrkit.optimize(
            peak, {"x": (-1, 3)}, goal="maximize", surface=surface, rounds=1, n=9
        )
        return abs(found.best["x"] - 0.7)

    assert miss(vrkit.Surface(g="log(y)")) < 0.01 < miss(vrkit.Surface())


def test_the_reported_value_is_not_flattered_by_the_choice():
    """Every point has mean 0 and noise of its own, so the search's own best is always too good."""
    noise = vrkit.model(lambda draw, k=0: draw(f"z{k}", NORMAL))
    found = [
        vrkit.optimize(noise, {"k": (0, 8)}, goal="maximize", n=50, rounds=1, seed=seed)
        for seed in range(30)
    ]
    assert_standard_normal([normal_score(each.result, 0.0) for each in found])
    searched = [[result_of(run.record) for run in each._rounds[0].runs] for each in found]
    with pytest.raises(AssertionError, match="biased"):
        assert_standard_normal([max(normal_score(r, 0.0) for r in runs) for runs in searched])
    for each, runs in zip(found, searched, strict=True):
        assert each.result.estimate not in [run.estimate for run in runs]


def test_many_parameters_and_an_optimum_on_the_edge():
    @vrkit.model
    def valley(draw, a=0.0, b=0.0, c=0.0, d=0.0):
        return (a - b) ** 2 + (b - 0.3) ** 2 + np.cosh(c - 0.6) + d + draw("z", NORMAL)

    found = vrkit.optimize(valley, dict.fromkeys("abcd", (0, 1)), goal="minimize", n=10, rounds=4)
    assert list(found.best.values()) == pytest.approx([0.3, 0.3, 0.6, 0], abs=0.005)
    assert "edge in d" in str(found)


@given(st.integers(-50, 50), st.integers(1, 200), st.floats(0, 1), st.booleans())
def test_a_narrowed_box_holds_its_centre_and_keeps_to_the_limits(low, width, place, whole):
    box = limits = {"x": Side(low, low + width, whole)}
    for _ in range(8):
        side = box["x"]
        centre = side.value(min(side.low + place * (side.high - side.low), side.high))
        box = boxes.narrowed(box, limits, {"x": centre})
        assert low <= box["x"].low <= centre <= box["x"].high <= low + width
        assert all(box["x"].low <= p["x"] <= box["x"].high for p in boxes.design(box, 3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"over": {}}, "name the range"),
        ({"over": {"x": "0..1:0.1"}}, "no step"),
        ({"over": {"x": [1, 2, 3]}}, "LOW..HIGH"),
        ({"over": {"x": (1, 1)}}, "one value"),
        ({"over": dict.fromkeys("abcdefghi", (0, 1))}, "at most 8"),
        ({"over": {"k": (-9, -1)}}, "must not be negative"),
        ({"goal": "max"}, "Did you mean 'maximize'"),
        ({"rounds": 0}, "from 1 to 30"),
        ({"surface": "quadratic"}, "vrkit.Surface"),
        ({"surface": vrkit.Surface(h="log(x)")}, "not finite at x=0"),
        ({"generator": "entropy"}, "common numbers"),
    ],
)
def test_a_wrong_call_is_refused(changes, message):
    with pytest.raises(vrkit.UsageError, match=message):
        vrkit.optimize(bowl, **{"over": {"x": (0, 1)}, "goal": "minimize", "n": 50, **changes})
