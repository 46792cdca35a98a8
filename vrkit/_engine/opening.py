"""`open_job`: check a user's settings, load the model, and give it a dry run."""

import copy
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from vrkit import _defaults, _heap
from vrkit._engine.estimand import Estimand
from vrkit._engine.job import Execution, Job, require_streams, survey_batch
from vrkit._engine.journal import Journal
from vrkit._engine.metering import counted_workers, header_entries, meter_for
from vrkit._engine.pace import Pace
from vrkit._engine.plan import Term
from vrkit._engine.settings import Settings, checked
from vrkit._errors import ModelError, UsageError
from vrkit._inference.goal import Goal
from vrkit._inference.intervals import checked_level
from vrkit._interfaces.generator import Generator, Seed, generator
from vrkit._interfaces.model import Model, bind_parameters
from vrkit._modelling import purity
from vrkit._modelling.configuration import Configuration, metered
from vrkit._modelling.evaluation import Evaluation
from vrkit._modelling.loading import ModelLike, load_model
from vrkit._modelling.memory import Memory
from vrkit._modelling.meter import Meter
from vrkit._modelling.numbers import AREA
from vrkit._parallel.opening import open_workers
from vrkit._parallel.workers import Workers
from vrkit._plugins.options import convert
from vrkit._sampling.points import Points
from vrkit._sampling.streams import Streams

MOST_EVALUATIONS = 10**13
_FIRST_POINTS = 64
_DEFAULT_BLOCKS = 16
_DEFAULT_ONE_BY_ONE = 4096
_DEFAULT_NUMBERS = 1 << 28  # of inputs, over all the runs of a command
_BYTES_PER_NUMBER = 32  # of a block's inputs, with the arrays that are made from them
_GOAL_ROOM = 1024  # a run with a goal and no n may take this many default runs


@contextmanager
def open_job(
    model: ModelLike, settings: Mapping[str, Any], kind: type = Settings, runs: int = 0
) -> Iterator[Job]:
    """Check a user's settings, and give the job of estimating the model's mean.

    `runs` is about how many runs of size n will follow, if that is known.
    """
    given = checked(settings, kind)
    level = checked_level(given.get("level", _defaults.LEVEL))
    n = convert(given.get("n"), int | None, "n")
    if n is not None and not 2 <= n <= MOST_EVALUATIONS:
        raise UsageError(f"n must be from 2 to {MOST_EVALUATIONS:.0e}, not {n}.")
    found = load_model(model)
    streams, source = _streams(given.get("generator", _defaults.GENERATOR), given.get("seed"))
    params = bind_parameters(found, given.get("params", {}))
    meter, goal = meter_for(found, given, streams.replayable), Goal.of(given)
    if meter.failed:
        require_streams(streams, "going on past failed calls")
    if "journal" in given:
        require_streams(streams, "a journal")
    with ExitStack() as stack:
        workers = stack.enter_context(open_workers(given.get("workers"), given.get("scheduler")))
        if type(workers) is not Workers:
            require_streams(streams, "sharing a run among workers")
        # Where calls may fail, the first that does not may come after the dry run's few.
        points = survey_batch(streams, found, meter.cap).independent()
        points = _first_points(streams, found) if meter.failed else points
        doubts: list[str] = []
        named = partial(metered, found, params, given.get("output"), points)
        if meter.memory and "journal" in given:
            journal = Journal(given["journal"], found, params)
            doubts = stack.enter_context(journal.feeding(meter.memory, partial(_first_call, named)))
        workers = counted_workers(workers, meter, found, params)
        execution = Execution(workers, meter, default_n="n" not in given)
        base = named(meter)
        header = {**_subject(model, base, given), **source, "level": level}
        header |= {key: getattr(goal, key) for key in ("rtol", "atol", "budget") if key in given}
        estimand = Estimand(base, [Term(1.0, base, base)])
        job = Job(estimand, 0, goal, level, streams, execution, header)
        pace, warnings = _dry_run(job)
        warnings += doubts
        if meter.failed and meter.failed.policy == "bound" and not job.height:
            raise UsageError(
                f"on_error 'bound' needs an event, and {base.output!r} is none: a failed call "
                "might have given any number. Use 'skip'."
            )
        header["n"], n = _size(job, n, runs, pace)
        header |= header_entries(meter, given)
        # Timing decides where a run on a budget ends anyway, but a checkpoint counts in blocks.
        short_blocks = pace.is_slow and "budget" in given and "checkpoint" not in given
        execution = replace(execution, short_blocks=short_blocks)
        if goal and meter.cap is not None:
            goal = replace(goal, capped=True)
        with _heap.reserved(_BYTES_PER_NUMBER * _block_numbers(job, n) * found.vectorized):
            yield replace(job, n=n, goal=goal, execution=execution, warnings=warnings).shared(runs)


