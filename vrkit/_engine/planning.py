"""Planning: apply a recipe's estimators to a job, with their pilots, and size the main run."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from vrkit import _clock, _defaults
from vrkit._engine.blocks import Blocks, is_wide
from vrkit._engine.circumstances import steering
from vrkit._engine.estimator import Estimator
from vrkit._engine.job import Job
from vrkit._engine.pilot import Ledger, Pilot, layout
from vrkit._engine.plan import Plan, evaluations_per_row
from vrkit._engine.recipes import Recipe
from vrkit._errors import UsageError
from vrkit._modelling.meter import OutOfCallsError
from vrkit._sampling.streams import PAGE, Streams

_PILOTS_SHARE = 0.75  # of a capped plan's calls, at most
_MOST_AT_ONCE = 4096
_PLAIN_SHARE, _MOST_PLAIN = 10, 1 << 14  # one call in so many measures the chance of failure
_LEAST_BLOCKS = 16  # of a capped run that may run out of calls, and so lose its last block

Change = Callable[[Plan, Pilot], Plan]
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
    others: Sequence["Prepared"] = ()
    """The same for each further output."""

    def sized(self, n: int) -> "Prepared":
        """Return the same plans, with as many units as make `n` evaluations in all."""
        parts = []
        for part, ledger in zip(self.parts, self.ledgers, strict=True):
            rows = _rows(self.job, n, part.plan, ledger, part.known)
            parts.append(replace(part, units=_layout(self.job, part.plan, rows, part.unit)[1]))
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
    if job.estimand.wrt and not recipe.differentiates:
        methods = ", ".join(_defaults.DERIVATIVES)
        raise UsageError(f"{recipe.text!r} takes no derivative: add one of {methods}.")
    parts, ledgers, open_ended = [], [], bool(job.goal and job.goal.is_open_ended)
    if (left := job.meter.left) is not None and job.n * job.estimand.per > left:
        sizing = replace(job, n=left // job.estimand.per)
    else:
        sizing = job
    with _clock.one_thread():
        began = _clock.seconds()
        for k, bare in enumerate(plans):
            own = streams.child(f"part {k}") if k else streams
            first = Ledger(job.estimand.plans[k], surveys[k], job.meter, job.height, open_ended)
            plan, ledger = fit(sizing, recipe, bare, own, first, {} if memo is None else memo)
            main, known = own.child("main"), 0
            if plan is bare and _reuses_survey(job, streams):
                main, known = job.streams.child("survey"), len(surveys[k].points)
            rows = _rows(job, job.n, plan, ledger, known)
            centre = None if plan is bare else plain_centre(job, k)
            unit, units = _layout(job, plan, rows)
            wide = is_wide(surveys[k].evaluation.inputs)
            most = _block_rows(job, plan, rows)
            parts.append(Blocks(plan, main, unit, units, most, centre, wide, job.meter, known))
            ledgers.append(ledger)
        return Prepared(job, recipe, parts, ledgers, _clock.seconds() - began)


def fit(
    job: Job, recipe: Recipe, plan: Plan, streams: Streams, ledger: Ledger, memo: Memo
) -> tuple[Plan, Ledger]:
    """Apply each estimator in turn with a pilot of its own, then let each tune the whole."""
    n, meter, began = _share(job, plan, job.n), job.meter, job.meter.made
    key: tuple[object, ...] = (streams.path, len(plan.terms))

    def step(name: str, estimator: Estimator, label: str, change: Change) -> tuple[Plan, Ledger]:
        """A technique that would break the cap on calls gives way, and the run goes on."""
        before, made = ledger.copy(), meter.made
        try:
            changed = change(plan, Pilot(name, n, streams.child(f"{label} {name}"), ledger))
            if meter.cap is None or _least_calls(changed) <= n - (meter.made - began):
                return changed, ledger
            problem = "its main run needs more calls than the cap leaves"
        except OutOfCallsError:
            problem = (
                f"its pilot needs more calls than the cap leaves, and took {meter.made - made}"
            )
        if estimator.differentiates:
            raise OutOfCallsError(f"{name!r} cannot be used: {problem}. Allow more calls.")
        outcome = "left out" if label == "pilot" else "not tuned"
        before.warnings.append(f"{name}: {outcome}, since {problem}; allow more calls")
        return plan, before.copy(evaluations=before.evaluations + meter.made - made)

    # For a bound, a search must go where calls fail as well, since the event may lie there too.
    failed = meter.failed
    worst_case = failed.high() if failed and failed.policy == "bound" else nullcontext()
    with meter.within(_PILOTS_SHARE * n), worst_case:
        for (name, estimator), spec in zip(recipe.steps, recipe.specs, strict=True):
            key += (spec,)
            if key in memo:
                plan, ledger = memo[key][0], memo[key][1].copy(evaluations=ledger.evaluations)
            else:
                plan, ledger = step(name, estimator, "pilot", estimator.apply)
                memo[key] = plan, ledger.copy()
        for name, estimator in recipe.steps:
            plan, ledger = step(name, estimator, "tuning", estimator.tune)
    if meter.counts["failed"] and steering(recipe):
        ledger.failures = _plain_failures(job, Pilot("", n, streams.child("failures"), ledger))
    ledger.calls = meter.made - began
    return plan, ledger


def _plain_failures(job: Job, pilot: Pilot) -> tuple[int, int] | None:
    """Count failures in plain calls, since a run that is steered elsewhere may meet none."""
    meter, before = job.meter, job.meter.counts["failed"]
    rows = min(
        pilot.n // _PLAIN_SHARE, _MOST_PLAIN, math.inf if meter.left is None else meter.left / 2
    )
    if rows < 2:
        return None
    pilot.evaluate(job.estimand.base, pilot.points(int(rows)))
    return meter.counts["failed"] - before, int(rows)


def plain_centre(job: Job, part: int) -> float | None:
    """Return a number near the output's mean, if crude Monte Carlo's variance must be measured."""
    if job.height or job.estimand.wrt:
        return None
    return float(np.mean(job.surveys[part].evaluation.value))


def _share(job: Job, plan: Plan, n: int) -> int:
    """Return the share of `n`, in model evaluations, that one plan may spend."""
    return n * job.estimand.per * len(plan.terms) // len(job.estimand.terms)


def _rows(job: Job, n: int, plan: Plan, ledger: Ledger, known: int) -> int:
    """Return the replications of a plan's main run, of which the first `known` take no calls."""
    share = _share(job, plan, n)
    if (left := job.meter.left) is None:  # however much the pilots needed, the main run keeps half
        return round(max(share - ledger.evaluations, share / 2) / evaluations_per_row(plan))
    own = left * len(plan.terms) // len(job.estimand.terms)
    return int(min(share - ledger.calls, own + known) / evaluations_per_row(plan))


