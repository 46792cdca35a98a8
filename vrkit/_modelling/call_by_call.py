"""Evaluating a batch with one call for each replication, for a model whose calls are precious.

Calls that are known are looked up, and the others are made here or on the workers. All else stays
in this process, so that one meter and one journal see every call, whichever technique asks for it.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from vrkit import _clock
from vrkit._modelling import failures, outputs
from vrkit._modelling.call import Call, Caller, Output, problem_of, runs_per_row
from vrkit._modelling.evaluation import Control, Evaluation, Input
from vrkit._modelling.events import Event
from vrkit._modelling.memory import Memory, numbers_read
from vrkit._modelling.meter import Meter
from vrkit._modelling.noting_draws import for_output
from vrkit._modelling.outputs import BadOutputError
from vrkit._sampling.points import Points, Reader

_WORTH_SHARING = 0.02  # seconds of calls, below which sending them costs more than it saves
_PIECE_SECONDS = 0.02

Made = tuple[int, Call, Mapping[str, Input]]


@dataclass(frozen=True, eq=False)
class CallByCall:
    caller: Caller
    meter: Meter
    points: Points
    memory: Memory | None
    setting: str
    params: Mapping[str, Any]
    chosen: Callable[[Mapping[str, Output]], Any]
    """Picks what is estimated from a call's outputs."""

    def evaluation(self) -> Evaluation:
        calls, inputs = self.calls()
        found = [self._usable(call) for call in calls]
        good = [row for row, output in enumerate(found) if output is not None]
        whole = self._read([found[row] for row in good]) if good else Evaluation(np.empty(0), 0)
        if len(good) < len(calls):
            whole = _with_gaps(whole, good, len(calls))
        try:
            controls = self._controls(calls) if len(good) == len(calls) else {}
            spent = self._runs * len(calls)
            whole = whole.replace(inputs=inputs, controls=controls, evaluations=spent)
            weights = [call.log_weight for call in calls]
            has_proposal = not self.caller.model.vectorized and self.points.proposal
            if has_proposal or any(weight is not None for weight in weights):
                whole = outputs.weighted(whole, np.array([weight or 0.0 for weight in weights]))
            if not self.points.trial:
                outputs.require_finite(whole)
        except BadOutputError as error:
            raise self.caller.error(calls[error.row], str(error)) from None
        return whole

    def calls(self) -> tuple[list[Call], dict[str, Input]]:
        """Return a call for each replication, and the inputs of them all."""
        # Looking at a point's numbers is no part of what a replication consumes.
        points = self.points.unrecorded()
        found = self._recalled(points)
        laws: dict[int, Mapping[str, Input]] = {}
        new = [row for row in range(len(points)) if row not in found]
        with closing(self._made(points, new)) as made:
            for row, call, laws[row] in made:
                found[row] = call
                self._enter(call)
                self._stop_on(call)
        calls = [found[row] for row in range(len(points))]
        self._note_consumption(calls)
        inputs = self._inputs(points, calls, laws)
        # A pilot learns of coordinates by their being read, as the model itself would have.
        for name in (name for item in inputs.values() for name in item.coordinates):
            Reader(points).column(name)
        return calls, inputs

    @property
    def _runs(self) -> int:
        return runs_per_row(self.points)

    def _recalled(self, points: Points) -> dict[int, Call]:
        """Return the known calls by row, having checked that the cap has room for the batch."""
        entries = {}
        for row in range(len(points)) if self.memory else ():
            assert self.memory
            # A failure that stopped an earlier run may have been the machine's, so try again.
            entry = self.memory.find(self.setting, points, row)
            if entry and (entry.is_counted or not self._stops(entry.call)):
                entries[row] = entry
        # A journal's calls count as if they were made now, so a resumed study is the same study.
        replayed = [entry for entry in entries.values() if not entry.is_counted]
        self.meter.require(self._runs * (len(points) - len(entries) + len(replayed)))
        for entry in replayed:
            entry.is_counted = True
            self.meter.counts["replayed"] += self._runs
            self._enter(entry.call)
        for entry in entries.values():
            self._stop_on(entry.call)
            _clock.charge(entry.call.seconds)  # what a recipe costs does not depend on who paid
        return {row: entry.call for row, entry in entries.items()}

    def _made(self, points: Points, rows: Sequence[int]) -> Generator[Made, None, None]:
        """Make the calls, and keep each as soon as it ends."""
        meter, memory = self.meter, self.memory
        each = meter.times["all"] / max(meter.made, 1)
        workers = meter.workers if len(rows) > 1 and each * len(rows) > _WORTH_SHARING else None
        size = 1
        if workers and not _journals(memory):
            size = max(min(int(_PIECE_SECONDS / each), len(rows) // 4), 1)
        pieces = [rows[k : k + size] for k in range(0, len(rows), size)]
        wanted = not meter.failed and (bool(memory) or points.controls)
        task = partial(_make, self.caller, points.using(controls=wanted))
        done, due = workers(task, pieces) if workers else (task(p) for p in pieces), len(rows)
        try:
            for row, call, laws in (made for piece in done for made in piece):
                due -= 1
                if workers:
                    _clock.charge(call.seconds)
                # A technique that makes numbers on demand must make a worker's here as well.
                if memory or workers:
                    read = numbers_read(points, row, call.reading)
                    if memory and not call.is_refusal:
                        memory.keep(call, self.setting, read, self.params)
                yield row, call, laws
        finally:
            done.close()
            if workers:  # they may have begun any of the rest
                meter.counts["made"] += self._runs * due

    def _enter(self, call: Call) -> None:
        meter, problem = self.meter, self._problem(call)
        meter.counts["made"] += self._runs
        meter.timed(call.seconds, call.waited)
        if meter.failed:
            meter.counts["failed"] += bool(problem)
            meter.failed.note(call.drawn, bool(problem))
            if problem and not meter.failed.first_error:
                meter.failed.first_error = str(self.caller.error(call, problem))

    def _problem(self, call: Call) -> str | None:
        if call.error is not None:
            return call.error
        # Where the likelihood ratio is 0, the model need not make sense.
        return None if call.log_weight == -np.inf else problem_of(self.chosen(call.outputs))

    def _stops(self, call: Call) -> bool:
        is_tolerated = self.points.trial or (self.meter.failed and not call.is_refusal)
        return not is_tolerated and bool(self._problem(call))

    def _stop_on(self, call: Call) -> None:
        if self._stops(call):
            raise failures.with_alternatives(self.caller.error(call, self._problem(call) or ""))

    def _usable(self, call: Call) -> Any:
        """Return a call's output, or what stands in for it; None for a failed trial."""
        if not self._problem(call):
            output = self.chosen(call.outputs)
            return 0.0 if output is None or isinstance(output, str) else output
        if failed := self.meter.failed:
            failed.met += 1
            if failed.is_high or not self.points.trial:
                return failed.stand_in
        return None

    def _read(self, found: Sequence[Any]) -> Evaluation:
        events = [each for each in found if isinstance(each, Event)]
        varies = any(isinstance(event.height, list) for event in events)
        if varies:
            found = [_with_plain_height(each) for each in found]
        scored = self.points.trial and not self.caller.model.vectorized
        whole = outputs.read_rows(found, scored=scored)
        return whole.replace(height=np.full(len(found), whole.height)) if varies else whole

    def _controls(self, calls: Sequence[Call]) -> dict[str, Control]:
        """A failed call lacks its controls, and without it their means are unknown."""
        if not self.points.controls or self.meter.failed:
            return {}
        joined = outputs.join_controls([call.controls for call in calls])
        return for_output(joined, calls[0].totals, self.caller.output, self.points)

    def _note_consumption(self, calls: Sequence[Call]) -> None:
        reader = Reader(self.points)
        for row, call in enumerate(calls) if reader.is_recorded else ():
            reader.note_input(call.reading.coordinates, np.array([row]))
            for name, count in call.reading.sequences:
                reader.note_sequence(name, np.array([row]), np.array([count]))

    def _inputs(
        self, points: Points, calls: Sequence[Call], laws: Mapping[int, Mapping[str, Input]]
    ) -> dict[str, Input]:
        """An input has the law that it was first seen with, and all the coordinates seen since."""
        known = self.memory.laws.setdefault(self.setting, {}) if self.memory else {}
        covered = {name for item in known.values() for name in item.coordinates}
        for row, call in enumerate(calls):
            if known.keys() >= set(call.names) and covered.issuperset(call.reading.coordinates):
                continue
            own = laws[row] if row in laws else self.caller.laws(_point(points, row), call.names)
            covered.update(call.reading.coordinates)
            for name, item in own.items():
                first = known.setdefault(name, item)
                both = tuple(dict.fromkeys((*first.coordinates, *item.coordinates)))
                known[name] = replace(first, coordinates=both)
        return {name: known[name] for call in calls for name in call.names if name in known}


def _make(caller: Caller, points: Points, rows: Sequence[int]) -> list[Made]:
    with np.errstate(**{"all": "ignore"} if points.trial else {}):  # type: ignore[arg-type]
        return [(row, *caller(_point(points, row))) for row in rows]


def _point(points: Points, row: int) -> Points:
    return points.take(slice(row, row + 1))


def _journals(memory: Memory | None) -> bool:
    return bool(memory and memory.on_call)


def _with_plain_height(output: Any) -> Any:
    return replace(output, height=np.sum(output.height)) if isinstance(output, Event) else output


def _with_gaps(some: Evaluation, rows: Sequence[int], count: int) -> Evaluation:
    """Return an evaluation of `count` trials that is NaN wherever the model failed."""

    def spread(part: Any) -> Any:
        whole = np.full(count, np.nan)
        whole[rows] = np.nan if part is None else part
        return whole

    return Evaluation(
        spread(some.value), count, margin=spread(some.margin), height=spread(some.height)
    )
