"""The estimators that guess each symbol from those before it: sections 6.3.7 to 6.3.10.

They are Kelsey, McKay and Turan's (2015). The share of right guesses bounds the entropy, and so
does the longest run of them. The first three keep score of several subpredictors and follow the
leader. A subpredictor's guesses do not depend on the others', so each is run over the data alone.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

import vrkit
from testu01_like.entropy.bounds import entropy_of, largest_where, upper_bound
from testu01_like.entropy.tuples import Bytes, Indices, SymbolString

Hits = NDArray[np.bool_]
"""Whether each symbol was guessed right."""
Packed = NDArray[np.uint64]
"""Hits, 64 to a word, the first in the lowest bit."""

_WINDOWS = (63, 255, 1023, 4095)
_LAGS = 128
_DEPTH = 16
_MOST_TRANSITIONS = 100_000  # that each Markov model may hold
_MOST_CONTEXTS = 65_536  # that the LZ78Y dictionary may hold
_STRETCH = 1 << 18  # symbols that are compared at a time, so that they stay in the cache


@vrkit.kernel
def _longest_run(hits: Hits) -> int:
    longest = run = 0
    for hit in hits:
        run = (run + 1) * hit
        longest = max(longest, run)
    return longest


def _log_chance_of_no_run(p: float, r: int, n: int) -> float:
    """Feller's approximation, for no `r` successes in a row in `n` trials."""
    q, excess = 1 - p, 0.0  # the root x of 1 - x + q p^r x^(r + 1) is 1 + excess
    for _ in range(100):
        excess = q * math.exp(r * math.log(p) + (r + 1) * math.log1p(excess))
    above, below = q - p * excess, (1 - r * excess) * q
    if min(above, below) <= 0:  # p is so large that a run is all but certain
        return -math.inf
    return math.log(above / below) - (n + 1) * math.log1p(excess)


def _estimate(hits: Hits, k: int) -> float:
    n, right = len(hits), int(np.count_nonzero(hits))
    overall = upper_bound(right / n, n) if right else 1 - 0.01 ** (1 / n)
    r, least = _longest_run(hits) + 1, max(overall, 1 / k)
    return entropy_of(
        largest_where(lambda p: _log_chance_of_no_run(p, r, n) > math.log(0.99), least)
    )


@vrkit.kernel
def _follow_leader(
    packed: Packed, counts: Bytes, scores: vrkit.Ints, leader: int, out: Hits
) -> int:
    """Write the hits of whichever subpredictor leads, and return the last leader.

    Only those that can catch up within a word need to be followed step by step.
    """
    rivals = np.empty(len(scores), np.int64)
    for w in range(len(packed)):
        close, lead = 0, scores[leader]
        for j in range(len(scores)):
            if scores[j] + counts[w, j] >= lead:
                rivals[close] = j
                close += 1
            else:
                scores[j] += counts[w, j]
        for step in range(64):
            out[64 * w + step] = packed[w, leader] >> np.uint64(step) & np.uint64(1)
            for c in range(close):
                j = rivals[c]
                hit = np.int64(packed[w, j] >> np.uint64(step) & np.uint64(1))
                scores[j] += hit
                leader = j if hit & (scores[j] >= scores[leader]) else leader
    return leader


def _pack(hits: Hits) -> Packed:
    data = np.packbits(hits, bitorder="little")
    return (np.pad(data, (0, -len(data) % 8)) if len(data) % 8 else data).view("<u8")


def _leaders_hits(stretches: Iterable[list[Packed]], subpredictors: int) -> Hits:
    """Keep the scoreboard. Each stretch of the data comes as the hits of every subpredictor."""
    scores, leader, parts = np.zeros(subpredictors, np.int64), 0, []
    for stretch in stretches:
        packed = np.column_stack(stretch)
        parts.append(np.empty(64 * len(packed), bool))
        leader = _follow_leader(packed, np.bitwise_count(packed), scores, leader, parts[-1])
    return np.concatenate(parts)


@vrkit.kernel
def _window_hits(symbols: Bytes, k: int, window: int, out: Hits) -> None:
    """Guess the most common symbol in the window; of several, the latest."""
    if k == 2:  # an odd window of bits has no ties
        ones = np.int64(0)
        for i in range(len(symbols)):
            if i >= window:
                out[i] = (2 * ones > window) == symbols[i]
                ones -= np.int64(symbols[i - window])
            ones += np.int64(symbols[i])
        return
    standing, mode = np.zeros(k, np.int64), np.int64(0)  # each symbol's count, then last index
    for i in range(len(symbols)):
        new = np.int64(symbols[i])
        standing[new] = ((standing[new] >> 32) + 1 << 32) + i
        if i >= window:
            out[i], old = new == mode, symbols[i - window]
            standing[old] -= 1 << 32
            if old == mode:
                for symbol in range(k):
                    mode = np.int64(symbol) if standing[symbol] > standing[mode] else mode
        mode = new if standing[new] > standing[mode] else mode


def multi_mcw(data: SymbolString) -> float:
    """Multi most common in window: guesses the most common of the last 63 to 4,095 symbols."""
    packed = []
    for window in _WINDOWS:
        _window_hits(data.symbols, data.k, window, hits := np.zeros(len(data), bool))
        packed.append(_pack(hits))
    return _estimate(_leaders_hits([packed], len(packed))[_WINDOWS[0] : len(data)], data.k)


