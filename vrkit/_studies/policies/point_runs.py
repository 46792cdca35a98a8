"""Running one recipe at many points, so that the errors of their differences are known."""

import json
import re
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vrkit._engine.blocks import Blocks
from vrkit._engine.checkpoints.checkpoint import saved
from vrkit._engine.checkpoints.format import Finished
from vrkit._engine.checkpoints.state import RunState
from vrkit._engine.circumstances import steering
from vrkit._engine.driver import choose_once, execute
from vrkit._engine.job import Job
from vrkit._engine.planning import Prepared, prepare
from vrkit._engine.recipes import Recipe
from vrkit._errors import UsageError, VrkitError
from vrkit._inference.advice import LEAVE_OUT
from vrkit._inference.record import RunRecord
from vrkit._json import strict
from vrkit._progress import progress
from vrkit._sampling.streams import Streams
from vrkit._studies.policies.influence import Recorder
from vrkit._studies.policies.space import Point, from_the_middle
from vrkit._types import Floats


@dataclass(frozen=True, eq=False)
class PointRun:
    """The run at one point."""

    point: Point
    record: RunRecord
    influence: Floats | None
    """None if the run's units are not those of the others."""
    step: float
    """If the output has steps: what one replication that took another would add."""

    @property
    def is_doubtful(self) -> bool:
        """Whether its interval may not hold. A bound for an event that never occurred does."""
        found = self.record.found
        is_bound = not found.observed and found.low == 0 < found.high
        doubts = [text for text in self.record.warnings if not text.endswith(LEAVE_OUT)]
        return len(doubts) > is_bound


@dataclass(frozen=True, eq=False)
class FailedPoint:
    point: Point
    message: str
    refused: bool
    """Whether the model or recipe turned the point down, rather than broke on it."""

    def error(self) -> VrkitError:
        return (UsageError if self.refused else VrkitError)(self.message)


def require_common_numbers(job: Job, remedy: str = "") -> None:
    if not job.streams.replayable:
        raise UsageError(
            "common numbers need a generator that can be split and repeated, which "
            f"{job.header['generator']!r} cannot{remedy}."
        )


def common_recipe(job: Job, recipe: Recipe, points: Sequence[Point]) -> RunState:
    """Choose one recipe for all points.

    Any choice is made at a typical point. But what is common there may be rare at an end of the
    range, where only a recipe that steers would meet it; so such a choice at an end prevails.
    """
    key, checkpoint = job.key(recipe, "choice"), job.execution.checkpoint
    is_settled = bool(checkpoint and checkpoint.state(key)) or job.meter.cap is not None
    choice = choose_once(job, recipe)
    if not is_settled and recipe.chooses:
        for end in [points[-1], points[0]][: len(points) - 1]:
            if steering(Recipe.parse(choice.recipe)):
                break
            with suppress(VrkitError):  # the point's own run will report it
                other = choose_once(job.estimating(job.estimand.at(end)).local(), recipe)
                choice = other if steering(Recipe.parse(other.recipe)) else choice
        if checkpoint:
            checkpoint.record(key, lambda: choice)
    return choice


