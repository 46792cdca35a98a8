"""Second opinions: samples of the event from methods that fail otherwise than a fitted proposal.

A proposal that misses a failure region gives a tight interval round too low a number, and nothing
in its own run shows that. But the region's points, found some other way, would get such weights
under it that its run would never meet them. Their mass is what the run leaves unsampled.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from vrkit import Consumption, Evaluation, Floats, Integrand, Ints, Pilot, Plan, Points
from vrkit_estimators.methods import splitting
from vrkit_estimators.methods.consumed import GrowingLimitState
from vrkit_estimators.methods.limit_state import LimitState, sizes
from vrkit_estimators.methods.tuning import Exploration, Steering
from vrkit_estimators.methods.weights import log_sum, resampled, unsampled_mass


class Steers(Protocol):
    """A proposal that can be sampled, judged at any points, and be a layer of a plan."""

    def move(self, points: Points) -> Points: ...

    def log_density_at(self, points: Points, read: Consumption, rows: Ints) -> Floats: ...

    def __call__(self, inner: Integrand, points: Points) -> Evaluation: ...


@dataclass(frozen=True, eq=False)
class Hits:
    """Replications at which the output is not zero."""

    points: Points
    read: Consumption
    rows: Ints
    sizes: Floats

    def log_density(self, proposal: Steers) -> Floats:
        return proposal.log_density_at(self.points, self.read, self.rows)


@dataclass(frozen=True, eq=False)
class Opinion:
    parts: Sequence[Hits]
    log_probabilities: Floats
    """The logarithm of the probability that each hit stands for, under the inputs' own laws."""

    @property
    def sizes(self) -> Floats:
        return np.concatenate([part.sizes for part in self.parts])

    @property
    def mean(self) -> float:
        return float(self.sizes @ np.exp(self.log_probabilities))

    def under(self, proposal: Steers | None) -> tuple[Floats, Floats]:
        """Return each hit's weighted value under a proposal, and the probability of drawing it."""
        logs = np.zeros(len(self.log_probabilities))
        if proposal:
            logs = np.concatenate([part.log_density(proposal) for part in self.parts])
        return self.sizes * np.exp(-logs), np.exp(self.log_probabilities + logs)

    def root_mean_square(self, proposal: Steers | None) -> float:
        values, probabilities = self.under(proposal)
        scale = values.max(initial=0.0) or 1.0
        return float(scale * np.sqrt((values / scale) ** 2 @ probabilities))

    def unsampled(self, proposal: Steers | None, rows: float) -> float:
        """Return the part of the mean that `rows` replications under a proposal may not meet."""
        return unsampled_mass(*self.under(proposal), rows, Steering.EXPECTED_HITS)


def sampled(
    plan: Plan, pilot: Pilot, proposals: Sequence[Steers], rows: int, also: Sequence[str] = ()
) -> Opinion:
    """Sample each proposal, and weigh against all (the balance heuristic; Veach and Guibas 1995).

    The coordinates `also` count as consumed, since some proposal's density covers them.
    """
    parts = [
        _met(plan, pilot, proposal.move(pilot.points(rows)), also)[0] for proposal in proposals
    ]
    logs = [np.concatenate([part.log_density(each) for part in parts]) for each in proposals]
    return Opinion(parts, -log_sum(np.array(logs)) - np.log(rows))


def _met(plan: Plan, pilot: Pilot, points: Points, also: Sequence[str]) -> tuple[Hits, Evaluation]:
    """Evaluate trial points, and record what they consumed and the coordinates `also`."""
    recorded, read = points.using(trial=True).recording()
    evaluation = pilot.evaluate(plan, recorded)
    for name in also:
        recorded.normal(name)
    size = sizes(evaluation)
    return Hits(points, read, np.flatnonzero(size), size[size > 0]), evaluation


def at_positions(
    plan: Plan, pilot: Pilot, coordinates: Sequence[str], positions: Floats, log_parts: Floats
) -> Opinion:
    """Take normal scores that were met earlier, a row each, with their parts of the mean."""
    parts = []
    rows, weights = resampled(np.exp(log_parts - log_parts.max()), Steering.MOST_PARTICLES)
    logs = np.log(weights / weights.sum()) + np.logaddexp.reduce(log_parts)

    def recording(points: Points) -> Evaluation:
        hits, evaluation = _met(plan, pilot, points, coordinates)
        parts.append(hits)
        return evaluation

    LimitState(recording, pilot.points, coordinates).evaluate(positions[rows])
    return Opinion(parts, logs[parts[0].rows] - np.log(parts[0].sizes))


def by_splitting(plan: Plan, pilot: Pilot, read: Consumption) -> Opinion | None:
    """Follow an event's score by subset simulation, which assumes nothing of how it happens."""
    count = pilot.rows(plan, *Steering.PARTICLES)
    if count < Steering.PARTICLES[1]:
        return None
    limit_state = GrowingLimitState(plan, pilot, read)
    levels, top = splitting.adaptive_levels(limit_state, count, Exploration.LEVELS)
    if not (reached := top.scores >= 0).any():
        return None
    size = sizes(limit_state.evaluate(top.positions[reached]))
    each = splitting.log_chance(levels, top)
    hits = Hits(*limit_state.last, np.flatnonzero(size), size[size > 0])
    return Opinion([hits], np.full(len(hits.rows), each))
