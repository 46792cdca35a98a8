"""The geometry of the search: a design in a box, a function's maximum in it, and the next box."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from vrkit._studies.policies.space import Point, Side
from vrkit._studies.policies.terms import Columns
from vrkit._types import Floats

Box = Mapping[str, Side]

_LEVELS = {1: 9, 2: 5, 3: 3}  # of a full grid, by the number of parameters
_NARROWEST_WHOLE = 4
_CANDIDATES = 2048
_ZOOMS = 20


def design(box: Box, terms: int) -> list[Point]:
    """Return a grid or, for many parameters, a Kronecker sequence, of twice `terms` points."""
    size = len(box)
    if size in _LEVELS:
        unit = np.array(list(itertools.product(np.linspace(0, 1, _LEVELS[size]), repeat=size)))
    else:  # the centre, and the centre of each face
        unit = 0.5 + np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]) / 2
    points = distinct(_points(box, _placed(box, unit)))
    # Pushed outwards, where they say more about a surface.
    scatter = (1 - np.cos(np.pi * _scatter(8 * terms, size))) / 2
    return distinct(points + _points(box, _placed(box, scatter)))[: max(len(points), 2 * terms)]


def distinct(points: Sequence[Point]) -> list[Point]:
    return list({tuple(point.values()): point for point in points}.values())


def columns(points: Sequence[Point]) -> Columns:
    return {name: np.array([point[name] for point in points], float) for name in points[0]}


def top(merit: Callable[[Columns], Floats], box: Box) -> Point:
    """Return the maximiser of a cheap function, from scattered points in a shrinking box."""
    scatter = 2 * _scatter(_CANDIDATES, len(box)) - 1
    best, reach = np.full(len(box), 0.5), 0.6  # past the faces, so that some points land on them
    for _ in range(_ZOOMS):
        unit = np.vstack([best, np.clip(best + reach * scatter, 0, 1)])
        values = merit(dict(zip(box, _placed(box, unit).T, strict=True)))
        best, reach = unit[np.argmax(np.where(np.isfinite(values), values, -np.inf))], reach * 0.65
    return _points(box, _placed(box, best[None]))[0]


def pressing(box: Box, limits: Box, point: Point) -> list[str]:
    """Return the parameters in which a point lies on a face that the box may still move past."""
    return [
        name
        for name, side in box.items()
        if limits[name].low < point[name] <= side.low
        or side.high <= point[name] < limits[name].high
    ]


def narrowed(box: Box, limits: Box, centre: Point) -> Box:
    """Return a box of half the width round `centre`. Where that is on a face, only move it."""
    moving, found = pressing(box, limits, centre), {}
    for name, side in box.items():
        limit, width = limits[name], (side.high - side.low) / (1 if name in moving else 2)
        if side.whole:
            width = max(2 * math.ceil(width / 2), _NARROWEST_WHOLE)
        low = max(min(centre[name] - width / 2, limit.high - width), limit.low)
        high = limit.high if low >= limit.high - width else low + width
        found[name] = Side(low, high, side.whole)
    return found


def _scatter(count: int, size: int) -> Floats:
    """Kronecker's sequence on the powers of the generalised golden ratio, in the unit cube."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    return (0.5 + np.arange(1, count + 1)[:, None] / ratio ** np.arange(1, size + 1)) % 1


def _placed(box: Box, unit: Floats) -> Floats:
    low, high, whole = np.array([[s.low, s.high, s.whole] for s in box.values()]).T
    values = (1 - unit) * low + unit * high
    return np.where(whole, np.round(values), values)


def _points(box: Box, values: Floats) -> list[Point]:
    return [
        {name: _tidy(side, value) for (name, side), value in zip(box.items(), row, strict=True)}
        for row in values.tolist()
    ]


def _tidy(side: Side, value: float) -> float:
    """Drop digits that are beyond what the box can resolve; a face stays where it is."""
    if side.low < value < side.high:
        value = round(value, 3 - math.floor(math.log10(side.high - side.low)))
    return side.value(min(max(value, side.low), side.high))
