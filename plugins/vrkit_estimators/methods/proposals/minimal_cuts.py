"""Minimal cuts: for inputs that take a few values, the least that must be unusual for a hit.

They are to such inputs what design points are to continuous ones.
"""

import numpy as np

from vrkit import Floats, Ints, Pilot, Plan
from vrkit_estimators.methods.limit_state import sizes
from vrkit_estimators.methods.proposals.categorical import CategoricalMixture
from vrkit_estimators.methods.tuning import MinimalCuts


def tables(
    mixture: CategoricalMixture, plan: Plan, pilot: Pilot, hits: Ints, batch: int
) -> tuple[Floats, bool]:
    """Return the chances that force each of the likeliest cuts, and whether those are all.

    It looks on while new ones turn up.
    """
    own, cuts, is_all = mixture.own, hits[:, :0], False
    for turn in range(MinimalCuts.BATCHES):
        starts = hits[:, np.arange(turn * batch, (turn + 1) * batch) % hits.shape[1]]
        known, pared = cuts.shape[1], _pared(mixture, plan, pilot, starts)
        cuts, times = np.unique(np.hstack([cuts, pared]), axis=1, return_counts=True)
        is_all = cuts.shape[1] == known or (not known and times.min() > MinimalCuts.REPEATS)
        if is_all or cuts.shape[1] > MinimalCuts.MOST:
            break
    is_all = bool(is_all and cuts.shape[1] <= MinimalCuts.MOST)
    likeliest = np.argsort(-np.log(np.take_along_axis(own, cuts, 1)).sum(axis=0))[
        : MinimalCuts.MOST
    ]
    cuts = cuts.T[likeliest]
    forced = (
        MinimalCuts.FORCED * (cuts[:, :, None] == np.arange(own.shape[1]))
        + (1 - MinimalCuts.FORCED) * own
    )
    return np.where((cuts != own.argmax(axis=1))[:, :, None], forced, own), is_all


def _pared(mixture: CategoricalMixture, plan: Plan, pilot: Pilot, cells: Ints) -> Ints:
    """Put each coordinate in turn back to its usual value, where the output then stays."""
    own, columns = mixture.own, np.arange(cells.shape[1])
    usual = own.argmax(axis=1)
    points = pilot.points(len(columns)).using(trial=True)
    order = np.argsort(pilot.points(cells.size).uniform("order").reshape(cells.shape), axis=0)
    for coordinate in order:
        rows = np.flatnonzero(cells[coordinate, columns] != usual[coordinate])
        if len(rows):
            tried = cells[:, rows]
            tried[coordinate[rows], np.arange(len(rows))] = usual[coordinate[rows]]
            uniforms = zip(mixture.coordinates, mixture.middles(tried), strict=True)
            found = pilot.evaluate(plan, points.take(rows).with_uniforms(dict(uniforms)))
            holds = sizes(found) > 0
            cells[:, rows[holds]] = tried[:, holds]
    return cells