def _block_numbers(job: Job, n: int) -> int:
    """About how many numbers a block holds at once: its columns, and each sequence's windows."""
    survey = job.surveys[0]
    sequences = sum(item.is_sequence for item in survey.evaluation.inputs.values())
    return min(n, job.most_rows) * (len(survey.coordinates) + 8) + 2 * AREA * sequences


def _first_points(streams: Streams, model: Model) -> Points:
    """Return the survey's points and some more."""
    return replace(survey_batch(streams, model, None), count=_FIRST_POINTS).independent()


def _first_call(named: Callable[[Meter], object], memory: Memory) -> None:
    """Make a study's first call afresh, into a memory of its own."""
    with suppress(ModelError):
        named(Meter(singly=True, memory=memory))


def _subject(model: ModelLike, base: Configuration, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the part of a report's header that says what is estimated."""
    changed = given.get("params", {}).items()
    return {
        "model": model if isinstance(model, str) else base.model.name,
        "description": (base.model.__doc__ or "").partition("\n")[0],
        "output": base.output,
        "parameters": base.params,
        "changed": {path: value for path, value in changed if isinstance(value, str | Real | Path)},
        "versus": None,
    }


def _dry_run(job: Job) -> tuple[Pace, list[str]]:
    """Survey the model, time it, and look for randomness that does not come through `draw`."""
    base, meter, pace = job.estimand.base, job.meter, Pace(job.estimand.base)
    if meter.singly:  # no call is repeated, so watch one or two that the survey is to use
        points, rows = _first_points(job.streams, job.model), iter([1, 5])
        made, seconds = meter.made, meter.times["all"]  # the first call may have had to warm up

        def next_call(_: Points) -> Evaluation:
            return base(points.take(np.array([next(rows)])))

        unused = points.take(slice(2, 5))  # called only if the code seeds a generator
        warnings = purity.warnings(base, next_call, unused, Evaluation(np.empty(0), 0), False)
        _ = job.surveys
        pace.learn((meter.times["all"] - seconds) / max(meter.made - made, 1))
        return pace, warnings
    survey, replayable = pace.surveyed(lambda: job.surveys[0]), job.streams.replayable
    some, first = slice(pace.worth_repeating), survey.evaluation
    margin = None if first.margin is None else first.margin[some]
    first = first.replace(value=first.value[some], margin=margin)
    warnings = purity.warnings(base, pace.timed, survey.points.take(some), first, replayable)
    pace.calibrate(survey.points, replayable)
    meter.singly |= pace.suits_single_calls and replayable
    return pace, warnings


def _size(job: Job, n: int | None, runs: int, pace: Pace) -> tuple[int | None, int]:
    """Return n as a report gives it, and the most that a run may take."""
    if (cap := job.meter.cap) is not None:
        pace.announce(min((n or cap) * max(runs, 1), cap), 1)
        return n, min(n or cap, cap, MOST_EVALUATIONS)
    usual = _usual_n(job, runs)
    if job.goal:
        return n, n or (MOST_EVALUATIONS if job.goal.budget else _GOAL_ROOM * usual)
    n = n or pace.affordable(usual, runs)
    pace.announce(n, runs)
    return n, n


def _usual_n(job: Job, runs: int) -> int:
    """Return the default n: smaller for a model with very many inputs, if many runs follow."""
    if not job.model.vectorized or job.meter.singly:
        return _DEFAULT_ONE_BY_ONE
    fitting = _DEFAULT_NUMBERS // (max(runs, 1) * max(len(job.surveys[0].coordinates), 1))
    return min(_DEFAULT_BLOCKS * job.rows, max(fitting - fitting % job.rows, _DEFAULT_ONE_BY_ONE))


def _streams(source: str | Generator, seed: Seed) -> tuple[Streams, dict[str, Any]]:
    """Return the run's streams, and how to name their source."""
    if not isinstance(source, Generator):
        seed = _defaults.SEED if seed is None else seed
        return Streams(generator(source, seed)), {"generator": source, "seed": seed}
    if seed is not None:
        raise UsageError("a Generator object has its seed already; give a seed with a name only.")
    named = type(source).__repr__ is not object.__repr__
    header = {"generator": repr(source) if named else type(source).__name__, "seed": None}
    if not source.repeatable:
        return Streams(source), header
    if not source.splittable:
        return Streams(copy.deepcopy(source)), header
    # Streams count from the seed, yet runs on `g.stream(1)` and `g.stream(2)` must differ.
    ahead = copy.deepcopy(source).random(4)
    moved = not np.array_equal(ahead, source.stream(0).random(4))
    return Streams(source, (ahead.tobytes().hex(),) if moved else ()), header
