"""Paths: the cells of the pooled numbers that each replication consumed, by position."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

import vrkit
from vrkit import Consumption, Floats, Ints, Points
from vrkit_estimators.methods.consumed import place
from vrkit_estimators.methods.proposals.pooled import cells
from vrkit_estimators.methods.proposals.pooled.cells import Codes

_AREA = 1 << 17  # numbers of a sequence that are made at once


@dataclass(frozen=True, eq=False)
class Paths:
    """A ragged table, with a row for each replication."""

    starts: Ints
    positions: Codes
    codes: Codes
    """The pool's index times the number of cells, plus the cell."""
    known: dict[object, Floats] = field(default_factory=dict)
    """Log-likelihoods that have been worked out, which every round of a fit would need again."""

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def arrays(self) -> tuple[Ints, Codes, Codes]:
        return self.starts, self.positions, self.codes

    @property
    def lengths(self) -> Ints:
        """One more than each row's last position."""
        last = np.append(self.positions, -1)[self.starts[1:] - 1]
        return np.where(np.diff(self.starts) > 0, last + 1, 0)

    def take(self, rows: Ints) -> "Paths":
        known = {key: logs[rows] for key, logs in self.known.items()}
        return Paths(*_taken(*self.arrays, np.asarray(rows, np.int64)), known)

    def join(self, other: "Paths") -> "Paths":
        starts = np.append(self.starts, self.starts[-1] + other.starts[1:])
        positions, codes = (
            np.append(self.positions, other.positions),
            np.append(self.codes, other.codes),
        )
        shared = self.known.keys() & other.known.keys()
        return Paths(
            starts, positions, codes, {k: np.append(self.known[k], other.known[k]) for k in shared}
        )

    @classmethod
    def of(
        cls,
        points: Points,
        read: Consumption,
        rows: Ints,
        pools: Mapping[str, int],
        leading: Collection[str],
        normal: bool,
    ) -> "Paths":
        """Look up what some rows consumed of the `pools`, apart from the `leading` coordinates."""
        names = [
            name for name in read.coordinates if place(name)[0] in pools and name not in leading
        ]
        names.sort(key=lambda name: place(name)[1])
        column, dense = (
            points.normal if normal else points.uniform,
            np.empty((len(names), len(rows)), np.int32),
        )
        for codes, name in zip(dense, names, strict=True):
            codes[:] = cells.of(column(name)[rows], normal) + cells.COUNT * pools[place(name)[0]]
            codes[~read.coordinates[name][rows]] = -1
        points = points.using(heads=read.heads)
        sequences = [name for name in read.sequences if place(name)[0] in pools]
        counts = np.array([read.sequences[name][rows] for name in sequences], np.int64)
        counts = counts.reshape(len(sequences), len(rows))
        begins = (np.cumsum(counts) - counts.ravel()).reshape(counts.shape)
        flat = np.empty(counts.sum(), np.int32)
        for name, count, begin in zip(sequences, counts, begins, strict=True):
            start, offset = 0, cells.COUNT * pools[place(name)[0]]
            while len(going := np.flatnonzero(count > start)):
                usual = np.median(count[going]) if len(going) > 16 else count[going].max()
                width = int(min(usual - start + 4, max(_AREA // len(going), 16)))
                found = cells.of(points.sequence(name, rows[going], start, width, normal), normal)
                _scatter(found + np.int32(offset), begin[going] + start, count[going] - start, flat)
                start += width
        at = [np.array([place(name)[1] for name in each], np.int64) for each in (names, sequences)]
        return cls(*_merged(np.ascontiguousarray(dense.T), at[0], flat, begins, counts, at[1]))


@vrkit.kernel
def _scatter(block: Codes, begins: Ints, counts: Ints, flat: Codes) -> None:
    for i in range(len(block)):
        for k in range(min(counts[i], block.shape[1])):
            flat[begins[i] + k] = block[i, k]


@vrkit.kernel
def _merged(
    dense: Codes, places: Ints, flat: Codes, begins: Ints, counts: Ints, firsts: Ints
) -> tuple[Ints, Codes, Codes]:
    """Interleave columns, which are -1 where unread, with sequences, by position."""
    starts = np.zeros(len(dense) + 1, np.int64)
    positions = np.empty(dense.size + len(flat), np.int32)
    codes, size = np.empty(len(positions), np.int32), 0
    for i in range(len(dense)):
        column, end = 0, places[-1] + 1 if len(places) else 0
        for s in range(len(firsts)):
            end = max(end, firsts[s] + counts[s, i])
        for position in range(end):
            while column < len(places) and places[column] == position:
                if dense[i, column] >= 0:
                    positions[size], codes[size], size = position, dense[i, column], size + 1
                column += 1
            for s in range(len(firsts)):
                if 0 <= position - firsts[s] < counts[s, i]:
                    code = flat[begins[s, i] + position - firsts[s]]
                    positions[size], codes[size], size = position, code, size + 1
        starts[i + 1] = size
    return starts, positions[:size], codes[:size]


@vrkit.kernel
def _taken(starts: Ints, positions: Codes, codes: Codes, rows: Ints) -> tuple[Ints, Codes, Codes]:
    new = np.zeros(len(rows) + 1, np.int64)
    for i in range(len(rows)):
        new[i + 1] = new[i] + starts[rows[i] + 1] - starts[rows[i]]
    some_positions, some_codes = np.empty(new[-1], np.int32), np.empty(new[-1], np.int32)
    for i in range(len(rows)):
        for k in range(new[i + 1] - new[i]):
            some_positions[new[i] + k] = positions[starts[rows[i]] + k]
            some_codes[new[i] + k] = codes[starts[rows[i]] + k]
    return new, some_positions, some_codes
