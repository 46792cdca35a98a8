"""Serving a model that simulates one replication at a time, with plain floats.

NumPy takes as long over one number as over dozens. So when a name comes with the same law as in the
replication before, its values are made for the next few replications too, and then just looked up.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from operator import length_hint
from typing import Any

import numpy as np

from vrkit._modelling.batch_draw import BatchDraw, is_rule, shape_of
from vrkit._modelling.call_sites import CallSites
from vrkit._modelling.draw import Size
from vrkit._modelling.evaluation import Input
from vrkit._modelling.numbers import AREA, Numbers
from vrkit._sampling.points import Points
from vrkit._types import Ints

_AHEAD = 64  # replications
_FIRST_VALUES, _MOST_VALUES = 64, 1 << 14  # of a sequence, made at once

Key = tuple[str, int, tuple[int, ...] | None]
"""An input's name, the identity of its law, and its shape or None for a sequence."""


class OwnCursor:
    """How far one replication has read one sequence."""

    def __init__(self, numbers: Numbers, row: int, first: list[Any]) -> None:
        self.numbers, self._row = numbers, row
        self._made, self._waiting = len(first), iter(first)

    def chunks(self) -> Iterator[Iterator[Any]]:
        while True:
            yield self._waiting
            count = min(max(4 * self._made, _FIRST_VALUES), _MOST_VALUES)
            self._waiting = iter(
                self.numbers.values(self.rows, self._made, count, None)[0].tolist()
            )
            self._made += count

    @property
    def count(self) -> int:
        return self._made - length_hint(self._waiting)

    @property
    def rows(self) -> Ints:
        return np.array([self._row])

    @property
    def used(self) -> Ints:
        return np.array([self.count])

    def close(self) -> None:
        """Report how many values were read, if that is being recorded."""
        if self.numbers.reader.is_recorded:
            self.numbers.reader.note_sequence(self.numbers.name, self.rows, self.used)


class OwnSequence(chain):  # type: ignore[type-arg]
    """The sequence of one replication: an iterator, which as a `chain` runs at the speed of C."""

    next = chain.__next__


class OneDraw(BatchDraw):
    """The Draw of a model that simulates one replication, moved from row to row of a batch."""

    def __init__(self, points: Points, proposal: Mapping[str, Any], output: str | None) -> None:
        super().__init__(points, proposal, output)
        self.n = 1
        self._row, self._stop = 0, 1
        # Each entry holds on to its law, so that no other object can take over its identity.
        self._ahead: dict[Key, tuple[Any, ...]] = {}
        self._readers: dict[Sequence[str], Any] = {}
        self._now: dict[Key, tuple[object, Any]] = {}
        self._before: dict[Key, tuple[object, Any]] = {}

    def move_to(self, row: int) -> None:
        """Go on to the next replication. What is made ahead is indexed from its end."""
        self._row = row
        if row >= self._stop or not row:
            self._stop = min(row + _AHEAD, len(self._points))
            self._ahead = {}
        if self._now:
            self._before, self._now = self._now, {}
        self._begin()

    def __call__(self, name: str, law: object, size: Size = None) -> Any:
        unique = self._unique(name)
        shape = () if size is None else shape_of(size, name)
        key = unique, id(law), shape
        if made := self._ahead.get(key):
            _, values, ratios, readers = made
            place = self._row - self._stop
        else:
            known = self._before.get(key)
            item = known[1] if known else self._input(name, unique, law, shape)
            rows = slice(self._row, self._stop if known else self._row + 1)
            array, ratios = self._sample(item, shape, rows)
            values = array.tolist() if array.ndim == 1 else np.ascontiguousarray(array)
            place, readers = 0, self._readers_of(item)
            if known:
                self._ahead[key] = law, values, ratios, readers
            elif self._repeats(name) and not (item.drawn_from.sequential or 0 in shape):
                self._now[key] = law, item
        value = values[place]
        if readers is not None:
            readers[self._row] = True
        if ratios is not None:
            self.weigh(ratios[place])
        if self._keeps_values:
            self._values[unique] = value.copy() if isinstance(value, np.ndarray) else value
        return value

    def sequence(self, name: str, law: object = None) -> Any:
        unique = self._unique(name)
        key = unique, id(law), None
        if key not in self._ahead and (known := self._before.get(key)):
            numbers, count = known[1].numbers, known[1].count  # of the replication before
            length = min(max(int(1.25 * count) + 16, _FIRST_VALUES), AREA // _AHEAD)
            rows = np.arange(self._row, self._stop)
            self._ahead[key] = law, numbers, numbers.values(rows, 0, length, None)
        if made := self._ahead.get(key):
            cursor = OwnCursor(made[1], self._row, made[2][self._row - self._stop].tolist())
        else:
            cursor = OwnCursor(self._numbers(name, unique, law), self._row, [])
            if self._repeats(name):
                self._now[key] = law, cursor
        self.cursors.append(cursor)
        return OwnSequence.from_iterable(cursor.chunks())

    def _call_sites(self, name: str) -> CallSites:
        return CallSites(self, name)

    def _readers_of(self, item: Input) -> Any:
        """Return a mask for the replications that read an input, if that is being recorded."""
        if not self._reader.is_recorded or item.drawn_from.sequential:
            return None
        if item.coordinates not in self._readers:
            self._readers[item.coordinates] = mask = np.zeros(len(self._points), bool)
            self._reader.note_input(item.coordinates, mask=mask)
        return self._readers[item.coordinates]

    def _repeats(self, name: str) -> bool:
        """Whether the name and the law alone decide what an input is drawn from."""
        nudge = self._points.nudge
        return not (nudge and nudge.hold) and not (self.proposal and is_rule(self._offered(name)))

    def _enter(self, item: Input) -> None:
        """An input's size may differ between replications; it has the coordinates of them all."""
        known = self.inputs.get(item.name)
        if known and known.coordinates != item.coordinates:
            both = dict.fromkeys((*known.coordinates, *item.coordinates))
            item = replace(item, coordinates=tuple(both))
        self.inputs[item.name] = item

    def _of_first(self, values: Any) -> Any:
        return values
