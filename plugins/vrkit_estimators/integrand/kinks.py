"""The pilot of pre-integration: the leading direction, and the kinks that lie across it.

The direction is the output's mean gradient, and the other axes are the principal ones of what is
left of the gradients (the active subspace; Constantine 2015). On some lines along it, fourth
differences on a grid show roughly where a kink is, and bisection finds it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from vrkit import Floats, Integrand, Pilot, Plan, Points, Sample
from vrkit_estimators import choices
from vrkit_estimators.integrand.preintegration import Kink, Lines, Piece, Preintegrated
from vrkit_estimators.methods.ridge import Ridge

_MOST_COORDINATES = 512
_MOST_KINKS = 3
_STEP = 1e-3  # of the finite differences
_LEAST_PLACES, _MOST_PLACES = 4, 128
_LEAST_LINES, _MOST_LINES = 8, 160
_SHARE, _MOST_SHARE = 0.02, 0.08  # of the run, for the gradients and again for the lines
_GRID = 65
_LINE_COST = 90  # evaluations, about
_REACH = 4.0
_CLOSE = 0.06  # a first bisection gets this near, and a second starts from there
_CLEAR = 0.05  # a kink's change of slope, in standard deviations of the output
_AGREEING = 0.7  # of the lines must show a kink
_PAIRED, _MOST_AXES = 8, 32
_LEAST_RATE, _MOST_RATE = 0.02, 2.0

Along = Callable[[Any], Floats]
"""Gives the output at a place on each line."""


def fit(plan: Plan, pilot: Pilot, sample: Sample) -> list[Preintegrated] | None:
    """Return each term pre-integrated; None if the run is too small, or no kink is found."""
    names = [
        name
        for name in sample.coordinates
        if (item := choices.input_of(name, sample)) and not item.law.discrete
    ]
    budget = pilot.n / plan.effort / len(plan.terms)
    places = _affordable(budget, len(names) + 1, _LEAST_PLACES, _MOST_PLACES)
    count = _affordable(
        budget, _LINE_COST, _LEAST_LINES, _MOST_LINES if names[1:] else _LEAST_LINES
    )
    if not (places and count and 0 < len(names) <= _MOST_COORDINATES):
        return None
    axes = _axes(plan, pilot, _sloping(sample, places), names)
    if axes is None:
        return None
    lines = Lines(pilot.points(count).using(trial=True), names, axes)
    grid = np.linspace(-_REACH, _REACH, _GRID)
    found = []
    for term in plan.terms:

        def along(t: Any, integrand: Integrand = term.integrand) -> Floats:
            return pilot.evaluate(integrand, lines.at(t)).value

        with np.errstate(all="ignore"):
            found.append(Preintegrated(term.integrand, names, axes, *_survey(along, lines, grid)))
    return found if any(each.kinks for each in found) else None


def _affordable(budget: float, cost: int, least: int, most: int) -> int:
    if least * cost > _MOST_SHARE * budget:
        return 0
    return int(np.clip(_SHARE * budget / cost, least, most))


def _sloping(sample: Sample, count: int) -> Points:
    """Return points of a pilot, leaving out those where the output is flat, as an option's is."""
    _, which, repeats = np.unique(sample.evaluation.value, return_inverse=True, return_counts=True)
    return sample.points.take(np.flatnonzero(repeats[which] == 1)[:count]).using(trial=True)


