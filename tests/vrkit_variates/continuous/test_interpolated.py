import numpy as np
import pytest
from numpy.testing import assert_allclose

import vrkit


@pytest.mark.parametrize(
    "spec",
    ["gamma:shape=3,scale=2", "erlang:phases=40", "beta:a=2,b=5", "pert:low=1,mode=1,high=9"],
)
def test_a_small_table_keeps_its_stated_error(spec):
    exact, z = vrkit.variate(spec), np.linspace(-8, 8, 1001)
    law, spread = vrkit.variate("interpolated", law=exact), np.ptp(exact.ppf([0.25, 0.75]))
    assert law is not exact
    assert_allclose(law.from_normal(z), exact.from_normal(z), rtol=0, atol=1e-8 * spread)
    assert_allclose(law.sf(exact.ppf([0.1, 0.9])), [0.9, 0.1])


@pytest.mark.parametrize("spec", ["normal", "gamma:shape=0.01", "gamma:shape=[1,2]"])
def test_a_law_that_no_small_table_serves_is_left_as_it_is(spec):
    exact = vrkit.variate(spec)
    assert vrkit.variate("interpolated", law=exact) is exact
