"""Call: one replication of a model as plain data, which can be kept, sent or written down."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vrkit import _clock
from vrkit._errors import ModelError, UsageError, VrkitError
from vrkit._interfaces.model import Model
from vrkit._modelling import failures, outputs
from vrkit._modelling.batch_draw import BatchDraw
from vrkit._modelling.evaluation import Control, Input
from vrkit._modelling.events import Event
from vrkit._modelling.noting_draws import NotingDraw, Totals
from vrkit._modelling.one_by_one import OneDraw
from vrkit._modelling.outputs import BadOutputError
from vrkit._sampling.points import Points

Output = bool | float | Event | str
"""Text says why an output is no number. An event's height is in a list if it varies."""


@dataclass(frozen=True)
class Reading:
    """Which of its numbers a replication read."""

    coordinates: tuple[str, ...]
    sequences: tuple[tuple[str, int], ...]
    """The name of each, and how many numbers."""


@dataclass(frozen=True, eq=False)
class Call:
    reading: Reading
    drawn: Mapping[str, Any]
    """The values of the inputs."""
    names: tuple[str, ...]
    """The names of the inputs and sequences."""
    outputs: Mapping[str, Output]
    error: str | None = None
    """The message for the user, if the model raised."""
    is_refusal: bool = False
    """Whether that was a wrong use of vrkit, and so no failure of this call alone."""
    controls: Mapping[str, Control] = field(default_factory=dict)
    totals: Totals = field(default_factory=dict)
    log_weight: float | None = None
    seconds: float = 0.0
    waited: float = 0.0


@dataclass(frozen=True, eq=False)
class Caller:
    """A configuration, ready to be called on single points."""

    model: Model
    output: str
    draw: Callable[[Points], NotingDraw]
    simulate: Callable[[BatchDraw], Mapping[str, Any]]

    def __call__(self, point: Points) -> tuple[Call, Mapping[str, Input]]:
        """Run the model on one point. Return the call, and the laws of its inputs."""
        recorded, consumed = point.recording()
        draw, found, error = self._begun(recorded), {}, None
        with _clock.ModelTimer() as timer:
            try:
                found = {name: self._plain(item) for name, item in self.simulate(draw).items()}
            except failures.FAILURES as cause:
                with suppress(*failures.FAILURES):
                    draw.finish()  # what it read before it failed has a likelihood ratio too
                error = failures.report(self.model, self.output, cause, draw.first_drawn())
        reading = Reading(
            tuple(name for name, read in consumed.coordinates.items() if read[0]),
            tuple((name, int(count[0])) for name, count in consumed.sequences.items()),
        )
        call = Call(
            reading,
            draw.first_drawn(),
            tuple(draw.inputs),
            found,
            None if error is None else str(error),
            isinstance(error, UsageError),
            draw.controls,
            draw.totals,
            None if draw.log_weight is None else float(draw.log_weight[0]),
            timer.seconds,
            timer.waited,
        )
        return call, draw.inputs

    def laws(self, point: Points, names: Sequence[str]) -> Mapping[str, Input]:
        """Return the laws of a known call's inputs. The model is stopped at its last draw."""
        draw = self._begun(point)
        draw.inputs = _Awaited(names)
        with suppress(_AllDrawn, *failures.FAILURES):
            self.simulate(draw)
        return dict(draw.inputs)

    def error(self, call: Call, problem: str) -> VrkitError:
        """Return the error for a call that raised, or whose output has a problem."""
        if call.error is not None:
            return (UsageError if call.is_refusal else ModelError)(call.error)
        return failures.report(self.model, self.output, BadOutputError(problem), call.drawn)

    def _begun(self, point: Points) -> NotingDraw:
        draw = self.draw(point)
        if isinstance(draw, OneDraw):
            draw.move_to(0)
        return draw

    def _plain(self, output: Any) -> Output:
        try:
            if self.model.vectorized:
                read = outputs.read(output, 1, constant=True)
            else:
                read = outputs.read_rows([output])
        except BadOutputError as error:
            return str(error)
        if read.margin is None:
            return float(read.value[0]) if read.height is None else bool(read.value[0])
        height = np.asarray(read.height, float).tolist()
        return Event(bool(np.all(output.holds)), float(read.margin[0]), height)


class _AllDrawn(BaseException):
    """Not an Exception, so that it passes a model's own handlers."""


class _Awaited(dict[str, Input]):
    """A draw's inputs, which end the model's run once certain ones are there."""

    def __init__(self, names: Sequence[str]) -> None:
        self._missing = set(names)

    def __setitem__(self, name: str, item: Input) -> None:
        super().__setitem__(name, item)
        self._missing.discard(name)
        if not self._missing:
            raise _AllDrawn


def runs_per_row(points: Points) -> int:
    """To hold its inputs' values, a replication is first run for their laws."""
    return 2 if points.nudge and points.nudge.hold else 1


def problem_of(output: Output | None) -> str | None:
    """Say what keeps an output from being used, in words that complete "output 'x' ..."."""
    if output is None or isinstance(output, str):
        return output or "is missing"
    verb, number = "is", output
    if isinstance(output, Event):
        verb, number = "has the score", output.margin
        if np.isfinite(number) and output.holds:
            verb, number = "is", np.sum(output.height)
    if np.isfinite(number):
        return None
    return f"{verb} {'NaN' if np.isnan(number) else 'infinity'}"
