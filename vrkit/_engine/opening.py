"""`open_job`: check a user's settings, load the model, and give it a dry run."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from vrkit import _defaults, _heap
from vrkit._engine.estimand import Estimand
from vrkit._engine.job import Execution, Job, require_streams, survey_batch
from vrkit._engine.pace import Pace
from vrkit._engine.plan import Term
from vrkit._engine.settings import Settings, checked
from vrkit._errors import UsageError
from vrkit._inference.goal import Goal
from vrkit._inference.intervals import checked_level
from vrkit._interfaces.generator import Generator, Seed, generator
from vrkit._interfaces.model import bind_parameters
from vrkit._modelling import purity
from vrkit._modelling.configuration import Configuration
from vrkit._modelling.loading import ModelLike, load_model
from vrkit._parallel.opening import open_workers
from vrkit._parallel.workers import Workers
from vrkit._plugins.options import convert
from vrkit._sampling.streams import Streams

MOST_EVALUATIONS = 10**13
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
    base = Configuration.of(
        found, params, given.get("output"), survey_batch(streams, found).independent()
    )
    header = {
        "model": model if isinstance(model, str) else found.name,
        "description": (found.__doc__ or "").partition("\n")[0],
        "output": base.output,
        "parameters": params,
        "changed": {
            path: value
            for path, value in given.get("params", {}).items()
            if isinstance(value, str | Real | Path)
        },
        "versus": None,
        **source,
        "level": level,
    }
    goal = Goal.of(given)
    header |= {key: getattr(goal, key) for key in ("rtol", "atol", "budget") if key in given}
    with open_workers(given.get("workers"), given.get("scheduler")) as workers:
        if type(workers) is not Workers:
            require_streams(streams, "sharing a run among workers")
        estimand = Estimand(base, [Term(1.0, base, base)])
        job = Job(estimand, 0, goal, level, streams, Execution(workers), header)
        survey = job.surveys[0]
        pace = Pace(base)
        warnings = purity.warnings(
            base, pace.timed, survey.points, survey.evaluation, streams.replayable
        )
        pace.calibrate(survey.points, streams.replayable)
        usual = _usual_n(job, runs)
        if goal:
            header["n"], n = n, n or (MOST_EVALUATIONS if goal.budget else _GOAL_ROOM * usual)
        else:
            header["n"] = n = n or pace.affordable(usual, runs)
            pace.announce(n, runs)
        # Timing decides where a run on a budget ends anyway, but a checkpoint counts in blocks.
        short_blocks = pace.is_slow and "budget" in given and "checkpoint" not in given
        execution = Execution(workers, None, "n" not in given, short_blocks)
        numbers = min(n, job.most_rows) * (len(survey.coordinates) + 8) * found.vectorized
        with _heap.reserved(_BYTES_PER_NUMBER * numbers):
            yield replace(job, n=n, execution=execution, warnings=warnings)


def _usual_n(job: Job, runs: int) -> int:
    """Return the default n: smaller for a model with very many inputs, if many runs follow."""
    if not job.model.vectorized:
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
