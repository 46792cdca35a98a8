"""Walsh's (1963) distribution-free fit of a linear system.

Solve exactly on disjoint groups of runs, average the solutions within each of U classes, and take
the median of the U class means. If a class mean is as likely to lie above a coefficient as below
it, the number below is binomial, whatever the law of the errors. So the sorted class means u1 and
u2 enclose the coefficient with probability 2^-U (C(U, u1) + ... + C(U, u2 - 1)).
"""

import math
from collections.abc import Iterator

import numpy as np

from vrkit._types import Floats, Ints

_POOL = 4  # a group is picked from this many times its size
_SINGULAR = 1e-9
_POOR = 0.25  # a group that spans less than this much of the usual is dropped


def enclosure(classes: int, first: int, last: int) -> float:
    """Return the probability that the class means of two ranks, from 1, enclose their median."""
    return sum(math.comb(classes, u) for u in range(first, last)) / 2**classes


def ranks(classes: int, level: float) -> tuple[int, int]:
    """Return the closest symmetric pair that reaches the level, or else the extremes."""
    pairs = [(first, classes + 1 - first) for first in range(classes // 2, 0, -1)]
    return next((pair for pair in pairs if enclosure(classes, *pair) >= level), pairs[-1])


def solutions(right: Floats, left: Floats, y: Floats, order: Ints, least: int) -> list[Floats]:
    """Solve `[right, left] @ coefficients = y` on disjoint groups, drawn in the given order.

    The last runs left may make a poor group; it is dropped, if `least` groups remain.
    """
    system, found = np.hstack([right, left]), []
    basis = np.linalg.qr(right)[0]  # so that the choice does not depend on the terms' scales
    if not (groups := np.array(list(_groups(basis, system.shape[1], order)))).size:
        return []
    spans = np.linalg.svd(basis[groups], compute_uv=False)[:, -1]
    for rows in groups[spans >= min(_POOR * np.median(spans), np.sort(spans)[-least:][0])]:
        solution, _, rank, _ = np.linalg.lstsq(system[rows], y[rows], rcond=1e-13)
        if rank == len(rows):
            found.append(np.asarray(solution, float))
    return found


def _groups(basis: Floats, size: int, order: Ints) -> Iterator[list[int]]:
    """Runs taken blindly often lie on a line or a conic, and give wild solutions or none.

    So a group takes the runs of a pool that best span the terms in x. The outputs have no say, or
    the choice would bias the solutions.
    """
    waiting: list[int] = order[::-1].tolist()
    pool: list[int] = []
    while len(pool) + len(waiting) >= size:
        while waiting and len(pool) < _POOL * size:
            pool.append(waiting.pop())
        if picked := _spanning(basis[pool], size):
            yield [pool[k] for k in picked]
            pool = [row for k, row in enumerate(pool) if k not in picked]
        elif waiting:
            pool = pool[size:]
        else:
            return


def _spanning(rows: Floats, size: int) -> list[int]:
    """Pivot on the longest remainder; any further rows are the farthest from those picked."""
    rest = rows.copy()
    picked: list[int] = []
    least = _SINGULAR * np.abs(rows).max()
    for step in range(size):
        if step < rows.shape[1]:
            lengths = np.linalg.norm(rest, axis=1)
        else:
            lengths = np.linalg.norm(rows[:, None] - rows[picked], axis=2).min(axis=1)
        k = int(np.argmax(lengths))
        if lengths[k] <= least:
            return []
        picked.append(k)
        rest -= np.outer(rest @ rest[k], rest[k]) / lengths[k] ** 2
    return picked
