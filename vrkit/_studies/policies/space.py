"""The parameter values to try: a grid, a list of points, or a box to search."""

import itertools
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from vrkit._engine.job import Job
from vrkit._engine.opening import open_job
from vrkit._engine.settings import checked
from vrkit._errors import UsageError, VrkitError
from vrkit._interfaces.model import Model, bind_parameters
from vrkit._modelling.loading import ModelLike, load_model
from vrkit._plugins.options import EMPTY, convert, entries_of
from vrkit._plugins.specs import split

Point = Mapping[str, Any]

MOST_POINTS = 2500
MOST_SIDES = 8
_REAL_STEPS = 10
_LARGEST_WHOLE = 2**52  # the search works in floats
_PARENT_FOLDER = re.compile(r"(^|[/\\])\.\.[/\\]")


class _PointWithFiles(dict[str, Any]):
    """A point whose values may have been read from files, by whose names it is then known."""

    files: Mapping[str, str]


@dataclass(frozen=True)
class _Setting:
    """One parameter's value at a point, and the file that it was read from."""

    name: str
    value: Any
    file: str | None


@dataclass(frozen=True)
class Side:
    """The range of one parameter, ends included."""

    low: float
    high: float
    whole: bool

    def __str__(self) -> str:
        return f"{shown(self.value(self.low))}..{shown(self.value(self.high))}"

    def value(self, number: float) -> float:
        return round(number) if self.whole else float(number)


