"""Extractors: fewer but fairer bits from a biased physical source.

Both assume that the bits are independent. Neither repairs a source whose bits are correlated.
"""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import vrkit
from vrkit_generators.physical.entropy import uniforms
from vrkit_generators.physical.files import ByteFile
from vrkit_generators.seeds import natural
from vrkit_generators.streams import check_origin

Bits = NDArray[np.uint8]

_MOST_READ = 1 << 20  # bits taken from the source at a time
_MOST_BARREN = 1 << 24  # bits that yield nothing before the source counts as stuck
_MOST_BLOCK = 1 << 14


class ExhaustedError(vrkit.UsageError):
    """A file has ended, leaving enough bits for only `words` more words."""

    words = 0


def _blocks(bits: ArrayLike, size: int) -> Bits:
    array = np.asarray(bits)
    if array.ndim != 1 or not ((array == 0) | (array == 1)).all():
        raise vrkit.UsageError("bits must be a flat array of 0s and 1s; see numpy.unpackbits.")
    return array[: len(array) // size * size].astype(np.uint8).reshape(-1, size)


def _block_size(size: int) -> int:
    if not 1 <= natural(size, "a block's size") <= _MOST_BLOCK:
        raise vrkit.UsageError(f"a block's size must lie from 1 to {_MOST_BLOCK}, not {size}.")
    return int(size)


def xor_blocks(bits: ArrayLike, size: int = 2) -> Bits:
    """Return the XOR of each whole block of bits. A bias e from 1/2 becomes (2 e)^size / 2.

    Parameters
    ----------
    bits : array of 0 and 1
        Independent bits.
    size : int
        The bits in a block.

    Returns
    -------
    array of uint8
        One bit for each whole block.

    Examples
    --------
    >>> vrkit_generators.xor_blocks([1, 1, 0, 1, 1]).tolist()
    [0, 1]
    """
    return np.bitwise_xor.reduce(np.ascontiguousarray(_blocks(bits, _block_size(size)).T))


def von_neumann(bits: ArrayLike) -> Bits:
    """Return the first bit of each unequal pair: no bias is left, at p (1 - p) bits for each.

    Parameters
    ----------
    bits : array of 0 and 1
        Independent bits, each 1 with the same probability p.

    Returns
    -------
    array of uint8
        The fair bits.

    Examples
    --------
    >>> vrkit_generators.von_neumann([1, 1, 0, 1, 1, 0]).tolist()
    [0, 1]
    """
    first, second = _blocks(bits, 2).T
    return first.compress(first != second)


class _Extractor(vrkit.Generator):
    def __init__(
        self, spec: str, size: int, seed: vrkit.Seed, source: str | None, file: str | None
    ) -> None:
        if source is not None and file is not None:
            raise vrkit.UsageError("an extractor reads a source or a file, not both.")
        self._spec, self._size = spec, size
        self._pending: Bits = np.zeros(0, np.uint8)
        self._source: ByteFile | vrkit.Generator
        if file is None:
            self._source = vrkit.generator(source or "entropy", seed)
            self.repeatable = self._source.repeatable
        else:
            self._source, self.repeatable = ByteFile(file), False
            self._source.read(0)  # so that a wrong path is reported at once

    @abstractmethod
    def _extract(self, bits: Bits) -> Bits: ...

    def _read(self, blocks: int) -> Bits:
        """Return at least that many blocks of the source, ending where a word and a block do."""
        words = -(-min(blocks, _MOST_READ // self._size) // 32) * self._size
        if isinstance(self._source, ByteFile):
            return np.unpackbits(np.frombuffer(self._source.read(4 * words), np.uint8))
        return np.unpackbits(self._source.words(words).astype(">u4").view(np.uint8))

    def words(self, n: int) -> NDArray[np.uint32]:
        wanted, barren = 32 * natural(n, "the count of words"), 0
        packed: list[Bits] = []
        bits = self._pending
        while len(bits) < wanted:
            raw = self._read(max(wanted - len(bits), barren))
            fresh = self._extract(raw)
            barren = 0 if len(fresh) else barren + len(raw)
            if not len(raw) or barren > _MOST_BARREN:
                self._pending = np.concatenate([*map(np.unpackbits, packed), bits])
                raise self._failure(stuck=len(raw) > 0)
            whole = len(bits) // 8 * 8
            packed.append(np.packbits(bits[:whole]))
            bits, wanted = np.concatenate([bits[whole:], fresh]), wanted - whole
        self._pending = bits[wanted:]
        return np.concatenate([*packed, np.packbits(bits[:wanted])]).view(">u4").astype(np.uint32)

    def _failure(self, stuck: bool) -> vrkit.VrkitError:
        if stuck or not isinstance(self._source, ByteFile):
            return vrkit.VrkitError(
                f"the source of {self._spec} is stuck: {_MOST_BARREN:,} bits in a row gave nothing."
            )
        error = ExhaustedError(
            f"the file {self._source.path!r} has too little data: it ended after"
            f" {self._source.offset:,} bytes, and it is never read twice."
        )
        error.words = len(self._pending) // 32
        return error

    def random(self, n: int) -> vrkit.Floats:
        return uniforms(self.words64(natural(n, "the count of numbers")))

    def getstate(self) -> Any:
        return {
            "generator": self._spec,
            "source": self._generator().getstate(),
            "pending": "".join(map(str, self._pending)),
        }

    def setstate(self, state: Any) -> None:
        check_origin(state, self._spec)
        pending = _blocks([int(bit) for bit in state["pending"]], 1).ravel()
        self._generator().setstate(state["source"])
        self._pending = pending

    def _generator(self) -> vrkit.Generator:
        if isinstance(self._source, ByteFile):
            raise vrkit.UsageError("an extractor that reads a file has no state to save.")
        return self._source


class VonNeumann(_Extractor):
    """Von Neumann's extractor: the first bit of each unequal pair.

    It reads the bytes of `file`, high bit first, or the words of the generator `source`, which gets
    the seed. With neither it reads `entropy`.
    """

    def __init__(
        self, seed: vrkit.Seed = None, source: str | None = None, file: str | None = None
    ) -> None:
        super().__init__("von-neumann", 2, seed, source, file)

    def _extract(self, bits: Bits) -> Bits:
        return von_neumann(bits)


class XorBlocks(_Extractor):
    """An extractor: the XOR of each block of `size` bits.

    It reads a `file` or a `source`, as von-neumann does.
    """

    def __init__(
        self,
        seed: vrkit.Seed = None,
        size: int = 2,
        source: str | None = None,
        file: str | None = None,
    ) -> None:
        super().__init__(f"xor-blocks:size={size}", _block_size(size), seed, source, file)

    def _extract(self, bits: Bits) -> Bits:
        return xor_blocks(bits, self._size)
