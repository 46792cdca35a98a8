"""Minimal cuts: for inputs that take a few values, the least that must be unusual for a hit.

They are to such inputs what design points are to continuous ones.
"""

import numpy as np

from vrkit import Floats, Ints, Pilot, Plan
from vrkit_estimators import choices
from vrkit_estimators.methods.limit_state import sizes
from vrkit_estimators.methods.proposals.categorical import CategoricalMixture
from vrkit_estimators.methods.tuning import MinimalCuts


def tables(mixture: CategoricalMixture, plan: Plan, pilot: Pilot, hits: Ints, batch: int) -> Floats:
    """Return the chances that force each of the likeliest cuts; look on while new ones turn up."""
    own, cuts = mixture.own, hits[:, :0]
    for turn in range(MinimalCuts.BATCHES):
        starts = hits[:, np.arange(turn * batch, (turn + 1) * batch) % hits.shape[1]]
        known, pared = cuts.shape[1], _pared(mixture, plan, pilot, starts)
        cuts, times = np.unique(np.hstack([cuts, pared]), axis=1, return_counts=True)
        if not known < cuts.shape[1] <= MinimalCuts.HOPELESS or (
            not known and times.min() > MinimalCuts.REPEATS
        ):
            break
    else:
        if cuts.shape[1] <= MinimalCuts.MOST:
            pilot.warn(choices.CUT_SHORT)
    likeliest = np.argsort(-np.log(np.take_along_axis(own, cuts, 1)).sum(axis=0))[
        : MinimalCuts.MOST
    ]
    cuts = cuts.T[likeliest]
    forced = (
        MinimalCuts.FORCED * (cuts[:, :, None] == np.arange(own.shape[1]))
        + (1 - MinimalCuts.FORCED) * own
    )
    return np.where((cuts != own.argmax(axis=1))[:, :, None], forced, own)


def _pared(mixture: CategoricalMixture, plan: Plan, pilot: Pilot, cells: Ints) -> Ints:
    """Put each coordinate in turn back to its usual value, where the output then stays."""
    own, columns = mixture.own, np.arange(cells.shape[1])
    usual, middles = own.argmax(axis=1), np.cumsum(own, axis=1) - own / 2
    points = pilot.points(len(columns)).using(trial=True)
    order = np.argsort(pilot.points(cells.size).uniform("order").reshape(cells.shape), axis=0)
    for coordinate in order:
        rows = np.flatnonzero(cells[coordinate, columns] != usual[coordinate])
        if len(rows):
            tried = cells[:, rows]
            tried[coordinate[rows], np.arange(len(rows))] = usual[coordinate[rows]]
            uniforms = zip(mixture.coordinates, np.take_along_axis(middles, tried, 1), strict=True)
            found = pilot.evaluate(plan, points.take(rows).with_uniforms(dict(uniforms)))
            holds = sizes(found) > 0
            cells[:, rows[holds]] = tried[:, holds]
    return cells
