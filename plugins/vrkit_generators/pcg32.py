"""PCG32 (O'Neill, 2014): a 64-bit LCG whose output is permuted by a xorshift and a rotation."""

import numpy as np

import vrkit
from vrkit_generators import seeds
from vrkit_generators.digits import DigitCycle, Digits
from vrkit_generators.linear.jumps import affine_power

State = tuple[int, int]  # the LCG's value and its increment

_MODULUS, _MULTIPLIER, _DEFAULT_INCREMENT = 2**64, 6364136223846793005, 1442695040888963407


@vrkit.kernel
def _run(x: np.uint64, increment: np.uint64, out: Digits) -> np.uint64:
    for i in range(len(out)):
        out[i] = x
        x = x * np.uint64(_MULTIPLIER) + increment
    mask = np.uint64(2**32 - 1)
    for i in range(len(out)):  # a loop of its own, so that it vectorises
        word = (out[i] ^ out[i] >> np.uint64(18)) >> np.uint64(27) & mask
        out[i] = (word | word << np.uint64(32)) >> (out[i] >> np.uint64(59)) & mask
    return x


class Pcg32(DigitCycle[State]):
    """O'Neill's PCG32 (XSH RR): 32-bit outputs from a 64-bit LCG.

    The seed is the two arguments of `pcg32_srandom`, 42 and 54 by default. With one integer the
    increment is the C++ library's default.
    """

    _radix = 2**32

    def __init__(self, seed: vrkit.Seed = None) -> None:
        values = seeds.integers((42, 54) if seed is None else seed)
        if len(values) > 2:
            raise vrkit.UsageError(f"a seed of pcg32 is one integer or two, not {len(values)}.")
        start, *sequence = (seeds.natural(value, "a seed") for value in values)
        increment = (2 * sequence[0] + 1) % _MODULUS if sequence else _DEFAULT_INCREMENT
        super().__init__("pcg32", self._moved((start + increment, increment), 1))

    @property
    def period(self) -> int:
        return _MODULUS

    def _read(self, values: list[int]) -> State:
        x, increment = values
        if increment % 2 == 0:
            raise vrkit.UsageError("the increment of pcg32 must be odd.")
        return x % _MODULUS, increment % _MODULUS

    def _moved(self, state: State, steps: int) -> State:
        x, increment = state
        a, c = affine_power(_MODULUS, _MULTIPLIER, increment, steps % _MODULUS)
        return (a * x + c) % _MODULUS, increment

    def _draw(self, state: State, n: int) -> tuple[Digits, State]:
        x = _run(np.uint64(state[0]), np.uint64(state[1]), out := np.empty(n, np.uint64))
        return out, (int(x), state[1])
