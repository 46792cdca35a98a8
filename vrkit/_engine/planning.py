"""Planning: apply a recipe's estimators to a job, with their pilots, and size the main run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrkit import _clock, _defaults
from vrkit._engine.blocks import Blocks, is_wide
from vrkit._engine.job import Job
from vrkit._engine.pilot import Ledger, Pilot, layout
from vrkit._engine.plan import Plan, evaluations_per_row
from vrkit._engine.recipes import Recipe
from vrkit._errors import UsageError
from vrkit._sampling.streams import Streams

Memo = dict[tuple[object, ...], tuple[Plan, Ledger]]
"""Plans by the steps that made them, for recipes that begin alike and need not repeat pilots."""


@dataclass(frozen=True, eq=False)
class Prepared:
    """A recipe with its pilots done: all that is left is to run the blocks."""

    job: Job
    recipe: Recipe
    parts: Sequence[Blocks]
    """The main run of each plan. They are independent of one another."""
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
    """Check that the recipe suits the job, fit its estimators, and lay out the blocks."""
    streams = streams or job.streams
    plans, surveys = job.estimand.plans, job.surveys
    for name, estimator in recipe.steps:
        if estimator.chooses:
            raise UsageError(f"{name!r} cannot be used here; name the techniques.")
        if estimator.needs_streams and not streams.replayable:
            raise UsageError(f"{name!r} needs a generator that can be split and repeated.")
        if estimator.differentiates and not job.estimand.wrt:
            raise UsageError(f"{name!r} takes a derivative: use `gradient`, or `compare --wrt`.")
        plans = estimator.join(plans)
    if job.estimand.wrt and not any(estimator.differentiates for _, estimator in recipe.steps):
        methods = ", ".join(_defaults.DERIVATIVES)
        raise UsageError(f"{recipe.text!r} takes no derivative: add one of {methods}.")
    parts, ledgers, open_ended = [], [], bool(job.goal and job.goal.is_open_ended)
    with _clock.one_thread():
        began = _clock.seconds()
        for k, bare in enumerate(plans):
            own = streams.child(f"part {k}") if k else streams
            first = Ledger(job.estimand.plans[k], surveys[k], job.height, open_ended)
            plan, ledger = _fit(job, recipe, bare, own, first, {} if memo is None else memo)
            rows = _rows(_share(job, plan, job.n), plan, ledger)
            needs_spread = plan is not bare and not job.height and not job.estimand.wrt
            centre = float(np.mean(surveys[k].evaluation.value)) if needs_spread else None
            unit, units = layout(plan, rows, 2)
            wide = is_wide(surveys[k].evaluation.inputs)
            parts.append(Blocks(plan, own.child("main"), unit, units, job.most_rows, centre, wide))
            ledgers.append(ledger)
        return Prepared(job, recipe, parts, ledgers, _clock.seconds() - began)


def _fit(
    job: Job, recipe: Recipe, plan: Plan, streams: Streams, ledger: Ledger, memo: Memo
) -> tuple[Plan, Ledger]:
    """Apply each estimator in turn with a pilot of its own, then let each tune the whole."""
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
    """Return the share of `n`, in model evaluations, that one plan may spend."""
    return n * job.estimand.per * len(plan.terms) // len(job.estimand.terms)


def _rows(evaluations: int, plan: Plan, ledger: Ledger) -> int:
    # However much the pilots needed, the main run keeps half.
    return round(max(evaluations - ledger.evaluations, evaluations / 2) / evaluations_per_row(plan))
