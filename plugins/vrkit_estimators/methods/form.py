"""FORM: from any point to a design point, the likeliest point of the failure region nearby.

The HL-RF iteration (Hasofer and Lind 1974; Rackwitz and Fiessler 1978) steps to the likeliest point
of the score's tangent half-space. At a corner that would jump from face to face, so earlier
half-spaces are kept for as long as they fit what the score does, and the step goes to the likeliest
point of their intersection.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import nnls

from vrkit import Floats
from vrkit_estimators.methods.limit_state import FURTHEST, LimitState
from vrkit_estimators.methods.tuning import Form


@dataclass(frozen=True)
class Tangent:
    """The score near a point is `slope` times how far a position is beyond a plane."""

    point: Floats
    score: float
    normal: Floats
    slope: float

    @property
    def distance(self) -> float:
        """The plane's distance from the origin: its reliability index."""
        return float(self.normal @ self.point - self.score / self.slope)

    def bounds(self, other: "Tangent") -> bool:
        """Whether the score at the other point is at most what this one forecasts."""
        return bool(
            other.score / self.slope <= self.normal @ other.point - self.distance + Form.CLOSE
        )


@dataclass
class Iteration:
    """The state of one HL-RF iteration."""

    at: Floats
    faces: list[Tangent] = field(default_factory=list)
    damping: float = 1.0
    length: float = np.inf

    def step(self, tangent: Tangent) -> float:
        """Move on, and return how far."""
        first = not self.faces
        self.faces = [
            face
            for face in self.faces[-Form.FACES :]
            if face.normal @ tangent.normal < Form.PARALLEL
            and face.bounds(tangent)
            and tangent.bounds(face)
        ] + [tangent]
        move = _likeliest(self.faces) - self.at
        length = float(np.linalg.norm(move))
        if length > Form.SHRINKING * self.length and len(self.faces) == 1:
            self.damping /= 2
        self.at = self.at + move * (
            Form.FIRST_STEP if first and tangent.score >= 0 else self.damping
        )
        self.length = length
        return self.damping * length


@dataclass(frozen=True)
class Reached:
    ends: list[tuple[Floats, float]]
    """Design points, with the score's slope at each."""
    evaluations: int
    at_corner: bool
    """Whether any iteration ended on several faces."""


def design_points(limit_state: LimitState, starts: Floats, known: Floats) -> Reached:
    """Iterate from each start, but not on towards a design point that is `known`."""
    every = [Iteration(start) for start in starts]
    iterations, ends, spent = every, [], 0
    for turn in range(Form.STEPS):
        at = np.array([each.at for each in iterations])
        spent += at.size + len(at)
        going = []
        for each, tangent in zip(iterations, _tangents(limit_state, at), strict=True):
            last = each.faces[-1].slope if each.faces else 0.0
            if not (0 < tangent.slope < np.inf and tangent.distance > 0):
                # With no slope, or with the origin inside the half-space, there is no way on.
                if last and tangent.score >= -Form.CLOSE * last:
                    ends.append((each.at, last))
            elif each.step(tangent) < (Form.CLOSE if turn < Form.STEPS - 1 else Form.SAME):
                ends.append((each.at, tangent.slope))
            else:
                going.append(each)
        others = np.vstack([known, *(end for end, _ in ends)])
        iterations = [
            w for w in going if not (np.sum((others - w.at) ** 2, 1) < Form.SAME**2 / 4).any()
        ]
        if not iterations:
            break
    return Reached(ends, spent, any(len(each.faces) > 1 for each in every))


def approach(limit_state: LimitState, starts: Floats) -> tuple[list[Tangent], int]:
    """Go straight up the score. Return the points that reach the event, and the evaluations.

    Beside a small region, the HL-RF step would leave that region for another.
    """
    at, reached, spent = starts, list[Tangent](), 0
    for _ in range(Form.NEWTON_STEPS):
        if not len(at):
            break
        spent += at.size + len(at)
        tangents = [t for t in _tangents(limit_state, at) if 0 < t.slope < np.inf]
        reached += [t for t in tangents if t.score >= 0]
        going = [t for t in tangents if -FURTHEST < t.score / t.slope < 0]
        at = np.array([t.point + (Form.DIFFERENCE - t.score / t.slope) * t.normal for t in going])
    return reached, spent


def _tangents(limit_state: LimitState, at: Floats) -> list[Tangent]:
    dimension = limit_state.dimension
    stencil = np.vstack([np.zeros(dimension), Form.DIFFERENCE * np.eye(dimension)])
    scores = limit_state.score((at[:, None] + stencil).reshape(-1, dimension), dimension + 1)
    scores = scores.reshape(len(at), -1)
    with np.errstate(all="ignore"):
        rises = scores[:, 1:] - scores[:, :1]
        scale = np.abs(rises).max(axis=1)
        size = np.linalg.norm(rises / scale[:, None], axis=1) * scale
        normals, slopes = rises / size[:, None], size / Form.DIFFERENCE
    return list(map(Tangent, at, scores[:, 0].tolist(), normals, slopes.tolist()))


def _likeliest(faces: list[Tangent]) -> Floats:
    """The point nearest the origin beyond all the planes (Lawson and Hanson's least distance)."""
    if len(faces) > 1:
        system = np.array([[*face.normal, min(face.distance, FURTHEST)] for face in faces]).T
        wanted = np.eye(1, len(system), len(system) - 1)[0]
        residual = system @ nnls(system, wanted)[0] - wanted
        if -residual[-1] > 1 / (1 + FURTHEST**2):  # else the planes leave nothing within reach
            return -residual[:-1] / residual[-1]
    return faces[-1].normal * min(faces[-1].distance, FURTHEST)
