"""Telling the author of a model what failed, and on which inputs."""

import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from vrkit._code import is_own
from vrkit._errors import ModelError, UsageError, VrkitError
from vrkit._interfaces.model import Model
from vrkit._modelling.batch_draw import BatchDraw, TooManyDrawsError
from vrkit._modelling.one_by_one import OwnSequence
from vrkit._modelling.outputs import BadOutputError
from vrkit._sampling.points import Points

FAILURES = (Exception, SystemExit)
_SHOWN = 40
_SIGNS_OF_SCALARS = (
    "truth value of an array",
    "converted to Python scalars",
    "converted to a scalar index",
)


class RowError(Exception):
    """Carries the replication on which its cause was raised."""

    def __init__(self, row: int) -> None:
        self.row = row


def locate(
    error: BaseException, step: Callable[[Points], Any], points: Points
) -> tuple[BaseException, int | None]:
    """Return the error and a replication that causes it; None if none does by itself."""
    if isinstance(error, RowError):
        return error.__cause__ or error, error.row
    if isinstance(error, BadOutputError):
        return error, error.row
    if isinstance(error, TooManyDrawsError):
        return error, None

    def fails(start: int, stop: int) -> bool:
        try:
            step(points.take(slice(start, stop)))
        except FAILURES as again:
            return type(again) is type(error)
        return False

    start, stop = 0, len(points)
    while stop - start > 1:
        middle = (start + stop) // 2
        if fails(start, middle):
            stop = middle
        elif fails(middle, stop):
            start = middle
        else:  # such as `if x > 0` on an array, which any two replications set off
            return error, start if stop - start <= 3 else None
    return error, start


def inputs_of(draw: BatchDraw, simulate: Callable[[BatchDraw], Any]) -> dict[str, Any]:
    """Run one replication, and return what it drew before it ended or failed."""
    with suppress(*FAILURES), np.errstate(all="ignore"):
        simulate(draw)
    return draw.first_drawn()


def report(
    model: Model, output: str | None, error: BaseException, drawn: Mapping[str, Any]
) -> VrkitError:
    """Return the error to raise for a model's failure."""
    subject = f"model {model.name!r}"
    named = f"output {output!r}" if output else "its output"
    if isinstance(error, BadOutputError):
        lines = [f"{subject}: {named} {error}."]
    elif isinstance(error, UsageError):
        lines = [f"{subject}: {error}"]
    else:
        lines = [f"{subject} raised {type(error).__name__} while computing {named}: {error}"]
        if model.vectorized and any(sign in str(error) for sign in _SIGNS_OF_SCALARS):
            lines.append("A model of one replication needs @vrkit.model(vectorized=False).")
        if OwnSequence.__name__ in str(error) and "numba" in type(error).__module__:
            lines.append("A kernel reads sequences only in a vectorised model, with .next(row).")
    if drawn:
        lines.append("The inputs of a replication that fails:")
        lines += [f"  {name} = {_shown(value)}" for name, value in list(drawn.items())[:_SHOWN]]
        if len(drawn) > _SHOWN:
            lines.append(f"  and {len(drawn) - _SHOWN} more")
    kind = UsageError if isinstance(error, UsageError) else ModelError
    return kind("\n".join([*lines, *own_frames(error, model.function)]))


def with_alternatives(error: VrkitError) -> VrkitError:
    """Return the error that ends a run at a failed call, with the ways to go on instead."""
    if not isinstance(error, ModelError):
        return error
    return ModelError(
        f"{error}\nTo go on past failed calls, use --on-error skip (the mean given success) or "
        "--on-error bound (an event's interval for any outcome of them); in Python, on_error=."
    )


def own_frames(error: BaseException, model: object = None) -> list[str]:
    """Return the lines of a traceback that lie in the user's own code."""
    chain = [error]
    # SimPy raises a copy of what a process raised, and only the cause has that process's frames.
    while (cause := chain[-1].__cause__) is not None and cause not in chain:
        chain.append(cause)
    frames = {
        (frame, line): None
        for link in chain
        for frame, line in traceback.walk_tb(link.__traceback__)
        if is_own(frame.f_code.co_filename, frame.f_globals, model)
    }
    if not frames:
        return []
    return ["In your code:", *"".join(traceback.StackSummary.extract(frames).format()).splitlines()]


def _shown(value: Any) -> str:
    if np.ndim(value) == 0:
        return repr(np.asarray(value).item())
    return np.array2string(np.asarray(value), threshold=_SHOWN, separator=", ", precision=12)
