"""Failure regions that need some inputs to be unusually near their medians.

A signal in a deep fade is one: the real and imaginary parts of its gain must all be small. Wide
sampling leads away from such a region, and it has no design point. So each group of like inputs is
shrunk at random, and a failure point found so is let out again as far as the event allows.
"""

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods.consumed import place
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.tuning import Shrinking


def components(limit_state: LimitState, count: int) -> list[Component]:
    """Try `count` points, and return a narrow component for each set of groups that matters."""
    inputs = len(limit_state.coordinates)
    pools = [place(name)[0] for name in limit_state.coordinates]
    _, group, sizes = np.unique(pools, return_inverse=True, return_counts=True)
    uniforms = limit_state.fresh(count * (len(sizes) + 1)).uniform("shrink").reshape(count, -1)
    shrunk = (uniforms[:, 1:] < 0.5) & (sizes <= Shrinking.MOST_INPUTS)
    spreads, noise = Shrinking.LEAST ** uniforms[:, 0], limit_state.noise(count)
    noise[:, inputs:] = 0.0

    def holds(shrunk: np.ndarray, spreads: Floats) -> np.ndarray:
        positions = noise.copy()
        positions[:, :inputs] *= np.where(shrunk[:, group], spreads[:, None], 1.0)
        return limit_state.score(positions) >= 0

    if not shrunk.any():
        return []
    hits = np.flatnonzero(holds(shrunk, spreads))[: Shrinking.MOST_POINTS]
    shrunk, spreads, noise = shrunk[hits], spreads[hits], noise[hits]
    for each in np.flatnonzero(shrunk.any(axis=0)):
        tried = shrunk & (np.arange(len(sizes)) != each)
        shrunk = np.where(holds(tried, spreads)[:, None], tried, shrunk)
    needed = shrunk.any(axis=1)  # the other points fail as they are
    shrunk, spreads, noise = shrunk[needed], spreads[needed], noise[needed]
    for factor in Shrinking.FACTORS:
        tried = np.minimum(spreads * factor, 1.0)
        spreads = np.where(holds(shrunk, tried), tried, spreads)
    found = []
    for groups in np.unique(shrunk, axis=0)[: Shrinking.MOST_COMPONENTS]:
        axes = np.eye(inputs)[groups[group]]
        spread = np.quantile(spreads[(shrunk == groups).all(axis=1)], Shrinking.QUANTILE)
        found.append(Component(axes, np.zeros(len(axes)), np.full(len(axes), spread)))
    return found
