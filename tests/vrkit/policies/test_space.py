import itertools

import numpy as np
import pytest

import vrkit
from tests.vrkit.policies.problems import NORMAL
from vrkit._studies.policies.space import Side, Space


@vrkit.model
def typed(draw, needed: float, whole: int = 1, bare=2, word: str = "a", table={"u": 1.0}):  # noqa: B006
    return needed + table["u"] + draw("z", NORMAL)


@pytest.mark.parametrize(
    ("name", "given", "values"),
    [
        ("whole", "3..6", [3, 4, 5, 6]),
        ("whole", "0..10:4,1e2", [0, 4, 8, 100]),
        ("whole", np.arange(2), [0, 1]),
        ("needed", "0..1", [k / 10 for k in range(11)]),
        ("needed", "-0.2..0.1:0.1", [-0.2, -0.1, 0.0, 0.1]),
        ("needed", "1,1/2,1", [1.0, 0.5]),
        ("bare", "1..3", [1, 2, 3]),
        ("bare", "1..2:0.5", [1, 1.5, 2]),
        ("word", "b,c", ["b", "c"]),
        ("table.u", "1..3:1", [1.0, 2.0, 3.0]),
    ],
)
def test_values_are_read_as_the_model_types_them(name, given, values):
    assert repr([point[name] for point in Space(typed, {}).points({name: given})]) == repr(values)


def test_an_item_of_a_list_can_be_varied():
    def shop(draw, rates=(1.0, 2.0), staff: tuple[int, ...] = (1, 1)):
        return rates[1] * staff[0] + draw("z", NORMAL)

    space = Space(shop, {})
    assert space.points({"staff.0": "2..3"}) == [{"staff.0": 2}, {"staff.0": 3}]
    assert space.box({"rates.1": "0..1"}) == {"rates.1": Side(0, 1, False)}
    first, second = vrkit.sweep(shop, {"rates.1": [2, 5]}, n=10).results
    assert second.estimate - first.estimate == pytest.approx(3)


def test_a_box_knows_its_whole_parameters():
    box = Space(typed, {}).box({"whole": range(1, 6), "needed": (0, 1), "bare": "1.0..3.0"})
    assert list(box.values()) == [Side(1, 5, True), Side(0, 1, False), Side(1, 3, False)]


def test_a_list_of_points_may_set_a_required_parameter_and_an_entry():
    points = [{"needed": 0, "table.u": 0}, {"table.u": 2, "needed": 1}]
    first, second = vrkit.sweep(typed, points, n=10).results
    assert second.estimate - first.estimate == pytest.approx(3)


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ({}, "nothing to sweep"),
        ("whole=1..3", "mapping"),
        ({"hole": "1..3"}, "Did you mean 'whole'"),
        ({"table.v": "1..3"}, "unknown key"),
        ({"whole": "1..2.5"}, "whole number"),
        ({"whole": "1..3:0.5"}, "step of 'whole' must be a whole"),
        ({"whole": "3..1"}, "from low to high"),
        ({"whole": "1,,2"}, "empty item"),
        ({"whole": []}, "no values"),
        ({"needed": "0..1:0"}, "positive"),
        ({"needed": "0..inf"}, "too large"),
        ({"needed": "0..1:1e-300"}, "2,500"),
        ({"whole": itertools.count()}, "2,500"),
        ({"whole": "1..100", "bare": "1..100"}, "2,500"),
        ({"word": "a..c"}, "numeric"),
        ([{"whole": 1}, {"bare": 1}], "same parameters"),
    ],
)
def test_a_wrong_grid_is_refused(over, message):
    with pytest.raises(vrkit.UsageError, match=message):
        vrkit.sweep(typed, over)


def test_a_parameter_cannot_be_both_fixed_and_varied():
    with pytest.raises(vrkit.UsageError, match="both fixed and varied"):
        vrkit.sweep(typed, {"needed": [1, 2]}, params={"needed": 1})
