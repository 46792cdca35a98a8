"""From the tallies of a run to its record: the estimate, the cost and the warnings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from vrkit._digits import rough
from vrkit._engine.blocks import Blocks
from vrkit._engine.circumstances import circumstances
from vrkit._engine.job import Job
from vrkit._engine.metering import past_failures, waiting_notes
from vrkit._engine.pilot import Ledger
from vrkit._engine.plan import outer_factor
from vrkit._engine.planning import Prepared
from vrkit._inference import intervals
from vrkit._inference.advice import RAISE_N, STEER, Circumstances
from vrkit._inference.diagnostics import BROKEN_PROMISE, beyond_the_largest
from vrkit._inference.intervals import Background, Estimate
from vrkit._inference.record import RunRecord
from vrkit._inference.tally import Tally
from vrkit._modelling.evaluation import Evaluation
from vrkit._plugins import registry
from vrkit._sampling.streams import Usage

EXACT = "No variance is left: the estimate is exact, to rounding."


def estimates(prepared: Prepared, tallies: Sequence[Tally]) -> list[Estimate]:
    """Return each part's estimate, before its coefficient is applied."""
    job = prepared.job
    return [
        past_failures(part, ledger, job.level, partial(_estimate, job, part, ledger), tally)
        for part, tally, ledger in zip(prepared.parts, tallies, prepared.ledgers, strict=True)
    ]


def _estimate(job: Job, part: Blocks, ledger: Ledger, tally: Tally) -> Estimate:
    probabilities, height = part.plan.design.strata.probabilities, _height(job, part, tally)
    outputs = [each.value for each in _dry_runs(job, part)]
    spread, magnitude = (float(max(map(f, outputs))) for f in (np.ptp, lambda x: abs(x).max()))
    background = Background(part.plan.exact, spread, magnitude, bool(job.estimand.wrt))
    found = intervals.estimate(tally, probabilities, part.unit, job.level, height, background)
    return found.allowing_for(ledger.unseen).within(height)


def combined(prepared: Prepared, found: Sequence[Estimate]) -> Estimate:
    """Return the sum of the parts' estimates, with its interval widened for any known bias."""
    pairs = zip(prepared.parts, found, strict=True)
    whole = intervals.total([each.times(outer_factor(part.plan)) for part, each in pairs])
    # The estimate is left as it is, and the interval stretches to allow for the bias.
    bias, doubt = _bias(prepared), sum(part.plan.bias_error for part in prepared.parts)
    if not (bias or doubt):
        return whole
    doubt *= intervals.student(prepared.job.level, math.inf)
    down, up = (math.hypot(end - whole.value, doubt) for end in (whole.low, whole.high))
    low, high = whole.value - down - max(bias, 0), whole.value + up - min(bias, 0)
    return replace(whole, low=low, high=high, is_exact=False)


def _bias(prepared: Prepared) -> float:
    return sum(part.plan.bias * outer_factor(part.plan) for part in prepared.parts)


def spent(prepared: Prepared, tallies: Sequence[Tally]) -> tuple[int, float]:
    """Return the run's n and its cost so far, pilots included."""
    accounts: list[Tally | Ledger] = [*tallies, *prepared.ledgers]
    n = round(sum(account.evaluations for account in accounts) / prepared.job.estimand.per)
    return n, prepared.seconds + sum(tally.seconds for tally in tallies)


def record(prepared: Prepared, tallies: Sequence[Tally]) -> RunRecord:
    job, ledgers = prepared.job, prepared.ledgers
    parts = list(zip(prepared.parts, tallies, estimates(prepared, tallies), strict=True))
    found = combined(prepared, [each for _, _, each in parts])
    usage = Usage.total(
        [*(tally.usage for tally in tallies), *(ledger.usage for ledger in ledgers)]
    )
    warnings = [text for ledger in ledgers for text in ledger.warnings]
    for ledger, (_, tally, each) in zip(ledgers, parts, strict=True):
        warnings += _broken_promises(ledger, tally, each)
    warnings += [*found.warnings, *_generator_warnings(job, usage), *job.warnings]
    warnings += job.estimand.remarks(Warning)
    notes = [*job.estimand.remarks(str), *(text for ledger in ledgers for text in ledger.notes)]
    notes += waiting_notes(job.meter)
    notes += [EXACT] * found.is_exact
    n, seconds = spent(prepared, tallies)
    return RunRecord(
        recipe=prepared.recipe.text,
        parameter=job.estimand.wrt,
        bias=_bias(prepared),
        n=n,
        cost_seconds=seconds,
        notes=list(dict.fromkeys(notes)),
        warnings=circumstances_of(prepared, n).advised(warnings),
        found=found,
        crude_deviation=math.hypot(*(_crude_deviation(job, *part) for part in parts)),
        header=job.header,
    )


