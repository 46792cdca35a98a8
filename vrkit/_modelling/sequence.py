"""Sequences: an endless supply of values for each replication of an event-driven model.

A kernel reads from a window of values that are made in bulk, and calls back here when it steps
outside. So any generator and any variate serve, and what is read never depends on the window.
"""

import threading
from typing import Any, NoReturn

import numpy as np

from vrkit._errors import UsageError
from vrkit._interfaces.variate import variate
from vrkit._modelling import sequence_type
from vrkit._modelling.numbers import AREA, Numbers
from vrkit._types import Floats, Ints

_CALL_BACK = 8000  # a call back costs about as much as making this many numbers
_CHUNK = 16


class Cursor:
    """How far each replication of a batch has read one sequence."""

    def __init__(self, numbers: Numbers) -> None:
        self.numbers = numbers
        self.rows = np.arange(len(numbers.reader.points))
        self.used = np.zeros(len(self.rows), np.int64)
        self.threads = {threading.get_ident()}
        numbers.reader.note_sequence(numbers.name, self.rows, self.used)

    def close(self) -> None:
        """End the reading, which is valid only if one thread did it."""
        if len(self.threads) > 1:
            raise UsageError(f"sequence {self.numbers.name!r} was read from several threads.")


class Sequence:
    """The sequences of all replications in a batch. `draw.sequence` makes it."""

    _numba_type_ = sequence_type.SEQUENCE

    def __init__(self, cursor: Cursor) -> None:
        self._numbers, self._rows, self._used = cursor.numbers, cursor.rows, cursor.used
        self._threads = cursor.threads
        self._header = np.zeros(sequence_type.HEADER, np.int64)
        self._header[sequence_type.USED] = self._used.ctypes.data
        self._header[sequence_type.OWNER] = id(self)
        self._address = self._header.ctypes.data
        self._main = self._window = (0, 0, np.empty((0, 0)))  # first row, first number, values
        self._chunks: tuple[Floats, Ints] | None = None

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> NoReturn:
        raise TypeError(
            "these are the sequences of many replications: read them with .next(row), or make the "
            "model simulate one with @vrkit.model(vectorized=False)"
        )

    __next__ = __iter__

    def next(self, rows: Any = None) -> Any:
        """Return the next value of a replication, given its index, and move that one on.

        A numba kernel calls it just so, and is quickest when it finishes one replication before
        the next. Outside a kernel, `rows` may also be a mask, distinct indices, or None for all.
        """
        if not isinstance(rows, int | np.integer):
            return self._next_of_many(self._rows if rows is None else self._rows[rows])
        row, used = int(rows), int(self._used[rows])
        if not _covers(self._window, row, used):
            self._refill(row)
        first_row, first, values = self._window
        self._used[row] += 1
        return float(values[row - first_row, used - first])

    def replay(self, law: object) -> "Sequence":
        """Return another reader of the same uniforms, from their start, under another law."""
        self._numbers.require_replay("replaying a sequence")
        item = self._numbers.item
        if item.drawn_from is not item.law:  # no likelihood ratio would cover the second reader
            raise UsageError(f"the sequence {item.name!r} is replayed, so it takes no proposal.")
        return Sequence(Cursor(Numbers.of(item.name, variate(law), self._numbers.reader)))

    def _next_of_many(self, rows: Ints) -> Floats:
        if self._chunks is None:
            self._chunks = np.empty((len(self), _CHUNK)), np.full(len(self), -1)
        values, held = self._chunks
        chunk, place = np.divmod(self._used[rows], _CHUNK)
        stale = held[rows] != chunk
        for wanted in np.unique(chunk[stale]):
            group = rows[stale & (chunk == wanted)]
            values[group] = self._numbers.values(group, int(wanted) * _CHUNK, _CHUNK)
            held[group] = wanted
        self._used[rows] += 1
        return values[rows, place]

    def _refill(self, row: int) -> None:
        """Move the window over the next number of `row`."""
        self._threads.add(threading.get_ident())
        if not 0 <= row < len(self):
            raise IndexError(f"sequence {self._numbers.name!r} has no replication {row}")
        used = int(self._used[row])
        first_row, _, values = self._main
        if not first_row <= row < first_row + len(values):
            length = _best_length(self._used[max(row - 512, 0) : row])
            # Few rows at first, while little is known about how much a replication reads.
            height = max(min(AREA // length, 32 * len(values) + 8), 1)
            height -= height % 32 if height > 32 else 0  # generators fill 32 lanes at a time
            self._main = row, 0, self._numbers.values(self._rows[row : row + height], 0, length)
        self._window = self._main
        if not _covers(self._main, row, used):
            count = min(max(2 * used, 1024), AREA)
            self._window = row, used, self._numbers.values(self._rows[row : row + 1], used, count)
        first_row, first, values = self._window
        self._header[: sequence_type.USED] = first_row, first, *values.shape, values.ctypes.data


def _covers(window: tuple[int, int, Floats], row: int, used: int) -> bool:
    first_row, first, values = window
    return 0 <= row - first_row < values.shape[0] and 0 <= used - first < values.shape[1]


def _best_length(history: Ints) -> int:
    """The length that would have served earlier replications most cheaply, with some room."""
    if not len(history):
        return 64
    lengths = np.sort(history)
    longer = np.arange(len(lengths))[::-1] / len(lengths)
    best = int(lengths[np.argmin(lengths + _CALL_BACK * longer)])
    room = 0.03 + 1.5 / len(lengths) ** 0.5  # a short history has not seen the longest yet
    return min(int(best * (1 + room)) + 4, AREA)
