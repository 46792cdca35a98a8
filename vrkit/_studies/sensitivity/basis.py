"""Functions of one coordinate, each a table over cells of its normal score.

Every cell's probability is known. So the means and covariances of the tables are exact, whatever
the input's law and however a table was chosen.
"""

from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from vrkit._modelling.evaluation import Input
from vrkit._types import Floats, Ints

CELLS, _REACH = 4096, 7.0
_EDGES = np.linspace(-_REACH, _REACH, CELLS + 1)
MIDDLES = (_EDGES[1:] + _EDGES[:-1]) / 2
_LOWER_HALF = np.diff(special.ndtr(np.append(-np.inf, _EDGES[1 : CELLS // 2 + 1])))
CHANCES: Floats = np.concatenate([_LOWER_HALF, _LOWER_HALF[::-1]])
_KNOTS = (1 / 2, 1 / 4, 3 / 4, 1 / 8, 3 / 8, 5 / 8, 7 / 8)
_DEGREE = 12
IN_REACH = np.abs(MIDDLES) < 5.5  # where a power must have nearly all its variance


def cells(scores: Floats) -> Ints:
    """Return the cell of each normal score."""
    return np.clip((scores + _REACH) * (CELLS / 2 / _REACH), 0, CELLS - 1).astype(np.int64)


def standardised(tables: Floats) -> Floats:
    """Return the rows with mean 0 and variance 1, less any that are constant or not finite."""
    with np.errstate(all="ignore"):
        tables = tables / np.abs(tables).max(axis=1, keepdims=True)
        centred = tables - (tables @ CHANCES)[:, None]
        deviations = np.sqrt(centred**2 @ CHANCES)
    return centred[deviations > 1e-9] / deviations[deviations > 1e-9, None]


def dictionary(item: Input, most: int) -> Floats:
    """Return up to `most` standardised tables for a coordinate of an input, the likeliest first.

    They are powers of its value, Legendre polynomials of its uniform, and kinks.
    """
    own = _powers(item)
    if item.law.discrete and len(own):  # smooth functions of its uniform would only fit noise
        return own[:most]
    return np.vstack([own[:2], _general()[: max(most - 2, not len(own))], own[2:]])[:most]


def best_step(at: Ints, values: Floats, weights: Floats) -> Floats:
    """Return the table of the step that explains most of some values in these cells."""
    centred = weights * (values - np.average(values, weights=weights))
    sums, below = (np.cumsum(np.bincount(at, each, CELLS)) for each in (centred, weights))
    gains = sums**2 / (below * (below[-1] - below) + 1e-6 * below[-1] ** 2)
    return 1.0 * (np.arange(CELLS) > np.flatnonzero(gains == gains.max()).mean())


@cache
def _general() -> Floats:
    u = special.ndtr(MIDDLES)
    polynomials = legendre.legvander(2 * u - 1, _DEGREE).T[1:]
    kinks = np.abs(u - np.array(_KNOTS)[:, None])
    return standardised(np.vstack([polynomials[:4], MIDDLES, kinks, polynomials[4:]]))


def _powers(item: Input) -> Floats:
    """Powers of the value, if the input has one law of single numbers; steps, if it is discrete."""
    law: Any = item.law
    with suppress(ValueError, TypeError), np.errstate(all="ignore"):
        if not (law.dimension or law.sequential or np.ndim(law.ppf(0.5))):
            values = np.asarray(law.from_normal(MIDDLES), float)
            x = standardised(values[None])
            more = x ** np.array([[2], [3]]) if len(x) else x
            if law.discrete:
                levels = np.unique(values[np.abs(MIDDLES) < 3])[:_DEGREE]
                more = np.vstack([more, values > levels[:, None]])
            tables = np.vstack([x, standardised(more)])
            return tables[tables**2 @ (CHANCES * IN_REACH) > 0.99]
    return np.empty((0, CELLS))
