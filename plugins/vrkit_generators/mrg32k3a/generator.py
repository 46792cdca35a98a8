"""MRG32k3a: two recurrences of order 3, combined (L'Ecuyer, 1999), with streams and substreams."""

from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

import vrkit
from vrkit import Floats, Ints
from vrkit_generators import seeds
from vrkit_generators.mrg32k3a import kernels, lagged, lanes
from vrkit_generators.mrg32k3a.kernels import M1, M2, POWERS, State
from vrkit_generators.streams import CHUNK, Cycle

_PERIOD = (M1**3 - 1) * (M2**3 - 1) // 2
_SHIFTS = {"standard": (127, 76), "simopt": (141, 94)}
_SUBSUBSTREAM = 2**47
_FIRST = np.zeros(1, np.int64)
_MANY, _LONG = 8, 2048  # rows, and numbers in a row: lanes are quicker for many short rows


class Mrg32k3a(Cycle[State]):
    """L'Ecuyer's combined generator, with period near 2^191. The default.

    The seed is an integer, which is hashed; or the state, as six integers; or R's `.Random.seed`.
    Without one the state is 12345 six times. Streams are 2^127 apart and substreams 2^76, as in SSJ
    and R. With `spacing=simopt` they are 2^141 and 2^94 apart, and subsubstreams 2^47.
    """

    recurrences = ((M1, (0, kernels.X2, kernels.X3), 0), (M2, (kernels.Y1, 0, kernels.Y3), 0))

    def __init__(
        self, seed: vrkit.Seed = None, spacing: Literal["standard", "simopt"] = "standard"
    ) -> None:
        super().__init__(f"mrg32k3a:spacing={spacing}", np.array(_read_seed(seed), np.uint64))
        self._shifts = _SHIFTS[spacing]

    @property
    def period(self) -> int:
        return _PERIOD

    @property
    def spacing(self) -> tuple[int, int]:
        return 1 << self._shifts[0], 1 << self._shifts[1]

    def random(self, n: int) -> Floats:
        n = seeds.natural(n, "the count of numbers")
        out = np.empty(n)
        lagged.fill(self._state, _FIRST, 0, n, out)
        self._state = self._moved(self._state, n)
        return out

    def substreams(self, indices: Ints, start: int, count: int) -> Floats:
        indices = np.ascontiguousarray(indices, np.int64)
        start, count = seeds.natural(start, "start"), seeds.natural(count, "count")
        origin = self._moved(self._stream_start, start) if start else self._stream_start
        out = np.empty(len(indices) * count)
        fill = lanes.fill if len(indices) >= _MANY and 0 < count < _LONG else lagged.fill
        if not fill(origin, indices, self._shifts[1], count, out):
            seeds.natural(indices.min(), "a substream's index")
        return out.reshape(len(indices), count)

    def words(self, n: int) -> NDArray[np.uint32]:
        out = np.empty(seeds.natural(n, "the count of words"), np.uint32)
        for at in range(0, n, CHUNK):
            part = out[at : at + CHUNK]
            kernels.leading_words(self.random(len(part)), part)
        return out

    def subsubstream(self, index: int) -> Self:
        """Return a new generator `index` * 2^47 numbers into the current substream, as SimOpt's."""
        distance = seeds.natural(index, "a subsubstream's index") * _SUBSUBSTREAM
        return self.__copy__().reset_substream().jump(distance)

    def _moved(self, state: State, steps: int) -> State:
        state, steps = state.copy(), steps % _PERIOD
        while steps:  # the kernel takes 63 bits at a time
            shift = max(steps.bit_length() - 63, 0)
            kernels.advance(state, POWERS, steps >> shift, shift)
            steps &= (1 << shift) - 1
        return state

    def _read(self, values: list[int]) -> State:
        return np.array(_checked(values), np.uint64)


def _read_seed(seed: vrkit.Seed) -> list[int]:
    values = [12345] * 6 if seed is None else seeds.integers(seed)
    if len(values) == 1:
        return [1 + value % (M2 - 1) for value in seeds.spread(values[0], 6, M1)]
    if len(values) == 7:
        kind, *values = values
        if kind % 100 != 7:
            raise vrkit.UsageError(
                f"seven integers are read as R's .Random.seed, but its first, {kind}, does not end"
                ' in 07: in R, choose RNGkind("L\'Ecuyer-CMRG").'
            )
    return _checked(values)


def _checked(values: list[int]) -> list[int]:
    if len(values) != 6:
        raise vrkit.UsageError(
            "a seed of mrg32k3a is one integer, six, or the seven of R's .Random.seed,"
            f" not {len(values)}."
        )
    # R prints the state as signed 32-bit integers.
    state = [value + 2**32 if -(2**31) <= value < 0 else value for value in values]
    for which, part, modulus in (("first", slice(3), M1), ("last", slice(3, 6), M2)):
        if not any(state[part]):
            raise vrkit.UsageError(
                f"the {which} three values of a seed of mrg32k3a must not all be 0:"
                " that component would stay at 0."
            )
        for given, value in zip(values[part], state[part], strict=True):
            if not 0 <= value < modulus:
                signed = f" (as a signed word, {value})" if given != value else ""
                raise vrkit.UsageError(
                    f"the {which} three values of a seed of mrg32k3a must lie from 0 to"
                    f" {modulus - 1}, below their modulus; {given}{signed} does not."
                )
    return state
