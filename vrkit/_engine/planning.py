"""Running one recipe on a job: pilots first, then the blocks."""

import sys
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vrkit import _clock, _defaults
from vrkit._engine import summary
from vrkit._engine.blocks import Blocks, is_wide
from vrkit._engine.job import Job
from vrkit._engine.pilot import Ledger, Pilot, layout
from vrkit._engine.plan import Plan
from vrkit._engine.recipes import Recipe
from vrkit._errors import UsageError
from vrkit._inference.tally import Tally
from vrkit._parallel.workers import Pool
from vrkit._progress import progress
from vrkit._reports.result import Result
from vrkit._sampling.streams import Streams

_QUICK_SECONDS = 2.0

Tallies = tuple[Tally, ...]
Memo = dict[tuple[object, ...], tuple[Plan, Ledger]]
"""Plans by the steps that made them, for recipes that begin alike and need not repeat pilots."""


@dataclass(frozen=True, eq=False)
class Prepared:
    """A recipe with its pilots done: all that is left is to run the blocks."""

    job: Job
    recipe: Recipe
    parts: Sequence[Blocks]
    """Independent of one another."""
    ledgers: Sequence[Ledger]
    seconds: float

    def sized(self, n: int) -> "Prepared":
        """Return the same plans, with as many units as make `n` evaluations in all."""
        parts = []
        for part, ledger in zip(self.parts, self.ledgers, strict=True):
            rows = _rows(_share(self.job, part.plan, n), part.plan, ledger)
            parts.append(replace(part, units=layout(part.plan, rows, 2, part.unit)[1]))
        return replace(self, parts=parts)


def prepare(
    job: Job, recipe: Recipe, streams: Streams | None = None, memo: Memo | None = None
) -> Prepared:
    streams = streams or job.streams
    plans, surveys = job.plans, job.surveys
    for name, estimator in recipe.steps:
        if estimator.chooses:
            raise UsageError(f"{name!r} cannot be used here; name the techniques.")
        if estimator.needs_streams and not streams.replayable:
            raise UsageError(f"{name!r} needs a generator that can be split and repeated.")
        if estimator.differentiates and not job.wrt:
            raise UsageError(f"{name!r} takes a derivative: use `gradient`, or `compare --wrt`.")
        plans = estimator.join(plans)
    if job.wrt and not any(estimator.differentiates for _, estimator in recipe.steps):
        methods = ", ".join(_defaults.DERIVATIVES)
        raise UsageError(f"{recipe.text!r} takes no derivative: add one of {methods}.")
    parts, ledgers, open_ended = [], [], bool(job.goal and job.goal.is_open_ended)
    with _clock.one_thread():
        began = _clock.seconds()
        for k, bare in enumerate(plans):
            own = streams.child(f"part {k}") if k else streams
            first = Ledger(job.plans[k], surveys[k], job.height, open_ended)
            plan, ledger = _fit(job, recipe, bare, own, first, {} if memo is None else memo)
            rows = _rows(_share(job, plan, job.n), plan, ledger)
            centre = (
                None
                if plan is bare or job.height or job.wrt
                else float(np.mean(surveys[k].evaluation.value))
            )
            unit, units = layout(plan, rows, 2)
            wide = is_wide(surveys[k].evaluation.inputs)
            parts.append(Blocks(plan, own.child("main"), unit, units, job.most_rows, centre, wide))
            ledgers.append(ledger)
        return Prepared(job, recipe, parts, ledgers, _clock.seconds() - began)


def _fit(
    job: Job, recipe: Recipe, plan: Plan, streams: Streams, ledger: Ledger, memo: Memo
) -> tuple[Plan, Ledger]:
    n = _share(job, plan, job.n)
    key: tuple[object, ...] = (streams.path, len(plan.terms))
    for (name, estimator), spec in zip(recipe.steps, recipe.specs, strict=True):
        key += (spec,)
        if key in memo:
            plan, ledger = memo[key][0], memo[key][1].copy(evaluations=ledger.evaluations)
        else:
            plan = estimator.apply(plan, Pilot(name, n, streams.child(f"pilot {name}"), ledger))
            memo[key] = plan, ledger.copy()
    for name, estimator in recipe.steps:
        plan = estimator.tune(plan, Pilot(name, n, streams.child(f"tuning {name}"), ledger))
    return plan, ledger


def _share(job: Job, plan: Plan, n: int) -> int:
    """The model evaluations that fall to one plan."""
    return n * job.per * len(plan.terms) // len(job.terms)


def _rows(evaluations: int, plan: Plan, ledger: Ledger) -> int:
    # However much the pilots needed, the main run keeps half.
    return round(max(evaluations - ledger.evaluations, evaluations / 2) / plan._cost)


def execute(prepared: Prepared) -> Result:
    tallies = tuple(Tally() for _ in prepared.parts)
    with progress(prepared.recipe.text, max(map(len, prepared.parts))) as advance:
        for reached in proceed(prepared, tallies):
            tallies = reached
            advance(1)
    return summary.result(prepared, tallies)


def proceed(prepared: Prepared, start: Tallies) -> Generator[Tallies, None, None]:
    """Run the blocks that `start` lacks, and yield the tallies each time all parts have moved."""
    parts, tallies = prepared.parts, list(start)

    def turns() -> Iterator[list[tuple[int, int]]]:
        for index in range(min(tally.blocks for tally in start), max(map(len, parts))):
            yield [
                (k, index) for k, part in enumerate(parts) if start[k].blocks <= index < len(part)
            ]

    workers = prepared.job.workers
    task = partial(_run_warm if isinstance(workers, Pool) else _run_turn, parts)
    with closing(workers.map(task, turns())) as done:
        for blocks in done:
            for k, block in blocks:
                tallies[k] = tallies[k].then(block, parts[k].strata)
            yield tuple(tallies)


def _run_turn(parts: Sequence[Blocks], turn: list[tuple[int, int]]) -> list[tuple[int, Tally]]:
    return [(k, parts[k](index)) for k, index in turn]


def _run_warm(parts: Sequence[Blocks], turn: list[tuple[int, int]]) -> list[tuple[int, Tally]]:
    """A worker has had no dry run. So that imports stay out of the cost, they mean another go."""
    modules, began = len(sys.modules), time.thread_time()
    found = _run_turn(parts, turn)
    if len(sys.modules) > modules and time.thread_time() < began + _QUICK_SECONDS:
        return _run_turn(parts, turn)
    return found
