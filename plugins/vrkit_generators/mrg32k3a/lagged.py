"""Long rows of MRG32k3a, by recurrences that look back far enough for their steps to vectorise.

Any term of a recurrence of order 3 is a combination of any three earlier ones. With four there is
a choice, and lattice reduction finds, for some lags, coefficients small enough for exact doubles.
"""

import numpy as np

import vrkit
from vrkit import Floats, Ints
from vrkit_generators.mrg32k3a.kernels import (
    M1,
    M2,
    POWERS,
    X2,
    X3,
    Y1,
    Y3,
    State,
    advance,
    residue,
    uniform,
)

# x[n] is the sum of factor * x[n - lag], modulo M1; and y[n] likewise. Lags are whole vectors.
X_LAGS, X_FACTORS = (32, 40, 64, 88), (308576, 174410, -612609, -519448)
Y_LAGS, Y_FACTORS = (32, 64, 104, 120), (-474605, 314155, -818987, 1905453)

_PAST = max(X_LAGS + Y_LAGS)
_TILE = 1024  # steps between two moves of the past to the front, to stay in the first cache
_Y = _PAST + _TILE  # where y's history begins, after x's
_X0, _X1, _X2, _X3 = (_PAST - lag for lag in X_LAGS)
_Y0, _Y1, _Y2, _Y3 = (_Y + _PAST - lag for lag in Y_LAGS)


def fill(origin: State, indices: Ints, shift: int, count: int, out: Floats) -> bool:
    """Write `count` numbers for each index, from index * 2^shift steps after `origin`.

    Returns False, unfinished, at a negative index.
    """
    return _fill(origin, POWERS, indices, shift, count, out, origin.copy(), np.empty(2 * _Y))


@vrkit.kernel(fastmath={"contract"})
def _fill(
    origin: State,
    powers: State,
    indices: Ints,
    shift: int,
    count: int,
    out: Floats,
    state: State,
    h: Floats,
) -> bool:
    """`state` and the histories `h` are working space, which is slow to compile if made here."""
    a0, a1, a2, a3 = X_FACTORS
    b0, b1, b2, b3 = Y_FACTORS
    for row in range(len(indices)):
        if indices[row] < 0:
            return False
        for i in range(6):
            state[i] = origin[i]
        advance(state, powers, indices[row], shift)
        x3, x2, x1 = 1.0 * state[0], 1.0 * state[1], 1.0 * state[2]
        y3, y2, y1 = 1.0 * state[3], 1.0 * state[4], 1.0 * state[5]
        for i in range(count if count < _PAST else _PAST):
            x3, x2, x1 = x2, x1, residue(X2 * x2 + X3 * x3, M1)
            y3, y2, y1 = y2, y1, residue(Y1 * y1 + Y3 * y3, M2)
            h[i], h[_Y + i], out[row * count + i] = x1, y1, uniform(x1, y1)
        for done in range(_PAST, count, _TILE):
            at = np.uint64(row * count + done)  # unsigned, to spare a test for a negative index
            for i in range(count - done if count - done < _TILE else _TILE):
                x = a0 * h[i + _X0] + a1 * h[i + _X1] + a2 * h[i + _X2] + a3 * h[i + _X3]
                y = b0 * h[i + _Y0] + b1 * h[i + _Y1] + b2 * h[i + _Y2] + b3 * h[i + _Y3]
                x, y = residue(x, M1), residue(y, M2)
                h[i + _PAST], h[i + _Y + _PAST], out[at + np.uint64(i)] = x, y, uniform(x, y)
            for i in range(_PAST):
                h[i], h[i + _Y] = h[i + _TILE], h[i + _Y + _TILE]
    return True
