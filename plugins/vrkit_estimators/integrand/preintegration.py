"""Pre-integration: integrate out the leading direction of an output that has kinks or jumps.

An option's payoff varies most along one direction of its normal scores, and has its kink across it.
Its mean along that line is a smooth function of the other directions, with little variance left
(Griebel, Kuo and Sloan 2013; along the active subspace, Liu and Owen 2023).

The model is a black box, so on each line a surrogate s(t) is fitted to three evaluations between
each kink and the next. Its integral is known, and one more evaluation at a random t corrects it:

    E[s] + (f(t) - s(t)) φ(t) / q(t),    t drawn from q.

The surrogate never depends on that t, so the estimator is unbiased wherever the kinks really are.
At a jump, s is wrong on a sliver that t would seldom meet, and the interval would not show it. So a
narrow window round each jump gets a random point of its own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import vrkit
from vrkit import Evaluation, Floats, Integrand, Points

# q is a wider normal, so that the correction fades in the tails, where even points do worst.
_SPREAD = 1.5
_FURTHEST = 6.5  # the correction is left out beyond this, which has probability 8e-11
_STRIDE = 1.15  # between the nodes of a piece that has no end
_NORMAL = vrkit.variate("normal")


class Lines:
    """The line through each of some points, along the first of the `axes`.

    Each coordinate is the normal score along one axis, which leaves the model's own scores
    independent and standard.
    """

    def __init__(self, points: Points, coordinates: Sequence[str], axes: Floats) -> None:
        self.points, self._coordinates, self._direction = points, coordinates, axes[:, :1]
        scores = np.array([points.normal(name) for name in coordinates])
        self.along, self.across = scores[0], scores[1:]
        self._feet = axes[:, 1:] @ self.across

    def at(self, t: Any) -> Points:
        scores = self._feet + self._direction * t
        return self.points.with_normals(dict(zip(self._coordinates, scores, strict=True)))


@dataclass(frozen=True, eq=False)
class Kink:
    """Where a kink lies on each line: a quadratic in the scores across it, fitted in a pilot."""

    constant: float
    linear: Floats
    quadratic: Floats
    """The coefficients of products, over the first few axes only."""
    squares: Floats
    margin: float
    """How far from the forecast a node must be, to lie on the side meant."""
    is_jump: bool

    def forecast(self, across: Floats) -> Floats:
        lead = across[: len(self.quadratic)]
        paired = np.einsum("in,in->n", self.quadratic @ lead, lead)
        place = self.constant + self.linear @ across + self.squares @ (across * across) + paired
        return np.clip(place, -_FURTHEST, _FURTHEST)


@dataclass(frozen=True)
class Piece:
    """The output between two kinks: a constant `level`, or a + c t + g exp(`rate` t)."""

    level: float | None
    rate: float = 0.0


@dataclass(frozen=True, eq=False)
class _Curve:
    """A piece of the surrogate on each line: a + c t + g exp(rate t)."""

    a: Any
    c: Any = 0.0
    g: Any = 0.0
    rate: float = 0.0

    @classmethod
    def through(cls, nodes: Sequence[Floats], values: Sequence[Floats], rate: float) -> "_Curve":
        """Interpolate three points, by divided differences. Where the model failed it is 0."""
        grown = [np.exp(rate * t) for t in nodes]
        first, second = nodes[1] - nodes[0], nodes[2] - nodes[1]
        slope, growth = (values[1] - values[0]) / first, (grown[1] - grown[0]) / first
        g = ((values[2] - values[1]) / second - slope) / ((grown[2] - grown[1]) / second - growth)
        c = slope - g * growth
        a = values[0] - c * nodes[0] - g * grown[0]
        if not (is_known := np.isfinite(a)).all():
            a, c, g = (np.where(is_known, each, 0.0) for each in (a, c, g))
        return cls(a, c, g, rate)

    def at(self, t: Floats) -> Any:
        return self.a + self.c * t + self.g * np.exp(self.rate * t) if self.rate else self.a

    def slope(self, t: Floats) -> Any:
        return self.c + self.g * self.rate * np.exp(self.rate * t) if self.rate else 0.0

    def integral(self, low: Floats | None, high: Floats | None) -> Any:
        """Return the integral against the normal density; None stands for no end."""
        if not self.rate:
            return self.a * _mass(low, high, 0.0) if self.a else 0.0
        shifted = math.exp(self.rate**2 / 2) * _mass(low, high, self.rate)
        return (
            self.a * _mass(low, high, 0.0)
            + self.c * (_density(low) - _density(high))
            + self.g * shifted
        )


@dataclass(frozen=True, eq=False)
class Preintegrated:
    inner: Integrand
    coordinates: Sequence[str]
    axes: Floats
    kinks: Sequence[Kink]
    pieces: Sequence[Piece]
    """One more than there are kinks."""

    @property
    def effort(self) -> int:
        curved = sum(piece.level is None for piece in self.pieces)
        return 1 + 3 * curved + sum(kink.is_jump for kink in self.kinks)

    def __call__(self, points: Points) -> Evaluation:
        for name in self.coordinates if points.proposal else ():  # which would move the kinks
            points = points.nominal(name)
        lines = Lines(points, self.coordinates, self.axes)
        t = np.clip(_SPREAD * lines.along, -_FURTHEST, _FURTHEST)
        weight = _SPREAD * np.exp((lines.along**2 - t * t) / 2, where=abs(t) < _FURTHEST, out=0 * t)
        drawn = self.inner(lines.at(t))
        with np.errstate(all="ignore"):
            places, curves, spent = self._surrogate(lines)
        ends = [None, *places, None]

        def surrogate(t: Floats) -> Any:
            value = curves[0].at(t)
            for curve, low in zip(curves[1:], places, strict=True):
                value = np.where(t > low, curve.at(t), value)
            return value

        total = sum(map(_Curve.integral, curves, ends, ends[1:]), np.zeros(len(points)))
        correction = weight * (drawn.value - surrogate(t))
        for kink, place in zip(self.kinks, places, strict=True):
            if kink.is_jump:
                centre, width = place - kink.margin / 2, 2 * kink.margin
                correction[np.abs(t - centre) < kink.margin] = 0.0
                near = centre + width * (points.uniform(self.coordinates[0]) - 0.5)
                found = self.inner(lines.at(near).using(controls=False))
                total += width * _density(near) * (found.value - surrogate(near))
                spent += found.evaluations
        # The model's controls keep their means under the weight, but are no longer part of it.
        controls = {
            name: replace(control, values=control.values * weight, given={}, share=0.0)
            for name, control in drawn.controls.items()
        }
        return Evaluation(
            total + correction,
            drawn.evaluations + spent,
            drawn.inputs,
            log_weight=drawn.log_weight,
            controls=controls,
            hidden=frozenset(self.coordinates[:1]),
        )

    def _surrogate(self, lines: Lines) -> tuple[list[Floats], list[_Curve], int]:
        """Return the kinks and the pieces on each line, and the evaluations that they took."""
        places: list[Floats] = []
        for k, kink in enumerate(self.kinks):
            least = places[-1] + 2 * (self.kinks[k - 1].margin + kink.margin) if k else -np.inf
            places.append(np.maximum(kink.forecast(lines.across), least))
        curves, spent = [], 0
        for k, piece in enumerate(self.pieces):
            if piece.level is not None:
                curves.append(_Curve(piece.level))
                continue
            low = places[k - 1] + self.kinks[k - 1].margin if k else None
            high = places[k] - self.kinks[k].margin if k < len(places) else None
            nodes = _nodes(low, high, len(lines.along))
            found = [self.inner(lines.at(t).using(trial=True, controls=False)) for t in nodes]
            curves.append(_Curve.through(nodes, [each.value for each in found], piece.rate))
            spent += sum(each.evaluations for each in found)
        for k, kink in enumerate(self.kinks):
            if kink.is_jump:  # off centre, so that the window always shows a part that is wrong
                places[k] = places[k] + kink.margin / 2
            else:  # one Newton step to where the two pieces meet
                left, right, at = curves[k], curves[k + 1], places[k]
                step = np.divide(left.at(at) - right.at(at), right.slope(at) - left.slope(at))
                places[k] = at + np.clip(np.nan_to_num(step), -kink.margin, kink.margin)
        return places, curves, spent


def _nodes(low: Floats | None, high: Floats | None, count: int) -> list[Floats]:
    """Return a node at each end of a piece, and the others where the normal law has its mass."""
    if low is None:
        if high is None:
            return [np.full(count, t) for t in (-_STRIDE, 0.0, _STRIDE)]
        return [-t for t in _nodes(-high, None, count)]
    if high is not None:
        return [low, (low + high) / 2, high]
    middle = np.maximum(low, -_STRIDE) + _STRIDE
    return [low, middle, middle + _STRIDE]


def _mass(low: Floats | None, high: Floats | None, mean: float) -> Any:
    if high is None:
        return 1.0 if low is None else _NORMAL.sf(low - mean)
    return _NORMAL.cdf(high - mean) - (0.0 if low is None else _NORMAL.cdf(low - mean))


def _density(t: Floats | None) -> Any:
    return 0.0 if t is None else np.exp(-t * t / 2) / math.sqrt(2 * math.pi)
