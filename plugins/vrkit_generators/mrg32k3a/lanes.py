"""Many short rows of MRG32k3a: their starts are found by jumping, and they run side by side."""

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

_LANE_BITS = 5
_LANES = 1 << _LANE_BITS
_TILE = 16  # steps that the lanes take between two copies to the output
_STATES = 3 * _LANES  # one component's three last values in every lane


def fill(origin: State, indices: Ints, shift: int, count: int, out: Floats) -> bool:
    """Write `count` numbers for each index, from index * 2^shift steps after `origin`.

    Returns False, unfinished, at a negative index.
    """
    return _fill(origin, POWERS, indices, shift, count, out)


@vrkit.kernel
def _fill(origin: State, powers: State, indices: Ints, shift: int, count: int, out: Floats) -> bool:
    x, y = np.empty(_STATES + _TILE * _LANES), np.empty(_STATES + _TILE * _LANES)
    starts, u, state = np.empty(2 * _STATES), np.empty(_TILE * _LANES), np.empty(6, np.uint64)
    reached = 0
    for first in range(0, len(indices), _LANES):
        lanes = min(_LANES, len(indices) - first)
        if first and _is_in_step(indices, first, lanes):
            _leap(starts, powers, shift + _LANE_BITS, x, y)
        else:
            for lane in range(_LANES):  # spare lanes repeat the last row
                index = indices[first + min(lane, lanes - 1)]
                if index < 0:
                    return False
                if first + lane == 0 or index < reached:
                    for i in range(6):
                        state[i] = origin[i]
                    reached = 0
                advance(state, powers, index - reached, shift)
                reached = index
                for i in range(3):
                    x[i * _LANES + lane], y[i * _LANES + lane] = state[i], state[i + 3]
        for i in range(_STATES):
            starts[i], starts[i + _STATES] = x[i], y[i]
        _run(x, y, u, first, lanes, count, out)
    return True


@vrkit.kernel
def _is_in_step(indices: Ints, first: int, lanes: int) -> bool:
    """Whether each lane's next row is _LANES substreams after its last, so all can jump at once."""
    apart = 0
    for k in range(first, first + lanes):
        index = indices[np.uint64(k)]
        apart |= index - indices[np.uint64(k - _LANES)] - _LANES | index >> 63
    return apart == 0


@vrkit.kernel(fastmath={"contract"})
def _leap(starts: Floats, powers: State, power: int, x: Floats, y: Floats) -> None:
    """Begin the histories 2^power steps after each lane's last start.

    A matrix's entry is split into halves of 16 bits, so that every product and sum stays exact.
    """
    for i in range(6):
        history, at, m = (x, 0, np.float64(M1)) if i < 3 else (y, _STATES, np.float64(M2))
        a, b = np.int64(powers[power, i, 0]), np.int64(powers[power, i, 1])
        c = np.int64(powers[power, i, 2])
        for lane in range(_LANES):
            s0, s1 = starts[at + lane], starts[at + _LANES + lane]
            s2 = starts[at + 2 * _LANES + lane]
            high = residue((a >> 16) * s0 + (b >> 16) * s1 + (c >> 16) * s2, m)
            whole = high * 65536 + (a & 65535) * s0 + (b & 65535) * s1 + (c & 65535) * s2
            history[np.uint64(i * _LANES - at + lane)] = residue(whole, m)


@vrkit.kernel(fastmath={"contract"})
def _run(x: Floats, y: Floats, u: Floats, first: int, lanes: int, count: int, out: Floats) -> None:
    """Extend histories laid out as [step, lane], and let each lane fill its row of `out`."""
    for done in range(0, count, _TILE):
        steps = min(_TILE, count - done)
        for i in range(steps * _LANES):
            p = x[i + _STATES] = residue(X2 * x[i + _LANES] + X3 * x[i], M1)
            q = y[i + _STATES] = residue(Y1 * y[i + 2 * _LANES] + Y3 * y[i], M2)
            u[i] = uniform(p, q)
        for lane in range(lanes):
            at = (first + lane) * count + done
            # Unsigned indices spare a test for negative ones; a constant count unrolls.
            if steps == _TILE:
                for t in range(_TILE):
                    out[np.uint64(at + t)] = u[t * _LANES + lane]
            else:
                for t in range(_TILE):
                    if t >= steps:
                        break
                    out[np.uint64(at + t)] = u[t * _LANES + lane]
        for i in range(_STATES if done + _TILE < count else 0):
            x[i], y[i] = x[i + _TILE * _LANES], y[i + _TILE * _LANES]
