"""Consumption: which numbers each replication has read.

A likelihood ratio, or a sum with mean zero, may be taken over just these: whether a number is read
depends only on those read before it.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrkit._types import Ints


class Consumption:
    """What the replications of `Points.recording` read, in all the runs made on them.

    Look at it only once those runs have ended.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._inputs: list[tuple[Sequence[str], Ints, Any]] = []
        self._readers: dict[str, list[tuple[Ints, Ints]]] = {}
        self.heads: dict[str, int] = {}
        """For each sequence, how many of its first numbers were read as coordinates."""

    @cached_property
    def coordinates(self) -> dict[str, NDArray[np.bool_]]:
        """For each coordinate outside the sequences, whether each replication read it."""
        heads = {f"{name}[{k}]" for name, head in self.heads.items() for k in range(head)}
        return {name: read for name, read in self._columns.items() if name not in heads}

    @cached_property
    def sequences(self) -> dict[str, Ints]:
        """For each sequence, how many of its numbers each replication read."""
        counts = {name: np.zeros(self._count, np.int64) for name in self._readers}
        for name, count in counts.items():
            np.maximum.at(count, *map(np.concatenate, zip(*self._readers[name], strict=True)))
            for k in range(self.heads[name]):  # a technique may have read one as a coordinate
                if (read := self._columns.get(f"{name}[{k}]")) is not None:
                    np.maximum(count, read * (k + 1), out=count)
        return counts

    @cached_property
    def _columns(self) -> dict[str, NDArray[np.bool_]]:
        columns: dict[str, NDArray[np.bool_]] = {}
        for coordinates, rows, mask in self._inputs:
            read = np.zeros(self._count, bool)
            read[rows[mask]] = True
            for name in coordinates:
                columns[name] = read | columns[name] if name in columns else read
        return columns

    def _add_input(self, coordinates: Sequence[str], rows: Ints, mask: Any) -> None:
        """Note that `rows[mask]` read these coordinates; the mask may still be filled in."""
        self._inputs.append((coordinates, rows, mask))

    def _add_sequence(self, name: str, head: int, rows: Ints, counts: Ints) -> None:
        """Note a reader of a sequence, whose `counts` may still grow."""
        self._readers.setdefault(name, []).append((rows, counts))
        self.heads[name] = max(head, self.heads.get(name, 0))