class PointRunner:
    """Runs points on the same streams, or each on its own."""

    def __init__(
        self, job: Job, recipe: Recipe, streams: Streams, points: Sequence[Point], common: bool
    ) -> None:
        self._job, self._checkpoint = job, job.execution.checkpoint
        # A point is a whole piece of work: its blocks run wherever it is sent.
        self._task = _Task(job.local(), recipe, streams, common)
        if common:
            layout = self._stored_layout() or self._task.typical_layout(points)
            self._task = replace(self._task, layout=layout)
        self.found: dict[str, PointRun | FailedPoint] = {}
        """What has been run so far."""

    def __call__(self, points: Sequence[Point], label: str) -> list[PointRun | FailedPoint]:
        self.found |= {self._key(point): kept for point in points if (kept := self._kept(point))}
        left = [point for point in points if self._key(point) not in self.found]
        done = self._job.execution.workers.map(partial(_outcome, self._task), left)
        with (
            saved(self._checkpoint),
            closing(done),
            progress(label, len(left)) as advance,
        ):
            for point, outcome in zip(left, done, strict=True):
                self._keep(self._key(point), outcome)
                advance(1)
        return [self.found[self._key(point)] for point in points]

    def _stored_layout(self) -> tuple[int, int] | None:
        """The units of a checkpoint's points, which another release's pilots may have sized."""
        key = self._checkpoint.finished_key(self._prefix) if self._checkpoint else None
        found = re.match(r"\((\d+), (\d+)\)", (key or "").removeprefix(self._prefix))
        return (int(found[1]), int(found[2])) if found else None

    @property
    def _prefix(self) -> str:
        task = self._task
        return task.job.key(task.recipe, *task.streams.path, f"n={task.job.n}, units=")

    def _key(self, point: Point) -> str:
        return f"{self._prefix}{self._task.layout}; {json.dumps(strict(point))}"

    def _keep(self, key: str, outcome: PointRun | FailedPoint) -> None:
        self.found[key] = outcome
        if self._checkpoint and isinstance(outcome, PointRun):
            influence = () if outcome.influence is None else outcome.influence.tolist()
            self._checkpoint.keep(key, Finished(outcome.record, (outcome.step, *influence)))

    def _kept(self, point: Point) -> PointRun | None:
        job = self._job
        if not self._checkpoint or not (kept := self._checkpoint.finished(self._key(point))):
            return None
        step, *influence = kept.figures
        result = replace(
            kept.record, header={**job.header, "parameters": job.estimand.at(point).params}
        )
        return PointRun(point, result, np.array(influence) if influence else None, step)


def succeeded(outcomes: Sequence[PointRun | FailedPoint]) -> list[PointRun]:
    """Return the runs, or raise the first failure if there are none."""
    runs = [each for each in outcomes if isinstance(each, PointRun)]
    if not runs and isinstance(outcomes[0], FailedPoint):
        raise outcomes[0].error()
    return runs


@dataclass(frozen=True, eq=False)
class _Task:
    job: Job
    recipe: Recipe
    streams: Streams
    common: bool
    layout: tuple[int, int] | None = None
    """The size and number of the units that all points share."""

    def typical_layout(self, points: Sequence[Point]) -> tuple[int, int]:
        errors = []
        for point in from_the_middle(points):
            try:
                (blocks,) = self._prepare(point).parts
                return blocks.unit, blocks.units
            except VrkitError as error:
                errors.append(error)
        raise errors[0]

    def __call__(self, point: Point) -> PointRun:
        prepared, recorder = self._prepare(point), None
        if self.layout and (blocks := _laid_out(prepared.parts[0], *self.layout)):
            recorder = Recorder(blocks)
            prepared = replace(prepared, parts=[recorder.blocks])
        result = execute(prepared)
        if recorder is None:
            return PointRun(point, result, None, 0.0)
        unseen = prepared.ledgers[0].unseen  # common numbers do not cancel what neither run met
        step = max(recorder.step(), _one_hit(result, prepared.job.height), unseen)
        return PointRun(point, result, recorder.influence(), step)

    def _prepare(self, point: Point) -> Prepared:
        at = self.job.estimand.at(point)
        job = self.job.estimating(at, header={**self.job.header, "parameters": at.params})
        streams = self.streams if self.common else self.streams.child(f"point {point!r}")
        return prepare(job, self.recipe, streams)


def _outcome(task: _Task, point: Point) -> PointRun | FailedPoint:
    try:
        return task(point)
    except VrkitError as error:
        return FailedPoint(point, str(error), isinstance(error, UsageError))


def _one_hit(result: RunRecord, height: float | None) -> float:
    """Return about what one more replication in the event would add to its estimate."""
    value, error = result.found.value, result.found.std_error
    rarer = min(abs(value), abs(height - value)) if height else 0.0
    return error * min(error / rarer, 1.0) if rarer else 0.0


def _laid_out(blocks: Blocks, unit: int, units: int) -> Blocks | None:
    """Return the run with these units, if its design allows them.

    Pilots leave each point a slightly different share of n, and even a few replications that are
    not shared would swamp the difference of two points that nearly agree.
    """
    allowed = unit in (blocks.unit, blocks.plan.design.unit(unit * units, units))
    if allowed and units >= 2 * blocks.strata:
        return replace(blocks, unit=unit, units=units)
    return None
