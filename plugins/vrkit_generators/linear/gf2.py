"""Jumps for generators that are linear over GF(2) (Haramoto and others, 2008).

A step multiplies the state by a matrix T. If z^n = c0 + c1 z + ... modulo T's characteristic
polynomial, the state n steps on is the XOR of the states i steps on with ci = 1. Polynomials are
integers, with bit i for z^i.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

import vrkit


def minimal_polynomial(bits: list[int]) -> int:
    """Return the shortest recurrence that gives these bits, by the Berlekamp-Massey algorithm."""
    current, previous, degree, window = 1, 1, 0, 0
    for n, bit in enumerate(bits):
        window, previous = window << 1 | bit, previous << 1
        if (current & window).bit_count() & 1:
            corrected = current ^ previous
            if 2 * degree <= n:
                degree, previous = n + 1 - degree, current
            current = corrected
    return int(f"{current:0{degree + 1}b}"[::-1], 2)


def coefficients(value: int, count: int) -> NDArray[np.uint8]:
    """Return the lowest `count` bits of an integer, lowest first."""
    data = np.frombuffer(value.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(data, count=count, bitorder="little")


def _square(value: int, polynomial: int, shift: int = 0) -> int:
    """Return value^2 z^shift modulo the polynomial."""
    value = int(f"{value:b}", 4) << shift  # squaring spreads the bits out
    while (excess := value.bit_length() - polynomial.bit_length()) >= 0:
        value ^= polynomial << excess
    return value


@lru_cache(maxsize=64)
def jump_terms(polynomial: int, steps: int) -> vrkit.Ints:
    """Return the exponents of the terms of z^steps modulo the polynomial."""
    power = 1
    for bit in f"{steps:b}":
        power = _square(power, polynomial, int(bit))
    return np.flatnonzero(coefficients(power, polynomial.bit_length()))


def jump_table(polynomial: int) -> NDArray[np.uint8]:
    """Return a matrix whose row k has the coefficients of z^(2^k) modulo the polynomial."""
    degree, powers = polynomial.bit_length() - 1, [0b10]
    while len(powers) < degree:
        powers.append(_square(powers[-1], polynomial))
    return np.array([coefficients(power, degree) for power in powers])
