"""The estimators of SP 800-90B, step by step as section 6.3 states them, however slowly."""

import math
from collections import Counter
from itertools import groupby, pairwise

import numpy as np
from scipy import optimize, stats

Z = stats.norm.ppf(0.995)


def bound(p, n):
    return min(1, p + Z * math.sqrt(p * (1 - p) / (n - 1)))


def solve(f, low):
    """The root of a falling function, or the end of the range that is nearest to it."""
    high = 1 - 1e-13
    return low if f(low) <= 0 else 1 if f(high) >= 0 else optimize.brentq(f, low, high, xtol=1e-14)


def tuples(s, length):
    return Counter(s[i : i + length] for i in range(len(s) - length + 1))


def most_common_value(s):
    return -math.log2(bound(max(Counter(s).values()) / len(s), len(s)))


def collision(s):
    times, seen = [], []
    for value in s:
        seen.append(value)
        if value in seen[:-1]:
            times, seen = [*times, len(seen)], []
    least = np.mean(times) - Z * np.std(times, ddof=1) / math.sqrt(len(times))
    return -math.log2(solve(lambda p: 2 * (p**2 + (1 - p) ** 2) + 6 * p * (1 - p) - least, 0.5))


def markov(s):
    pairs, chances = tuples(s, 2), []
    for text in ("0" * 128, "01" * 64, "0" + "1" * 127, "1" + "0" * 127, "10" * 64, "1" * 128):
        chain = [int(bit) for bit in text]
        steps = (pairs[bytes(step)] / max(s[:-1].count(step[0]), 1) for step in pairwise(chain))
        chances.append(s.count(chain[0]) / len(s) * math.prod(steps))
    return min(1, -math.log2(max(chances)) / 128)


def compression(s):
    blocks = [s[i : i + 6] for i in range(0, len(s) - 5, 6)]
    last, logs, v = {}, [], len(blocks) - 1000
    if v < 2:
        return None
    for i, block in enumerate(blocks, 1):
        logs += [math.log2(i - last.get(block, 0))] * (i > 1000)
        last[block] = i
    deviation = 0.5907 * math.sqrt(np.sum(np.square(logs)) / (v - 1) - np.mean(logs) ** 2)
    least = np.mean(logs) - Z * deviation / math.sqrt(v)

    def g(z):
        u = np.arange(1, len(blocks) + 1)
        terms = np.log2(u) * z * (1 - z) ** (u - 1)
        return sum(z * terms[: t - 1].sum() + terms[t - 1] for t in u[1000:]) / v

    return -math.log2(solve(lambda p: g(p) + 63 * g((1 - p) / 63) - least, 1 / 64)) / 6


def _by_length(s):
    length = 1
    while max((counts := tuples(s, length)).values()) > 1:
        yield length, counts.values()
        length += 1


def t_tuple(s):
    chances = [(max(c) / sum(c)) ** (1 / w) for w, c in _by_length(s) if max(c) >= 35]
    return -math.log2(bound(max(chances), len(s))) if chances else None


def longest_repeated_substring(s):
    chances = [
        (sum(math.comb(k, 2) for k in c) / math.comb(sum(c), 2)) ** (1 / w)
        for w, c in _by_length(s)
        if max(c) < 35
    ]
    return -math.log2(bound(max(chances), len(s))) if chances else None


def from_guesses(s, guesses):
    right = [guess == value for guess, value in zip(guesses, s[-len(guesses) :], strict=True)]
    n, r = len(right), 1 + max((len(list(g)) for hit, g in groupby(right) if hit), default=0)

    def no_run(p):
        x = 1
        for _ in range(100):
            x = 1 + (1 - p) * p**r * x ** (r + 1)
        return (1 - p * x) / ((r + 1 - r * x) * (1 - p) or math.inf) * x ** -(n + 1) - 0.99

    overall = bound(sum(right) / n, n) if any(right) else 1 - 0.01 ** (1 / n)
    return -math.log2(solve(no_run, max(overall, 1 / len(set(s)))) if overall < 1 else 1)


def with_scoreboard(s, start, subguesses):
    scores, winner, guesses = [0] * 128, 0, []
    for i in range(start, len(s)):
        offers = subguesses(i)
        guesses.append(offers[winner])
        for j, offer in enumerate(offers):
            if offer == s[i]:
                scores[j] += 1
                winner = j if scores[j] >= scores[winner] else winner
    return from_guesses(s, guesses)


def multi_mcw(s):
    values = set(s)

    def frequent(window):
        return max(values, key=lambda value: (window.count(value), window.rfind(value)))

    sizes = (63, 255, 1023, 4095)
    return with_scoreboard(
        s, 63, lambda i: [frequent(s[i - w : i]) if i >= w else None for w in sizes]
    )


def lag(s):
    return with_scoreboard(s, 1, lambda i: [s[i - d] if i >= d else None for d in range(1, 129)])


def likeliest(counts):
    return max(zip(counts.values(), counts, strict=True)) if counts else (0, None)


def multi_mmc(s):
    followers, entries = {}, [0] * 17

    def subguesses(i):
        for d in range(1, min(17, i)):
            context, value = s[i - d - 1 : i - 1], s[i - 1]
            if value in followers.get(context, ()):
                followers[context][value] += 1
            elif entries[d] < 100_000:
                followers.setdefault(context, {})[value] = 1
                entries[d] += 1
        return [likeliest(followers.get(s[i - d : i]))[1] if i >= d else None for d in range(1, 17)]

    return with_scoreboard(s, 2, subguesses)


def lz78y(s):
    dictionary, guesses = {}, []
    for i in range(17, len(s)):
        for j in range(16, 0, -1):
            if (context := s[i - j - 1 : i - 1]) in dictionary or len(dictionary) < 65_536:
                dictionary.setdefault(context, Counter())[s[i - 1]] += 1
        offers = [likeliest(dictionary.get(s[i - j : i], {})) for j in range(16, 0, -1)]
        guesses.append(max(offers, key=lambda offer: offer[0])[1])
    return from_guesses(s, guesses)
