import numpy as np
import pytest
from scipy.stats import qmc

from vrkit_estimators.points import direction_numbers as table


@pytest.mark.parametrize(("dimensions", "count"), [(1, 0), (1, 5), (3, 21), (400, 15)])
def test_they_are_those_of_scipys_points(dimensions, count, monkeypatch):
    found = table.direction_numbers(dimensions, count)
    monkeypatch.setattr(table, "_TABLE", None)  # as if scipy had moved its file
    assert found.shape == (dimensions, count)
    assert np.array_equal(found, table.direction_numbers(dimensions, count))


@pytest.mark.slow
def test_the_last_dimensions_follow_scipys_recurrence_too():
    assert table.MOST_DIMENSIONS == qmc.Sobol.MAXDIM
    found = table.direction_numbers(table.MOST_DIMENSIONS, 24)
    assert np.array_equal(found >> 2, qmc.Sobol(table.MOST_DIMENSIONS, scramble=False)._sv[:, :24])
