"""Numbers for people: no more digits than their errors support."""

import math


def to_error(value: float, error: float) -> str:
    """Round to the second digit of the error where its first is 1 or 2, else to the first."""
    if not math.isfinite(value):
        return rough(value)
    if not math.isfinite(error):  # an unknown error supports no more than a few digits
        return _short(f"{value + 0.0:.3g}")
    if not error > max(1e-12 * abs(value), 1e-320):
        return _short(f"{value + 0.0:.12g}")
    place = math.floor(math.log10(error / 3))
    size = math.floor(math.log10(max(abs(value), error)))
    if -5 < size < 7:
        return f"{round(value, -place) + 0.0:.{max(-place, 0)}f}"
    if abs(value) < 10.0**place / 2:
        return "0"
    return _short(f"{value:.{max(math.floor(math.log10(abs(value))) - place, 0)}e}")


def with_interval(value: float, low: float, high: float, error: float) -> list[str]:
    """Return an estimate and its interval. With no standard error, the interval sets the digits."""
    error = error or (high - low) / 10
    value_text, *ends = (to_error(x, error) if x else "0" for x in (value, low, high))
    return [value_text, f"[{', '.join(ends)}]"]


def rough(value: float | None, digits: int = 2) -> str:
    """Give a ratio, a cost or an error to a few digits."""
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value) or value == 0:
        return f"{value + 0.0:g}"
    if 1e-4 <= abs(near := float(f"{value:.{digits}g}")) < 1e6:
        return f"{near:,.{max(digits - 1 - math.floor(math.log10(abs(near))), 0)}f}"
    return _short(f"{value:.{digits - 1}e}")


def _short(scientific: str) -> str:
    digits, _, exponent = scientific.partition("e")
    return f"{digits}e{int(exponent)}" if exponent else digits
