"""An expanded sequence has the coordinates given, and is still independent and uniform."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import vrkit
from tests import random_lengths
from tests.alarms import Z, assert_near
from tests.vrkit.modelling.running import points
from vrkit_estimators.methods.expansion import Expansion
from vrkit_estimators.methods.series import cosine_basis

EXPANSION = Expansion({}, {"s": (4, 30)})


def test_the_cosine_sums_are_the_new_coordinates_and_the_scores_stay_independent():
    on = points(5000)
    z = EXPANSION(on).sequence("s", np.arange(5000), 0, 36, normal=True)
    wanted = np.column_stack([on.normal(name) for name in EXPANSION.coordinates])
    np.testing.assert_allclose(z[:, 4:30] @ cosine_basis(26, 8), wanted, atol=1e-12)
    assert np.abs(z.T @ z / 5000 - np.eye(36)).max() < Z * (2 / 5000) ** 0.5


@given(st.lists(st.integers(0, 8), min_size=1, unique=True), st.integers(0, 35), st.integers(1, 40))
def test_any_part_is_the_same_however_it_is_asked_for(rows, start, count):
    whole = EXPANSION(points(9)).sequence("s", np.arange(9), 0, 80)
    part = EXPANSION(points(9)).sequence("s", np.array(rows), start, count)
    np.testing.assert_allclose(part, whole[rows, start : start + count], atol=1e-12)


def test_each_number_of_a_short_sequence_is_stratified():
    def total(draw):
        claims = draw.sequence("claims")
        return sum(claims.next() for _ in range(10))

    crude, latin = (vrkit.run(total, recipe, n=4000) for recipe in ("crude", "lhs"))
    assert_near(latin, 5)
    assert latin.std_error < crude.std_error / 30


def test_strata_after_the_fact_reach_a_long_sequence():
    crude, ours = (
        vrkit.run(random_lengths.compound, recipe, n=8000, params={"horizon": 60})
        for recipe in ("crude", "poststratified")
    )
    assert_near(ours, 3720)
    assert ours.std_error < 0.7 * crude.std_error
