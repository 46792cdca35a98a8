"""Design points without a gradient: minimal cuts of continuous inputs.

A bare true or false, a count or a payoff that is mostly zero gives FORM nothing to follow. But such
events usually need only a few inputs to be unusual. So from a failure point, inputs are put back to
their medians wherever the event then still holds, and the rest are drawn in as far as it allows.
"""

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.tuning import Form, Paring


def sparse_points(
    limit_state: LimitState, hits: Floats, budget: float, most: float
) -> tuple[Floats, bool]:
    """Pare failure points while new minimal ones turn up, but no further once there are `most`.

    Returns those that matter, and whether the search came to its own end.
    """
    inputs, found, fruitless = len(limit_state.coordinates), hits[:0], 0
    batch = int(np.clip(budget / Paring.BATCHES / (inputs + Paring.OVERHEAD), *Paring.BATCH))
    for turn in range(Paring.MOST_BATCHES if len(hits) else 0):
        if budget <= 0 or len(found) > most:
            return found, False
        pared, spent = _pared(limit_state, hits[(turn * batch + np.arange(batch)) % len(hits)])
        budget, before = budget - spent, found
        found = _distinct(np.vstack([found, pared]), inputs)
        is_new = any(not (before == point).all(axis=1).any() for point in found)
        fruitless = 0 if is_new else fruitless + 1
        if fruitless >= (Paring.FRUITLESS if len(found) else 1):
            return found, True
    return found, not len(hits)


def _pared(limit_state: LimitState, starts: Floats) -> tuple[Floats, int]:
    """Return the starts that come down to a few coordinates, and the evaluations taken."""
    at, inputs, spent = starts.copy(), len(limit_state.coordinates), 0
    order = np.argsort(limit_state.noise(len(at))[:, :inputs], axis=1)

    def attempt(rows: np.ndarray, tried: Floats) -> np.ndarray:
        nonlocal spent
        spent += len(rows)
        holds = limit_state.score(tried) >= 0
        at[rows[holds]] = tried[holds]
        return holds

    group = inputs
    while group > 1:  # whole groups first, which is far quicker among many inputs
        group = -(-group // Paring.GROUPS)
        for first in range(0, inputs, group):
            tried = at.copy()
            np.put_along_axis(tried, order[:, first : first + group], 0.0, axis=1)
            rows = np.flatnonzero((tried != at).any(axis=1))
            attempt(rows, tried[rows])
    at = at[np.count_nonzero(at[:, :inputs], axis=1) <= Paring.MOST_INPUTS]
    active = np.argsort(-np.abs(at[:, :inputs]), axis=1)[:, : Paring.MOST_INPUTS]
    for columns in active.T:
        rows = np.flatnonzero(at[np.arange(len(at)), columns])
        columns, low = columns[rows], np.zeros(len(rows))
        for _ in range(Paring.BISECTIONS):
            tried, middle = at[rows], (low + at[rows, columns]) / 2
            tried[np.arange(len(rows)), columns] = middle
            low = np.where(attempt(rows, tried), low, middle)
    return at[at[:, :inputs].any(axis=1)], spent


def _distinct(points: Floats, inputs: int) -> Floats:
    """Keep the first of points that lie together, and none far less likely than the likeliest."""
    depths, kept = np.sum(points[:, :inputs] ** 2, axis=1) / 2, list[int]()
    for k in np.flatnonzero(depths < depths.min(initial=np.inf) + Paring.DEEPER).tolist():
        signs = np.sign(points[kept, :inputs]) == np.sign(points[k, :inputs])
        gaps = np.linalg.norm(points[kept, :inputs] - points[k, :inputs], axis=1)
        if not (signs.all(axis=1) | (gaps < Form.SAME)).any():
            kept.append(k)
    return points[kept]
