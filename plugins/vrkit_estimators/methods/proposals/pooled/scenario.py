"""A scenario: one way for the event to happen, as a left-to-right hidden Markov model.

It passes through up to three phases along the positions, each with a table for every pool. That
expresses a steady drift, a drift that ends when the event has happened, a burst at any time, or a
path that goes down and then up. Baum-Welch fits it to weighted paths.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

import vrkit
from vrkit import Floats, Ints
from vrkit_estimators.methods.proposals.pooled import cells, tables
from vrkit_estimators.methods.proposals.pooled.paths import Paths
from vrkit_estimators.methods.proposals.pooled.tables import NOMINAL, Table
from vrkit_estimators.methods.tuning import Scenarios

PHASES = 3
# Hazards are constant on spans of positions that grow geometrically.
SPANS: Ints = np.unique(
    np.append(0, np.round(Scenarios.SPAN ** np.arange(200)).clip(max=Scenarios.LONGEST))
).astype(np.int64)
SPAN_OF: Ints = np.repeat(np.arange(len(SPANS) - 1), np.diff(SPANS))


@dataclass(frozen=True, eq=False)
class Scenario:
    phases: Sequence[Mapping[int, Table]]
    """The tables of each phase by pool; a pool without one keeps its own law."""
    hazards: Floats
    """By span and phase, the probability of passing on to the next phase before a position."""

    @classmethod
    def of(cls, phases: Sequence[Mapping[int, Table]], *lengths: float) -> "Scenario":
        """Return one whose phases, but for the last, have geometric lengths of these means."""
        return cls(
            phases, np.tile([*(1 / (1 + each) for each in lengths), 0.0], (len(SPANS) - 1, 1))
        )

    @property
    def terms(self) -> int:
        return sum(table.terms for table in {t for phase in self.phases for t in phase.values()})

    def ratios(self, pools: int) -> Floats:
        """Return the density ratios, with a row for each code and a column for each phase."""
        rows = [[phase.get(pool, NOMINAL).ratios for pool in range(pools)] for phase in self.phases]
        return np.ascontiguousarray(np.reshape(rows, (len(rows), -1)).T)

    def weakened(self, power: float) -> "Scenario":
        """Return this nearer to the inputs' own laws, with phases that last longer."""
        phases = [{k: table.weakened(power) for k, table in each.items()} for each in self.phases]
        return Scenario(phases, self.hazards * power)

    def in_three(self, length: float) -> "Scenario":
        """Return the same with three phases, so that a fit can make it vary along the path."""
        if len(self.phases) == 1:
            return Scenario.of([self.phases[0]] * PHASES, length / PHASES, length / PHASES)
        if len(self.phases) == 2:
            halves = np.minimum(self.hazards[:, [0, 0, 1]] * 2, Scenarios.MOST_HAZARD)
            return Scenario([self.phases[0], *self.phases], halves)
        return self

    def with_opening(self, length: float) -> "Scenario":
        """Return this with a short phase of its own at the start, in place of the last."""
        hazards = np.column_stack(
            [np.full(len(self.hazards), 1 / (1 + length)), self.hazards[:, ::2]]
        )
        return Scenario([self.phases[0], *self.phases[:2]], hazards)

    def delayed(self, length: float) -> "Scenario":
        """Return its most changed phase as a burst at any time in a path of this usual length."""
        burst = max(self.phases, key=lambda phase: sum(t.gain(t.masses) for t in phase.values()))
        return Scenario.of([{}, burst, {}], length / 2, length / Scenarios.BURST)

    def refitted(self, paths: Paths, weights: Floats, pools: int) -> "Scenario":
        """Return this after one step of Baum-Welch.

        The weights add up to their effective sample size.
        """
        counts, stays, moves = _expectations(
            *paths.arrays, weights, self.ratios(pools), self.hazards, SPAN_OF
        )
        phases: list[dict[int, Table]] = [{} for _ in self.phases]
        for pool, own in enumerate(counts.reshape(PHASES, pools, cells.COUNT).swapaxes(0, 1)):
            for phase, table in zip(phases, _tables(np.ascontiguousarray(own)), strict=True):
                if table is not NOMINAL:
                    phase[pool] = table
        # Where few paths were, a phase's hazard falls back on its average.
        usual = (moves.sum(axis=0) + 1e-3) / (stays.sum(axis=0) + moves.sum(axis=0) + 1)
        prior = Scenarios.PRIOR_MOVES / usual
        hazards = (moves + Scenarios.PRIOR_MOVES) / (stays + moves + prior)
        hazards = np.maximum(hazards, 1 / Scenarios.LONGEST)
        hazards[:, -1] = 0.0
        return Scenario(phases, np.minimum(hazards, Scenarios.MOST_HAZARD))


