"""Conditioning for any event: find where its score crosses the level along one coordinate.

With the other inputs held, let the event begin at the normal score r. The estimator is

    P[Z > r] + (event at the drawn z) - (z > r).

The last two terms cancel when the score is monotone in z, and keep the estimator unbiased when it
is not, or when r is wrong. All that matters is that the search for r never looks at the drawn z.
An output that varies within the event gets P[Z > r] times its value at a z drawn beyond r.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

import vrkit
from vrkit import Evaluation, Floats, Input, Integrand, Pilot, Plan, Points
from vrkit_estimators.integrand.roots import FINEST, ON, TOLERANCE, RootSearch

_FAR = 6.0  # where a pilot looks for the sides on which the event lies
_CERTAIN = -8.5  # a normal score is above this with probability 1, to rounding
_NORMAL = vrkit.variate("normal")


@dataclass(frozen=True)
class Side:
    """One direction along the coordinate, with a first guess at the root and the slope there."""

    sign: int
    floor: float
    start: float
    slope: float
    tolerance: float = TOLERANCE


@dataclass(frozen=True)
class Crossing:
    inner: Integrand
    input: Input
    coordinate: str
    sides: Sequence[Side]
    varies: bool
    """Whether the output varies within the event, as an excess over the level does."""

    def __call__(self, points: Points) -> Evaluation:
        points = points.nominal(self.coordinate)
        drawn = self.inner(points)
        value, evaluations = drawn.value, drawn.evaluations
        for side in self.sides:
            root, height, spent = self.roots(points, side)
            beyond = side.sign * points.normal(self.coordinate) > root
            chance = _NORMAL.sf(root)
            if self.varies:
                inside = self._inside(points, side, chance)
                value = (value - drawn.value * beyond) + inside.value * chance
                spent += inside.evaluations
            else:  # in this order the large terms cancel before a tiny probability is added
                value = (value - height * beyond) + height * chance
            evaluations += spent
        hidden = drawn.hidden | {self.coordinate}
        return drawn.replace(value=value, evaluations=evaluations, height=None, hidden=hidden)

    def _inside(self, points: Points, side: Side, chance: Floats) -> Evaluation:
        """The output with the coordinate squeezed into the tail beyond the root."""
        tail = np.where(chance > 0, chance, 1.0) * points.uniform(self.coordinate)
        z = side.sign * _NORMAL.isf(np.maximum(tail, 1e-307))
        return self.inner(points.using(controls=False).with_normals({self.coordinate: z}))

    def roots(self, points: Points, side: Side) -> tuple[Floats, Floats, int]:
        """Return each root, the event's height there, and the evaluations that it took."""
        points = points.using(trial=True, controls=False)
        stepped = self.input.law.discrete
        search = RootSearch(
            len(points), side.start, side.slope, side.floor, stepped, side.tolerance
        )
        height, inside, evaluations = np.zeros(len(points)), np.full(len(points), np.inf), 0
        while len(rows := search.open):
            some = points if len(rows) == len(points) else points.take(rows)
            tried = self.inner(some.with_normals({self.coordinate: side.sign * search.guesses}))
            assert tried.margin is not None
            # A weight or a payoff may jump at the root, and it is the one inside that counts.
            holds = (tried.margin > 0) | (tried.value != 0)
            inside[rows[holds]] = search.guesses[holds]
            stays = ~holds & ((inside[rows] - search.guesses) < 1e-3)
            height[rows] = np.where(stays, height[rows], tried.height)
            evaluations += tried.evaluations
            search.learn(np.where(tried.margin == 0, np.where(holds, ON, -ON), tried.margin))
        return search.roots, np.nan_to_num(height, copy=False, posinf=0, neginf=0), evaluations


def fit(
    plan: Plan, pilot: Pilot, item: Input, coordinate: str
) -> tuple[Callable[[Integrand], Crossing], float]:
    """Return what turns an integrand into its conditional form, and the evaluations that takes."""
    points = pilot.points(pilot.rows(plan, 0.001, 16, 128)).using(trial=True)

    def margin(z: float) -> Floats:
        found = pilot.evaluate(
            plan, points.with_normals({coordinate: np.full(len(points), z)})
        ).margin
        assert found is not None
        return found

    centre = margin(0.0)
    with np.errstate(invalid="ignore"):
        rises = {
            sign: np.nan_to_num(margin(sign * _FAR) - centre, posinf=0, neginf=0)
            for sign in (1, -1)
        }
    signs = [sign for sign, rise in rises.items() if np.mean(rise > 0) > 0.1]
    signs = signs or [max(rises, key=lambda sign: rises[sign].mean())]
    floor = _CERTAIN if len(signs) == 1 else 0.0
    slopes = {sign: float(np.abs(rises[sign]).mean()) / _FAR for sign in signs}
    varies = np.ndim(pilot.evaluate(plan, points).height) > 0
    first = Crossing(
        plan, item, coordinate, [Side(s, floor, 1.0, slopes[s]) for s in signs], varies
    )

    sides, found = [], False
    for side in first.sides:
        roots = _roots(first, side, pilot, points)
        inside = roots[(roots > floor) & np.isfinite(roots)]
        found |= len(inside) > 0
        if len(inside):
            side = replace(side, start=float(np.median(inside)))
        if len(inside) == len(roots) and np.ptp(roots) <= TOLERANCE:
            side = replace(side, tolerance=FINEST)  # no variance will be left to cover its error
        sides.append(side)
    if not found:
        pilot.warn(
            f"in a pilot, {coordinate} alone never took the score across the level; name another "
            "input with `on`, or use a technique for rare events"
        )
    tuned = replace(first, sides=sides)
    effort = pilot.evaluate(tuned, pilot.points(len(points))).evaluations / len(points)
    return lambda inner: replace(tuned, inner=inner), effort


def _roots(crossing: Crossing, side: Side, pilot: Pilot, points: Points) -> Floats:
    def as_values(points: Points) -> Evaluation:
        roots, _, evaluations = crossing.roots(points, side)
        return Evaluation(roots, evaluations)

    return pilot.evaluate(as_values, points).value
