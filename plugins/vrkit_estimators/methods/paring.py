"""Design points without a gradient: minimal cuts of continuous inputs.

A bare true or false, a count or a payoff that is mostly zero gives FORM nothing to follow. But such
events usually need only a few inputs to be unusual. So from a failure point, inputs are put back to
their medians wherever the event then still holds, and the rest are drawn in as far as it allows.
That takes far fewer evaluations than FORM, so it also serves a score that has many such regions.
"""

from dataclasses import dataclass

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods.limit_state import NORMAL, LimitState
from vrkit_estimators.methods.tuning import Form, Paring


@dataclass(frozen=True)
class Cuts:
    points: Floats
    """The minimal failure points that matter."""
    complete: bool
    """Whether the search came to its own end."""
    evaluations: int
    unfound: float = 0.0
    """If it did not, about how much probability the other cuts have."""


def sparse_points(limit_state: LimitState, hits: Floats, budget: float, most: float) -> Cuts:
    """Pare failure points while new minimal ones turn up, but no further once there are `most`."""
    inputs, found, fruitless, spent = len(limit_state.coordinates), hits[:0], 0, 0
    batch, times = int(np.clip(budget / Paring.BATCHES / Paring.COST, *Paring.BATCH)), np.empty(0)
    if not len(hits):
        return Cuts(found, True, 0)
    for turn in range(Paring.MOST_BATCHES):
        if spent >= budget or len(found) > most:
            break
        points, cost = pared(limit_state, hits[(turn * batch + np.arange(batch)) % len(hits)])
        before, spent = _chances(found[:, :inputs]).sum(), spent + cost
        times = np.append(times, np.ones(len(points)))
        found, times = _distinct(np.vstack([found, points]), times, inputs)
        is_new = _chances(found[:, :inputs]).sum() > before * (1 + Paring.NEW)
        fruitless = 0 if is_new else fruitless + 1
        if fruitless >= (Paring.FRUITLESS if len(found) else 1):
            return Cuts(found, True, spent)
    # The cuts never met are taken to be like those met once, and counted as by Chao (1984).
    once, twice = times == 1, times == 2
    unfound = _chances(found[once, :inputs]).sum() * once.sum() / (2 * twice.sum() + 2)
    return Cuts(found, False, spent, float(unfound))


def _chances(points: Floats) -> Floats:
    """The probability of the corner beyond each point."""
    return np.where(points == 0, 1.0, NORMAL.sf(np.abs(points))).prod(axis=1)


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


def _distinct(points: Floats, times: Floats, inputs: int) -> tuple[Floats, Floats]:
    """Merge points that lie together, adding up how many `times` each was met.

    Those far less likely than the likeliest are dropped.
    """
    depths, kept = np.sum(points[:, :inputs] ** 2, axis=1) / 2, list[int]()
    for k in np.flatnonzero(depths < depths.min(initial=np.inf) + Paring.DEEPER).tolist():
        signs = np.sign(points[kept, :inputs]) == np.sign(points[k, :inputs])
        gaps = np.linalg.norm(points[kept, :inputs] - points[k, :inputs], axis=1)
        if (same := signs.all(axis=1) | (gaps < Form.SAME)).any():
            times[kept[int(same.argmax())]] += times[k]
        else:
            kept.append(k)
    return points[kept], times[kept]
