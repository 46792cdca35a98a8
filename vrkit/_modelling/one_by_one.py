"""Serving a model that simulates one replication at a time, with plain floats.

NumPy takes as long over one number as over dozens. So when a name comes with the same law as in the
replication before, its values are made for the next few replications too, and then just looked up.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vrkit._modelling.batch_draw import BatchDraw, is_rule, shape_of
from vrkit._modelling.draw import Size
from vrkit._modelling.evaluation import Input
from vrkit._modelling.numbers import Numbers
from vrkit._sampling.points import Points
from vrkit._types import Ints

_AHEAD = 64  # replications
_FIRST_VALUES = 64  # of a sequence

Key = tuple[str, int, tuple[int, ...] | None]
"""An input's name, the identity of its law, and its shape or None for a sequence."""


class OwnSequence:
    """The sequence of one replication. An iterator, and its own cursor."""

    def __init__(self, numbers: Numbers, row: int, first: list[Any]) -> None:
        self.numbers, self._row = numbers, row
        self._made = len(first)
        self._waiting = first[::-1]

    def next(self) -> Any:
        """Return the next value."""
        if not self._waiting:
            count = min(max(4 * self._made, _FIRST_VALUES), 4096)
            values = self.numbers.values(self.rows, self._made, count, None)
            self._waiting = values[0, ::-1].tolist()
            self._made += count
        return self._waiting.pop()

    __next__ = next

    def __iter__(self) -> "OwnSequence":
        return self

    @property
    def rows(self) -> Ints:
        return np.array([self._row])

    @property
    def used(self) -> Ints:
        return np.array([self._made - len(self._waiting)])

    def close(self) -> None:
        """Plain Python reads one value at a time, so there is only the count to report."""
        if self.numbers.reader.is_recorded:
            self.numbers.reader.note_sequence(self.numbers.name, self.rows, self.used)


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
            rows = np.arange(self._row, self._stop)
            self._ahead[key] = law, known[1], known[1].values(rows, 0, _FIRST_VALUES, None)
        if made := self._ahead.get(key):
            numbers, first = made[1], made[2][self._row - self._stop].tolist()
        else:
            numbers, first = self._numbers(name, unique, law), []
            if self._repeats(name):
                self._now[key] = law, numbers
        self.cursors.append(OwnSequence(numbers, self._row, first))
        return self.cursors[-1]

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
