"""The arithmetic of MRG32k3a: one step, and jumps by matrix powers.

    x[n] = (1403580 x[n-2] - 810728 x[n-3]) mod M1
    y[n] = (527612 y[n-1] - 1370589 y[n-3]) mod M2
    u[n] = ((x[n] - y[n]) mod M1, with M1 in place of 0) / (M1 + 1)

A state is x[n-3], x[n-2], x[n-1], y[n-3], y[n-2], y[n-1]. Each step needs the one before, which
leaves a processor's vectors idle. `lagged` gets round that for long rows, and `lanes` for many.

Both work in doubles, on residues between -M/2 and M/2. Every product and sum is an integer below
2^53, so it is exact, and fusing a product with a sum cannot change an output.
"""

import numpy as np
from numpy.typing import NDArray

import vrkit
from vrkit import Floats

State = NDArray[np.uint64]

M1, M2 = 4294967087, 4294944443
X2, X3 = 1403580, -810728
Y1, Y3 = 527612, -1370589
NORM = 1 / (M1 + 1)

_ROUNDER = 1.5 * 2.0**52  # adding this and taking it away rounds a double to an integer


def _squares(last_row: tuple[int, int, int], modulus: int) -> list[State]:
    m = np.uint64(modulus)
    powers = [np.array([[0, 1, 0], [0, 0, 1], [a % modulus for a in last_row]], np.uint64)]
    while len(powers) < 192:
        powers.append((powers[-1][:, :, None] * powers[-1] % m).sum(axis=1) % m)
    return powers


POWERS = np.concatenate([_squares((X3, X2, 0), M1), _squares((Y3, 0, Y1), M2)], axis=1)
"""POWERS[e] holds the two 3 by 3 matrices that move a state on by 2^e steps."""


@vrkit.kernel
def advance(state: State, powers: State, steps: int, shift: int) -> None:
    """Move `state` on by steps * 2^shift, in place."""
    m1, m2 = np.uint64(M1), np.uint64(M2)
    while steps > 0:
        if steps & 1:
            x0, x1, x2, y0, y1, y2 = state[0], state[1], state[2], state[3], state[4], state[5]
            for i in range(3):
                a, b, c = powers[shift, i, 0], powers[shift, i, 1], powers[shift, i, 2]
                state[i] = ((a * x0 % m1 + b * x1) % m1 + c * x2) % m1
            for i in range(3, 6):
                a, b, c = powers[shift, i, 0], powers[shift, i, 1], powers[shift, i, 2]
                state[i] = ((a * y0 % m2 + b * y1) % m2 + c * y2) % m2
        steps >>= 1
        shift += 1


@vrkit.kernel(forceinline=True, fastmath={"contract"})
def residue(p: float, m: float) -> float:
    """Return the residue of p modulo m that is nearest to zero."""
    return p - (p * (1 / m) + _ROUNDER - _ROUNDER) * m


@vrkit.kernel(forceinline=True)
def uniform(x: float, y: float) -> float:
    """Return the output for a residue of each component."""
    z = (x + (M1 if x < 0 else 0.0)) - (y + (M2 if y < 0 else 0.0))
    return (z + (M1 if z <= 0 else 0.0)) * NORM


@vrkit.kernel
def leading_words(u: Floats, out: NDArray[np.uint32]) -> None:
    for i in range(len(out)):
        out[i] = np.uint32(u[i] * 2.0**32)