def _axes(
    integrand: Integrand, pilot: Pilot, points: Points, names: Sequence[str]
) -> Floats | None:
    """Return an orthogonal matrix whose first column is the leading direction."""
    count, width = len(points), len(names) + 1
    if width == 2 or not count:
        return np.ones((1, 1)) if width == 2 else None
    scores = np.array([points.normal(name) for name in names])[:, :, None]
    moved = (scores + _STEP * np.eye(width)[1:, None]).reshape(len(names), -1)
    stencil = points.take(np.arange(count * width) // width)
    found = pilot.evaluate(integrand, stencil.with_normals(dict(zip(names, moved, strict=True))))
    values = found.value.reshape(count, width)
    with np.errstate(invalid="ignore"):
        slopes = np.nan_to_num(values[:, 1:] - values[:, :1], posinf=0, neginf=0)
    if not slopes.any():
        return None
    slopes /= np.abs(slopes).max()
    sizes = np.linalg.norm(slopes, axis=1)
    slopes = slopes[sizes <= 30 * np.median(sizes[sizes > 0])]  # the others stepped over a jump
    left, singular, _ = np.linalg.svd(slopes, full_matrices=False)
    # A straddle slopes both ways along its one direction, and those must not cancel.
    signs = np.sign(left[:, 0]) if singular[0] ** 2 > 0.8 * singular @ singular else 1.0
    direction = (slopes.T * signs).sum(axis=1)
    others = np.linalg.qr(direction[:, None], mode="complete")[0]
    turn = np.linalg.svd(slopes @ others[:, 1:])[2]
    lead = others[:, 0] * np.copysign(1, others[:, 0] @ direction)
    return np.column_stack([lead, others[:, 1:] @ turn.T])


def _survey(along: Along, lines: Lines, grid: Floats) -> tuple[list[Kink], list[Piece]]:
    values = np.array([along(t) for t in grid]).T
    size = np.nanmax(np.abs(values), initial=1e-300, where=np.isfinite(values))
    scaled, density = np.nan_to_num(values / size, posinf=0, neginf=0), np.exp(-grid * grid / 2)
    deviation = math.sqrt(np.mean(np.cov(scaled, aweights=density, ddof=0).diagonal()))
    peaks, rows = _peaks(scaled), np.arange(len(values))
    sightings: list[_Sighting] = []
    while len(sightings) < _MOST_KINKS and peaks.any(axis=1).mean() > _AGREEING:
        at = np.clip((peaks * np.sqrt(density)).argmax(axis=1), 2, len(grid) - 3)
        if np.median(peaks[rows, at]) < _CLEAR * deviation * (grid[1] - grid[0]):
            break
        sighting = _located(lambda t: along(t) / size, grid, scaled, at, deviation)
        if np.isfinite(sighting.place).mean() < _AGREEING:
            break
        sightings.append(sighting)
        peaks[np.abs(np.arange(len(grid)) - at[:, None]) < 4] = 0
    if not sightings:
        return [], [_piece(values, grid, np.full(len(values), -np.inf), np.inf)]
    # The strongest kink may be another one on another line, so their order tells them apart.
    places = np.array([each.place for each in sightings])
    order, seen = np.argsort(places, axis=0), np.isfinite(places).all(axis=0)
    if seen.sum() < _LEAST_LINES // 2:
        return [], [Piece(None, _LEAST_RATE)]
    jumps = np.take_along_axis(np.array([each.is_jump for each in sightings]), order, 0)[:, seen]
    places = np.take_along_axis(places, order, 0)[:, seen]
    kinks = [
        _regressed(place, lines.across[:, seen], bool(jump.mean() > 0.5))
        for place, jump in zip(places, jumps, strict=True)
    ]
    ends: list[Any] = [np.full(seen.sum(), -np.inf), *places, np.inf]
    return kinks, [_piece(values[seen], grid, *pair) for pair in pairwise(ends)]


def _peaks(values: Floats) -> Floats:
    """Return the size of the fourth differences where it has a local maximum, and 0 elsewhere."""
    rough = np.pad(np.abs(np.diff(values, 4)), ((0, 0), (3, 3)))
    sizes = rough[:, :-2] + 2 * rough[:, 1:-1] + rough[:, 2:]
    padded = np.pad(sizes, ((0, 0), (1, 1)))
    return np.where((sizes >= padded[:, :-2]) & (sizes > padded[:, 2:]), sizes, 0.0)


@dataclass(frozen=True)
class _Sighting:
    place: Floats
    """NaN on a line that turned out to be smooth there."""
    is_jump: Any


def _located(along: Along, grid: Floats, values: Floats, at: Any, deviation: float) -> _Sighting:
    columns = at + np.array([[-2], [-1], [1], [2]])
    t, f = _bisected(along, grid[columns], values[np.arange(len(at)), columns], 5)
    t = t[1:3].mean(axis=0) + _CLOSE * np.array([[-2], [-1], [1], [2]])
    t, f = _bisected(along, t, np.array([along(each) for each in t]), 8)
    left, right = (f[1] - f[0]) / (t[1] - t[0]), (f[3] - f[2]) / (t[3] - t[2])
    width = t[2] - t[1]
    gap = f[2] - right * width - f[1]  # between the two sides' tangents, at the bracket's start
    is_jump = np.abs(gap) > 3 * width * (np.abs(left) + np.abs(right))
    is_clear = np.where(is_jump, np.abs(gap), np.abs(right - left)) > _CLEAR * np.where(
        is_jump, deviation, np.maximum(deviation, 4 * np.minimum(np.abs(left), np.abs(right)))
    )
    offset = np.where(is_jump, width / 2, np.clip(gap / (left - right), 0, width))
    return _Sighting(np.where(is_clear, t[1] + offset, np.nan), is_jump)


def _bisected(along: Along, t: Floats, f: Floats, steps: int) -> tuple[Floats, Floats]:
    """Narrow two points on each side of a kink: a midpoint joins the side that predicts it best."""
    for _ in range(steps):
        middle = (t[1] + t[2]) / 2
        value = along(middle)
        misses = [
            np.abs(f[near] + (f[near] - f[far]) / (t[near] - t[far]) * (middle - t[near]) - value)
            for near, far in ((1, 0), (2, 3))
        ]
        is_left = np.where(f[2] == f[3], misses[1] > 0, misses[0] <= misses[1])
        is_left = np.where((f[0] == f[1]) & (f[2] != f[3]), misses[0] == 0, is_left)
        t = np.where(is_left, [t[1], middle, t[2], t[3]], [t[0], t[1], middle, t[2]])
        f = np.where(is_left, [f[1], value, f[2], f[3]], [f[0], f[1], value, f[2]])
    return t, f


def _regressed(places: Floats, across: Floats, is_jump: bool) -> Kink:
    """Fit a kink's place by a quadratic in the scores across the line."""
    single, paired = min(len(across), _MOST_AXES), min(len(across), _PAIRED)
    i, j = np.triu_indices(paired, 1)
    prior = 1 / (1 + np.arange(single))
    parts = [
        prior[:, None] * across[:single],
        prior[:, None] ** 2 * across[:single] ** 2,
        (prior[i] * prior[j])[:, None] * across[i] * across[j],
        (across**2).sum(axis=0)[None],
    ]
    features, sizes = np.vstack(parts), [len(part) for part in parts]
    kept = np.ones(len(places), bool)
    for _ in range(2):  # again without the lines on which the search went astray
        means, centre = features[:, kept].mean(axis=1), places[kept].mean()
        centred = features - means[:, None]
        ridge = Ridge.fit(centred[:, kept], places[kept] - centre, np.repeat(np.arange(4), sizes))
        misses = np.abs(places - centre - ridge.coefficients @ centred)
        kept = misses <= 10 * np.median(misses)
    error = np.std(ridge.response - ridge.left_out(len(features)))
    slopes, curvatures, products, (rest,) = np.split(ridge.coefficients, np.cumsum(sizes)[:-1])
    linear, squares = np.zeros(len(across)), np.full(len(across), rest)
    quadratic = np.zeros((paired, paired))
    linear[:single], quadratic[i, j] = slopes * prior, products * prior[i] * prior[j]
    squares[:single] += curvatures * prior**2
    margin = float(np.clip(6 * error, 0.005, 0.5))
    return Kink(centre - ridge.coefficients @ means, linear, quadratic, squares, margin, is_jump)


def _piece(values: Floats, grid: Floats, low: Floats, high: Any) -> Piece:
    """Return the constant that the output is between two kinks, or else its rate of curving."""
    inside = (grid > low[:, None]) & (grid < np.reshape(high, (-1, 1)))
    within = np.where(inside, values, np.nan)
    found = within[np.isfinite(within)]
    if len(found) and np.mean(found == (level := float(np.median(found)))) > 0.98:
        return Piece(level)
    bends = np.diff(within, 2)
    rates = np.log(bends[:, 1:] / bends[:, :-1]) / (grid[1] - grid[0])
    rates = rates[np.isfinite(rates) & (np.abs(grid[1:-2]) < _REACH - 1)]
    rate = float(np.median(rates)) if len(rates) else 0.0
    return Piece(None, math.copysign(np.clip(abs(rate), _LEAST_RATE, _MOST_RATE), rate))
