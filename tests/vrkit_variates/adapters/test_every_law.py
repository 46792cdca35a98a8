"""Each of scipy's distributions, shifted and scaled. tests/benchmarks/laws.py has the rest."""

from contextlib import suppress

import pytest
from scipy import stats

import vrkit
from tests.vrkit_variates.adapters.every_law import (
    NAMES,
    TOLERANCE,
    WRONG_IN_SCIPY,
    U,
    error,
    extreme,
    usual,
)
from vrkit_variates.adapters.family import overrides

pytestmark = pytest.mark.slow
SLOW = {"ksone", "kstwo"}  # at extreme shapes; studentized_range takes minutes at any
REFUSED = {"crystalball", "genlogistic"}  # at some extreme shapes, where scipy overflows


@pytest.mark.parametrize("name", [name for name in NAMES if name != "studentized_range"])
def test_a_law_follows_scipys_distribution_function(name):
    assert error(usual(name)) <= TOLERANCE
    # Numerical inversion is too slow to set up for each of the extreme shapes.
    if overrides(getattr(stats, name), "_ppf") and name not in WRONG_IN_SCIPY | SLOW:
        for law in extreme(name):
            with suppress(*[vrkit.UsageError] * (name in REFUSED)):
                assert error(law) <= TOLERANCE, (law.args, law.kwds)


@pytest.mark.parametrize("shapes", [(1, 0.5), (1, -1), (1.8, -0.5), (0.6, 0.9)])
def test_a_stable_law_follows_it_too(shapes):
    assert error(stats.levy_stable(*shapes, loc=-3, scale=10), U[2:5]) <= TOLERANCE
