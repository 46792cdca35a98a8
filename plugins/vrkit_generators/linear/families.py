"""The LCGs and MRGs that can be asked for by name."""

from collections.abc import Sequence

import vrkit
from vrkit import Seed
from vrkit_generators.linear.recurrence import MOST_ORDER, Recurrence, recurrence

_MERSENNE = 2**31 - 1


def _need_default_modulus(name: str, m: int) -> None:
    if m != _MERSENNE:
        raise vrkit.UsageError(f"generator {name!r} needs a value for a to go with m = {m}.")


def lcg(seed: Seed = None, m: int = _MERSENNE, a: int | None = None, c: int = 0) -> Recurrence:
    """Linear congruential: x = (a x + c) mod m, and u = x / m.

    The seed is the first x, 1 by default; one of m or more is reduced. With the default modulus,
    a is 48271 unless given. Compiled for m up to 2^64; larger moduli run in Python.
    """
    if a is None:
        _need_default_modulus("lcg", m)
    return recurrence(seed, m, [48271 if a is None else a], c)


def mrg(seed: Seed = None, m: int = _MERSENNE, a: int | Sequence[int] | None = None) -> Recurrence:
    """Multiple recursive: x[n] = (a1 x[n-1] + ... + ak x[n-k]) mod m.

    Write the coefficients as `a=[a1,...,ak]`. The seed is an integer, which is hashed, or the last
    k values, oldest first. The default is the generator of order 5 of L'Ecuyer, Blouin and Couture.
    """
    if a is None:
        _need_default_modulus("mrg", m)
        a = (107374182, 0, 0, 0, 104480)
    return recurrence(seed, m, [a] if isinstance(a, int) else a)


def twelve(seed: Seed = None) -> Recurrence:
    """Toy: x = 12 x mod 101, with period 100 and well-spread pairs."""
    return lcg(seed, 101, 12)


def fifty_one(seed: Seed = None) -> Recurrence:
    """Toy: x = 51 x mod 101, even in one dimension but with pairs on two lines."""
    return lcg(seed, 101, 51)


def randu(seed: Seed = None) -> Recurrence:
    """Bad: IBM's x = 65539 x mod 2^31, whose triples lie on 15 planes."""
    return lcg(seed, 2**31, 65539)


def minstd(seed: Seed = None) -> Recurrence:
    """Too short: the "minimal standard", x = 16807 x mod 2^31 - 1."""
    return lcg(seed, _MERSENNE, 16807)


def drand48(seed: Seed = None) -> Recurrence:
    """Weak: the 48-bit LCG of Unix and Java, with short cycles in its low bits.

    The seed is the state itself. C's srand48(s) sets the state 65536 s + 13070.
    """
    return lcg(seed, 2**48, 25214903917, 11)


def mrg32k3a_first(seed: Seed = None) -> Recurrence:
    """Weak: the first of the two recurrences that mrg32k3a combines.

    Without a seed the state is 12345 three times.
    """
    return mrg((12345,) * 3 if seed is None else seed, 4294967087, (0, 1403580, -810728))


def counter(seed: Seed = None) -> Recurrence:
    """Bad: x = x + 1 mod 2^53. A long period alone proves nothing."""
    return lcg(seed, 2**53, 1, 1)


def lagged_fibonacci(
    seed: Seed = None, short: int = 24, long: int = 55, bits: int = 32
) -> Recurrence:
    """Bad despite its long period: x[n] = x[n-24] + x[n-55] mod 2^32.

    Each triple at those lags lies on one of two planes. `short` and `long` set other lags, and
    `bits` another power of 2. The seed is as for `mrg`.
    """
    if not 0 < short < long <= MOST_ORDER:
        raise vrkit.UsageError(f"the lags must have 0 < short < long <= {MOST_ORDER}.")
    if not 1 <= bits <= 64:
        raise vrkit.UsageError(f"bits must lie from 1 to 64, not {bits}.")
    return mrg(seed, 2**bits, [int(lag in (short, long)) for lag in range(1, long + 1)])
