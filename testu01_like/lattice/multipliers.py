"""Ranking the multipliers of a modulus by their least merit in the spectral test."""

import heapq
import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from itertools import count, islice
from typing import Any

import vrkit
from testu01_like.lattice import plots
from testu01_like.lattice.spectral_test import Figures, checked_dimensions, figures

_MOST_TRIES = 10**6
_MOST_BARS = 24
_MOST_MODULUS = 1 << 128
_RHO_STEPS = 1 << 21
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)


@dataclass(frozen=True)
class Ranked:
    """A multiplier, and its figures in the dimension where it does worst."""

    multiplier: int
    merit: float
    dimension: int
    nu_squared: int
    distance: float
    full_period: bool


@dataclass(frozen=True)
class MultiplierRanking(vrkit.Report):
    results: Sequence[Ranked]
    modulus: int
    dims: Sequence[int]
    tried: int
    how: str
    seed: int

    def header(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("modulus", "dims", "tried", "how", "seed")}

    def records(self) -> list[dict[str, Any]]:
        return [asdict(result) for result in self.results]

    def table(self) -> vrkit.Table:
        columns = ["multiplier", "least merit", "in dimension", "full period"]
        rows = [
            [
                str(r.multiplier),
                f"{r.merit:#.5g}",
                str(r.dimension),
                "yes" if r.full_period else "no",
            ]
            for r in self.results
        ]
        title = f"Multipliers modulo {self.modulus}, in dimensions {', '.join(map(str, self.dims))}"
        return vrkit.Table(
            columns, rows, columns[:3], [title], [f"Tried {self.tried:,}: {self.how}."], [0]
        )

    def conclusion(self) -> str:
        best = self.results[0]
        return (
            f"The best of the {self.tried:,} multipliers tried is {best.multiplier}, with a least "
            f"merit of {best.merit:#.5g}."
        )

    def plots(self) -> list[vrkit.Plot]:
        least = {r.multiplier: r.merit for r in self.results[:_MOST_BARS]}
        return [plots.ranking(f"The best multipliers modulo {self.modulus}", least)]


@vrkit.records_call
def rank_multipliers(
    modulus: int,
    multipliers: Iterable[int] | None = None,
    *,
    dims: int | Iterable[int] | None = None,
    tries: int = 10_000,
    top: int = 10,
    seed: int = 12345,
) -> MultiplierRanking:
    """Rank an LCG's multipliers by their least merit in the spectral test.

    Parameters
    ----------
    modulus : int
        The LCG's m.
    multipliers : iterable of int, optional
        By default it searches those of full period: m - 1 for a prime m, and m, given a suitable
        increment, for any other.
    dims : iterable of int, optional
        The dimensions, 2 to 8 by default.
    tries : int
        A search tries all if there are no more than this, and otherwise a sample of this size.
    top : int
        How many a search keeps.
    seed : int
        The seed of that sample.

    Returns
    -------
    MultiplierRanking
        Its `results` have each `multiplier` with its merit, the best first.

    Examples
    --------
    >>> testu01_like.rank_multipliers(101, [51, 12]).results[0].multiplier
    12
    """
    dimensions = checked_dimensions(dims, None)
    if not 3 <= modulus <= _MOST_MODULUS:
        raise vrkit.UsageError(f"the modulus must be from 3 to 2^128, not {modulus}.")
    if not 1 <= tries <= _MOST_TRIES or top < 1:
        raise vrkit.UsageError(f"tries must be from 1 to {_MOST_TRIES:,}, and top at least 1.")
    possible, is_full = _full_period(modulus)
    if multipliers is None:
        candidates, how = _candidates(possible, is_full, tries, seed)
    else:
        candidates, how = list(dict.fromkeys(map(int, multipliers))), "those given"
        top = len(candidates)
        if not candidates or not all(0 < a < modulus for a in candidates):
            raise vrkit.UsageError(f"multipliers must be from 1 to {modulus - 1}.")
    if not candidates:
        raise vrkit.UsageError(f"no multiplier but 1 has full period modulo {modulus}.")
    best: list[tuple[float, int, Figures]] = []
    with vrkit.progress("multipliers", len(candidates)) as advance:
        for a in candidates:
            bar = best[0][0] if len(best) == top else -1.0
            if worst := _worst(modulus, a, dimensions, bar):
                push = heapq.heappushpop if len(best) == top else heapq.heappush
                push(best, (worst.merit, -a, worst))
            advance(1)
    results = [
        Ranked(-a, merit, worst.dimension, worst.nu_squared, worst.distance, is_full(-a))
        for merit, a, worst in sorted(best, reverse=True)
    ]
    return MultiplierRanking(results, modulus, dimensions, len(candidates), how, seed)


def _worst(modulus: int, a: int, dimensions: list[int], bar: float) -> Figures | None:
    """Most multipliers fall below the bar in the first, cheap, dimensions."""
    found = []
    for t in dimensions:
        found.append(figures("", [(modulus, (a,), 0)], range(t)))
        if found[-1].merit < bar:
            return None
    return min(found, key=lambda result: result.merit)


def _candidates(
    possible: range, is_full: Callable[[int], bool], tries: int, seed: int
) -> tuple[list[int], str]:
    size = -((possible.start - possible.stop) // possible.step)  # len() stops at 2^63
    draws = random.Random(seed)
    if size <= 20 * tries:
        every = list(filter(is_full, possible))
        if len(every) <= tries:
            return every, "all that have full period"
        found = draws.sample(every, tries)
    else:
        drawn = (possible[draws.randrange(size)] for _ in count())
        found = list(dict.fromkeys(islice(filter(is_full, drawn), tries)))
    return found, f"drawn from those of full period, with seed {seed}"


def _full_period(modulus: int) -> tuple[range, Callable[[int], bool]]:
    """Return where the multipliers of full period lie, and a test for them (Knuth, 3.2.1.2)."""
    if _is_prime(modulus):
        cofactors = [(modulus - 1) // p for p in _prime_factors(modulus - 1)]
        return range(2, modulus), lambda a: all(pow(a, e, modulus) != 1 for e in cofactors)
    step = math.lcm(*_prime_factors(modulus), 4 if modulus % 4 == 0 else 1)
    return range(1 + step, modulus, step), lambda a: a % step == 1


def _is_prime(n: int) -> bool:
    """Miller and Rabin's test. These bases are proved to be enough below 3e24."""
    if any(n % p == 0 for p in _PRIMES):
        return n in _PRIMES
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    odd = (n - 1) >> twos
    return all(
        pow(p, odd, n) == 1 or any(pow(p, odd << k, n) == n - 1 for k in range(twos))
        for p in _PRIMES
    )


def _prime_factors(n: int) -> set[int]:
    """By Pollard's rho method."""
    if n == 1 or _is_prime(n):
        return {n} - {1}
    factor = next((p for p in (*_PRIMES, math.isqrt(n)) if n % p == 0), n)
    for shift in count(1):
        if factor < n:
            break
        slow = fast = 2
        for _ in range(_RHO_STEPS):
            slow, fast = (slow**2 + shift) % n, ((fast**2 + shift) ** 2 + shift) % n
            if (factor := math.gcd(slow - fast, n)) > 1:
                break
        else:
            raise vrkit.UsageError(
                f"full period depends on the factors of {n}, which are too hard."
            )
    return _prime_factors(factor) | _prime_factors(n // factor)
