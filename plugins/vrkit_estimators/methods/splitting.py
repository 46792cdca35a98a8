"""Subset simulation's adaptive levels (Au and Beck 2001), with pCN moves (Cotter and others 2013).

The best particles pass each level, and each starts a Markov chain (MCMC) that stays above it. The
preconditioned Crank-Nicolson step z' = sqrt(1 - s²) z + s noise keeps the normal law in any
dimension. But where numbers act by passing a threshold, as in a queue, short steps only flip the
same few back and forth. So among many coordinates, some steps instead draw a few of them afresh.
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
    refresh: float = 0.0
    """The probability that a coordinate is drawn afresh, in steps of that kind; 0 for none."""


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


def pcn_chains(
    limit_state: LimitState, seeds: Particles, level: Level, adapts: bool = False
) -> tuple[Particles, Level]:
    """Return SPLIT states of a chain from each seed, and the level with its steps at the end.

    If it `adapts`, the steps follow the acceptance rate (Papaioannou and others 2015).
    """
    kinds = (np.arange(SPLIT) % 2 == 0) * int(level.refresh > 0)
    states, steps = [], np.array([level.step, level.refresh])
    for kind in kinds:
        noise = limit_state.noise(len(seeds))
        if kind:
            afresh = limit_state.fresh(noise.size).uniform("afresh") < steps[1]
            positions = np.where(afresh.reshape(noise.shape), noise, seeds.positions)
        else:
            positions = np.sqrt(1 - steps[0] ** 2) * seeds.positions + steps[0] * noise
        tried = Particles.at(limit_state, positions)
        moves = tried.scores > level.threshold
        seeds = Particles(
            np.where(moves[:, None], tried.positions, seeds.positions),
            np.where(moves, tried.scores, seeds.scores),
            np.where(moves, tried.values, seeds.values),
            seeds.origin,
        )
        states.append(seeds)
        if adapts:
            change = np.exp(Splitting.GAINS[kind] * (moves.mean() - Splitting.ACCEPTANCE))
            steps[kind] = np.clip(steps[kind] * change, Splitting.LEAST_STEPS[kind], 1.0)
    parts = zip(*((s.positions, s.scores, s.values, s.origin) for s in states), strict=True)
    return Particles(*map(np.concatenate, parts)), replace(level, step=steps[0], refresh=steps[1])


def adaptive_levels(
    limit_state: LimitState, count: int, most_levels: int
) -> tuple[list[Level], Particles]:
    """Return the levels that lead towards the event, and the particles above the last."""
    particles = Particles.at(limit_state, limit_state.noise(count))
    levels: list[Level] = []
    level, growth = Level(0.0, Splitting.FIRST_STEP), 1.0
    while len(levels) < most_levels:
        threshold = _threshold(particles.scores, growth)
        if not threshold < 0:
            break
        passed = np.flatnonzero(particles.scores > threshold)
        if added := limit_state.grow():  # numbers that no particle has read yet
            more = limit_state.noise(len(particles))[:, :added]
            particles = replace(particles, positions=np.hstack([particles.positions, more]))
        refresh = (level.refresh or Splitting.FIRST_REFRESH) * (
            limit_state.dimension > Splitting.MANY
        )
        level = Level(threshold, level.step, len(passed) / len(particles), refresh)
        growth *= SPLIT * level.fraction
        seeds = particles.where(passed[np.arange(count // SPLIT) * len(passed) // (count // SPLIT)])
        particles, level = pcn_chains(limit_state, seeds, level, adapts=True)
        levels.append(level)
    return levels, particles


def log_chance(levels: list[Level], particles: Particles) -> float:
    """Return the logarithm of the probability that each particle above the levels stands for."""
    return float(sum(np.log(level.fraction) for level in levels) - np.log(len(particles)))


def _threshold(scores: Floats, growth: float) -> float:
    """Return the score that about one in SPLIT exceed; NaN if all are equal.

    Ties, as of a queue's length, leave only coarse fractions. The one is taken that brings a
    population, which the levels so far have multiplied by `growth`, nearest to its first size.
    """
    values, counts = np.unique(scores, return_counts=True)
    if len(values) == 1:
        return np.nan
    passing = (len(scores) - np.cumsum(counts[:-1])) / len(scores)
    wanted = 1 / (SPLIT * np.clip(growth, 1 / Splitting.MAKE_UP, Splitting.MAKE_UP))
    return float(values[np.argmin(np.abs(np.log(passing / wanted)))])
