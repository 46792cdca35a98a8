"""Reading a word as a digit: drop its leading r bits, and take floor(d u) of the u that is left."""

import math

import numpy as np

import vrkit
from testu01_like.base import Test, require, within
from testu01_like.source import Values


@vrkit.kernel(inline="always")
def digit(word: np.uint32, r: int, d: int) -> np.uint64:
    return (np.uint64(np.uint32(word << r)) * np.uint64(d)) >> np.uint64(32)


def uniforms(words: Values, r: int) -> vrkit.Floats:
    """Return the midpoints of the words' intervals, which lie strictly inside (0, 1)."""
    u = (words << np.uint32(r) if r else words) * 2.0**-32
    u += 2.0 ** (r - 33)
    return u


def check_digits(test: Test, d: int, count: int) -> None:
    """Refuse a d that does not divide the words evenly enough for `count` digits to pass."""
    within(test, r=(0, 31))
    values = 1 << (32 - test.r)
    require(test, 2 <= d <= values, f"d must be from 2 to 2^(32 - r) = {values:,}, not {d:,}")
    # Unequal digits add about count (d / values)^2 / 4 to a chi-square with d - 1 degrees.
    even = values % d == 0 or count * (d / values) ** 2 < 0.05 * math.sqrt(d)
    require(test, even, f"{32 - test.r} bits cannot be cut into d = {d:,} equal parts; use 2^k")


def interval(test: Test, alpha: float, beta: float) -> tuple[int, int, float]:
    """Return the start and width of [alpha, beta) in shifted words, and its exact probability."""
    within(test, r=(0, 31))
    require(test, 0 <= alpha < beta <= 1, "the interval needs 0 <= alpha < beta <= 1")
    values = 1 << (32 - test.r)
    low, high = math.ceil(alpha * values), math.ceil(beta * values)
    require(test, 0 < high - low < values, "the interval must hold some values, but not all")
    return low << test.r, (high - low) << test.r, (high - low) / values
