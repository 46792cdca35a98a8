"""Rank-1 lattice rules of 2^m points: point k is the fractional part of k z / 2^m.

The generating vector z is built a component at a time, each minimising the worst-case error in a
weighted Korobov space. The odd residues are ± the powers of 5, so all candidates are scored at once
by circular correlations (Nuyens and Cools 2006).
"""

from functools import lru_cache

import numpy as np

import vrkit
from vrkit import Floats, Ints

MOST_DIMENSIONS = 1024
MOST_BITS = 20


@lru_cache(maxsize=8)
def generating_vector(dimensions: int, bits: int) -> Ints:
    size = 1 << bits
    vector = np.ones(dimensions, np.int64)
    if bits < 3:
        return vector
    powers = np.ones(1, np.int64)
    while len(powers) < size // 4:
        powers = np.concatenate([powers, powers * pow(5, len(powers), size) % size])
    # Level j holds the points 2^j 5^l; their negatives mirror them, and the rest never vary.
    moduli = [size >> j for j in range(bits - 2)]
    kernels = [_bernoulli(powers[: modulus // 4] % modulus / modulus) for modulus in moduli]
    spectra = [np.fft.rfft(kernel) for kernel in kernels]
    products = [1 + _weight(0) * kernel for kernel in kernels]
    for component in range(1, dimensions):
        errors = np.zeros(1)
        for product, spectrum in zip(products[::-1], spectra[::-1], strict=True):
            level = np.fft.irfft(np.fft.rfft(product).conj() * spectrum, len(product))
            errors = level + np.tile(errors, len(level) // len(errors))
        # Equally good candidates differ by rounding, which must not decide among them.
        best = int(np.argmax(errors <= errors.min() + 1e-11 * np.abs(errors).max()))
        vector[component] = powers[best]
        for product, kernel in zip(products, kernels, strict=True):
            product *= 1 + _weight(component) * np.roll(kernel, -best)
    return vector


def _bernoulli(x: Floats) -> Floats:
    return 2 * np.pi**2 * (x * x - x + 1 / 6)


def _weight(component: int) -> float:
    return 0.3 / (component + 1) ** 1.5


def shifted(component: int, size: int, start: int, count: int, shifts: Floats) -> Floats:
    """Return one coordinate under each shift, folded by the baker's transform.

    The fold makes a smooth integrand periodic, which is what a lattice rule integrates best.
    """
    out = np.empty(len(shifts) * count)
    _write_shifted(component, size, start, count, shifts, out)
    return out


@vrkit.kernel
def _write_shifted(
    component: int, size: int, start: int, count: int, shifts: Floats, out: Floats
) -> None:
    for row in range(len(shifts)):
        shift = shifts[row]
        for i in range(count):
            x = ((start + i) * component & (size - 1)) * (1 / size) + shift
            u = max(abs(2 * abs(x - 1) - 1), 2.0**-53)
            out[np.uint64(row * count + i)] = min(u, 1 - 2.0**-53)
