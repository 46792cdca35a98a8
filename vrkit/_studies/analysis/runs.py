"""From a table's rows to batches of independent units, each a run or a group of runs.

A batch is an array indexed by field, run within the unit, and unit. Where two systems are compared,
the runs of a unit alternate between the base and the changed one.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from vrkit._data import columns, numerals
from vrkit._data.grid import as_text
from vrkit._data.layout import folded
from vrkit._data.sheet import Sheet
from vrkit._errors import UsageError, unknown
from vrkit._studies.analysis.request import Request
from vrkit._types import Floats

ROW, VALUE, WEIGHT, STRATUM, COST, _SIDE, _PARTNER, CONTROLS = range(8)
_FIRST_BATCH = 64
_BATCH_NUMBERS = 1 << 19
_WAITING_NUMBERS = 1 << 23
_LARGEST = 1e300


class Runs:
    """An iterable of batches of units. Their sizes do not depend on how the table was saved."""

    def __init__(self, sheet: Sheet, request: Request) -> None:
        self._sheet, self._request = sheet, request
        self._numeric = {role: sheet._index(name) for role, name in request.numeric.items()}
        self._textual = {role: sheet._index(name) for role, name in request.textual.items()}
        self._controls = [sheet._index(name) for name in request.controls]
        if self._numeric["value"] in (*self._controls, self._numeric.get("partner")):
            raise UsageError(f"the output {request.output!r} cannot be its own control or partner.")
        self._systems: list[object] = [] if request.label is None else [_key(request.label[1])]
        self.rows = 0
        self.gaps = 0
        """How many blank rows and comments lay among them."""

    def __iter__(self) -> Iterator[Floats]:
        request, read = self._request, self._read()
        batches = self._paired(read) if request.pair is not None else (d[:, None] for d, _ in read)
        if request.partner is not None:
            batches = map(_with_partners, batches)
        if request.antithetic:
            batches = self._two_by_two(batches)
        return _regular(batches)

    def _read(self) -> Iterator[tuple[Floats, list[str]]]:
        """Yield a field for each row, and the rows' pair labels."""
        numeric, first = self._numeric, None
        wanted = [*numeric.values(), *self._controls]
        for rows, arrays, texts in columns.batches(
            self._sheet, wanted, list(self._textual.values())
        ):
            given = dict(zip(numeric, arrays, strict=False))
            labels = dict(zip(self._textual, texts, strict=True))
            data = np.zeros((CONTROLS + len(self._controls), len(rows)))
            data[ROW] = np.arange(rows.start, rows.stop) if isinstance(rows, range) else rows
            data[VALUE], data[_PARTNER] = given["value"], given.get("partner", 0.0)
            data[COST] = self._checked(given.get("cost", np.zeros(1)), rows, "cost")
            data[WEIGHT] = self._weights(given.get("weight", np.ones(1)), rows)
            for k, mean in enumerate(self._request.controls.values()):
                data[CONTROLS + k] = arrays[len(numeric) + k] - mean
            if not (
                fits := np.abs(data).max(axis=0) < _LARGEST / np.maximum(data[WEIGHT], 1)
            ).all():
                raise self._sheet.error(rows[int(fits.argmin())], None, "its numbers are too large")
            for role, field, code in (
                ("stratum", STRATUM, self._stratum),
                ("side", _SIDE, self._side),
            ):
                if role in labels:
                    data[field] = self._coded(labels[role], rows, self._textual[role], code)
            first = first or rows[0]
            self.rows += len(rows)
            self.gaps = rows[-1] - first + 1 - self.rows
            yield data, labels.get("pair", [])

    def _checked(self, values: Floats, rows: Sequence[int], role: str, advice: str = "") -> Floats:
        if values.min() < 0:
            k = int(np.argmax(values < 0))
            problem = f"a {role} cannot be negative, as {values[k]:g} is{advice}"
            raise self._sheet.error(rows[k], self._numeric[role], problem)
        return values

    def _weights(self, given: Floats, rows: Sequence[int]) -> Floats:
        if self._request.log_weight is not None:
            return np.exp(np.minimum(given, 700.0))  # beyond that it is refused as too large
        return self._checked(given, rows, "weight", "; for logarithms, use --log-weight")

    def _coded(self, labels: list[str], rows: Sequence[int], column: int, code: Any) -> list[int]:
        codes = {}
        for label in dict.fromkeys(labels):
            try:
                if not label:
                    raise UsageError("the cell is empty")
                codes[label] = code(label, self._sheet._marks[column])
            except UsageError as error:
                row = rows[labels.index(label)]
                raise self._sheet.error(row, column, str(error).rstrip(".")) from None
        return list(map(codes.__getitem__, labels))

    def _stratum(self, label: str, mark: numerals.Mark) -> int:
        names, keys = self._strata
        if label in names:
            return names[label]
        if (place := keys.get(_key(label, mark))) is None:
            raise unknown("stratum", label, names, "with no probability")
        return place

    @cached_property
    def _strata(self) -> tuple[dict[str, int], dict[object, int | None]]:
        """Each stratum's place by its name, and by any other spelling that tells it apart."""
        names = {as_text(name): k for k, name in enumerate(self._request.probabilities)}
        keys: dict[object, int | None] = {}
        for name, k in names.items():
            keys[_key(name)] = None if _key(name) in keys else k
        return names, keys

    def _side(self, label: str, mark: numerals.Mark) -> int:
        if (key := _key(label, mark)) not in self._systems:
            if len(self._systems) == 2:
                changed, base = self._systems
                raise UsageError(f"{label!r} is a third system, beside {changed!r} and {base!r}")
            self._systems.append(key)
        return int(key == self._systems[0])

    def _paired(self, read: Iterable[tuple[Floats, list[str]]]) -> Iterator[Floats]:
        """Rows with the same label make a pair, wherever they stand."""
        column = self._textual["pair"]
        held = np.empty((CONTROLS + len(self._controls), 0))
        waiting: dict[str, int] = {}
        for data, labels in read:
            start, held = held.shape[1], np.concatenate([held, data], axis=1)
            pairs: dict[str, tuple[int, int]] = {}
            for k, label in enumerate(labels, start):
                if not label or label in pairs:
                    problem = (
                        f"{label!r} is on more than two rows" if label else "the cell is empty"
                    )
                    raise self._sheet.error(int(held[ROW, k]), column, problem)
                if (first := waiting.pop(label, None)) is None:
                    waiting[label] = k
                else:
                    pairs[label] = first, k
            if pairs:
                yield self._base_first(held[:, np.array(list(pairs.values())).T])
            held = held[:, list(waiting.values())]
            waiting = dict(zip(waiting, range(len(waiting)), strict=True))
            if held.size > _WAITING_NUMBERS:
                raise UsageError(
                    f"{self._sheet.name}: over {_WAITING_NUMBERS // len(held):,} rows are waiting "
                    "for their partners; sort the rows by pair."
                )
        if waiting:
            problem = f"{next(iter(waiting))!r} has no partner"
            raise self._sheet.error(int(held[ROW, 0]), column, problem)

    def _base_first(self, pairs: Floats) -> Floats:
        if self._request.label is None:
            return pairs
        if (same := pairs[_SIDE, 0] == pairs[_SIDE, 1]).any():
            first, second = map(int, pairs[ROW, :, np.argmax(same)])
            problem = f"just one of this row and row {first} must be {self._request.label[1]!r}"
            raise self._sheet.error(second, self._textual["side"], problem)
        return np.where(pairs[_SIDE, 0] == 1, pairs[:, ::-1], pairs)

    def _two_by_two(self, batches: Iterable[Floats]) -> Iterator[Floats]:
        odd: list[Floats] = []
        for batch in batches:
            batch = np.concatenate([*odd, batch], axis=2)
            even = batch.shape[2] // 2 * 2
            odd = [batch[..., even:]]
            yield np.concatenate([batch[..., 0:even:2], batch[..., 1:even:2]], axis=1)
        if odd and odd[0].size:
            problem = "this last run has no antithetic partner"
            raise self._sheet.error(int(odd[0][ROW].max()), None, problem)


def _key(label: Any, mark: numerals.Mark = ".") -> object:
    """What the spellings of a label share: 1 is 1.0, and High is high."""
    with suppress(ValueError):
        return numerals.number(as_text(label), mark)
    return folded(as_text(label))


def _with_partners(batch: Floats) -> Floats:
    """Make two runs of each row, which share its cost."""
    both = np.repeat(batch, 2, axis=1)
    both[VALUE, 1::2] = batch[_PARTNER]
    both[COST] /= 2
    return both


def _regular(batches: Iterable[Floats]) -> Iterator[Floats]:
    """They start small, so that a plot can show how the estimate converged."""
    held: list[Floats] = []
    count = done = 0
    for batch in batches:
        held.append(batch)
        count += batch.shape[2]
        most = _BATCH_NUMBERS // (batch.shape[0] * batch.shape[1])
        while count >= (size := min(max(done // 3, _FIRST_BATCH), most) // 2 * 2):
            whole = held[0] if len(held) == 1 else np.concatenate(held, axis=2)
            yield np.ascontiguousarray(whole[..., :size])
            held, count, done = [whole[..., size:]], count - size, done + size
    if count:
        yield np.ascontiguousarray(np.concatenate(held, axis=2))
