"""Turning points into the values of inputs and sequences."""

from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from vrkit._errors import UsageError
from vrkit._interfaces.variate import Variate
from vrkit._modelling.evaluation import Input
from vrkit._sampling.points import Reader
from vrkit._types import Floats, Ints

AREA = 1 << 17  # the most numbers of a sequence that are made at once


class Uniform(Variate):
    """The law of a sequence that names none."""

    def ppf(self, u: Any) -> Any:
        return u

    def logpdf(self, x: Any) -> Any:
        return np.where((x > 0) & (x < 1), 0.0, -np.inf)

    def __repr__(self) -> str:
        return "uniform()"


@lru_cache(maxsize=256)
def numbered(name: str, shape: tuple[int, ...]) -> tuple[str, ...]:
    """Name coordinates by place, so that an array which grows keeps the numbers that it had."""
    places = product(*(map(str, range(length)) for length in shape))
    return tuple(f"{name}[{','.join(place)}]" for place in places)


def sample(item: Input, reader: Reader, shape: tuple[int, ...], rows: Any) -> tuple[Any, Any]:
    """Return an input's values at some rows, and under a proposal each number's log ratio."""
    values = _invert(item, item.drawn_from, reader, shape, rows)
    if item.drawn_from is item.law:
        return values, None
    ratio = log_ratio(item, values)
    if (kept := _kept(item, reader)).any():
        kept = kept.reshape(shape)
        values = np.where(kept, _invert(item, item.law, reader, shape, rows), values)
        ratio = np.where(kept, 0.0, ratio)
    return values, ratio


def nothing(law: Variate, shape: tuple[int, ...]) -> Any:
    """Return an empty array of the type that the law's values have."""
    if law.sequential:
        return np.empty(shape)
    middle = np.asarray(law.ppf(np.full((1, law.dimension), 0.5) if law.dimension else 0.5))
    return np.empty((*shape, *middle.shape[1:]) if law.dimension else shape, middle.dtype)


@np.errstate(divide="ignore", invalid="ignore")
def log_ratio(item: Input, values: Any) -> Floats:
    return np.asarray(item.law.logpdf(values) - item.drawn_from.logpdf(values))


def _kept(item: Input, reader: Reader) -> Any:
    return np.array([name in reader.kept for name in item.coordinates])


def _invert(item: Input, law: Variate, reader: Reader, shape: tuple[int, ...], rows: Any) -> Any:
    if shape:
        columns = [reader.column(name) for name in item.coordinates]
        normal = any(column.is_normal for column in columns)
        table = np.array([column.scaled(normal)[rows] for column in columns]).T
        numbers = table.reshape(-1, law.dimension) if law.dimension else table.reshape(-1, *shape)
    else:
        column = reader.column(item.coordinates[0])
        normal, numbers = column.is_normal, column.values[rows]
    try:
        values = np.asarray(law.from_normal(numbers) if normal else law.ppf(numbers))
    except ValueError as error:
        if "broadcast" not in str(error):
            raise
        raise _misfit(item.name, numbers.shape) from error
    if law.dimension:
        return values.reshape(-1, *shape[:-1], *values.shape[1:])
    if values.shape != numbers.shape:
        raise _misfit(item.name, numbers.shape)
    # The model may change its inputs in place, and the points are used again.
    is_own = shape or (values.base is None and values is not numbers)
    return values if is_own or not np.may_share_memory(values, numbers) else values.copy()


def _misfit(name: str, shape: tuple[int, ...]) -> UsageError:
    wanted = ", ".join(["n", *map(str, shape[1:])]) + "," * (len(shape) == 1)
    return UsageError(
        f"the parameters of the law of input {name!r} do not broadcast to its shape ({wanted}), "
        "a row per replication. For k numbers in each, give size=k and parameters of shape (k,), "
        "(n, k) or (n, 1), such as x[:, None]."
    )


class Numbers:
    """The endless rows of one sequence. Any part of any row can be made at any time."""

    def __init__(self, item: Input, reader: Reader) -> None:
        law = item.drawn_from
        if law.dimension or law.sequential or np.ndim(law.ppf(0.5)):
            raise UsageError(
                f"the sequence {item.name!r} needs one law of single numbers, drawn by inversion, "
                "for all replications; scale the numbers as you read them."
            )
        self.item, self.name, self.reader = item, item.name, reader
        self.head = len(item.coordinates)

    @classmethod
    def of(cls, name: str, law: Variate, reader: Reader) -> "Numbers":
        """Return a sequence that no proposal changes."""
        coordinates = numbered(name, (reader.points.head(name),))
        return cls(Input(name, law, coordinates, law, is_sequence=True), reader)

    def values(self, rows: Ints, start: int, count: int, dtype: Any = float) -> Any:
        """Return a C-ordered array of `count` values of each row, from number `start`."""
        law, numbers = self.item.drawn_from, self.reader.stretch(self.name, rows, start, count)
        inverse = law.from_normal if numbers.is_normal else law.ppf
        values = np.ascontiguousarray(inverse(numbers.values), dtype=dtype)
        if start < self.head:
            head = sample(self.item, self.reader, (self.head,), rows)[0]
            values[:, : self.head - start] = head[:, start : start + count]
        return values

    def log_ratio(self, rows: Ints, used: Ints) -> Floats:
        """Return the log likelihood ratio of the first `used` values of each row."""
        self.require_replay("a proposal for a sequence")
        total, start = np.zeros(len(rows)), 0
        kept = np.flatnonzero(_kept(self.item, self.reader))
        while len(going := np.flatnonzero(used > start)):
            count = int(min(used[going].max() - start, max(AREA // len(going), 8)))
            places = np.arange(start, start + count)
            counted = places < used[going, None]
            counted[:, np.isin(places, kept)] = False
            ratio = log_ratio(self.item, self.values(rows[going], start, count))
            total[going] += np.where(counted, ratio, 0.0).sum(axis=1)
            start += count
        return total

    def require_replay(self, purpose: str) -> None:
        if not self.reader.streams.replayable:
            raise UsageError(f"{purpose} needs a generator that can be split and repeated.")
