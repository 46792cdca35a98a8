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


def test_a_table_that_has_changed_or_is_damaged_is_not_used(tmp_path, monkeypatch):
    polynomials, initial = table._TABLE
    monkeypatch.setattr("scipy.__file__", str(tmp_path / "__init__.py"))
    (file := tmp_path / "stats" / "_sobol_direction_numbers.npz").parent.mkdir()
    assert table._read_table() is None
    np.savez(file, poly=polynomials, vinit=initial)
    assert table._read_table() is not None
    np.savez(file, poly=polynomials >> 1, vinit=initial)
    assert table._read_table() is None
    file.write_bytes(file.read_bytes()[:1000])
    assert table._read_table() is None


@pytest.mark.slow
def test_the_last_dimensions_follow_scipys_recurrence_too():
    assert table.MOST_DIMENSIONS == qmc.Sobol.MAXDIM
    found = table.direction_numbers(table.MOST_DIMENSIONS, 24)
    assert np.array_equal(found >> 2, qmc.Sobol(table.MOST_DIMENSIONS, scramble=False)._sv[:, :24])
