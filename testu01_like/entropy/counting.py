"""The estimators that count values and tuples: sections 6.3.1 to 6.3.6 of SP 800-90B.

Each returns min-entropy per symbol, or None if the data are too few for it. The collision, Markov
and compression estimates, of which the first and last are Hagerty and Draper's, are for bits only.
"""

import math

import numpy as np
from scipy import special

import vrkit
from testu01_like.entropy.bounds import Z, entropy_of, largest_where, upper_bound
from testu01_like.entropy.tuples import Bytes, SymbolString

_CHAIN = 128  # the length of the Markov estimate's sequences
_BLOCK, _DICTIONARY, _SPREAD = 6, 1000, 0.5907  # the compression estimate's b, d and c
_CUTOFF = 35  # a tuple that occurs so often has a frequency worth estimating


def most_common_value(data: SymbolString) -> float:
    """The frequency of the most common value."""
    most = data.repeats[0].max(initial=1)
    return entropy_of(upper_bound(most / len(data), len(data)))


@vrkit.kernel
def _collision_times(bits: Bytes) -> tuple[int, int]:
    """Count the stretches that end in a repeated value, and those of them that take three bits."""
    i = count = slow = np.int64(0)
    while i + 1 < len(bits):
        differ = np.int64(bits[i] ^ bits[i + 1])
        i += 2 + differ
        if i <= len(bits):
            count, slow = count + 1, slow + differ
    return int(count), int(slow)


def collision(data: SymbolString) -> float:
    """The mean time until a value repeats, which for bits is 2 + 2 p (1 - p)."""
    count, slow = _collision_times(data.symbols)
    share = slow / count
    least = max(0.0, share - Z * math.sqrt(share * (1 - share) / (count - 1)))
    return entropy_of(0.5 + math.sqrt(max(0.0, 0.25 - least / 2)))


def markov(data: SymbolString) -> float:
    """The likeliest 128 bits under a first-order Markov chain."""
    bits, half = data.symbols, _CHAIN // 2
    pairs = 2 * bits[:-1] + bits[1:]
    counts = np.array([np.count_nonzero(pairs == pair) for pair in range(4)]).reshape(2, 2)
    step = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    ones = np.count_nonzero(bits) / len(bits)
    logs = []
    for a, b, start in ((0, 1, 1 - ones), (1, 0, ones)):
        chances = [start, step[a, a], step[a, b], step[b, a], step[b, b]]
        # aaa..., abab... and abb...
        for powers in (
            [1, _CHAIN - 1, 0, 0, 0],
            [1, 0, half, half - 1, 0],
            [1, 0, 1, 0, _CHAIN - 2],
        ):
            logs.append(special.xlogy(powers, chances).sum())
    return min(1.0, -float(max(logs)) / math.log(2) / _CHAIN)


@vrkit.kernel
def _distances(bits: Bytes, out: vrkit.Floats) -> None:
    """Write how many blocks ago each block was last seen, or its index from 1 if never."""
    last = np.zeros(1 << _BLOCK, np.int64)
    for i in range(len(out)):
        block = 0
        for j in range(_BLOCK):
            block = 2 * block + bits[_BLOCK * i + j]
        out[i], last[block] = i + 1 - last[block], i + 1


def compression(data: SymbolString) -> float | None:
    """Maurer's statistic: the mean log distance between repeats of a 6-bit block."""
    blocks = len(data) // _BLOCK
    if (tested := blocks - _DICTIONARY) < 2:
        return None
    _distances(data.symbols, distances := np.empty(blocks))
    logs = np.log2(distances[_DICTIONARY:])
    mean = logs.mean()
    deviation = _SPREAD * math.sqrt(np.sum(logs**2) / (tested - 1) - mean**2)
    least = mean - Z * deviation / math.sqrt(tested)

    def share(z: float) -> float:
        """The standard's G(z), with its two sums exchanged; terms under e^-50 are dropped."""
        u = np.arange(1, min(blocks, math.ceil(50 / z)) + 1)
        weights = z * (blocks - np.maximum(u, _DICTIONARY)) + (u > _DICTIONARY)
        return z * float(np.sum(np.log2(u) * (1 - z) ** (u - 1.0) * weights)) / tested

    others = (1 << _BLOCK) - 1
    p = largest_where(lambda p: share(p) + others * share((1 - p) / others) > least, 2.0**-_BLOCK)
    return entropy_of(p) / _BLOCK


def t_tuple(data: SymbolString) -> float | None:
    """The frequency of the most common tuple, at each length at which it occurs 35 times."""
    most = data.repeats[0]
    most = most[most >= _CUTOFF]
    lengths = np.arange(1, len(most) + 1)
    return _per_symbol(most / (len(data) - lengths + 1), lengths, len(data))


def longest_repeated_substring(data: SymbolString) -> float | None:
    """The probability that two tuples are equal, at lengths beyond the t-tuple estimate's."""
    most, pairs = data.repeats
    lengths = np.flatnonzero(most < _CUTOFF) + 1
    tuples = len(data) - lengths + 1
    return _per_symbol(pairs[lengths - 1] / (tuples * (tuples - 1) / 2), lengths, len(data))


def _per_symbol(chances: vrkit.Floats, lengths: vrkit.Ints, n: int) -> float | None:
    if not len(lengths):
        return None
    return entropy_of(upper_bound(float(np.max(chances ** (1 / lengths))), n))
