"""Driver: takes one run from its recipe to its record, through stages and checkpoints."""

import copy
from contextlib import closing
from dataclasses import replace
from functools import partial

from vrkit._engine import pooling, summary
from vrkit._engine.all_outputs import prepare_all
from vrkit._engine.blocks import proceed
from vrkit._engine.checkpoints import fingerprint
from vrkit._engine.checkpoints.checkpoint import Checkpoint, saved
from vrkit._engine.checkpoints.state import RunState
from vrkit._engine.job import Job
from vrkit._engine.planning import Prepared
from vrkit._engine.race import resolve
from vrkit._engine.recipes import Recipe
from vrkit._engine.stopping import Rule, first_n
from vrkit._errors import UsageError
from vrkit._inference import diagnostics
from vrkit._inference.record import RunRecord
from vrkit._inference.tally import Tally
from vrkit._interrupts import rescuing
from vrkit._progress import progress
from vrkit._sampling.streams import Streams

_TRACE_GROWTH = 1.25
_WORTH_POOLING = 0.05  # of n


class Driver:
    """The constructor runs the pilots, and so raises any refusal; `finish` runs the blocks."""

    def __init__(
        self, job: Job, recipe: Recipe, streams: Streams | None = None, key: str = ""
    ) -> None:
        self._job, self._asked, self._streams = job, recipe, streams or job.streams
        self._key = key or job.key(recipe, *self._streams.path[len(job.streams.path) :])
        self._earlier: RunRecord | None = None  # until the present stage has an estimate
        self._is_over = False
        self._prepared: Prepared
        self._state: RunState
        self._rule: Rule
        if job.execution.checkpoint and (state := job.execution.checkpoint.state(self._key)):
            self._resume(state, job.execution.checkpoint)
        else:
            self._begin(replace(_chosen(job, recipe, self._streams), n=first_n(job)))

    def _begin(self, state: RunState) -> None:
        streams = self._streams.child(f"stage {state.number}") if state.number else self._streams
        recipe = self._asked if state.recipe == self._asked.text else Recipe.parse(state.recipe)
        n = state.n if self._job.meter.cap is None else min(state.n, state.room(self._job.n))
        job = self._job if n == self._job.n else replace(self._job, n=n)
        planned = prepare_all(job, recipe, streams)
        self._rule = Rule.of(planned)
        begun = replace(state, tallies=state.tallies or tuple(Tally() for _ in planned.parts))
        self._prepared, self._state = planned.sized(state.room(self._job.n)), begun

    def _resume(self, state: RunState, checkpoint: Checkpoint) -> None:
        self._earlier, is_ours = state.so_far, state.releases == fingerprint.releases()
        if not state.blocks and not state.number:  # only the choice of a recipe is worth keeping
            state = replace(state, n=first_n(self._job))
        meter = self._job.meter
        if meter.cap is not None:  # the calls of the earlier command count against it too
            meter.spend(min(state.spent * self._job.estimand.per, meter.left or 0))
        try:
            self._begin(state)
        except UsageError:
            if is_ours or state.recipe == self._asked.text:
                raise
            # Another release chose a recipe that this one refuses, so choose again.
            recipe = _chosen(self._job, self._asked, self._streams).recipe
            self._begin(replace(state, recipe=recipe, tallies=()))
            self._inherit(replace(state, recipe=recipe))
            return
        if not state.blocks:
            return
        parts = self._prepared.parts
        if meter.cap is not None and is_ours:  # it has no calls to spare for a first block again
            meter.spend(min(sum(t.evaluations for t in state.tallies), meter.left or 0))
        elif fingerprint.agree(fingerprint.of_blocks([p(0) for p in parts]), state.fingerprint):
            if any(t.rows > p.units * p.unit for t, p in zip(state.tallies, parts, strict=True)):
                raise checkpoint.refusal("has got further than this n; ask for as many or more")
        elif is_ours:
            raise checkpoint.other_values()
        elif self._job.others:
            raise checkpoint.refusal(f"has several outputs, and needs {state.releases} to go on")
        else:
            self._inherit(state)

    def _inherit(self, state: RunState) -> None:
        """Keep another release's estimate as a finished part, and plan the rest of n afresh."""
        self._state = pooling.inherit(state)
        room = self._state.room(self._job.n)
        worth_running = max(_WORTH_POOLING * self._job.n, self._job.rows)
        self._is_over = bool(state.so_far) and room < worth_running
        if not self._is_over:
            self._begin(replace(self._state, n=min(state.n, room) if self._job.goal else room))

    def local(self) -> "Driver":
        """Return a copy without workers or a checkpoint, to be sent to a worker and run whole."""
        twin, job = copy.copy(self), self._job.local()
        vars(twin).update(_job=job, _prepared=replace(self._prepared, job=job))
        return twin

    def finish(self) -> RunRecord:
        with saved(self._job.execution.checkpoint), rescuing(self._interrupted):
            while not self._is_over and (following := self._run_stage()) is not None:
                self._earlier = self._so_far(self._prepared, self._state)
                self._begin(following)
        return self._final()

    def _run_stage(self) -> RunState | None:
        """Run this stage's blocks. Return the next stage's state, or None if the run is over."""
        prepared, goal = self._prepared, self._job.goal
        total = None if goal else max(map(len, prepared.parts)) - self._state.blocks
        going = proceed(
            prepared.parts, self._state.tallies, self._job.execution.workers, bool(goal)
        )
        with closing(going), progress(prepared.recipe.text, total) as advance:
            if not self._state.blocks:
                self._save()
            while True:
                if (wanted := self._rule.wanted(self._job, prepared, self._state)) is not None:
                    return self._following(wanted) if wanted else None
                if (tallies := next(going, None)) is None:
                    return None
                self._state = self._traced(replace(self._state, tallies=tallies))
                self._save()
                advance(1)

    def _save(self) -> None:
        """Give the checkpoint the present state, unless n has cut the last block short."""
        state, prepared, checkpoint = self._state, self._prepared, self._job.execution.checkpoint
        # A last block that n cut short is left out, so that a larger n goes on as if never stopped.
        if not checkpoint or any(
            tally.rows != part.whole_rows(tally.blocks)
            for tally, part in zip(state.tallies, prepared.parts, strict=True)
        ):
            return
        if state.blocks <= 1:
            first = fingerprint.of_blocks(state.tallies)
            self._state = state = replace(state, fingerprint=first, releases=fingerprint.releases())
        checkpoint.record(self._key, partial(self._stored, prepared, state))

    def _stored(self, prepared: Prepared, state: RunState) -> RunState:
        tallies = state.tallies if state.blocks else ()
        return replace(state, tallies=tallies, so_far=self._so_far(prepared, state))

    def _traced(self, state: RunState) -> RunState:
        """Add a point to the convergence path each time n has grown by a quarter."""
        tallies, prepared = state.tallies, self._prepared
        n = state.spent + summary.spent(prepared, tallies)[0]
        if state.path and n < _TRACE_GROWTH * state.path[-1][0]:
            return state
        if any(tally.part is not None or not tally.has_estimate for tally in tallies):
            return state
        found = pooling.estimate(prepared, state)
        return replace(state, path=(*state.path, (n, found.value, found.low, found.high)))

    def _following(self, n: int) -> RunState:
        """Return the state that begins a new stage of `n` evaluations."""
        state = self._state
        spent, seconds = summary.spent(self._prepared, state.tallies)
        return replace(
            state,
            number=state.number + 1,
            n=n,
            spent=state.spent + spent,
            seconds=state.seconds + seconds,
            tallies=(),
            fingerprint=(),
        )

    def _so_far(self, prepared: Prepared, state: RunState) -> RunRecord | None:
        if not state.blocks or not all(tally.has_estimate for tally in state.tallies):
            return self._earlier
        return pooling.record(prepared, state)

    def _interrupted(self, _: object) -> RunRecord | None:
        record = self._so_far(self._prepared, self._state)
        return record and self._completed(
            record, "the run was interrupted; this is the estimate so far"
        )

    def _final(self) -> RunRecord:
        state, goal = self._state, self._job.goal
        record = (self._is_over and state.inherited) or pooling.record(self._prepared, state)

        def judged(record: RunRecord) -> RunRecord:
            if not goal or not goal.has_precision or goal.is_met(record.found):
                return record
            return replace(record, warnings=[*record.warnings, goal.missed(record.found, record.n)])

        return self._completed(replace(judged(record), others=tuple(map(judged, record.others))))

    def _completed(self, record: RunRecord, *warnings: str) -> RunRecord:
        """Add what concerns the whole run: notes, warnings, header and convergence path."""
        state, job = self._state, self._job
        found = job.goal.final(record.found) if job.goal else record.found
        missed = diagnostics.short_of(state.expected, found.value, found.std_error)
        path = [step for step in state.path if step[0] < record.n]
        others = [
            replace(
                other,
                asked=self._asked.text,
                warnings=[*other.warnings, *warnings],
                found=job.goal.final(other.found) if job.goal else other.found,
            )
            for other in record.others
        ]
        return replace(
            record,
            asked=self._asked.text,
            parameter=job.estimand.wrt,
            notes=[*state.notes, *record.notes],
            warnings=[*record.warnings, *missed, *warnings],
            found=found,
            header=job.header,
            others=tuple(others),
            path=(*path, (record.n, found.value, found.low, found.high)),
        )


def choose_once(job: Job, recipe: Recipe) -> RunState:
    """Return the recipe that a study of many runs is to use: the same one when it is resumed."""
    key, checkpoint = job.key(recipe, "choice"), job.execution.checkpoint
    state = (checkpoint and checkpoint.state(key)) or _chosen(job, recipe, job.streams)
    if checkpoint:
        checkpoint.record(key, lambda: state)
    return state


def _chosen(job: Job, recipe: Recipe, streams: Streams) -> RunState:
    choice = resolve(job, recipe, streams)
    extra = choice.n if job.meter.cap is None else 0  # under a cap the race is part of n
    state = RunState(choice.recipe, 0, job.n, choice.n, choice.seconds, choice.notes, extra)
    return replace(state, expected=choice.expected)


def execute(prepared: Prepared) -> RunRecord:
    """Run all the blocks of a prepared recipe, with no goal and no checkpoint."""
    tallies = tuple(Tally() for _ in prepared.parts)
    with progress(prepared.recipe.text, max(map(len, prepared.parts))) as advance:
        for reached in proceed(prepared.parts, tallies, prepared.job.execution.workers):
            tallies = reached
            advance(1)
    return summary.record(prepared, tallies)
