"""A chain's first passage to a target: the states that it can visit, its chance and its length."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vrkit import Floats, UsageError

Mask = NDArray[np.bool_]


class FirstPassage:
    """A chain that leaves `start` and stops when it enters a state of `target` or of `avoid`."""

    def __init__(self, matrix: Floats, start: int, target: Mask, avoid: Mask) -> None:
        self.matrix, self.start, self.target = matrix, start, target
        possible, free = matrix > 0, ~(target | avoid)
        # A state with no way to the target is as good as one to avoid, so every path ends.
        hopeful = _spread(target, possible.T & free)
        self.goes_on = _spread(possible[start], possible & free[:, None]) & hopeful & free
        """The states that the chain can enter without stopping."""
        left = self.goes_on | (np.arange(len(matrix)) == start)
        self._needed = possible & left[:, None] & hopeful

    def require_support(self, proposal: Floats) -> None:
        """Refuse a proposal that rules out some way to the target."""
        for i, j in np.argwhere(self._needed & (proposal == 0)):
            raise UsageError(
                f"proposal forbids the step from state {i} to state {j}, which lies on a way to "
                "the target, so the estimate would be biased."
            )

    @cached_property
    def chances(self) -> Floats:
        """For each state, the chance of reaching the target once the chain has entered it."""
        chances = self.target.astype(float)
        chances[self.goes_on] = self._total(self.matrix, self.matrix @ chances)
        return chances

    def mean_steps(self, law: Floats) -> float:
        """The mean length of a path that moves by `law`. A step that the chain lacks ends it."""
        steps = self._total(law, np.ones(len(law)))
        return float(1 + (law * (self.matrix > 0))[self.start, self.goes_on] @ steps)

    @np.errstate(over="ignore", divide="ignore", invalid="ignore")
    def _total(self, law: Floats, reward: Floats) -> Floats:
        """Solve x = reward + law x on the open states, by removing them one at a time.

        Each pivot is a sum of the ways out of a state, never 1 less the way back (Grassmann, Taksar
        and Heyman 1985). With no subtraction, even a chance of 1e-300 keeps its digits.
        """
        rows = law[self.goes_on]
        stays_open = (self.matrix[self.goes_on] > 0) & self.goes_on
        inner, ending = (rows * stays_open)[:, self.goes_on], (rows * ~stays_open).sum(axis=1)
        x = reward[self.goes_on]
        for k in reversed(range(len(x))):
            leaving = ending[k] + inner[k, :k].sum()
            inner[k, :k] /= leaving
            x[k] /= leaving
            into = np.flatnonzero(inner[:k, k])
            inner[into, :k] += np.outer(inner[into, k], inner[k, :k])
            ending[into] += inner[into, k] * (ending[k] / leaving)
            x[into] += inner[into, k] * x[k]
        for k in range(len(x)):
            x[k] += inner[k, :k] @ x[:k]
        return x


def _spread(states: Mask, arcs: Mask) -> Mask:
    """Return these states and all that the arcs lead to from them."""
    found, new = states.copy(), states
    while new.any():
        new = arcs[new].any(axis=0) & ~found
        found |= new
    return found
