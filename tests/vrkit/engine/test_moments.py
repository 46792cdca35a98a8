import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrkit._inference.moments import Moments, exponents


def summarised(columns, stratum):
    return Moments.of(columns, exponents(np.abs(columns).max(axis=1)), stratum, 3)


@given(st.integers(0, 1000), st.integers(1, 39), st.sampled_from([1e-200, 1.0, 1e200]))
def test_any_split_merges_to_the_moments_of_the_whole(seed, cut, scale):
    rng = np.random.default_rng(seed)
    plain, stratum = rng.lognormal(size=(2, 40)), rng.permutation(np.arange(40) % 3)
    columns = plain * scale
    merged = summarised(columns[:, :cut], stratum[:cut]).merge(
        summarised(columns[:, cut:], stratum[cut:])
    )
    for h in range(3):
        own = plain[:, stratum == h] * np.ldexp(scale, -merged.exponent)[:, None]
        deviations = own - own.mean(axis=1, keepdims=True)
        assert merged.count[h] == own.shape[1]
        assert merged.mean[h] == pytest.approx(own.mean(axis=1))
        assert merged.products[h] == pytest.approx(deviations @ deviations.T)
        assert merged.third[h] == pytest.approx(np.sum(deviations[0] ** 3))
        assert merged.fourth[h] == pytest.approx(np.sum(deviations[0] ** 4))
        assert (merged.low[h], merged.high[h]) == pytest.approx((own[0].min(), own[0].max()))


def test_a_large_mean_does_not_swamp_the_variance():
    values, stratum = 1e12 + np.arange(100.0)[None] % 2, np.zeros(50, np.int64)
    merged = summarised(values[:, :50], stratum).merge(summarised(values[:, 50:], stratum))
    assert np.ldexp(merged.products[0, 0, 0], 2 * merged.exponent[0]) == pytest.approx(25)
