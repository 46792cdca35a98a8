"""The cells into which a number's range is cut. A table gives each cell a new probability.

Cells are even in the middle and logarithmic in both tails. Within one the number stays uniform, so
the likelihood ratio is exact whatever the model does with it.
"""

import numpy as np
from numpy.typing import NDArray

import vrkit
from vrkit import Floats, Ints
from vrkit_estimators.methods.limit_state import NORMAL
from vrkit_estimators.methods.tuning import Cells

Codes = NDArray[np.int32]
GUIDE = 2048  # entries in a guide table (Chen and Asau 1974)
_REACH = 12.0  # normal scores beyond the last edge


def _tail_edges() -> Floats:
    """The edges of the lower half, as probabilities from 0 to 1/2."""
    decades, last = [], 1
    for decade, cells in Cells.DECADES:
        decades.append(np.linspace(last, decade, (decade - last) * cells + 1)[1:])
        last = decade
    middle = np.arange(Cells.MIDDLE // 10, Cells.MIDDLE // 2 + 1) / Cells.MIDDLE
    return np.concatenate([[0.0], 10.0 ** -np.concatenate(decades)[::-1], middle])


_HALF = _tail_edges()
COUNT = 2 * (len(_HALF) - 1)
MASSES: Floats = np.concatenate([np.diff(_HALF), np.diff(_HALF)[::-1]])
LOWER: Floats = np.concatenate([_HALF[:-1], -_HALF[:0:-1]])
"""Each cell's lower edge as a signed tail: u in the lower half and u - 1, kept exact, above."""
_MIDDLES = (_HALF[:-1] + _HALF[1:]) / 2
TAILS: Floats = np.concatenate([_MIDDLES, _MIDDLES[::-1]])
"""The probability beyond each cell's middle, on its own side."""
SCORES: Floats = np.concatenate([NORMAL.ppf(_MIDDLES), -NORMAL.ppf(_MIDDLES)[::-1]])
_SCORE_EDGES = np.append(-_REACH, NORMAL.ppf(_HALF[1:]))
_SCORE_EDGES = np.concatenate([_SCORE_EDGES, -_SCORE_EDGES[-2::-1]])
WIDTHS: Floats = np.diff(_SCORE_EDGES)
"""In normal scores."""


def guide(edges: Floats) -> Ints:
    """Return the cell in which each of GUIDE equal steps from 0 to 1 begins."""
    places = np.searchsorted(edges, np.arange(GUIDE + 1) / GUIDE, side="right") - 1
    return np.clip(places, 0, COUNT - 1)


_UNIFORM_EDGES = np.concatenate([_HALF, 1 - _HALF[-2::-1]])
_SCALED_EDGES = 0.5 + _SCORE_EDGES / (2 * _REACH)
_LOOKUPS = (
    (_UNIFORM_EDGES, guide(_UNIFORM_EDGES), 0.0, 1.0),
    (_SCALED_EDGES, guide(_SCALED_EDGES), 0.5, 1 / (2 * _REACH)),
)


def of(numbers: Floats, normal: bool) -> Codes:
    """Return the cell of each uniform, or of each normal score."""
    return _cells(np.ascontiguousarray(numbers).ravel(), *_LOOKUPS[normal]).reshape(numbers.shape)


def unsigned(tails: Floats, normal: bool) -> Floats:
    """Return signed tails as uniforms, or as normal scores."""
    if normal:
        return np.copysign(NORMAL.ppf(np.abs(tails)), -tails)
    return np.minimum(tails + (tails < 0), 1 - 2.0**-53)


@vrkit.kernel
def locate(value: float, edges: Floats, starts: Ints) -> int:
    """Return the cell of a value from 0 to 1, by a guide table and then by bisection."""
    step = min(max(int(value * GUIDE), 0), GUIDE - 1)
    low, high = starts[step], starts[step + 1]
    while low < high:
        middle = (low + high + 1) >> 1
        if edges[middle] <= value:
            low = middle
        else:
            high = middle - 1
    return low


@vrkit.kernel
def _cells(numbers: Floats, edges: Floats, starts: Ints, offset: float, scale: float) -> Codes:
    found = np.empty(len(numbers), np.int32)
    for i in range(len(numbers)):
        found[i] = locate(offset + scale * numbers[i], edges, starts)
    return found
