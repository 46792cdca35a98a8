"""The whole course of a run: choosing a recipe, running its stages, and resuming a checkpoint."""

import copy
from contextlib import closing
from dataclasses import replace
from functools import partial

from vrkit._engine import pooling, summary
from vrkit._engine.checkpoints import fingerprint
from vrkit._engine.checkpoints.checkpoint import Checkpoint, run_key, saved
from vrkit._engine.checkpoints.state import Stage
from vrkit._engine.job import Job
from vrkit._engine.planning import Prepared, prepare, proceed
from vrkit._engine.race import resolve
from vrkit._engine.recipes import Recipe
from vrkit._engine.stopping import Rule, first_n
from vrkit._inference import diagnostics
from vrkit._inference.goal import fair
from vrkit._inference.tally import Tally
from vrkit._interrupts import rescuing
from vrkit._progress import progress
from vrkit._reports.result import Result
from vrkit._sampling.streams import Streams

_TRACE_GROWTH = 1.25
_WORTH_POOLING = 0.05  # of n


class Course:
    """Construction runs the first pilots, and so raises any refusal; `finish` does the rest."""

    def __init__(
        self, job: Job, recipe: Recipe, streams: Streams | None = None, key: str = ""
    ) -> None:
        self._job, self._asked, self._streams = job, recipe, streams or job.streams
        self._key = key or run_key(job, recipe, *self._streams.path[len(job.streams.path) :])
        self._standing: Result | None = None  # until the present stage has an estimate
        self._is_over = False
        self._prepared: Prepared
        self._stage: Stage
        self._rule: Rule
        if job.checkpoint and (stage := job.checkpoint.stage(self._key)):
            self._resume(stage, job.checkpoint)
        else:
            self._begin(replace(_chosen(job, recipe, self._streams), n=first_n(job)))

    def _begin(self, stage: Stage) -> None:
        streams = self._streams.child(f"stage {stage.number}") if stage.number else self._streams
        recipe = self._asked if stage.recipe == self._asked.text else Recipe.parse(stage.recipe)
        job = self._job if stage.n == self._job.n else replace(self._job, n=stage.n)
        planned = prepare(job, recipe, streams)
        self._rule = Rule.of(planned)
        begun = replace(stage, tallies=stage.tallies or tuple(Tally() for _ in planned.parts))
        self._prepared, self._stage = planned.sized(stage.room(self._job.n)), begun

    def _resume(self, stage: Stage, checkpoint: Checkpoint) -> None:
        self._standing = stage.so_far
        if not stage.blocks:  # only the choice of a recipe is worth keeping
            self._begin(replace(stage, n=stage.n if stage.number else first_n(self._job)))
            return
        self._begin(stage)
        parts = self._prepared.parts
        if fingerprint.agree(fingerprint.of_blocks([part(0) for part in parts]), stage.witness):
            if any(t.rows > p.units * p.unit for t, p in zip(stage.tallies, parts, strict=True)):
                raise checkpoint.refusal("has got further than this n; ask for as many or more")
        elif stage.releases == fingerprint.releases():
            raise checkpoint.other_values()
        else:
            self._inherit(stage)

    def _inherit(self, stage: Stage) -> None:
        """The model is the same but the plan is not: keep the estimate, and add one of our own."""
        self._stage = pooling.inherit(stage)
        room = self._stage.room(self._job.n)
        worth_running = max(_WORTH_POOLING * self._job.n, self._job.rows)
        self._is_over = bool(stage.so_far) and room < worth_running
        if not self._is_over:
            self._begin(replace(self._stage, n=min(stage.n, room) if self._job.goal else room))

    def alone(self) -> "Course":
        """Return this as a worker gets it."""
        twin = copy.copy(self)
        twin._job = self._job.alone()
        twin._prepared = replace(self._prepared, job=twin._job)
        return twin

    def finish(self) -> Result:
        with saved(self._job.checkpoint), rescuing(self._interrupted):
            while not self._is_over and (following := self._run_stage()) is not None:
                self._standing = self._so_far(self._prepared, self._stage)
                self._begin(following)
        return self._result()

    def _run_stage(self) -> Stage | None:
        """Run until the end, or return the next stage."""
        prepared, goal = self._prepared, self._job.goal
        total = None if goal else max(map(len, prepared.parts)) - self._stage.blocks
        with (
            closing(proceed(prepared, self._stage.tallies)) as going,
            progress(prepared.recipe.text, total) as advance,
        ):
            if not self._stage.blocks:
                self._record()
            while True:
                if (wanted := self._rule.wanted(self._job, prepared, self._stage)) is not None:
                    return self._following(wanted) if wanted else None
                if (tallies := next(going, None)) is None:
                    return None
                self._stage = self._traced(replace(self._stage, tallies=tallies))
                self._record()
                advance(1)

    def _record(self) -> None:
        stage, prepared, checkpoint = self._stage, self._prepared, self._job.checkpoint
        # A last block that n cut short is left out, so that a larger n goes on as if never stopped.
        if not checkpoint or any(
            tally.rows != part.whole_rows(tally.blocks)
            for tally, part in zip(stage.tallies, prepared.parts, strict=True)
        ):
            return
        if stage.blocks <= 1:
            first = fingerprint.of_blocks(stage.tallies)
            self._stage = stage = replace(stage, witness=first, releases=fingerprint.releases())
        checkpoint.record(self._key, partial(self._stored, prepared, stage))

    def _stored(self, prepared: Prepared, stage: Stage) -> Stage:
        tallies = stage.tallies if stage.blocks else ()
        return replace(stage, tallies=tallies, so_far=self._so_far(prepared, stage))

    def _traced(self, stage: Stage) -> Stage:
        tallies, prepared = stage.tallies, self._prepared
        n = stage.spent + summary.spent(prepared, tallies)[0]
        if stage.path and n < _TRACE_GROWTH * stage.path[-1][0]:
            return stage
        if any(tally.part is not None or not tally.has_estimate for tally in tallies):
            return stage
        found = pooling.estimate(prepared, stage)
        return replace(stage, path=(*stage.path, (n, found.value, found.low, found.high)))

    def _following(self, n: int) -> Stage:
        stage = self._stage
        spent, seconds = summary.spent(self._prepared, stage.tallies)
        return replace(
            stage,
            number=stage.number + 1,
            n=n,
            spent=stage.spent + spent,
            seconds=stage.seconds + seconds,
            tallies=(),
            witness=(),
        )

    def _so_far(self, prepared: Prepared, stage: Stage) -> Result | None:
        if not stage.blocks or not all(tally.has_estimate for tally in stage.tallies):
            return self._standing
        return pooling.summed(prepared, stage)

    def _interrupted(self, _: object) -> Result | None:
        result = self._so_far(self._prepared, self._stage)
        return result and self._dressed(
            result, "the run was interrupted; this is the estimate so far"
        )

    def _result(self) -> Result:
        stage, goal = self._stage, self._job.goal
        result = (self._is_over and stage.inherited) or pooling.summed(self._prepared, stage)
        if goal and goal.has_precision and not goal.is_met(result._found):
            return self._dressed(result, goal.missed(result._found, result.n))
        return self._dressed(result)

    def _dressed(self, result: Result, *warnings: str) -> Result:
        stage, job = self._stage, self._job
        found = fair(result._found) if job.goal and job.goal.has_precision else result._found
        path = [step for step in stage.path if step[0] < result.n]
        return replace(
            result,
            asked=self._asked.text,
            parameter=job.wrt,
            notes=[*stage.notes, *result.notes],
            warnings=[*result.warnings, *diagnostics.short_of(stage.expected, found), *warnings],
            _found=found,
            _header=job.header,
            _path=(*path, (result.n, found.value, found.low, found.high)),
        )


def settle(job: Job, recipe: Recipe) -> Stage:
    """Return the recipe that a study of many runs is to use: the same one when it is resumed."""
    key, checkpoint = run_key(job, recipe, "choice"), job.checkpoint
    stage = (checkpoint and checkpoint.stage(key)) or _chosen(job, recipe, job.streams)
    if checkpoint:
        checkpoint.record(key, lambda: stage)
    return stage


def _chosen(job: Job, recipe: Recipe, streams: Streams) -> Stage:
    choice = resolve(job, recipe, streams)
    stage = Stage(choice.recipe, 0, job.n, choice.n, choice.seconds, choice.notes, choice.n)
    return replace(stage, expected=choice.expected)