def _tables(counts: Floats) -> list[Table]:
    """One table for all phases, unless their own explain the counts clearly better."""
    common, own = tables.fit(counts.sum(axis=0)), [tables.fit(each) for each in counts]
    gain = sum(table.gain(each) for table, each in zip(own, counts, strict=True))
    terms = sum(table.terms for table in own) - common.terms
    is_better = gain - common.gain(counts.sum(axis=0)) > Scenarios.TERM_COST * max(terms, 1)
    return own if is_better else [common] * PHASES


@vrkit.kernel
def _expectations(
    starts: Ints,
    positions: cells.Codes,
    codes: cells.Codes,
    weights: Floats,
    ratios: Floats,
    hazards: Floats,
    span_of: Ints,
) -> tuple[Floats, Floats, Floats]:
    """The forward-backward pass: expected counts of each code, stay and move, by phase."""
    counts = np.zeros((3, len(ratios)))
    stays, moves = np.zeros((len(hazards), 3)), np.zeros((len(hazards), 3))
    longest = 0
    for i in range(len(weights)):
        if starts[i + 1] > starts[i]:
            longest = max(longest, min(positions[starts[i + 1] - 1] + 1, len(span_of)))
    emitted, forward = np.empty((longest, 3)), np.empty((longest + 1, 3))
    for i in range(len(weights)):
        k, end = starts[i], starts[i + 1]
        if weights[i] < 1e-4 or k == end:
            continue
        length = min(positions[end - 1] + 1, longest)
        a0, a1, a2 = 1.0, 0.0, 0.0
        for p in range(length):
            forward[p, 0], forward[p, 1], forward[p, 2] = a0, a1, a2
            e0 = e1 = e2 = 1.0
            while k < end and positions[k] == p:
                c = codes[k]
                e0, e1, e2, k = e0 * ratios[c, 0], e1 * ratios[c, 1], e2 * ratios[c, 2], k + 1
                if not 1e-100 < e0 + e1 + e2 < 1e100:
                    scale = 1 / (e0 + e1 + e2 + 1e-300)
                    e0, e1, e2 = e0 * scale + 1e-200, e1 * scale + 1e-200, e2 * scale + 1e-200
            h0, h1 = hazards[span_of[p], 0], hazards[span_of[p], 1]
            a0, a1, a2 = a0 * (1 - h0) * e0, (a1 * (1 - h1) + a0 * h0) * e1, (a2 + a1 * h1) * e2
            scale = 1 / (a0 + a1 + a2 + 1e-300)
            a0, a1, a2 = a0 * scale, a1 * scale, a2 * scale
            emitted[p, 0], emitted[p, 1], emitted[p, 2] = e0 * scale, e1 * scale, e2 * scale
        b0 = b1 = b2 = weights[i]
        for p in range(length - 1, -1, -1):
            span = span_of[p]
            h0, h1 = hazards[span, 0], hazards[span, 1]
            b0, b1, b2 = b0 * emitted[p, 0], b1 * emitted[p, 1], b2 * emitted[p, 2]
            b0, b1, b2 = min(b0, 1e200), min(b1, 1e200), min(b2, 1e200)
            a0, a1, a2 = forward[p, 0], forward[p, 1], forward[p, 2]
            stay0, move0 = a0 * (1 - h0) * b0, a0 * h0 * b1
            stay1, move1 = a1 * (1 - h1) * b1, a1 * h1 * b2
            stays[span, 0] += stay0
            moves[span, 0] += move0
            stays[span, 1] += stay1
            moves[span, 1] += move1
            while k > starts[i] and positions[k - 1] == p:
                k -= 1
                counts[0, codes[k]] += stay0
                counts[1, codes[k]] += stay1 + move0
                counts[2, codes[k]] += a2 * b2 + move1
            b0, b1 = (1 - h0) * b0 + h0 * b1, (1 - h1) * b1 + h1 * b2
    return counts, stays, moves
