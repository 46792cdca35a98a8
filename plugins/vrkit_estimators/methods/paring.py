"""Design points without a gradient: minimal cuts of continuous inputs.

A bare true or false, a count or a payoff that is mostly zero gives FORM nothing to follow. But such
events usually need only a few inputs to be unusual. So from a failure point, inputs are put back to
their medians wherever the event then still holds, and the rest are drawn in as far as it allows.
That takes far fewer evaluations than FORM, so it also serves a score that has many such regions.
"""

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods.limit_state import NORMAL, LimitState
from vrkit_estimators.methods.tuning import Form, Paring


def sparse_points(
    limit_state: LimitState, hits: Floats, budget: float, most: float
) -> tuple[Floats, bool, int]:
    """Pare failure points while new minimal ones turn up, but no further once there are `most`.

    Returns those that matter, whether the search came to its own end, and the evaluations taken.
    """
    inputs, found, fruitless, spent = len(limit_state.coordinates), hits[:0], 0, 0
    batch = int(np.clip(budget / Paring.BATCHES / Paring.COST, *Paring.BATCH))
    for turn in range(Paring.MOST_BATCHES if len(hits) else 0):
        if spent >= budget or len(found) > most:
            return found, False, spent
        points, cost = pared(limit_state, hits[(turn * batch + np.arange(batch)) % len(hits)])
        before, spent = _log_chance(found[:, :inputs]), spent + cost
        found = _distinct(np.vstack([found, points]), inputs)
        is_new = _log_chance(found[:, :inputs]) > before + Paring.NEW
        fruitless = 0 if is_new else fruitless + 1
        if fruitless >= (Paring.FRUITLESS if len(found) else 1):
            return found, True, spent
    return found, not len(hits), spent


def _log_chance(points: Floats) -> float:
    """The logarithm of the summed probabilities of the corners beyond these points."""
    each = np.where(points == 0, 0.0, NORMAL.logsf(np.abs(points))).sum(axis=1)
    return float(np.logaddexp.reduce(each))


def are_sparse(points: Floats) -> bool:
    """Whether each of these design points needs only a few of many inputs."""
    sizes = np.abs(points)
    needed = np.count_nonzero(sizes > Paring.FAINT * sizes.max(axis=1, keepdims=True), axis=1)
    return bool(needed.max() <= Paring.MOST_INPUTS and points.shape[1] >= Paring.LEAST_INPUTS)


def pared(limit_state: LimitState, starts: Floats) -> tuple[Floats, int]:
    """Return the starts that come down to a few coordinates, and the evaluations taken."""
    at, inputs, spent = starts.copy(), len(limit_state.coordinates), 0

    def attempt(rows: np.ndarray, tried: Floats) -> np.ndarray:
        nonlocal spent
        spent += len(rows)
        holds = limit_state.score(tried) >= 0
        at[rows[holds]] = tried[holds]
        return holds

    group = inputs
    while group > 1 and len(at):  # whole groups first, which is far quicker among many inputs
        group, is_left = -(-group // Paring.GROUPS), at[:, :inputs] != 0
        order = np.argsort(np.where(is_left, limit_state.noise(len(at))[:, :inputs], np.inf))
        for first in range(0, is_left.sum(axis=1).max(), group):
            tried = at.copy()
            np.put_along_axis(tried, order[:, first : first + group], 0.0, axis=1)
            rows = np.flatnonzero((tried != at).any(axis=1))
            attempt(rows, tried[rows])
        # Each group that stayed holds an input that is needed.
        at = at[np.count_nonzero(at[:, :inputs], axis=1) <= Paring.MOST_INPUTS * group]
    active = np.argsort(-np.abs(at[:, :inputs]), axis=1)[:, : Paring.MOST_INPUTS]
    for columns in active.T:
        rows = np.flatnonzero(at[np.arange(len(at)), columns])
        columns, low = columns[rows], np.zeros(len(rows))
        for _ in range(Paring.BISECTIONS):
            tried, middle = at[rows], (low + at[rows, columns]) / 2
            tried[np.arange(len(rows)), columns] = middle
            low = np.where(attempt(rows, tried), low, middle)
    at = at[at[:, :inputs].any(axis=1)]
    return at[_are_corners(limit_state, at)], spent + Paring.TRIES * len(at)


def _are_corners(limit_state: LimitState, points: Floats) -> np.ndarray:
    """Whether the event also holds with the other inputs random, and not only at their medians."""
    tried = np.repeat(points, Paring.TRIES, axis=0)
    if len(tried):
        tried = np.where(tried == 0, limit_state.noise(len(tried)), tried)
    return np.any(limit_state.score(tried).reshape(-1, Paring.TRIES) >= 0, axis=1)


def _distinct(points: Floats, inputs: int) -> Floats:
    """Keep the first of points that lie together, and none far less likely than the likeliest."""
    depths, kept = np.sum(points[:, :inputs] ** 2, axis=1) / 2, list[int]()
    for k in np.flatnonzero(depths < depths.min(initial=np.inf) + Paring.DEEPER).tolist():
        signs = np.sign(points[kept, :inputs]) == np.sign(points[k, :inputs])
        gaps = np.linalg.norm(points[kept, :inputs] - points[k, :inputs], axis=1)
        if not (signs.all(axis=1) | (gaps < Form.SAME)).any():
            kept.append(k)
    return points[kept]
