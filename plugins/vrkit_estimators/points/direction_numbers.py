"""Joe and Kuo's (2008) direction numbers for Sobol' points, which scipy supplies.

Importing scipy.stats takes longer than most runs, so its table is read directly. That file is
private; if a release moves or changes it, the numbers are read off scipy's own points.
"""

import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

from vrkit import Ints

MOST_DIMENSIONS = 21_201
Words = NDArray[np.uint32]

_CHECKSUMS = [1451351518, 2302779438]  # of the polynomials and the initial numbers


def _read_table() -> tuple[Ints, Ints] | None:
    file = Path(scipy.__file__).with_name("stats") / "_sobol_direction_numbers.npz"
    with suppress(Exception), np.load(file) as table:
        parts = table["poly"], table["vinit"]
        if [zlib.crc32(part.tobytes()) for part in parts] == _CHECKSUMS:
            return parts
    return None


_TABLE = _read_table()  # now, so that no run is charged for it


def direction_numbers(dimensions: int, count: int) -> Words:
    """Return the first `count` of each dimension, in a row, as binary fractions of 32 digits."""
    if _TABLE is None:
        return _from_points(dimensions, count)
    polynomials, initial = (part[:dimensions] for part in _TABLE)
    degrees, rows = np.frexp(polynomials)[1] - 1, np.arange(dimensions)
    odd = np.zeros((dimensions, count), np.int64)
    for k in range(count):
        # Sobol's recurrence, whose coefficients are the digits of a primitive polynomial.
        following = odd[rows, np.maximum(k - degrees, 0)]
        for j in range(1, min(k, degrees.max()) + 1):
            following ^= (polynomials << j >> degrees & 1) * odd[:, k - j] << j
        odd[:, k] = np.where(k < degrees, initial[:, min(k, initial.shape[1] - 1)], following)
        odd[0, k] = 1  # van der Corput's sequence
    return (odd << 31 - np.arange(count)).astype(np.uint32)


def _from_points(dimensions: int, count: int) -> Words:
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, scramble=False, bits=32)
    engine.random(1)
    found = np.zeros((dimensions, count), np.uint32)
    for k in range(count):
        # In Gray-code order, point 2^(k+1) - 1 is direction number k alone.
        if gap := 2 ** (k + 1) - 1 - engine.num_generated:
            engine.fast_forward(gap)
        found[:, k] = engine.random(1)[0] * 2.0**32
    return found
