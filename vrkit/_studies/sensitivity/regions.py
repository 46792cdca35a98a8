"""Failure regions: the design point of each, by FORM, and its share of the probability.

A design point is the failure nearest the origin in normal scores. Its distance is the reliability
index (Hasofer and Lind 1974), and its squared direction cosines are the importance factors. A
search starts from each failure of a sample that lies beyond no known design point. So the regions
that the sample met are found, and the sample's weights give the shares.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import minimize

from vrkit._engine.plan import Term
from vrkit._inference.failure_records import FailureRegion
from vrkit._modelling.configuration import single_calls
from vrkit._modelling.meter import OutOfCallsError
from vrkit._sampling.points import Points
from vrkit._studies.sensitivity.failure_sample import FailureSample
from vrkit._types import Floats

MOST_REGIONS, MOST_COORDINATES = 8, 300
_DIFFERENCE = 1e-3  # clear of a solver's noise; it moves a design point by about as much
_STEPS, _FURTHEST = 30, 37.0
_SAME = 0.3  # the distance within which two design points are one
_SLACK, _NEAR = 0.15, 0.5  # how far short of a region's plane a failure is explained; is near
_NEGLIGIBLE = 0.001  # of the probability
_SOME, _SCATTERED = 3, 0.8
_PARALLEL = 5e-3  # how far a design point may lie off the line of its gradient
_FRUITLESS = 2  # searches in a row that end at a known point


@dataclass(eq=False)
class BudgetedLimitState:
    """An event's margin as a function of normal scores, within a budget of calls."""

    term: Term
    origin: Points
    """One replication, which supplies any number that is no coordinate."""
    coordinates: Sequence[str]
    calls: int
    _known: dict[bytes, float] = field(default_factory=dict)

    def points(self, positions: Floats) -> Points:
        columns = np.ascontiguousarray(np.clip(positions.T, -_FURTHEST, _FURTHEST))
        same = self.origin.take(np.zeros(len(positions), np.int64))
        return same.with_normals(dict(zip(self.coordinates, columns, strict=True))).using(
            trial=True
        )

    def margins(self, positions: Floats) -> Floats:
        self.calls -= len(positions)
        if self.calls < 0:
            raise OutOfCallsError("the search for design points has used its calls.")
        margin = self.term.integrand(self.points(positions)).margin
        return np.full(len(positions), np.nan) if margin is None else margin

    def margin(self, position: Floats) -> float:
        if (key := position.tobytes()) not in self._known:
            self._known[key] = float(self.margins(position[None])[0])
        return self._known[key]

    def gradient(self, position: Floats) -> Floats:
        rises = self.margins(position + _DIFFERENCE * np.eye(len(position))) - self.margin(position)
        return np.nan_to_num(rises / _DIFFERENCE, posinf=0.0, neginf=0.0)


class _Settled(Exception):  # noqa: N818
    """Ends a descent, with its design point."""


def obstacle(sample: FailureSample, has_score: bool) -> str | None:
    """Say why the event has no design points, if it has none."""
    if not has_score:
        return "the event has no score; return it as vrkit.above(score, level) or vrkit.below"
    for numbers in sample.inputs:
        if numbers.is_open_ended:
            return f"replications read different amounts of {numbers.name!r}"
        if any(item.law.discrete or item.law.sequential for item in numbers.items):
            return f"{numbers.name!r} is discrete, or is not drawn by inversion"
    if sum(len(numbers.coordinates) for numbers in sample.inputs) > MOST_COORDINATES:
        return f"a replication reads more than {MOST_COORDINATES} numbers"
    return None


def regions(term: Term, origin: Points, sample: FailureSample, calls: int) -> list[FailureRegion]:
    """Return the regions that so many calls find, the likeliest first."""
    coordinates = [name for numbers in sample.inputs for name in numbers.coordinates]
    heads = {name: k for numbers in sample.inputs for name, k in numbers.heads.items()}
    limit_state = BudgetedLimitState(
        term, origin.using(heads=heads), coordinates, calls - MOST_REGIONS
    )
    failures = np.nan_to_num(np.hstack([numbers.scores for numbers in sample.inputs]))
    found, is_complete = _search(limit_state, failures, sample.weights)
    if not found:
        return []
    points = np.array([point for point, _ in found])
    beyond = _beyond(failures, points)
    nearest = np.where(is_complete | (beyond.max(axis=1) > -_NEAR), beyond.argmax(axis=1), -1)
    drawn = single_calls(term.configuration, limit_state.points(points))[0]
    listed = []
    for k, ((point, converged), call) in enumerate(zip(found, drawn, strict=True)):
        share, index = float(sample.weights @ (nearest == k)), float(np.linalg.norm(point))
        scores = dict(zip(coordinates, point.tolist(), strict=True))
        listed.append(
            FailureRegion(
                share=share,
                share_error=float(np.linalg.norm(sample.weights * ((nearest == k) - share))),
                reliability_index=index,
                design_point=_in_own_units(sample, scores, call.drawn),
                normal_scores=scores,
                importance_factors={name: (z / index) ** 2 for name, z in scores.items()},
                converged=converged,
            )
        )
    return sorted(listed, key=lambda region: -region.share)


