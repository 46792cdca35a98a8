"""The distribution sort against NumPy's, on keys that suit it and on keys that do not."""

import numpy as np
import pytest

from testu01_like import sorting

N = 20_000
KEYS = {
    "even": lambda rng: rng.integers(1 << 64, size=N, dtype=np.uint64),
    "narrow": lambda rng: rng.integers(300, size=N),
    "half repeated": lambda rng: rng.integers(N, size=N),
    "skewed": lambda rng: rng.random((20, N)).max(axis=0) * 2**32,
    "one cluster": lambda rng: rng.integers(1 << 20, size=N) + (1 << 62),
    "a late cluster": lambda rng: np.minimum(
        rng.integers(1 << 62, size=N), rng.integers(1 << 20, size=N) + (1 << 61)
    ),
    "zeros": lambda rng: np.zeros(N),
}


@pytest.mark.parametrize("kind", KEYS)
def test_any_keys_are_sorted_and_their_repeats_counted(kind):
    keys = KEYS[kind](np.random.default_rng(1)).astype(np.uint64)
    assert np.array_equal(sorting.sort(keys.copy()), np.sort(keys))
    assert sorting.repeats(keys.copy()) == N - len(set(keys.tolist()))
