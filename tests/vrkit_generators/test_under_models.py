import math

import pytest

import vrkit
from tests.alarms import assert_within_errors

TOYS = ["12mod101", "51mod101"]


@pytest.mark.parametrize("name", sorted({*vrkit.names("generators")} - {*TOYS, "counter"}))
def test_each_runs_a_model(name):
    result = vrkit.run("pi", n=20_000, generator=name)
    assert_within_errors(result.estimate, math.pi, result.std_error)
    assert any("rules out" in text for text in result.warnings) != vrkit.generator(name).splittable


@pytest.mark.parametrize("name", TOYS)
@pytest.mark.parametrize(("n", "warning"), [(40, "overlap"), (1000, "used up its period")])
def test_a_toy_runs_and_warns(name, n, warning):
    assert any(warning in text for text in vrkit.run("pi", n=n, generator=name).warnings)