def lag(data: SymbolString) -> float:
    """Guesses the symbol from 1 to 128 places back."""
    symbols = data.symbols

    def hits(start: int, back: int) -> Packed:
        stop = min(start + _STRETCH, len(symbols))
        found, first = np.zeros(stop - start, bool), min(max(start, back), stop)
        np.equal(symbols[first:stop], symbols[first - back : stop - back], found[first - start :])
        return _pack(found)

    starts = range(0, len(symbols), _STRETCH)
    stretches = ([hits(start, back) for back in range(1, _LAGS + 1)] for start in starts)
    return _estimate(_leaders_hits(stretches, _LAGS)[1 : len(data)], data.k)


# In the next kernels, best[context] is 256 times the count of the symbol that has most often
# followed the context, plus that symbol. So of equal counts the larger symbol wins, as it must.


@vrkit.kernel
def _markov_hits(
    following: Bytes, contexts: tuple[Indices, int, int], pairs: tuple[Indices, int, int], out: Hits
) -> None:
    """Guess the symbol that has most often followed this context."""
    best, counts, held = np.zeros(contexts[2], np.int64), np.zeros(pairs[2], np.int32), 0
    for i in range(len(following)):
        context, pair = np.uint64(contexts[0][i] >> contexts[1]), np.uint64(pairs[0][i] >> pairs[1])
        symbol, guess, count = np.int64(following[i]), best[context], counts[pair]
        out[i] = (guess > 0) & (guess & 255 == symbol)
        admitted = (count > 0) | (held < _MOST_TRANSITIONS)
        held += count == 0
        counts[pair] = count + admitted
        best[context] = max(guess, ((count + 1) << 8 | symbol) * admitted)


def multi_mmc(data: SymbolString) -> float:
    """Multi Markov model with counting: guesses by Markov models of orders 1 to 16."""
    packed, pairs = [], data.labels(1)
    for order in range(1, min(_DEPTH, max(data.longest_repeat, 1)) + 1):  # longer ones never guess
        contexts, pairs, hits = pairs, data.labels(order + 1), np.zeros(len(data), bool)
        _markov_hits(data.symbols[order:], contexts, pairs, hits[order:])
        packed.append(_pack(hits))
    return _estimate(_leaders_hits([packed], len(packed))[2 : len(data)], data.k)


@vrkit.kernel
def _first_times(contexts: tuple[Indices, int, int], n: int, out: vrkit.Ints) -> int:
    """Write when each context is first seen, until `out` is full, and return how many were."""
    seen, found = np.zeros(contexts[2], np.uint8), 0
    for i in range(n):
        context = contexts[0][i] >> contexts[1]
        if not seen[context]:
            seen[context], out[found] = 1, i
            found += 1
            if found == len(out):
                break
    return found


@vrkit.kernel
def _dictionary_guesses(
    following: Bytes,
    contexts: tuple[Indices, int, int],
    pairs: tuple[Indices, int, int],
    full_at: int,
    out: Indices,
) -> None:
    """Guess by the contexts of one length. `out` holds the best guess's count, doubled, plus 1 if
    it is right; a guess takes its place only with a larger count."""
    best, counts = np.zeros(contexts[2], np.int64), np.zeros(pairs[2], np.int32)
    for i in range(len(following)):
        context, pair = np.uint64(contexts[0][i] >> contexts[1]), np.uint64(pairs[0][i] >> pairs[1])
        symbol, guess, count = np.int64(following[i]), best[context], counts[pair] + 1
        offer = (guess >> 8 << 1) + (guess & 255 == symbol)
        out[i] = max(out[i], offer * (offer >> 1 > out[i] >> 1))
        counts[pair] = count
        best[context] = max(guess, (count << 8 | symbol) * ((guess > 0) | (i < full_at)))


def lz78y(data: SymbolString) -> float:
    """Guesses from a dictionary of the first 65,536 contexts of 1 to 16 symbols."""
    following, lengths = data.symbols[_DEPTH:], range(_DEPTH, 0, -1)

    def labels(length: int, context_length: int) -> tuple[Indices, int, int]:
        array, shift, count = data.labels(length)
        return array[_DEPTH - context_length :], shift, count

    # Contexts enter in order of time and, at one time, the longest first.
    entries = []
    for length in lengths:
        times = np.empty(min(_MOST_CONTEXTS, data.k**length), np.int64)
        found = _first_times(labels(length, length), len(following), times)
        entries.append(times[:found] * _DEPTH + _DEPTH - length)
    last = int(np.sort(np.concatenate(entries))[:_MOST_CONTEXTS][-1])
    guesses = np.zeros(len(following), np.int32)
    for length in range(min(_DEPTH, data.longest_repeat), 0, -1):
        full_at = (last - (_DEPTH - length)) // _DEPTH + 1
        contexts, pairs = labels(length, length), labels(length + 1, length)
        _dictionary_guesses(following, contexts, pairs, full_at, guesses)
    return _estimate(guesses[1:] & 1 == 1, data.k)