def circumstances_of(prepared: Prepared, n: int) -> Circumstances:
    inputs = [item for each in prepared.ledgers for item in each.survey.evaluation.inputs.values()]
    return circumstances(prepared.job, prepared.recipe, n, inputs)


def _dry_runs(job: Job, part: Blocks) -> list[Evaluation]:
    """The dry run of each configuration in this part."""
    own = [term.configuration for term in part.plan.terms]
    pairs = list(zip(job.estimand.terms, job.surveys, strict=True))
    found = [survey for term, survey in pairs if term.configuration in own] or job.surveys
    return [survey.evaluation for survey in found]


def _height(job: Job, part: Blocks, tally: Tally) -> float | None:
    """The height of an event, if it was the same in all of the main run."""
    if len(part.plan.terms) > 1 or job.estimand.wrt:
        return None
    heights = tally.heights
    if not heights and job.model.vectorized:
        # A technique stood in for the model. A factor that is not an array cannot be random.
        height = _dry_runs(job, part)[0].height
        return (height or None) if isinstance(height, float) else None
    return (heights[0] or None) if heights and heights[0] == heights[1] else None


def _crude_deviation(job: Job, part: Blocks, tally: Tally, found: Estimate) -> float:
    """The standard deviation of one plain replication, as far as this run shows it."""
    variance = math.nan
    if height := _height(job, part, tally):
        variance = found.value * (height - found.value)
    elif tally.spread is not None and part.centre is not None:
        rows, squares = tally.spread
        offset = found.value - part.centre
        variance = float(part.plan.design.strata.probabilities @ (squares / rows)) - offset * offset
    variance /= part.plan.price  # so that the comparison is at equal cost
    return abs(outer_factor(part.plan)) * math.sqrt(variance) if variance > 0 else math.nan


def _broken_promises(ledger: Ledger, tally: Tally, found: Estimate) -> Iterator[str]:
    """Warn if the main run's variance is far above what a pilot forecast."""
    if ledger.promise and found.variance_error and not found.is_exact:
        name, promised = ledger.promise
        # The promise was of the sample's own variance, without the allowance for a heavy tail.
        allowance = min(beyond_the_largest(tally) / 2 / (found.std_error or math.inf), 1.0)
        seen = found.std_error * math.sqrt((1 - allowance**2) * tally.rows)
        ratio = seen / max(promised, 1e-9 * abs(found.value), 1e-300)
        if (
            ratio > BROKEN_PROMISE * (1 + found.variance_error)
            and found.std_error * tally.rows > 2 * tally.jump
        ):
            yield (
                f"{name}: the main run had {rough(ratio * ratio)} times the variance that the "
                f"pilot promised, so the pilot missed something that matters; {RAISE_N}, or {STEER}"
            )


def _generator_warnings(job: Job, usage: Usage) -> Iterator[str]:
    generator, name = job.streams.generator, job.header["generator"]
    remedy = "use the default generator"
    if problem := usage.problem(generator):
        yield f"the generator {name!r} {problem}, so the interval cannot be trusted; {remedy}"
    if not job.streams.replayable:
        kinds = registry.working("estimators")
        ruled_out = ", ".join(key for key, kind in kinds.items() if kind.needs_streams)
        lack = "split into streams" if generator.repeatable else "repeated"
        yield (
            f"the generator {name!r} cannot be {lack}, which rules out {ruled_out}, proposals "
            "for sequences, workers, checkpoints, and inputs that keep their numbers when the "
            f"model changes; for those, {remedy}"
        )
