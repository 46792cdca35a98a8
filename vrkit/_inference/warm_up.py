"""MSER, the marginal standard error rule of White (1997): where a run's warm-up ends.

Dropping the first d of n values leaves a mean whose error, were they independent, would be
s(d) / sqrt(n - d). A transient inflates s(d) and a needless cut shrinks n - d, so the least marks
the end of the warm-up. As in MSER-5, the values are means of five or more.
"""

import numpy as np

from vrkit._types import Floats

_GROUP = 5
_SEARCHED = 0.75  # near the end the statistic is of a few values, and may be small by chance


def mser(values: Floats, size: int = 1) -> int:
    """Return how many values to drop. Each is a mean of `size` observations.

    A cut beyond the middle means that the run has not settled.
    """
    group = -(-_GROUP // size)
    if (count := len(values) // group) < 4:
        return 0
    means = values[: count * group].reshape(count, group).mean(axis=1)
    # Summed from the end and about its level, so that a huge transient costs no digits.
    backwards = means[::-1] - np.median(means[count // 2 :])
    backwards /= np.abs(backwards).max() or 1.0
    kept = np.arange(1.0, count + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept
    statistic = (np.maximum(squares, 0.0) / kept**2)[::-1]
    return group * int(np.argmin(statistic[: int(_SEARCHED * count) + 1]))
