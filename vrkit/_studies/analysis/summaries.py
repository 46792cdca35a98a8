"""Rows that are no runs: the means that simulators write among them, and a header of numbers."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

import numpy as np

from vrkit._data import numerals
from vrkit._data.columns import ColumnBatch
from vrkit._data.grid import Labels
from vrkit._data.layout import counts_from_zero
from vrkit._data.reader import FOOT, STATISTIC, TableReader
from vrkit._types import Floats

_SAMPLE = 200
_MOST_COLUMNS = 50
_COINCIDENCE = 1e-4  # of the values' range: how near a run may come to their mean by chance
_SHOWN = 5


class Summaries:
    """Takes summary rows out of the batches, which have the output as their first column.

    A row is one if it has no run number and its output is the mean or the sum of the runs above it,
    or if it follows such a row and has no run number either. Less than that is only warned of.
    """

    def __init__(self, reader: TableReader, numeric: Sequence[int]) -> None:
        self._reader = reader
        columns = range(min(reader.width, _MOST_COLUMNS))
        self.counters = [k for k in columns if k not in numeric and self._counts_runs(k)][:1]
        self.dropped = 0
        self._rows: list[int] = []
        self._unexplained: int | None = None
        self._all, self._block = np.zeros(2), np.zeros(2)
        """The count and the sum of all the runs, and of those since the last summary."""
        self._last: list[tuple[int, float]] = []
        self._range = 0.0

    def _counts_runs(self, column: int) -> bool:
        cells = ["".join(row[column : column + 1]) for row in self._reader.grid.sample[:_SAMPLE]]
        cells = [cell.removesuffix(".0")[:18] for cell in cells]
        steps = [int(b) - int(a) for a, b in pairwise(cells) if a.isdecimal() and b.isdecimal()]
        return 3 * steps.count(1) >= max(len(cells) - 1, 2 * len(steps), 1)

    @np.errstate(all="ignore")
    def runs_of(self, batch: ColumnBatch) -> ColumnBatch:
        values, start, dropped = batch.numbers[0], 0, []
        for place in batch.unnumbered:
            self._count(values[start:place])
            is_next = self.dropped and not self._block[0]
            if is_next or any(_sums_up(values[place], *s) for s in (self._block, self._all)):
                dropped.append(place)
                self.dropped += 1
                self._rows = [*self._rows, batch.rows[place]][: _SHOWN + 1]
                self._block, start = np.zeros(2), place + 1
            else:
                self._unexplained, start = self._unexplained or batch.rows[place], place
        self._count(values[start:])
        if dropped:
            batch = ColumnBatch(
                np.delete(np.array(batch.rows), dropped).tolist(),
                [np.delete(column, dropped) for column in batch.numbers],
                [Labels(each.names, np.delete(each.codes, dropped)) for each in batch.labels],
            )
        if len(values := batch.numbers[0]):
            latest = zip(batch.rows[-FOOT:], values[-FOOT:].tolist(), strict=True)
            self._last = [*self._last, *latest][-FOOT:]
            self._range = self._range or float(np.ptp(values[: max(len(values) - FOOT, 3)]))
        return batch

    def _count(self, values: Floats) -> None:
        for tally in (self._all, self._block):
            tally += len(values), values.sum()

    def notes(self) -> Iterator[str]:
        if self._reader.grid.layout.numbered:
            yield "The first row only numbers the columns, as pandas does, and is no run."
        if self.dropped:
            rows = ", ".join(map(str, self._rows[:_SHOWN])) + ", ..." * (self.dropped > _SHOWN)
            yield f"Left out as summaries of the runs above them, with no run number: row {rows}."

    def doubts(self) -> Iterator[str]:
        reader, (first, *others) = self._reader, self._reader.grid.sample[:_SAMPLE]
        # A lone 0 is a usual first value, unless no other value is written as an integer.
        is_odd = len(first) > 1 or not any(row[0].lstrip("-").isdecimal() for row in others)
        if (
            not (reader.header or reader.grid.layout.numbered)
            and counts_from_zero(first)
            and is_odd
        ):
            yield (
                f"row {reader.grid.layout.start} was counted as a run, but may be the header that "
                "pandas gives unnamed columns; if it is, remove it"
            )
        if row := self._summary_at_foot():
            yield (
                f"row {row} was counted as a run, but its output is the mean or the sum of the "
                "rows above; if it is a summary, remove it and those below it"
            )
        elif self._unexplained:
            yield (
                f"row {self._unexplained} was counted as a run, but has no number in "
                f"{reader.label(self.counters[0])}; if it is a summary, remove it"
            )

    def _summary_at_foot(self) -> int | None:
        (count, total), cells, found = self._all.tolist(), dict(self._reader.foot), None
        for row, value in reversed(self._last):
            count, total = count - 1, total - value
            is_usual = not value or sum(value == other for _, other in self._last) > 2
            is_telling = not is_usual and _rounding(value) < _COINCIDENCE * self._range
            if _sums_up(value, count, total) and (is_telling or self._is_odd(cells.get(row, []))):
                found = row
        return found

    def _is_odd(self, cells: list[str]) -> bool:
        """Whether a row has a word such as Mean, or lacks a number that the first rows have."""
        above = self._reader.grid.sample[:3]
        return any(
            (STATISTIC.fullmatch(cell) and self._reader.is_rare(cell))
            or (not cell and all("".join(row[k : k + 1]) for row in above))
            or (
                not numerals.is_number(cell)
                and all(numerals.is_number("".join(row[k : k + 1])) for row in above)
            )
            for k, cell in enumerate(cells)
        )


def _rounding(value: float) -> float:
    """Return a unit in the last place to which a value was printed."""
    digits = Decimal(repr(float(value))).normalize().as_tuple().exponent
    return 10.0 ** min(int(digits), 0) + 1e-10 * abs(value)


def _sums_up(value: float, count: float, total: float) -> bool:
    """The runs were rounded too, after their mean was taken."""
    if count < 2 or not math.isfinite(total):
        return False
    return min(abs(value - total / count), abs(value - total)) < _rounding(value)
