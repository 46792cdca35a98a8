"""Numbering the cell that a point falls in, when each axis of the cube is cut into d parts."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import vrkit
from testu01_like.digits import digit
from testu01_like.source import Source, Words

Cells = NDArray[np.uint64]
MOST_LAG = 1 << 16


def words_for_points(n: int, t: int, lag: int) -> int:
    return -(-n // lag) * lag * t


def cells(source: Source, n: int, r: int, d: int, t: int, lag: int) -> Iterator[Cells]:
    """Yield the cells of n points, whose t coordinates are `lag` words apart.

    Each t * lag words make `lag` points, so that none is wasted or used twice.
    """
    for rows in source.rows(-(-n // lag), t * lag):
        points = np.ascontiguousarray(rows.reshape(-1, t, lag).transpose(0, 2, 1))
        numbers = number(points.ravel(), r, d, t, t)[:n]
        n -= len(numbers)
        yield numbers


def all_cells(source: Source, n: int, r: int, d: int, t: int, lag: int) -> Cells:
    held, done = np.empty(n, np.uint64), 0
    for numbers in cells(source, n, r, d, t, lag):
        held[done : done + len(numbers)] = numbers
        done += len(numbers)
    return held


@vrkit.kernel
def number(words: Words, r: int, d: int, t: int, stride: int) -> Cells:
    """Read t digits as one number, the first being the highest, starting every `stride` words."""
    numbers = np.empty((len(words) - t) // stride + 1, np.uint64)
    for i in range(len(numbers)):
        cell = np.uint64(0)
        for j in range(t):
            cell = cell * np.uint64(d) + digit(words[np.uint64(i * stride + j)], r, d)
        numbers[i] = cell
    return numbers
