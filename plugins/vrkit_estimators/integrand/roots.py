"""Many roots at once, of functions that rise through zero: a secant method with safeguards.

scipy's elementwise root finder needs a bracket first and spends more on each step than a light
model does. Here a good guess needs no bracket, and a straight line takes three evaluations.
"""

import numpy as np

import vrkit
from vrkit import Floats, Ints

CEILING = 37.5  # the normal tail underflows beyond this
ON = 5e-324
"""Stands for a value exactly on the level; its sign says which side that counts for."""
TOLERANCE, FINEST = 1e-8, 2e-14
_MOST_STEPS = 60
_AT, _LAST, _LAST_VALUE, _LOW, _HIGH, _STEP, _STEP_BEFORE, _PROBED = range(8)


class RootSearch:
    """Evaluate the `open` functions at `guesses` and pass the values to `learn`, until none is.

    A function that is positive down to `floor` has its root there; one that never is, at infinity.
    """

    def __init__(
        self, count: int, start: float, slope: float, floor: float, stepped: bool, tolerance: float
    ) -> None:
        self.open: Ints = np.arange(count)
        self.roots = np.full(count, np.inf)
        self._state = np.empty((count, 8))
        self._state[:] = start, np.nan, np.nan, -np.inf, np.inf, np.inf, np.inf, 0.0
        self._settings = slope, floor, stepped, tolerance
        self._steps = 0

    @property
    def guesses(self) -> Floats:
        return self._state[self.open, _AT]

    def learn(self, values: Floats) -> None:
        values = np.ascontiguousarray(values)
        self.open = _advance(
            self._state, self.open, values, self.roots, self._steps, *self._settings
        )
        self._steps += 1


@vrkit.kernel
def _advance(
    state: Floats,
    rows: Ints,
    values: Floats,
    roots: Floats,
    steps: int,
    first_slope: float,
    floor: float,
    stepped: bool,
    tolerance: float,
) -> Ints:
    still = np.empty(len(rows), np.int64)
    count = 0
    reach = 3.0 * 2.0 ** min(steps, 4)
    for k in range(len(rows)):
        row, value = rows[k], values[k]
        at, last = state[row, _AT], state[row, _LAST]
        # Where the function fails, the search turns back.
        positive = at > last if np.isnan(value) else value > 0
        state[row, _HIGH if positive else _LOW] = at
        low, high = state[row, _LOW], state[row, _HIGH]
        slope = (value - state[row, _LAST_VALUE]) / (at - last) if steps else first_slope
        guess = at - value / slope
        trusted = 0 < slope < np.inf and low <= guess <= high and not stepped
        # A value of 0 is a root, or a plateau of a score in steps: a tiny step further tells which.
        level = abs(value) == ON
        probing = level and not stepped
        trusted &= not level
        if high - low < tolerance:
            roots[row] = min(max(guess, low), high) if np.isfinite(guess) else (low + high) / 2
            continue
        if trusted and steps and abs(guess - at) < tolerance:
            roots[row] = max(guess, floor)
            continue
        if probing and not state[row, _PROBED]:
            guess, state[row, _PROBED] = at + (-tolerance if positive else tolerance) / 2, 1.0
        elif high - low < np.inf:
            # Brent's rule: bisect unless the steps are shrinking fast.
            if not (trusted and abs(guess - at) < state[row, _STEP_BEFORE] / 2):
                guess = (low + high) / 2
            if steps >= _MOST_STEPS:
                roots[row] = guess
                continue
        elif at <= floor if positive else at >= CEILING:
            roots[row] = floor if positive else np.inf
            continue
        else:
            # Secants that only creep towards a root give way to strides.
            step = min(abs(guess - at), reach) if trusted and guess != at and steps < 12 else reach
            guess = max(at - step, floor) if positive else min(at + step, CEILING)
        state[row, _STEP_BEFORE], state[row, _STEP] = state[row, _STEP], abs(guess - at)
        state[row, _AT], state[row, _LAST], state[row, _LAST_VALUE] = guess, at, value
        still[count] = row
        count += 1
    return still[:count]
