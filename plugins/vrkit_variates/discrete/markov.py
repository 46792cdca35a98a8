"""Steps and paths of a Markov chain on the states 0, 1, ..., k - 1."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats, Ints
from vrkit_variates.base.law import Law, where, whole
from vrkit_variates.discrete.counts import Discrete
from vrkit_variates.discrete.finite import cumulate
from vrkit_variates.numerics.elementary import log
from vrkit_variates.vectors.vector import Vector

Matrix = Sequence[Sequence[float]] | Floats


@vrkit.kernel
def _count_below(steps: Floats, rows: Ints, x: Floats, out: Ints) -> None:
    for i in range(len(x)):
        row, first, length = steps[rows[i]], 0, steps.shape[1]
        while length > 1:  # a binary search without a branch to mispredict
            half = length >> 1
            first += half * (row[first + half - 1] < x[i])
            length -= half
        out[i] = first


class _Transitions:
    """A transition matrix, with each row summed from both ends."""

    def __init__(self, masses: Floats) -> None:
        self.matrix = masses / masses.sum(axis=1, keepdims=True)
        self.below = cumulate(masses)
        self.above = cumulate(masses[:, ::-1])[:, ::-1]

    def ppf(self, state: Any, u: ArrayLike) -> Any:
        return self._search(self.below[:, 1:], state, np.maximum(u, 5e-324))

    def isf(self, state: Any, q: ArrayLike) -> Any:
        return self._search(-self.above[:, 1:], state, -np.minimum(q, 1 - 2.0**-53))

    def logpdf(self, state: Any, x: ArrayLike) -> Any:
        reached = self.nearest(x)
        return where(reached == x, log(self.matrix[state, reached]), -np.inf)

    def nearest(self, x: ArrayLike) -> Any:
        return np.int64(np.fmin(np.fmax(x, 0), len(self.matrix) - 1))

    def _search(self, steps: Floats, state: Any, x: Any) -> Any:
        state, x = np.broadcast_arrays(state, x)
        out = np.empty(x.size, np.int64)
        _count_below(np.ascontiguousarray(steps), state.flatten(), x.flatten(), out)
        return out.reshape(x.shape)[()]


class _Markov(Law):
    def __init__(self, matrix: Matrix) -> None:
        masses = self._probabilities("each row of matrix", matrix)
        self._require(masses.ndim == 2 and len(masses) == len(masses.T), "matrix must be square")
        self._chain = _Transitions(masses)
        self.matrix = self._chain.matrix

    def _states(self, key: str, value: Any) -> Any:
        last = len(self.matrix) - 1
        rule = f"a state from 0 to {last}", lambda x: (x >= 0) & (x <= last) & (np.floor(x) == x)
        return np.int64(self._checked(key, value, rule))


class MarkovStep(_Markov, Discrete):
    """The state that follows `state` in a Markov chain with this `matrix`."""

    name = "markov-step"
    examples = ("matrix=[[0.5,0.5],[0.75,0.25]],state=1",)
    shown = ("matrix", "state")

    def __init__(self, matrix: Matrix, state: int | Ints) -> None:
        super().__init__(matrix)
        self.state = self._states("state", state)

    def ppf(self, u: ArrayLike) -> Any:
        return self._chain.ppf(self.state, u)

    def isf(self, q: ArrayLike) -> Any:
        return self._chain.isf(self.state, q)

    def cdf(self, x: ArrayLike) -> Any:
        return self._chain.below[self.state, self._passed(x)]

    def sf(self, x: ArrayLike) -> Any:
        return self._chain.above[self.state, self._passed(x)]

    def logpdf(self, x: ArrayLike) -> Any:
        return self._chain.logpdf(self.state, x)

    def _passed(self, x: ArrayLike) -> Any:
        return np.searchsorted(np.arange(len(self.matrix)), x, "right")


class MarkovPath(_Markov, Vector):
    """The `steps` states after `start` in a Markov chain with this `matrix`."""

    name = "markov-path"
    examples = ("matrix=[[0.5,0.5],[0.75,0.25]],start=0,steps=4",)
    shown = ("matrix", "start", "steps")
    discrete = True

    def __init__(self, matrix: Matrix, start: int | Ints, steps: int) -> None:
        super().__init__(matrix)
        self.start = self._states("start", start)
        self.steps = self.dimension = int(self._checked("steps", steps, whole(1)))

    def ppf(self, u: ArrayLike) -> Any:
        path = [self.start]
        for column in np.moveaxis(self._vectors(u), -1, 0):
            path.append(self._chain.ppf(path[-1], column))
        return np.stack(path[1:], axis=-1)

    def logpdf(self, x: ArrayLike) -> Any:
        total, state = 0.0, self.start
        for column in np.moveaxis(self._vectors(x), -1, 0):
            total, state = total + self._chain.logpdf(state, column), self._chain.nearest(column)
        return total