class Space:
    """Reads the values of a model's parameters, as the model's signature types them."""

    def __init__(self, model: ModelLike, settings: Mapping[str, Any]) -> None:
        self._given, self._settings = model, checked(settings)
        self._model: Model = load_model(model)
        self._fixed = self._settings.get("params", {})
        # A parameter without a default may get its value from the grid alone.
        self._defaults = {
            name: None if argument.default is EMPTY else argument.default
            for name, argument in self._model.parameters.items()
        }
        self._defaults = self._read(self._fixed)  # a file may bring a mapping's keys

    def points(self, over: Mapping[str, Any] | Iterable[Point]) -> list[Point]:
        """Return every combination of a mapping's values, or the points of a list."""
        if isinstance(over, Mapping):
            axes = {name: self._axis(name, values) for name, values in over.items()}
            _at_most(math.prod(map(len, axes.values())), "the grid")
            points = [_joined(row) for row in itertools.product(*axes.values())]
        else:
            listed = _listed(over, "the list") if isinstance(over, Iterable) else [over]
            if not all(isinstance(point, Mapping) for point in listed):
                raise UsageError(
                    "sweep over a mapping from names to values, or a list of points that are "
                    f"mappings, not {over!r}."
                )
            if any(set(point) != set(listed[0]) for point in listed):
                raise UsageError("every point must set the same parameters.")
            points = [_joined([self._setting(name, p[name]) for name in listed[0]]) for p in listed]
        if not points or not points[0]:
            raise UsageError("there is nothing to sweep: name a parameter, as in --over s=50..61.")
        return list({repr(point): point for point in points}.values())

    def box(self, over: Mapping[str, Any]) -> dict[str, Side]:
        if not isinstance(over, Mapping) or not over:
            raise UsageError("name the range of each parameter to search, as in --over s=10..100.")
        if len(over) > MOST_SIDES:
            raise UsageError(f"a box has at most {MOST_SIDES} parameters, not {len(over)}.")
        box = {}
        for name, given in over.items():
            ends = given.split("..") if isinstance(given, str) else given
            if isinstance(given, range) and given and given.step == 1:
                ends = given[0], given[-1]
            if not isinstance(ends, tuple | list) or len(ends) != 2 or ":" in str(ends[1]):
                raise UsageError(
                    f"the range of {name!r} must be LOW..HIGH or a pair, with no step; "
                    f"not {given!r}."
                )
            box[name] = side = self._side(name, *ends)
            if side.low == side.high:
                raise UsageError(f"the range of {name!r} is one value; set it as a parameter.")
        return box

    @contextmanager
    def job(self, points: Sequence[Point]) -> Iterator[Job]:
        """Open the job at one of the points that the model accepts; the defaults may not be."""
        errors = []
        for point in from_the_middle(points):
            params = {**self._fixed, **point}
            try:
                if self._settings.keys() & {"calls", "journal"}:  # no call may pass the meter by
                    bind_parameters(self._model, params)
                    break
                with open_job(self._model, {"params": params, "output": self._output, "n": 2}):
                    break
            except VrkitError as error:
                errors.append(error)
        else:
            raise errors[0]
        with open_job(self._given, {**self._settings, "params": params}) as job:
            fixed = {
                key: value for key, value in job.estimand.base.params.items() if key not in point
            }
            changed = {
                key: value for key, value in job.header["changed"].items() if key not in point
            }
            yield replace(job, header={**job.header, "parameters": fixed, "changed": changed})

    @property
    def _output(self) -> str | None:
        return self._settings.get("output")

    def _read(self, given: Point) -> dict[str, Any]:
        return bind_parameters(self._model, given, onto=self._defaults)

    def _value(self, name: str, value: Any) -> Any:
        if name in self._fixed:
            raise UsageError(f"{name!r} is both fixed and varied; drop one of the two.")
        plain = value.item() if getattr(value, "ndim", None) == 0 else value
        return _entry(self._read({name: plain}), name)

    def _setting(self, name: str, given: Any) -> _Setting:
        value = self._value(name, given)
        is_file = isinstance(given, str | os.PathLike) and os.path.isfile(given)
        was_read = is_file and not isinstance(value, str | os.PathLike | Real | None)
        return _Setting(name, value, os.fspath(given) if was_read else None)

    def _axis(self, name: str, values: Any) -> list[_Setting]:
        if isinstance(values, str):
            items = split(values, ",")
            if not all(items):
                raise UsageError(f"the values of {name!r} have an empty item: {values!r}.")
            values = (v for item in items for v in self._expanded(name, item))
        elif not isinstance(values, Iterable):
            values = [values]
        if not (found := [self._setting(name, value) for value in _listed(values, repr(name))]):
            raise UsageError(f"{name!r} has no values.")
        return found

    def _expanded(self, name: str, item: str) -> Sequence[Any]:
        if ".." not in item or _PARENT_FOLDER.search(item):
            return [item]
        start, _, rest = item.partition("..")
        stop, colon, stride = rest.partition(":")
        side = self._side(name, start, stop, *[stride] * bool(colon))
        # In decimals, so that 0..1:0.1 holds 0.3 and ends at 1.
        low, high = Decimal(repr(side.low)), Decimal(repr(side.high))
        step = Decimal(1) if side.whole or low == high else (high - low) / _REAL_STEPS
        if colon:
            label = f"the step of {name!r}"
            step = Decimal(repr(convert(stride, int if side.whole else float, label)))
            if not 0 < step < math.inf:
                raise UsageError(f"{label} must be positive and finite, not {stride!r}.")
        count = int((high - low) / step + Decimal("1e-9")) + 1
        _at_most(count, repr(name))
        return [side.value(float(min(low + k * step, high))) for k in range(count)]

    def _side(self, name: str, *numbers: Any) -> Side:
        """`numbers` are the two ends, and the step if there is one."""
        ends = [self._value(name, end) for end in numbers[:2]]
        if not all(isinstance(end, Real) and not isinstance(end, bool) for end in ends):
            raise UsageError(
                f"a range needs a numeric parameter and two numbers; {name!r} has not."
            )
        whole = self._is_whole(name, numbers)
        if not all(abs(end) < (_LARGEST_WHOLE if whole else 1e300) for end in ends):
            raise UsageError(f"the ends of the range of {name!r} are too large.")
        side = Side(float(ends[0]), float(ends[1]), whole)
        if side.low > side.high:
            raise UsageError(f"the range of {name!r} must go from low to high, not {side}.")
        return side

    def _is_whole(self, name: str, numbers: Sequence[Any]) -> bool:
        """By the annotation; without one, if the default and the range are written as integers."""
        try:
            self._value(name, 0.5)
        except UsageError:
            return True
        written = ("." not in x if isinstance(x, str) else isinstance(x, Integral) for x in numbers)
        read = [_entry(self._defaults, name), *(self._value(name, x) for x in numbers)]
        return all(written) and all(isinstance(x, Integral) for x in read)


def from_the_middle(points: Sequence[Point]) -> list[Point]:
    """Return the points, starting with one that is likely to be typical."""
    return [*points[len(points) // 2 :], *points[: len(points) // 2]]


def labelled(point: Point) -> Point:
    """Return a point as reports give it: a file's name stands for what was read from it."""
    return {**point, **point.files} if isinstance(point, _PointWithFiles) else point


def shown(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def named(point: Point) -> str:
    return ", ".join(f"{name}={shown(value)}" for name, value in labelled(point).items())


def _joined(settings: Sequence[_Setting]) -> Point:
    values = {each.name: each.value for each in settings}
    if not (files := {each.name: each.file for each in settings if each.file}):
        return values
    point = _PointWithFiles(values)
    point.files = files
    return point


def _entry(params: Any, path: str) -> Any:
    """Return the value at a path such as `mean.y2` or `rates.0`; None if there is none."""
    for key in str(path).split("."):
        params = (entries_of(params) or {}).get(key)
    return params


def _listed(values: Iterable[Any], what: str) -> list[Any]:
    found = list(itertools.islice(values, MOST_POINTS + 1))
    _at_most(len(found), what)
    return found


def _at_most(count: int, what: str) -> None:
    if count > MOST_POINTS:
        raise UsageError(
            f"{what} has more than {MOST_POINTS:,} points, the most that a sweep takes; "
            "use a larger step, or optimize."
        )
