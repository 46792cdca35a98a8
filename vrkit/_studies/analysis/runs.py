"""From a table's rows to batches of independent units, each a run or a group of runs.

A batch is an array indexed by field, run within the unit, and unit. Where two systems are compared,
the runs of a unit alternate between the base and the changed one.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from vrkit._data import columns, numerals
from vrkit._data.grid import Labels, as_text
from vrkit._data.layout import folded
from vrkit._data.reader import TableReader
from vrkit._errors import UsageError, unknown
from vrkit._studies.analysis.request import Request
from vrkit._studies.analysis.summaries import Summaries
from vrkit._types import Floats

ROW, VALUE, WEIGHT, STRATUM, COST, _SIDE, _PARTNER, CONTROLS = range(8)
_FIRST_BATCH = 64
_BATCH_NUMBERS = 1 << 19
_WAITING_NUMBERS = 1 << 23
_LARGEST, _LIGHTEST = 1e300, 1e-310


class RunBatches:
    """An iterable of batches of units. Their sizes do not depend on how the table was saved."""

    def __init__(self, reader: TableReader, request: Request) -> None:
        self._reader, self._request = reader, request
        self._numeric = {role: reader.index(name) for role, name in request.numeric.items()}
        self._textual = {role: reader.index(name) for role, name in request.textual.items()}
        self._controls = [reader.index(name) for name in request.controls]
        if self._numeric["value"] in (*self._controls, self._numeric.get("partner")):
            raise UsageError(f"the output {request.output!r} cannot be its own control or partner.")
        self._systems: list[object] = [] if request.label is None else [_key(request.label[1])]
        self.rows = 0
        self.gaps = 0
        """How many blank rows and comments lay among them."""
        self.summaries = Summaries(reader, [*self._numeric.values(), *self._controls])
        self.has_output = False
        """Under weights, whether any row's output is other than 0."""
        self._heaviest = -math.inf

    def __iter__(self) -> Iterator[Floats]:
        request, read = self._request, self._read()
        batches = self._paired(read) if request.pair is not None else (d[:, None] for d, _ in read)
        if request.partner is not None:
            batches = map(_with_partners, batches)
        if request.antithetic:
            batches = self._two_by_two(batches)
        return _regular(batches)

    @property
    def used(self) -> set[int]:
        return {*self._numeric.values(), *self._textual.values(), *self._controls}

    def _read(self) -> Iterator[tuple[Floats, list[str]]]:
        """Yield a field for each row, and the rows' pair labels."""
        wanted, first = [*self._numeric.values(), *self._controls], None
        textual, counters = list(self._textual.values()), self.summaries.counters
        for batch in columns.batches(self._reader, wanted, textual, counters):
            rows, arrays, texts, _ = self.summaries.runs_of(batch)
            if rows:
                labels = dict(zip(self._textual, texts, strict=True))
                first = first or rows[0]
                self.rows += len(rows)
                self.gaps = rows[-1] - first + 1 - self.rows
                pairs = labels["pair"].texts() if "pair" in labels else []
                yield self._fields(rows, arrays, labels), pairs

    def _fields(
        self, rows: Sequence[int], arrays: list[Floats], labels: dict[str, Labels]
    ) -> Floats:
        given = dict(zip(self._numeric, arrays, strict=False))
        data = np.empty((CONTROLS + len(self._controls), len(rows)))
        data[ROW] = np.arange(rows.start, rows.stop) if isinstance(rows, range) else rows
        data[VALUE], data[_PARTNER] = given["value"], given.get("partner", 0.0)
        data[COST] = self._checked(given.get("cost", np.zeros(1)), rows, "cost")
        data[WEIGHT] = weights = self._weights(given.get("weight", np.ones(1)), rows)
        data[STRATUM] = data[_SIDE] = 0.0
        for k, mean in enumerate(self._request.controls.values()):
            np.subtract(arrays[len(given) + k], mean, out=data[CONTROLS + k])
        filled = [*arrays, weights, *data[CONTROLS:]]
        if max(max(a.max(), -a.min()) for a in filled) >= _LARGEST / max(weights.max(), 1):
            fits = np.abs(data).max(axis=0) < _LARGEST / np.maximum(data[WEIGHT], 1)
            if not fits.all():
                raise self._reader.error(
                    rows[int(fits.argmin())], None, "its numbers are too large"
                )
        for role, field, code in (("stratum", STRATUM, self._stratum), ("side", _SIDE, self._side)):
            if role in labels:
                data[field] = self._coded(labels[role], rows, self._textual[role], code)
        if self._request.is_weighted:
            self._heaviest = max(self._heaviest, float(given["weight"].max()))
            self.has_output |= bool(data[VALUE].any())
        return data

    def require_weight(self) -> None:
        """Once all is read, refuse weights that are all 0, or too small to keep their digits."""
        request = self._request
        if not (request.is_weighted and self.rows):
            return
        where = f"{self._reader.label(self._numeric['weight'])} of {self._reader.name}"
        if request.log_weight is None and self._heaviest < _LIGHTEST:
            raise UsageError(
                f"all the weights in {where} are 0, or underflow to it, so no row counts. A "
                "likelihood ratio averages 1 under the proposal; check how these were computed."
            )
        if request.log_weight is not None and self._heaviest < math.log(_LIGHTEST):
            raise UsageError(
                f"all the weights underflow to 0: the largest logarithm in {where} is "
                f"{self._heaviest:g}, and the least that can be used is {math.log(_LIGHTEST):.0f}. "
                "If they lack a constant, as log-likelihoods do, add it; they are not rescaled."
            )

    def _checked(self, values: Floats, rows: Sequence[int], role: str, advice: str = "") -> Floats:
        if values.min() < 0:
            k = int(np.argmax(values < 0))
            problem = f"a {role} cannot be negative, as {values[k]:g} is{advice}"
            raise self._reader.error(rows[k], self._numeric[role], problem)
        return values

    def _weights(self, given: Floats, rows: Sequence[int]) -> Floats:
        if self._request.log_weight is not None:
            return np.exp(np.minimum(given, 700.0))  # beyond that it is refused as too large
        return self._checked(given, rows, "weight", "; for logarithms, use --log-weight")

    def _coded(self, labels: Labels, rows: Sequence[int], column: int, code: Any) -> Floats:
        """Code each label where it first stands, so that the first bad row is the one named."""
        firsts = np.full(len(labels.names), len(rows))
        firsts[labels.codes[::-1]] = np.arange(len(rows) - 1, -1, -1)
        codes = np.zeros(len(firsts))
        for k in np.argsort(firsts)[: np.count_nonzero(firsts < len(rows))]:
            try:
                if not labels.names[k]:
                    raise UsageError("the cell is empty")
                codes[k] = code(labels.names[k], self._reader.marks[column])
            except UsageError as error:
                raise self._reader.error(rows[firsts[k]], column, str(error).rstrip(".")) from None
        return codes.take(labels.codes)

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
                    raise self._reader.error(int(held[ROW, k]), column, problem)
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
                    f"{self._reader.name}: over {_WAITING_NUMBERS // len(held):,} rows are waiting "
                    "for their partners; sort the rows by pair."
                )
        if waiting:
            problem = f"{next(iter(waiting))!r} has no partner"
            raise self._reader.error(int(held[ROW, 0]), column, problem)

    def _base_first(self, pairs: Floats) -> Floats:
        if self._request.label is None:
            return pairs
        if (same := pairs[_SIDE, 0] == pairs[_SIDE, 1]).any():
            first, second = map(int, pairs[ROW, :, np.argmax(same)])
            problem = f"just one of this row and row {first} must be {self._request.label[1]!r}"
            raise self._reader.error(second, self._textual["side"], problem)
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
            raise self._reader.error(int(odd[0][ROW].max()), None, problem)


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
            taken = size - (count - held[-1].shape[2])  # the others were too few
            yield np.concatenate([*held[:-1], held[-1][..., :taken]], axis=2)
            held, count, done = [held[-1][..., taken:]], count - size, done + size
    if count:
        yield np.ascontiguousarray(np.concatenate(held, axis=2))