def _search(
    limit_state: BudgetedLimitState, failures: Floats, weights: Floats
) -> tuple[list[tuple[Floats, bool]], bool]:
    """Return design points with whether each converged, and whether they account for it all."""
    found: list[tuple[Floats, bool]] = []
    waiting, distances, fruitless = np.ones(len(failures), bool), np.sum(failures**2, axis=1), 0
    is_lost = False  # whether a search ended nowhere, so that its failure may be another region's
    with suppress(OutOfCallsError):
        if not limit_state.margin(np.zeros(failures.shape[1])) < 0:
            return [], False
        while weights @ waiting > _NEGLIGIBLE and fruitless < _FRUITLESS:
            # Where each of many like inputs has a region, a few of them stand for all.
            if len(found) == (MOST_REGIONS if weights @ waiting < _SCATTERED else _SOME):
                return found, False
            row = np.flatnonzero(waiting)[np.argmin(distances[waiting])]
            point, converged = _design_point(limit_state, failures[row])
            if point is not None and all(np.linalg.norm(point - p) > _SAME for p, _ in found):
                found.append((point, converged))
                waiting &= _beyond(failures, point[None])[:, 0] < -_SLACK
                fruitless = 0
            else:
                waiting &= _beyond(failures, failures[row][None])[:, 0] < -_NEAR
                fruitless, is_lost = fruitless + 1, is_lost or point is None
            waiting[row] = False
        return found, bool(weights @ waiting < 0.5) and not is_lost
    return found, False


def _beyond(positions: Floats, points: Floats) -> Floats:
    """How far each position lies beyond the tangent plane at each design point."""
    indices = np.linalg.norm(points, axis=1)
    return positions @ points.T / indices - indices


def _design_point(limit_state: BudgetedLimitState, start: Floats) -> tuple[Floats | None, bool]:
    """Descend by sequential quadratic programming, which unlike HL-RF copes with curvature."""
    first = limit_state.gradient(start)
    if not 0 < (slope := float(np.linalg.norm(first))) < np.inf:
        return None, False
    visited = [start]

    def margin(z: Floats) -> float:
        visited.append(z.copy())
        return float(np.nan_to_num(limit_state.margin(z) / slope, nan=-_FURTHEST))

    def gradient(z: Floats) -> Floats:
        rises = first if np.array_equal(z, start) else limit_state.gradient(z)
        if size := np.linalg.norm(rises):
            # The nearest point of the tangent plane, which is where an HL-RF step would go.
            nearest = rises / size * (rises @ z - limit_state.margin(z)) / size
            if np.linalg.norm(nearest - z) < _PARALLEL and rises @ z > 0:
                raise _Settled(nearest)
        return rises / slope

    try:
        found = minimize(
            lambda z: (z @ z / 2, z),
            start,
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": margin, "jac": gradient},
            options={"maxiter": _STEPS, "ftol": 1e-5},
        )
    except _Settled as settled:
        return settled.args[0], True
    # At a kink the steps may never settle, and the nearest failure on the way has to serve.
    best = min(
        (z for z in visited if limit_state.margin(z) > -_DIFFERENCE * slope),
        key=lambda z: float(z @ z),
        default=start,
    )
    is_settled = bool(found.success and abs(margin(found.x)) < _DIFFERENCE)
    return (found.x, True) if is_settled else (best, False)


def _in_own_units(
    sample: FailureSample, scores: Mapping[str, float], drawn: Mapping[str, object]
) -> dict[str, float]:
    """The values that the model was given. A vector's are named by place, as its numbers are."""
    values: dict[str, float] = {}
    for item in (item for numbers in sample.inputs for item in numbers.items):
        if item.is_sequence:
            names = [name for name in scores if name.rpartition("[")[0] == item.name]
            values |= {name: float(item.law.from_normal(scores[name])) for name in names}
        elif item.name in drawn:
            array = np.asarray(drawn[item.name], float)
            for place, value in np.ndenumerate(array):
                values[f"{item.name}[{','.join(map(str, place))}]" if place else item.name] = value
    return {name: float(value) for name, value in values.items()}
