"""Subset simulation's adaptive levels (Au and Beck 2001), with pCN moves (Cotter and others 2013).

The best particles pass each level, and each starts a Markov chain (MCMC) that stays above it. The
preconditioned Crank-Nicolson step z' = sqrt(1 - s²) z + s noise keeps the normal law in any
dimension.
"""

from dataclasses import dataclass, replace

import numpy as np

from vrkit import Floats, Ints
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.tuning import Splitting

SPLIT = Splitting.SPLIT


@dataclass(frozen=True)
class Level:
    threshold: float
    step: float
    fraction: float = 1 / SPLIT
    """Of the pilot's particles that passed."""


@dataclass(frozen=True)
class Particles:
    positions: Floats
    scores: Floats
    values: Floats
    origin: Ints
    """The particle of the first level that each descends from."""

    def __len__(self) -> int:
        return len(self.scores)

    def where(self, rows: np.ndarray) -> "Particles":
        return Particles(
            self.positions[rows], self.scores[rows], self.values[rows], self.origin[rows]
        )

    @classmethod
    def at(cls, limit_state: LimitState, positions: Floats) -> "Particles":
        evaluation = limit_state.evaluate(positions)
        scores = limit_state.read(evaluation, positions)
        return cls(positions, scores, evaluation.value, np.arange(len(scores)))


def pcn_chains(limit_state: LimitState, seeds: Particles, level: Level) -> tuple[Particles, float]:
    """Return SPLIT states of a chain from each seed, and the fraction of steps that were taken."""
    states, taken = [], 0.0
    for _ in range(SPLIT):
        noise = limit_state.noise(len(seeds))
        tried = Particles.at(
            limit_state, np.sqrt(1 - level.step**2) * seeds.positions + level.step * noise
        )
        moves = tried.scores > level.threshold
        seeds = Particles(
            np.where(moves[:, None], tried.positions, seeds.positions),
            np.where(moves, tried.scores, seeds.scores),
            np.where(moves, tried.values, seeds.values),
            seeds.origin,
        )
        states.append(seeds)
        taken += float(moves.mean()) / SPLIT
    parts = zip(*((s.positions, s.scores, s.values, s.origin) for s in states), strict=True)
    return Particles(*map(np.concatenate, parts)), taken


def adaptive_levels(
    limit_state: LimitState, count: int, most_levels: int
) -> tuple[list[Level], Particles]:
    """Return the levels that lead towards the event, and the particles above the last."""
    particles = Particles.at(limit_state, limit_state.noise(count))
    levels: list[Level] = []
    step = Splitting.FIRST_STEP
    while len(levels) < most_levels:
        ranked = np.sort(particles.scores)
        threshold = ranked[-(count // SPLIT) - 1]
        if threshold == ranked[-1]:  # ties at the top: step up to them, if any are lower
            threshold = ranked[ranked < threshold].max(initial=np.nan)
        if not threshold < 0:
            break
        passed = np.flatnonzero(particles.scores > threshold)
        if added := limit_state.grow():  # numbers that no particle has read yet
            more = limit_state.noise(len(particles))[:, :added]
            particles = replace(particles, positions=np.hstack([particles.positions, more]))
        levels.append(Level(float(threshold), step, len(passed) / len(particles)))
        seeds = particles.where(passed[np.arange(count // SPLIT) * len(passed) // (count // SPLIT)])
        particles, taken = pcn_chains(limit_state, seeds, levels[-1])
        step *= np.exp(Splitting.GAIN * (taken - Splitting.ACCEPTANCE))
        step = float(np.clip(step, Splitting.LEAST_STEP, 1.0))
    return levels, particles
