"""Reading what a model returned."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from vrkit._modelling.evaluation import Control, Evaluation
from vrkit._modelling.events import Event
from vrkit._types import Floats

UNNAMED = "value"  # the name of the output of a model that returns no dict
_BARE = {float, int, bool, np.float64, np.ndarray, Event}
_NUMBER = float, int, np.bool_, np.integer
_ANY_HEIGHT = -math.inf, math.inf
_ONE_NUMBER = (
    ". Sum along axis=1, not over all; a constant is np.full(draw.n, c); and a model of one "
    "replication needs @vrkit.model(vectorized=False)"
)


class BadOutputError(Exception):
    """The model returned something unusable. The text completes "output 'x' ..."."""

    def __init__(self, problem: str, row: int = 0) -> None:
        super().__init__(problem)
        self.row = row


def by_name(returned: Any, bare: str = UNNAMED) -> Mapping[str, Any]:
    """Return the outputs in a dict, a data frame, a dataclass or a named tuple, or the only one."""
    if type(returned) in _BARE:
        return {bare: returned}
    if isinstance(returned, Mapping) or hasattr(returned, "columns"):
        return {str(name): returned[name] for name in getattr(returned, "columns", returned)}
    if is_dataclass(returned):
        return {field.name: getattr(returned, field.name) for field in fields(returned)}
    return returned._asdict() if hasattr(returned, "_asdict") else {bare: returned}


def read(output: Any, n: int, *, constant: bool = False) -> Evaluation:
    """Return one output as an evaluation. If `constant`, one number may stand for all."""
    if not isinstance(output, Event):
        value = _numbers(output, n, constant)
        if not value.flags.owndata or value is output:  # the model may fill the same array again
            value = value.copy()
        if _is_boolean(output):
            return Evaluation(value, n, plain=value, height=1.0, heights=(1.0, 1.0))
        # A conditional expectation says nothing of the heights of the output that it stands for.
        return Evaluation(value, n, plain=value, heights=None if constant else _ANY_HEIGHT)
    margin, height = _numbers(output.margin, n, constant), output.height
    if type(height) is not float:
        height = float(height) if np.ndim(height) == 0 else _numbers(height, n)
    value = np.empty(n)
    value[:] = output.holds
    if type(height) is not float or height != 1:
        value = np.where(value, height, 0.0)
    return Evaluation(value, n, margin=margin, height=height, plain=value, heights=_range(height))


def _range(height: Any) -> tuple[float, float]:
    low, high = (height, height) if type(height) is float else (height.min(), height.max())
    # Outside its event a height need not be a number.
    return (float(low), float(high)) if low <= high else _ANY_HEIGHT


def read_rows(outputs: Sequence[Any], *, scored: bool = False) -> Evaluation:
    """Return the outputs of single replications as one; as an event if any is one, or `scored`."""
    for row, output in enumerate(outputs):
        number = output.margin if isinstance(output, Event) else output
        if not isinstance(number, _NUMBER):
            try:
                if shape := _array(number).shape:
                    raise BadOutputError(
                        f"has shape {shape}, where one number was expected{_hint(output)}"
                    )
            except BadOutputError as error:
                raise BadOutputError(str(error), row) from None
    events = [output for output in outputs if isinstance(output, Event)]
    if not events and not scored:
        return read(outputs, len(outputs))
    if len(events) < len(outputs):
        # A branch that returns a plain number is as far from the level as any, and never near it.
        far = max([1.0, *(abs(e.margin) for e in events if math.isfinite(e.margin))])
        events = [o if isinstance(o, Event) else _certain(float(o), far) for o in outputs]
    height = np.array([event.height for event in events])
    holds, margin = np.array([e.holds for e in events]), np.array([e.margin for e in events])
    whole = Event(holds, margin, height[0] if (height == height[0]).all() else height)
    return read(whole, len(outputs))


def _certain(value: float, far: float) -> Event:
    return Event(True, far, value) if value else Event(False, -far)


def weighted(evaluation: Evaluation, log_weight: Floats) -> Evaluation:
    """Apply a model's likelihood ratio. Where that is 0, the model need not make sense."""
    if (void := log_weight == -np.inf).any():
        value, margin = np.where(void, 0.0, evaluation.value), evaluation.margin
        if margin is not None:
            margin = np.where(void & ~np.isfinite(margin), 0.0, margin)
        evaluation = evaluation.replace(value=value, plain=value, margin=margin)
    return evaluation.weighted(log_weight, bounded=False)


def join_controls(rows: Sequence[Mapping[str, Control]]) -> dict[str, Control]:
    """Return the controls of single replications as columns."""
    for row, controls in enumerate(rows):
        if odd := controls.keys() ^ rows[0].keys():
            raise BadOutputError(f"has the control {min(odd)!r} in some replications only", row)
    return {
        name: Control(
            np.concatenate([row[name].values for row in rows]),
            {key: np.concatenate([row[name].given[key] for row in rows]) for key in first.given},
            first.share,
        )
        for name, first in rows[0].items()
    }


def require_finite(evaluation: Evaluation) -> None:
    if evaluation.log_weight is not None and (broken := np.isnan(evaluation.log_weight)).any():
        raise BadOutputError("has a likelihood ratio that is NaN", int(np.argmax(broken)))
    weighted = None if evaluation.value is evaluation.plain else evaluation.value
    for verb, values in (
        ("has the score", evaluation.margin),
        ("is", evaluation.plain),
        ("has a likelihood ratio that makes it", weighted),
    ):
        if values is not None and not (finite := np.isfinite(values)).all():
            row = int(np.argmin(finite))
            raise BadOutputError(f"{verb} {'NaN' if np.isnan(values[row]) else 'infinity'}", row)


def _hint(output: Any) -> str:
    return ". Several outputs go in a dict" if isinstance(output, tuple) else ""


def _is_boolean(output: Any) -> bool:
    return bool(np.asarray(output).dtype == bool)


def _array(output: Any) -> Any:
    if output is None:
        raise BadOutputError("is None, as from a function that ends without `return`")
    try:
        if np.ma.isMaskedArray(output):
            output = np.ma.filled(output.astype(float), np.nan)
        array = np.asarray(output)
        if array.dtype.kind in "biufO":
            return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise BadOutputError(f"is not made of real numbers: {repr(output)[:60]}")


def _numbers(output: Any, n: int, constant: bool = False) -> Any:
    array = _array(output)
    if constant and array.ndim == 0:
        return np.full(n, array)
    if array.shape != (n,):
        hint = _hint(output) if array.ndim else _ONE_NUMBER
        raise BadOutputError(
            f"has shape {array.shape}, where ({n},) was expected, a number per replication{hint}"
        )
    return array
