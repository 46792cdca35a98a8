"""The records of a checkpoint as JSON. Their names are the format: see docs/reference/formats.md.

A name is never changed or given another meaning; if an attribute is renamed, its row keeps the
stored name. A new attribute gets a row and a default, which older files then take. Names that a
reader does not know are passed over.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vrkit._engine.checkpoints.state import RunState
from vrkit._inference.intervals import Estimate
from vrkit._inference.moments import Moments
from vrkit._inference.record import RunRecord
from vrkit._inference.tally import Tally, Units, Weights
from vrkit._sampling.streams import Usage


class Form(NamedTuple):
    """How one kind of value is written and read."""

    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


@dataclass(frozen=True)
class Finished:
    """A run that is over, such as one repeat of many."""

    record: RunRecord
    figures: tuple[float, ...] = ()
    """Whatever else its study needs of it."""


def _numbers(value: Any) -> Any:
    """A float's shortest text keeps every bit. JSON lacks "inf" and "nan", so those are strings."""
    if isinstance(value, list):
        return list(map(_numbers, value))
    return float(value) if math.isfinite(value) else str(float(value))


def _list(form: Form, kind: type = tuple) -> Form:
    return Form(lambda items: list(map(form.write, items)), lambda got: kind(map(form.read, got)))


def _keyed(form: Form, key: type = str) -> Form:
    return Form(
        lambda items: {str(name): form.write(item) for name, item in items.items()},
        lambda got: {key(name): form.read(item) for name, item in got.items()},
    )


ATTRIBUTES: dict[type, set[str]] = {}
"""What is stored of each kind of record."""


def _record(
    kind: type, absent: dict[str, Any] | None = None, /, **rows: Form | tuple[str, Form]
) -> Form:
    """Each row is `stored name=form`, or `stored name=(attribute, form)`. None is left out."""
    table = {name: (name, row) if isinstance(row, Form) else row for name, row in rows.items()}
    ATTRIBUTES[kind] = {attribute for attribute, _ in table.values()}

    def write(record: Any) -> dict[str, Any]:
        held = ((name, getattr(record, source), form) for name, (source, form) in table.items())
        return {name: form.write(value) for name, value, form in held if value is not None}

    def read(got: dict[str, Any]) -> Any:
        known = ((*table[name], value) for name, value in got.items() if name in table)
        return kind(**(absent or {}) | {source: form.read(value) for source, form, value in known})

    return Form(write, read)


INTEGER, TEXT, FLAG, REAL = Form(int, int), Form(str, str), Form(bool, bool), Form(_numbers, float)
REALS = _list(REAL)
_ARRAY = Form(lambda array: _numbers(array.tolist()), partial(np.array, dtype=float))
_INTEGERS = Form(np.ndarray.tolist, partial(np.array, dtype=np.int64))
_STEP = Form(lambda step: _numbers(list(step)), lambda got: (int(got[0]), *map(float, got[1:])))

_MOMENTS = _record(
    Moments,
    exponent=_INTEGERS,
    count=_ARRAY,
    mean=_ARRAY,
    products=_ARRAY,
    third=_ARRAY,
    fourth=_ARRAY,
    low=_ARRAY,
    high=_ARRAY,
)
_UNITS = _record(Units, {"stratum": None}, means=_ARRAY, exponent=_INTEGERS, stratum=_INTEGERS)
TALLY: Form = _record(
    Tally,
    blocks=INTEGER,
    replications=("rows", INTEGER),
    evaluations=INTEGER,
    seconds=REAL,
    moments=_MOMENTS,
    open_unit=("part", _UNITS),
    hits=INTEGER,
    jump=REAL,
    altered=FLAG,
    varied=FLAG,
    heights=REALS,
    baseline=REAL,
    weights=_record(Weights, total=REAL, norm=REAL, peaks=_ARRAY, log_heaviest=REAL),
    spread=_ARRAY,
    usage=_record(Usage, numbers=INTEGER, reach=_keyed(_list(INTEGER), int)),
    others=_list(Form(lambda tally: TALLY.write(tally), lambda got: TALLY.read(got))),
)
_ESTIMATE = _record(
    Estimate,
    value=REAL,
    std_error=REAL,
    degrees_of_freedom=("freedom", REAL),
    ci_low=("low", REAL),
    ci_high=("high", REAL),
    variance_error=REAL,
    observed=FLAG,
    is_exact=FLAG,
    warnings=_list(TEXT),
)
_RUN_RECORD = _record(
    RunRecord,
    {"header": {}},
    recipe=TEXT,
    n=INTEGER,
    cost_seconds=REAL,
    bias=REAL,
    estimate=("found", _ESTIMATE),
    crude_deviation=REAL,
    warnings=_list(TEXT, list),
    notes=_list(TEXT, list),
)
_RUN_STATE = _record(
    RunState,
    recipe=TEXT,
    stage=("number", INTEGER),
    planned_n=("n", INTEGER),
    earlier_n=("spent", INTEGER),
    earlier_seconds=("seconds", REAL),
    choosing_n=("chosen_with", INTEGER),
    notes=_list(TEXT),
    tallies=_list(TALLY),
    trace=("path", _list(_STEP)),
    witness=("fingerprint", REALS),
    releases=TEXT,
    expected=REALS,
    so_far=_RUN_RECORD,
    inherited=_RUN_RECORD,
)


@dataclass
class Contents:
    """Everything in a checkpoint but its identity."""

    runs: dict[str, RunState]
    finished: dict[str, Finished]
    code: dict[str, str]
    """A digest of the user's code, by the Python whose bytecode it is."""
    fingerprint: tuple[tuple[float, ...], ...] = ()
    """Figures of the model's plain output, on batches of growing size."""
    default_n: int | None = None


CONTENTS = _record(
    Contents,
    default_n=INTEGER,
    code=_keyed(TEXT),
    witness=("fingerprint", _list(REALS)),
    runs=_keyed(_RUN_STATE),
    finished=_keyed(_record(Finished, result=("record", _RUN_RECORD), figures=REALS)),
)
