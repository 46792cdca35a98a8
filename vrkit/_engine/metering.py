"""Metering: setting up the count of a study's calls, and saying in its results what that found."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import AbstractContextManager, closing
from dataclasses import replace
from functools import partial
from typing import Any

from vrkit._engine.blocks import Blocks
from vrkit._engine.pilot import Ledger
from vrkit._errors import UsageError, unknown
from vrkit._inference import missing
from vrkit._inference.intervals import Estimate
from vrkit._inference.record import RunRecord
from vrkit._inference.tally import Tally
from vrkit._interfaces.model import Model
from vrkit._modelling.batch_run import Tape
from vrkit._modelling.failed_calls import POLICIES, FailedCalls
from vrkit._modelling.memory import Memory
from vrkit._modelling.meter import CallCounts, Meter
from vrkit._parallel.workers import Done, Item, Pool, Submit, Workers
from vrkit._plugins.options import convert

LEAST_CALLS = 4
FEW_CALLS = 10_000  # up to here each replication is a call of its own, and none is made twice
_QUOTED = 700  # characters of the first error
_WORTH_SAYING = 0.05  # seconds of waiting


def meter_for(model: Model, given: Mapping[str, Any], replayable: bool) -> Meter:
    """Return the meter that a user's settings call for."""
    cap = convert(given.get("calls"), int | None, "calls")
    if cap is not None and cap < LEAST_CALLS:
        raise UsageError(f"calls must be at least {LEAST_CALLS}, not {cap}.")
    if (policy := given.get("on_error", POLICIES[0])) not in POLICIES:
        raise unknown("value", policy, POLICIES, "of on_error")
    failed = None if policy == POLICIES[0] else FailedCalls(policy)
    if failed and "checkpoint" in given:
        raise UsageError("a checkpoint cannot hold failed calls; resume from a journal instead.")
    is_precious = "journal" in given or (cap is not None and cap <= FEW_CALLS)
    singly = is_precious or bool(failed and (cap or not model.vectorized))
    remembers = replayable and (is_precious or failed)
    memory = Memory(model.function, is_precious) if remembers else None
    return Meter(cap, singly, memory, failed, Tape(controls=False) if failed else None)


def header_entries(meter: Meter, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings and counts for a report's header, if calls are worth counting."""
    if not (meter.is_central or meter.singly):
        return {}
    keys = ["made", *["failed"] * bool(meter.failed), *["replayed"] * ("journal" in given)]
    settings = {"calls": meter.cap, "on_error": meter.failed and meter.failed.policy}
    stated = {key: value for key, value in settings.items() if value}
    return {**stated, "model_calls": CallCounts(meter, keys)}


def waiting_notes(meter: Meter) -> list[str]:
    waited, counts = meter.times["waited"], meter.counts
    if waited > max(meter.times["all"] / 2, _WORTH_SAYING) and counts["waits"] > counts["works"]:
        return ["The model mostly waits, so its cost includes the waiting time."]
    return []


def past_failures(
    part: Blocks, ledger: Ledger, level: float, estimate: Callable[[Tally], Estimate], tally: Tally
) -> Estimate:
    """Return a tally's estimate, with what the policy for failed calls makes of it."""
    if not (failed := part.meter.failed):
        return estimate(tally)
    (low, high), strata = map(float, failed.stand_ins), part.plan.design.strata
    bound = failed.policy == "bound"
    found = missing.allowing_for_failures(estimate, strata.probabilities, tally, (low, high), bound)
    if ledger.failures is None or low:
        return found
    counted = missing.PlainCount(*ledger.failures, level)
    plain = counted.given_success(estimate(tally))
    return counted.bound(found, plain.value, estimate(tally), tally, high) if bound else plain


def with_failures(meter: Meter, record: RunRecord) -> RunRecord:
    """Add the count of the study's failed calls, where they lie, and what became of them."""
    failed, count = meter.failed, meter.counts["failed"]
    if not failed or not count:
        return record
    meaning = {
        "skip": "the estimate is the mean given that a call succeeds",
        "bound": "the interval holds whichever way they would have gone, and the estimate "
        "assumes that they go as the others do",
    }
    first = " ".join(failed.first_error.partition("\nThe inputs of")[0].split())[:_QUOTED]
    warning = (
        f"{count:,} of {meter.made:,} calls failed: {meaning[failed.policy]}. "
        f"Where: {failed.whereabouts()}. The first: {first}"
    )
    return replace(record, failed=count, warnings=[*record.warnings, warning])


def counted_workers(
    workers: Workers, meter: Meter, model: Model, params: Mapping[str, Any]
) -> Workers:
    """Return the workers for blocks and whole runs, and give the meter those for single calls."""
    if not isinstance(workers, Pool):
        return workers
    declared = [*model.conditionals.values(), *model.proposals.values()]
    steady = [model, model.function, *declared, *params.values()]
    # A call that has ended is lost in a crash until it is in the journal, so none may pile up.
    in_step = bool(meter.memory and meter.memory.on_call)
    meter.share = partial(workers.as_completed, steady=steady, in_step=in_step)
    return Workers() if meter.is_central else _Counted(workers, meter)


class _Counted(Pool):
    """Workers that report their calls to this process's meter."""

    def __init__(self, pool: Pool, meter: Meter) -> None:
        self._pool, self._meter = pool, meter

    def capacity(self) -> int:
        return self._pool.capacity()

    def session(self, task: Callable[[Any], Any]) -> AbstractContextManager[Submit]:
        return self._pool.session(task)

    def map(
        self, task: Callable[[Item], Done], items: Iterable[Item]
    ) -> Generator[Done, None, None]:
        with closing(self._pool.map(partial(_counting, self._meter, task), items)) as done:
            for result, counts, times in done:
                self._meter.counts.update(counts)
                self._meter.times.update(times)
                yield result


def _counting(meter: Meter, task: Callable[[Item], Done], item: Item) -> tuple[Done, Any, Any]:
    """Run a task, and move what it added to a meter, wherever that is, into the answer."""
    before = Counter(meter.counts), Counter(meter.times)
    result = task(item)
    counts, times = meter.counts - before[0], meter.times - before[1]
    meter.counts.subtract(counts)
    meter.times.subtract(times)
    return result, counts, times
