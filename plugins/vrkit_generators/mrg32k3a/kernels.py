"""The arithmetic of MRG32k3a: jumps by matrix powers, and a fill that vectorises.

    x[n] = (1403580 x[n-2] - 810728 x[n-3]) mod M1
    y[n] = (527612 y[n-1] - 1370589 y[n-3]) mod M2
    u[n] = ((x[n] - y[n]) mod M1, with M1 in place of 0) / (M1 + 1)

A state is x[n-3], x[n-2], x[n-1], y[n-3], y[n-2], y[n-1]. Each step needs the one before, so a
fill is cut into pieces, whose starts are found by jumping and which then run side by side in lanes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import vrkit
from vrkit import Floats, Ints

State = NDArray[np.uint64]

M1, M2 = 4294967087, 4294944443
X2, X3 = 1403580, -810728
Y1, Y3 = 527612, -1370589
NORM = 1 / (M1 + 1)

_LANE_BITS = 5
_LANES = 1 << _LANE_BITS
_TILE = 16  # steps that the lanes take between two copies to the output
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


# Every product and sum is an integer below 2^53, so fusing them cannot change an output.
@vrkit.kernel(fastmath={"contract"})
def _step_lanes(x: Floats, y: Floats, u: Floats, steps: int) -> None:
    """Extend histories laid out as [step, lane], holding residues near zero until the output."""
    for i in range(steps * _LANES):
        p = X2 * x[i + _LANES] + X3 * x[i]
        p -= (p * (1 / M1) + _ROUNDER - _ROUNDER) * M1
        x[i + 3 * _LANES] = p
        q = Y1 * y[i + 2 * _LANES] + Y3 * y[i]
        q -= (q * (1 / M2) + _ROUNDER - _ROUNDER) * M2
        y[i + 3 * _LANES] = q
        z = (p + (M1 if p < 0 else 0.0)) - (q + (M2 if q < 0 else 0.0))
        u[i] = (z + (M1 if z <= 0 else 0.0)) * NORM


@vrkit.kernel
def _run_lanes(
    x: Floats, y: Floats, u: Floats, starts: Floats, ends: Ints, lanes: int, out: Floats
) -> None:
    """Let each lane fill out[ends[lane]:ends[lane + 1]], and keep its first state in `starts`."""
    for i in range(3 * _LANES):
        starts[i], starts[i + 3 * _LANES] = x[i], y[i]
    longest = 0
    for lane in range(lanes):
        longest = max(longest, ends[lane + 1] - ends[lane])
    for done in range(0, longest, _TILE):
        _step_lanes(x, y, u, min(_TILE, longest - done))
        for lane in range(lanes):
            at = ends[lane] + done
            left = ends[lane + 1] - at
            # Unsigned indices spare a test for negative ones; a constant count unrolls.
            if left >= _TILE:
                for t in range(_TILE):
                    out[np.uint64(at + t)] = u[t * _LANES + lane]
            else:
                for t in range(_TILE):
                    if t >= left:
                        break
                    out[np.uint64(at + t)] = u[t * _LANES + lane]
        for i in range(3 * _LANES if done + _TILE < longest else 0):
            x[i] = x[i + _TILE * _LANES]
            y[i] = y[i + _TILE * _LANES]


@vrkit.kernel(fastmath={"contract"})
def _leap_lanes(starts: Floats, matrix: State, m: float, history: Floats) -> None:
    """Begin one component's history at the matrix times each lane's last start.

    An entry is split into halves of 16 bits, so that every product and sum stays exact.
    """
    for i in range(3):
        a, b, c = np.int64(matrix[i, 0]), np.int64(matrix[i, 1]), np.int64(matrix[i, 2])
        for lane in range(_LANES):
            s0, s1, s2 = starts[lane], starts[_LANES + lane], starts[2 * _LANES + lane]
            p = (a >> 16) * s0 + (b >> 16) * s1 + (c >> 16) * s2
            p -= (p * (1 / m) + _ROUNDER - _ROUNDER) * m
            p = p * 65536 + (a & 65535) * s0 + (b & 65535) * s1 + (c & 65535) * s2
            history[i * _LANES + lane] = p - (p * (1 / m) + _ROUNDER - _ROUNDER) * m


@vrkit.kernel
def _is_in_step(indices: Ints, r: int) -> bool:
    """Whether each lane's next row, from row `r` on, is _LANES substreams after its last."""
    apart = 0
    for k in range(r, min(r + _LANES, len(indices))):
        index = indices[np.uint64(k)]
        apart |= index - indices[np.uint64(k - _LANES)] - _LANES | index >> 63
    return apart == 0


@vrkit.kernel
def fill(
    origin: State, powers: State, indices: Ints, shift: int, start: int, count: int, out: Floats
) -> bool:
    """Write `count` numbers for each index, from index * 2^shift + start steps after `origin`.

    Returns False, unfinished, at a negative index.
    """
    piece = count
    if len(indices) < _LANES:  # too few rows to occupy the lanes; a power of two is one jump
        piece = _TILE
        while piece < 512 and piece * _LANES < len(indices) * count:
            piece *= 2
    x, y = np.zeros((_TILE + 3) * _LANES), np.zeros((_TILE + 3) * _LANES)
    u, ends = np.zeros(_TILE * _LANES), np.zeros(_LANES + 1, np.int64)
    row, state = np.zeros(6, np.uint64), np.zeros(6, np.uint64)
    zero: Any = np.int64(0)  # a literal 0 would have numba compile each callee twice
    reached = lane = r = zero
    starts = np.zeros(6 * _LANES)
    starts_y, leap = starts[3 * _LANES :], powers[shift + _LANE_BITS]
    leap_x, leap_y = leap[:3], leap[3:]
    while r < (len(indices) if count else 0):
        if lane == 0 and r >= _LANES and _is_in_step(indices, r):  # all lanes jump at once
            _leap_lanes(starts, leap_x, float(M1), x)
            _leap_lanes(starts_y, leap_y, float(M2), y)
            lanes = min(_LANES, len(indices) - r)
            for k in range(lanes):
                ends[k + 1] = (r + k + 1) * count
            _run_lanes(x, y, u, starts, ends, lanes, out)
            ends[0], r = ends[lanes], r + lanes
            continue
        if indices[r] < 0:
            return False
        if r == 0 or indices[r] < reached:
            for i in range(6):
                row[i] = origin[i]
            advance(row, powers, start, zero)
            reached = zero
        advance(row, powers, indices[r] - reached, shift)
        reached = indices[r]
        for i in range(6):
            state[i] = row[i]
        for done in range(0, count, piece):
            if done:
                advance(state, powers, piece, zero)
            for i in range(3):
                x[i * _LANES + lane], y[i * _LANES + lane] = state[i], state[i + 3]
            lane += 1
            ends[lane] = r * count + min(done + piece, count)
            if lane == _LANES or ends[lane] == len(out):
                _run_lanes(x, y, u, starts, ends, lane, out)
                ends[0], lane = ends[lane], zero
        r += 1
    return True


@vrkit.kernel
def leading_words(u: Floats, out: NDArray[np.uint32]) -> None:
    for i in range(len(out)):
        out[i] = np.uint32(u[i] * 2.0**32)
