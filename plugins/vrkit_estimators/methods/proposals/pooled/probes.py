"""Probes: fixed scenarios that between them reach a rare event without a score to follow.

Large deviations happen by a long mild drift, a short strong one, or a few large jumps. There is a
probe of each kind for every pool, in both directions.
"""

from collections.abc import Iterator, Sequence
from math import sqrt

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.pooled import tables
from vrkit_estimators.methods.proposals.pooled.scenario import Scenario
from vrkit_estimators.methods.tuning import Clusters, Probes


def jumps(pool: int, usual: float, limit: float = np.inf) -> Iterator[Scenario]:
    """Yield the scenarios in which a pool has one or a few normal scores far out, up to `limit`."""
    for sign in (1, -1):
        for count, near, far in (Probes.ONE_JUMP, Probes.FEW_JUMPS):
            rate = min(count / max(usual, 1), Probes.MOST_JUMPS)
            scenario = Scenario.of([{pool: tables.jumps(rate, sign * near, sign * far, limit)}])
            yield from [scenario] * (Probes.ONE_JUMP_COPIES if count == 1 else 1)


def drifts(pool: int, usual: float, is_open: bool) -> Iterator[Scenario]:
    """Yield those in which a stretch of its numbers changes: from the start, or in a burst."""
    rate, near, far = Probes.RUN_OF_JUMPS
    for sign in (1, -1) if usual > 2 * Probes.RUN or is_open else ():
        run = {pool: tables.jumps(rate, sign * near, sign * far)}
        yield Scenario.of([{}, run, {}], usual / 2, Probes.RUN)
    spread = 1 + Probes.SPREAD / sqrt(2 * max(usual, Probes.SPREAD))
    yield Scenario.of([{pool: tables.normal(0.0, spread)}, {}], 2 * usual)
    for shift in _ladder(usual, is_open):
        length = (Probes.INDEX / shift) ** 2
        for table in (tables.normal(shift), tables.normal(-shift)):
            yield Scenario.of([{pool: table}, {}], 2 * length)
            if length < usual / 2:
                yield Scenario.of([{}, {pool: table}, {}], usual / 2, length)


def joint(usual: Sequence[float], is_open: Sequence[bool], uniforms: Floats) -> Iterator[Scenario]:
    """Yield a scenario for each row of `uniforms`, in which every pool drifts at random."""
    for row in uniforms:
        phase, length = {}, 0.0
        for pool, u in enumerate(row[1:]):
            ladder = _ladder(usual[pool], is_open[pool])
            shift = ladder[int(row[0] * len(ladder))]
            phase[pool] = tables.normal(shift if u < 0.5 else -shift)
            length = max(length, (Probes.INDEX / shift) ** 2)
        yield Scenario.of([phase, {}], 2 * length)


def leading(dimension: int) -> list[Component]:
    """Return a wide law for the leading inputs and, if they are few, a shift of each."""
    axes = np.eye(dimension)
    wide = Component(
        axes[:1], np.zeros(1), np.full(1, Probes.LEADING_SPREAD), Probes.LEADING_SPREAD
    )
    shifts = np.vstack([axes, -axes]) if dimension <= Clusters.FEW_DIMENSIONS else ()
    return [wide, *(Component.around(Probes.LEADING_SHIFT * axis) for axis in shifts)]


def _ladder(usual: float, is_open: bool) -> list[float]:
    length = max(usual, Probes.OPEN_LENGTH if is_open else 1)
    shifts = [min(Probes.WEAKEST / sqrt(length), Probes.STRONGEST)]
    while shifts[-1] * sqrt(Probes.LADDER) < Probes.STRONGEST:
        shifts.append(shifts[-1] * Probes.LADDER)
    return shifts
