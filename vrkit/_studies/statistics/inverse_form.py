"""A level that an output passes with about a given chance, from a few dozen calls.

Inverse FORM (the advanced mean value method; Wu and others 1990) climbs the sphere of normal scores
whose radius is the chance's reliability index. One call on each of a few parallel lines then allows
for the boundary's curvature, as in line sampling (Koutsourelakis and others 2004). The level only
aims a recipe, so an error in it costs variance and no bias.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from vrkit._engine.job import Job
from vrkit._engine.pilot import Ledger, Pilot
from vrkit._types import Floats

_SHARE, _CALLS_PER_LINE = 0.25, 20  # of the calls, at most; with few, the lines give way
_STARTS, _LINES, _MOST_STEPS = 2, 12, 3  # each start is tried with its opposite
_STEP = 0.4  # of the differences: clear of a solver's noise, and mostly of a count's steps
_ALIGNED = 0.98  # the cosine between position and gradient at which the climb ends
_OFFSETS = np.array([-2.5, -1.0, 0.0, 1.0, 2.5])  # along the ray through the design point

Score = Callable[[Floats], Floats]


def suits(job: Job) -> bool:
    """Whether the model has a fixed set of inputs, and calls enough for their gradient."""
    inputs = job.surveys[0].evaluation.inputs.values()
    endless = any(item.is_sequence or item.law.sequential for item in inputs)
    return not endless and bool(job.surveys[0].coordinates) and _steps(job) >= 0


def margin(event: Job, chance: float) -> float | None:
    """Return the event's margin that has about this chance of being passed; None if it is flat."""
    plan, survey = event.estimand.plans[0], event.surveys[0]
    names, index = survey.coordinates, -float(special.ndtri(chance))
    pilot = Pilot("", event.n, event.streams.child("level"), Ledger(plan, survey, event.meter))

    def noise(count: int) -> Floats:
        return pilot.points(count * len(names)).normal("noise").reshape(count, -1)

    def score(positions: Floats) -> Floats:
        scores = dict(zip(names, np.ascontiguousarray(positions.T), strict=True))
        points = pilot.points(len(positions)).with_normals(scores).using(trial=True)
        found = pilot.evaluate(plan, points).margin
        assert found is not None
        return np.where(np.isfinite(found), found, np.nan)

    # The slope at the origin mostly points the way; random starts serve where it is flat there.
    origin = np.zeros(len(names))
    starts = np.vstack([_slope(score, origin, score(origin[None])[0]), _unit(noise(_STARTS))])
    starts = index * starts[starts.any(axis=1)]
    point = _climbed(score, np.unique(np.vstack([starts, -starts]), axis=0), _steps(event))
    direction = _unit(point)
    ray = score(point + _OFFSETS[:, None] * direction)
    offsets, ray = _OFFSETS[~np.isnan(ray)], np.maximum.accumulate(ray[~np.isnan(ray)])
    if len(ray) < 2 or ray[0] == ray[-1]:
        return None
    gains = np.zeros(1)
    if lines := _lines(event):
        across = noise(lines)
        found = score(point + across - np.outer(across @ direction, direction))
        gains = np.interp(np.nan_to_num(found, nan=ray[0]), ray, offsets)
        # One line far out would decide the mean, and a level too high does the more harm.
        gains = np.minimum(gains, np.sort(gains)[-2:].min())
    offset = optimize.brentq(lambda t: np.mean(special.ndtr(gains - index - t)) - chance, -4, 4)
    return float(np.interp(offset, offsets, ray))


def _steps(job: Job) -> int:
    """Return how many steps the calls allow after the first gradient; negative if not even that."""
    left = _SHARE * job.n - 2 * (_STARTS + 1) - len(_OFFSETS) - _lines(job)
    return min(int(left // (_inputs(job) + 2)) - 1, _MOST_STEPS)


def _lines(job: Job) -> int:
    return min(_LINES, job.n // _CALLS_PER_LINE) * (_inputs(job) > 1)


def _inputs(job: Job) -> int:
    return len(job.surveys[0].coordinates)


def _climbed(score: Score, starts: Floats, steps: int) -> Floats:
    """Return the highest point found on the starts' sphere."""
    values = np.nan_to_num(score(starts), nan=-np.inf)
    point, value = starts[np.argmax(values)], values.max()
    for _ in range(steps if np.isfinite(value) else 0):
        slope = _slope(score, point, value)
        if not slope.any() or slope @ _unit(point) > _ALIGNED:
            break
        # Where the tail is convex a whole step overshoots, so half of one is tried too.
        ahead = np.linalg.norm(point) * _unit(np.array([slope, slope + _unit(point)]))
        found = np.nan_to_num(score(ahead), nan=-np.inf)
        if found.max() <= value:
            break
        point, value = ahead[np.argmax(found)], found.max()
    return point


def _slope(score: Score, point: Floats, value: float) -> Floats:
    return _unit(np.nan_to_num(score(point + _STEP * np.eye(len(point))) - value))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
