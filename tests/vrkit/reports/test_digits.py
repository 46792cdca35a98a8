import math
from decimal import Decimal

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from vrkit._digits import rough, to_error, with_interval


@given(st.floats(-1e9, 1e9), st.floats(1, 10), st.integers(-290, 290))
@example(0.04, 1.0, -100)
@example(9.99999, 1.0, 100)
def test_a_value_keeps_the_digits_that_its_error_supports_and_no_more(ratio, lead, exponent):
    error = lead * 10.0**exponent
    printed = Decimal(to_error(ratio * error, error))
    assert abs(float(printed) - ratio * error) <= error / 6 * 1.001
    last = printed.as_tuple().exponent
    assert last == 0 or 10.0**last > error / 30.01  # a whole number is padded with zeros


@given(st.floats(), st.floats(min_value=0) | st.just(math.nan))
@example(1.7976931348623157e308, math.inf)
@example(5e-324, 5e-324)
@example(-0.0, 0.0)
def test_any_float_can_be_printed(value, error):
    for text in (to_error(value, error), rough(value)):
        assert len(text) <= 20
        assert text == "-" if math.isnan(value) else not Decimal(text.replace(",", "")).is_nan()
        assert text != "-0"


@given(st.floats(1e-300, 1e300), st.integers(1, 4))
def test_a_rough_figure_has_so_many_digits(value, digits):
    assert float(rough(value, digits).replace(",", "")) == float(f"{value:.{digits}g}")


@pytest.mark.parametrize(
    ("figures", "cells"),
    [
        ((3.14159, 3.1353, 3.1479, 0.0032), ["3.142", "[3.135, 3.148]"]),
        ((3.14159, 3.1376, 3.1456, 0.002), ["3.1416", "[3.1376, 3.1456]"]),
        ((4.9e-198, 4.71e-198, 5.09e-198, 1e-199), ["4.90e-198", "[4.71e-198, 5.09e-198]"]),
        ((0.0, 0.0, 9.2213e-5, 0.0), ["0", "[0, 9.2e-5]"]),
        ((1.09, 1.09, 1.09, 1e-17), ["1.09", "[1.09, 1.09]"]),
        ((3.9214, 3.14159, math.inf, math.inf), ["3.92", "[3.14, inf]"]),
    ],
)
def test_an_estimate_and_its_interval(figures, cells):
    assert with_interval(*figures) == cells
