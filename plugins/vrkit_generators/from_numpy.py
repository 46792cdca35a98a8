"""NumPy's bit generators, with streams and substreams.

Substream 0 of stream 0 is NumPy's own sequence for the seed. Every other starts from a hash of the
seed and the two indices: this works for all four alike, though only two of them can jump.
"""

import hashlib
from typing import Any, ClassVar, Self

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

import vrkit
from vrkit import Floats, Ints
from vrkit_generators.seeds import integers, natural, whole
from vrkit_generators.streams import CHUNK, check_origin

_LEAST_UNIFORM = 2.0**-53  # takes the place of 0


class _Hash(ISeedSequence):
    """Seeds a bit generator several times faster than SeedSequence, which a replication notices."""

    def __init__(self, key: bytes) -> None:
        self._key = key

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        size = np.dtype(dtype).itemsize
        data = hashlib.shake_128(self._key).digest(n_words * size)
        return np.frombuffer(data, "<u8" if size == 8 else "<u4").astype(dtype)


def _plain(state: Any) -> Any:
    if isinstance(state, dict):
        return {key: _plain(value) for key, value in state.items()}
    return state.tolist() if isinstance(state, np.ndarray) else state


class _FromNumpy(vrkit.Generator):
    _kind: ClassVar[Any]

    def __init__(self, seed: vrkit.Seed = None) -> None:
        self._seed = [natural(v, "a seed") for v in integers(12345 if seed is None else seed)]
        self._go(0, 0)

    def __repr__(self) -> str:
        return f"<generator {self._spec}>"

    @property
    def _spec(self) -> str:
        return self._kind.__name__.lower()

    def _start(self, stream: int, substream: int) -> Any:
        if stream == substream == 0:
            return self._kind(self._seed)
        return self._kind(_Hash(f"{self._seed} {stream} {substream}".encode()))

    def _go(self, stream: int, substream: int) -> Self:
        self._stream, self._substream = stream, substream
        self._bits = self._start(stream, substream)
        return self

    def _at(self, stream: int, substream: int) -> Self:
        twin = object.__new__(type(self))
        twin._seed = self._seed
        return twin._go(stream, substream)

    def _skip(self, bits: Any, steps: int) -> None:
        if steps < 0:
            raise vrkit.UsageError(f"{self._spec} cannot jump backwards.")
        if steps > 2**36:
            raise vrkit.UsageError(
                f"{self._spec} jumps by stepping, so by 2^36 at most: take a stream instead."
            )
        numbers = np.random.Generator(bits)
        for done in range(0, steps, CHUNK):
            numbers.random(min(CHUNK, steps - done))

    def __copy__(self) -> Self:
        twin = self._at(self._stream, self._substream)
        twin._bits.state = self._bits.state  # noqa: SLF001
        return twin

    def random(self, n: int) -> Floats:
        u = np.random.Generator(self._bits).random(natural(n, "the count of numbers"))
        return _lift_zeros(u)

    def words(self, n: int) -> NDArray[np.uint32]:
        out = np.empty(natural(n, "the count of words"), np.uint32)
        for at in range(0, n, CHUNK):
            part = out[at : at + CHUNK]
            np.right_shift(self.words64(len(part)), np.uint64(32), out=part, casting="unsafe")
        return out

    def words64(self, n: int) -> NDArray[np.uint64]:
        return self._bits.random_raw(natural(n, "the count of words"))

    def stream(self, index: int) -> Self:
        return self._at(natural(index, "a stream's index"), 0)

    def substream(self, index: int) -> Self:
        return self._at(self._stream, natural(index, "a substream's index"))

    def jump(self, steps: int) -> Self:
        self._skip(self._bits, whole(steps, "a jump"))
        return self

    def substreams(self, indices: Ints, start: int, count: int) -> Floats:
        rows, start = np.empty((len(indices), natural(count, "count"))), natural(start, "start")
        for row, index in zip(rows, indices, strict=True):
            bits = self._start(self._stream, natural(index, "a substream's index"))
            if start:
                self._skip(bits, start)
            np.random.Generator(bits).random(out=row)
        return _lift_zeros(rows)

    def reset_stream(self) -> Self:
        return self._go(self._stream, 0)

    def reset_substream(self) -> Self:
        return self._go(self._stream, self._substream)

    def next_substream(self) -> Self:
        return self._go(self._stream, self._substream + 1)

    def getstate(self) -> Any:
        return {
            "generator": self._spec,
            "seed": list(self._seed),
            "stream": self._stream,
            "substream": self._substream,
            "state": _plain(self._bits.state),
        }

    def setstate(self, state: Any) -> None:
        check_origin(state, self._spec)
        twin = type(self)(state["seed"]).stream(state["stream"]).substream(state["substream"])
        twin._bits.state = state["state"]  # noqa: SLF001
        vars(self).update(vars(twin))


def _lift_zeros(u: Floats) -> Floats:
    if u.size and u.min() == 0:  # looking is quicker than writing
        np.maximum(u, _LEAST_UNIFORM, out=u)
    return u


class Pcg64(_FromNumpy):
    """NumPy's default: a 128-bit LCG with a scrambled output."""

    _kind = np.random.PCG64

    @property
    def period(self) -> int:
        return 2**128

    def _skip(self, bits: Any, steps: int) -> None:
        bits.advance(steps % 2**128)


class Philox(_FromNumpy):
    """NumPy's Philox4x64: a counter put through ten rounds of a cipher."""

    _kind = np.random.Philox

    @property
    def period(self) -> int:
        return 2**258

    def _skip(self, bits: Any, steps: int) -> None:
        # The counter counts blocks of four, and advancing drops the rest of the current block.
        blocks, within = divmod(bits.state["buffer_pos"] + steps, 4)
        bits.advance((blocks - 1) % 2**256)
        bits.random_raw(within)


class Sfc64(_FromNumpy):
    """NumPy's SFC64: small, fast and chaotic. It jumps only by stepping."""

    _kind = np.random.SFC64


class Mt19937(_FromNumpy):
    """NumPy's Mersenne Twister: linear over bits. It jumps only by stepping.

    A number takes two of its 32-bit outputs, and a word takes one.
    """

    _kind = np.random.MT19937

    def words(self, n: int) -> NDArray[np.uint32]:
        numbers = np.random.Generator(self._bits)
        return numbers.integers(2**32, size=natural(n, "the count of words"), dtype=np.uint32)

    words64 = vrkit.Generator.words64  # it has no 64-bit outputs of its own
