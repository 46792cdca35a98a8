"""A given proposal is checked at every number that it replaces."""

import math

import numpy as np
import pytest
from scipy import stats

import vrkit
from tests.alarms import assert_near
from tests.samples import EXPONENTIAL, NORMAL, UNIFORM

SHORT = "is:on=y,law=uniform(low=0,high=11)"


def in_array(draw):
    return vrkit.above(draw("y", EXPONENTIAL, size=2)[..., 1], 10)


def repeated(draw):
    return vrkit.above([draw("y", EXPONENTIAL) for _ in range(3)][-1], 10)


def late_in_sequence(draw):
    numbers = draw.sequence("y", EXPONENTIAL)
    return vrkit.above([numbers.next() for _ in range(7)][-1], 10)


def dependent(draw):
    """The proposal covers the law of y in all but one replication in a hundred."""
    top = np.where(draw("u", UNIFORM) < 0.01, 20.0, 11.0)
    return vrkit.above(draw("y", vrkit.variate("uniform", low=0, high=top)), 10)


def only_with_another(draw):
    y, z = draw("y", EXPONENTIAL), draw("z", NORMAL)
    return vrkit.above(y, 5) & (vrkit.below(y, 11) | vrkit.above(z, 3))


STYLES = [in_array, repeated, late_in_sequence, dependent, only_with_another]


@pytest.mark.parametrize("vectorized", [True, False])
@pytest.mark.parametrize("function", STYLES)
def test_a_gap_that_matters_is_refused(function, vectorized):
    with pytest.raises(vrkit.UsageError, match="never draws some values of 'y'"):
        vrkit.run(vrkit.model(function, vectorized=vectorized), SHORT, n=20_000)


@pytest.mark.parametrize("function", STYLES)
def test_the_same_gap_in_a_models_own_proposal_is_warned_of(function):
    model = vrkit.model(function)
    model.proposal(lambda: {"y": lambda law, drawn: stats.uniform(0, 11)})
    warnings = vrkit.run(model, "is", n=20_000).warnings
    assert any("biased" in text and text.endswith("wider proposal for 'y'") for text in warnings)


def test_a_gap_is_found_in_either_configuration():
    def model(draw, level: float = 12.0):
        return vrkit.above(y := draw("y", EXPONENTIAL), 10) & vrkit.below(y, level)

    with pytest.raises(vrkit.UsageError, match="would be biased"):
        vrkit.run(model, f"crn+{SHORT}", n=5000, params={"level": 10.5}, versus={"level": 15})


def test_a_gap_in_which_only_zeros_were_found_is_warned_of_unless_it_is_all_there_is():
    def band(y):
        return vrkit.above(y, 10) & vrkit.below(y, 11)

    alone = vrkit.run(lambda draw: band(draw("y", EXPONENTIAL)), SHORT, n=5000)
    assert_near(alone, math.exp(-10) - math.exp(-11))
    assert not alone.warnings
    both = vrkit.run(lambda draw: band(draw("y", EXPONENTIAL)) * draw("u", UNIFORM), SHORT, n=5000)
    assert "a pilot found only zeros" in both.warnings[0]


def test_a_thin_tail_is_found_in_any_column():
    def model(draw):
        return vrkit.above(draw("y", EXPONENTIAL, size=2)[:, 1], 3)

    result = vrkit.run(model, "is:on=y,law=exponential(rate=2)", n=2000)
    assert "the proposal for 'y' has too thin a tail" in result.warnings[0]
