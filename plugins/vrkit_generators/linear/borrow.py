"""Subtract-with-borrow (Marsaglia and Zaman, 1991), and RANLUX (Luscher, 1994), built on it.

    x[n] = x[n-10] - x[n-24] - borrow, modulo b = 2^24; the next borrow is 1 if that was negative

The last 24 values and the borrow make up one integer z, which each step divides by b modulo the
prime b^24 - b^10 + 1 (Tezuka, L'Ecuyer and Couture, 1993). So z is the state; a jump is a power.
"""

from math import gcd

import numpy as np

import vrkit
from vrkit_generators import seeds
from vrkit_generators.digits import DigitCycle, Digits
from vrkit_generators.linear.jumps import affine_power

_BITS, _SHORT, _LONG = 24, 10, 24
_BASE = 1 << _BITS
_MODULUS = _BASE**_LONG - _BASE**_SHORT + 1
_MULTIPLIER = pow(_BASE, -1, _MODULUS)
_AHEAD = pow(-_MODULUS, -1, _BASE**_LONG)  # z times this holds the next 24 values
_PERIOD = (_MODULUS - 1) // 48
_BLOCKS = (24, 48, 97, 223, 389)  # of so many values, each luxury level keeps the first 24
_SEEDING_MULTIPLIER, _SEEDING_MODULUS, _DEFAULT_SEED = 40014, 2147483563, 314159265


@vrkit.kernel
def _run(x: vrkit.Ints, borrow: int, out: vrkit.Ints) -> None:
    """Write the first 24 values of each block. `x` starts with 24 and has room for one block."""
    block = len(x) - _LONG
    for at in range(0, len(out), _LONG):
        for n in range(block):
            difference = x[n + _LONG - _SHORT] - x[n] - borrow
            borrow = -(difference >> 63)
            x[n + _LONG] = difference & (_BASE - 1)
        for n in range(_LONG):
            out[np.uint64(at + n)], x[n] = x[n], x[np.uint64(block + n)]


def _integer(values: int) -> int:
    """Return z for no borrow, given the last values as digits in base b, the oldest lowest."""
    return values - (values >> _BITS * (_LONG - _SHORT))


def _from_values(values: list[int]) -> int:
    """Return z for a seed that lists the last 24 values, oldest first."""
    if len(values) != _LONG or not all(0 <= value < _BASE for value in values):
        raise vrkit.UsageError("this generator's seed is one integer, or 24 below 2^24.")
    return _integer(sum(value << _BITS * i for i, value in enumerate(values)))


def _checked(z: int) -> int:
    if z % _MODULUS == 0:
        raise vrkit.UsageError("from this seed the generator gets stuck at one value.")
    return z % _MODULUS


def _jump(z: int, steps: int) -> int:
    return z * affine_power(_MODULUS, _MULTIPLIER, 0, steps)[0] % _MODULUS


def _outputs(z: int, n: int, block: int) -> Digits:
    """Return `n` outputs from the state z, keeping the first 24 values of each block."""
    values = z * _AHEAD % _BASE**_LONG
    x, out = np.empty(_LONG + block, np.int64), np.empty(n + -n % _LONG, np.int64)
    x[:_LONG] = [values >> _BITS * i & _BASE - 1 for i in range(_LONG)]
    _run(x, _jump(z, _LONG) - _integer(values), out)
    return out[:n].view(np.uint64)


class SubtractWithBorrow(DigitCycle[int]):
    """Bad despite a period near 2^570: x[n] = x[n-10] - x[n-24] - borrow.

    This is RANLUX without its skipping, modulo 2^24. The seed is an integer, which is hashed, or
    the last 24 values, oldest first.
    """

    recurrences = ((_MODULUS, (_MULTIPLIER,), 0),)
    _radix = _BASE

    def __init__(self, seed: vrkit.Seed = None) -> None:
        values = seeds.integers(1 if seed is None else seed)
        z = seeds.spread(values[0], 1, _MODULUS)[0] if len(values) == 1 else _from_values(values)
        super().__init__("subtract-with-borrow", _checked(z))

    @property
    def period(self) -> int:
        return _PERIOD

    def _read(self, values: list[int]) -> int:
        (z,) = values
        return _checked(z)

    def _moved(self, state: int, steps: int) -> int:
        return _jump(state, steps)

    def _draw(self, state: int, n: int) -> tuple[Digits, int]:
        return _outputs(state, n, _LONG), _jump(state, n)


class Ranlux(DigitCycle[tuple[int, int]]):
    """Luscher's RANLUX: subtract-with-borrow that discards values. Weak below level 3.

    Luxury levels 0 to 4 keep 24 of every 24, 48, 97, 223 and 389 values. The seed is an integer,
    used as in James's RLUXGO (0 means the default, 314159265), or the last 24 values, oldest first.
    """

    examples = ("", "level=0")
    _radix = _BASE

    def __init__(self, seed: vrkit.Seed = None, level: int = 3) -> None:
        if not 0 <= level < len(_BLOCKS):
            raise vrkit.UsageError(f"the luxury level must lie from 0 to 4, not {level}.")
        self._block = _BLOCKS[level]
        values, borrow = seeds.integers(0 if seed is None else seed), False
        if len(values) == 1:
            x = seeds.natural(values[0], "a seed") % _SEEDING_MODULUS or _DEFAULT_SEED
            powers = (pow(_SEEDING_MULTIPLIER, i, _SEEDING_MODULUS) for i in range(_LONG, 0, -1))
            values = [x * power % _SEEDING_MODULUS % _BASE for power in powers]
            borrow = values[0] == 0
        # A state is z at the start of a block, and how many of the block's outputs are used.
        super().__init__(f"ranlux:level={level}", self._read([_from_values(values) + borrow, 0]))

    @property
    def period(self) -> int:
        return _LONG * _PERIOD // gcd(_PERIOD, self._block)

    def _read(self, values: list[int]) -> tuple[int, int]:
        z, used = values
        if not 0 <= used < _LONG:
            raise vrkit.UsageError(f"the position in a block must lie from 0 to 23, not {used}.")
        return _checked(z), used

    def _moved(self, state: tuple[int, int], steps: int) -> tuple[int, int]:
        blocks, used = divmod(state[1] + steps, _LONG)
        return _jump(state[0], blocks * self._block), used

    def _draw(self, state: tuple[int, int], n: int) -> tuple[Digits, tuple[int, int]]:
        z, used = state
        return _outputs(z, used + n, self._block)[used:], self._moved(state, n)
