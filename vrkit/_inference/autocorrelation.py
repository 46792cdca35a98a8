"""How far the values of a series depend on their neighbours."""

import numpy as np

from vrkit._types import Floats

_SHUFFLES = 1999
_WORTH_SHUFFLING = 2.0  # standard errors


def _centred(values: Floats) -> Floats:
    """Return deviations from the mean, in a unit in which they can be squared."""
    if values.min() == values.max():
        return np.zeros(len(values))
    scaled = values / np.abs(values).max()
    return scaled - scaled.mean()


def lag_one(values: Floats) -> float:
    """Return the correlation of neighbours; 0 for a constant series."""
    left = _centred(values)
    return float(left[1:] @ left[:-1] / (left @ left or 1.0))


def integrated_time(values: Floats) -> float:
    """Return how many values are worth one independent value, and at least 1.

    That is 1 + 2 (r1 + r2 + ...), summed over Geyer's (1992) initial positive sequence: pairs of
    autocorrelations for as long as their sum is above 0.
    """
    if not (left := _centred(values)).any():
        return 1.0
    length = 1 << (2 * len(left)).bit_length()
    covariances = np.fft.irfft(np.abs(np.fft.rfft(left, length)) ** 2)[: len(left) // 2 * 2]
    pairs = covariances.reshape(-1, 2).sum(axis=1) / covariances[0]
    positive = pairs[: np.argmax(np.append(pairs, 0.0) <= 0)]
    return max(2 * float(positive.sum()) - 1, 1.0)


def neighbours_agree(values: Floats) -> bool:
    """Whether neighbours are more alike than in all but one in 1,000 shuffles of the series.

    It is a permutation test of the ranks' serial correlation (Wald and Wolfowitz 1943), which keeps
    its level for any distribution and any length. Its cost suits short series.
    """
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = _centred((np.cumsum(counts) - counts / 2)[places])
    if lag_one(ranks) * np.sqrt(len(ranks)) < _WORTH_SHUFFLING:
        return False
    shuffled = np.random.default_rng(0).permuted(np.tile(ranks, (_SHUFFLES, 1)), axis=1)
    by_chance = np.einsum("ij,ij->i", shuffled[:, 1:], shuffled[:, :-1])
    return bool(np.count_nonzero(by_chance >= ranks[1:] @ ranks[:-1] * (1 - 1e-9)) <= 1)