def _layout(job: Job, plan: Plan, rows: int, unit: int | None = None) -> tuple[int, int]:
    """Return the size and the number of the units; under a cap, rounded down."""
    unit, units = layout(plan, rows, 2, unit)
    if job.meter.cap is not None:
        units = max(rows // unit, 2 * len(plan.design.strata.shares))
    return unit, units


def _least_calls(plan: Plan) -> float:
    unit, units = layout(plan, 2, 2)
    return unit * units * evaluations_per_row(plan)


def _block_rows(job: Job, plan: Plan, rows: int) -> int:
    if job.meter.cap is None or (plan.effort == 1 and job.goal):
        return job.most_rows
    if plan.effort == 1:  # a block's calls are all that the workers have at a time
        return max(job.most_rows, min(1 << (rows // 8).bit_length(), _MOST_AT_ONCE))
    fitting = 1 << max((rows // _LEAST_BLOCKS).bit_length() - 1, 1)
    return min(fitting, max(job.most_rows, PAGE) if plan.effort < 1 else job.most_rows)


def _reuses_survey(job: Job, streams: Streams) -> bool:
    """Whether a run without techniques may begin with the dry run, which then shaped nothing."""
    is_sized_by_cap = job.meter.cap is not None and job.execution.default_n
    is_only_run = streams is job.streams and len(job.estimand.terms) == 1
    memory = job.meter.memory
    is_known = memory and memory.is_lasting and memory.function is job.model.function
    return is_sized_by_cap and is_only_run and bool(is_known)
