"""Steering a job towards its rare event, and saying from a weighted sample how that happens."""

import copy
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

import numpy as np

from vrkit._engine.job import Job
from vrkit._engine.plan import Plan
from vrkit._engine.planning import Prepared, prepare
from vrkit._engine.recipes import Recipe
from vrkit._errors import UsageError
from vrkit._inference.failure_records import FailureAnalysis
from vrkit._modelling.configuration import with_view
from vrkit._modelling.events import Event
from vrkit._sampling.design import Batch
from vrkit._sampling.streams import Streams
from vrkit._studies.sensitivity import given_failure, regions
from vrkit._studies.sensitivity.factors import dependent
from vrkit._studies.sensitivity.failure_sample import FailureSample
from vrkit._studies.sensitivity.weighted import NotWeightedError, Weighted, weighted

_NUMBERS = 1 << 23  # a sample is held in memory whole
_SEQUENCE_WIDTH = 256
_MOST_PROBED = 32
_GENERATORS = np.random.Generator, Random
_FEW_FAILURES = 30
_STANDARD = (
    "Values from draw.rng or draw.random are of the standard law, before the model's location and "
    "scale; draw(name, law) gives them in their own units."
)
_OPPOSITE = "The event is the likelier case, so a failure here is a case where it does not hold."
_NOT_FOUND = "the inputs' medians fail already, the score is flat, or the search had too few calls"


def steered(job: Job, recipe: Recipe, n: int, streams: Streams) -> Prepared:
    """Fit a recipe as if for a run of `n`, but without the model's own proposals.

    Those change laws inside the model, so that one input cannot be held while others are redrawn.
    """
    base = job.estimand.base
    if base.model.proposals:
        model = copy.copy(base.model)
        model.proposals = {}
        job = job.estimating(replace(base, model=model))
    return prepare(replace(job, n=max(n, 2), goal=None), recipe, streams)


def opposite(job: Job) -> Job:
    """Return the job for the chance that its event does not hold, which has the same indices."""
    base = job.estimand.base
    return job.estimating(with_view(base, partial(_negated, base.output)))


def _negated(name: str, outputs: Mapping[str, Any]) -> Any:
    found = outputs.get(name)
    if isinstance(found, Event):
        return Event(np.logical_not(found.holds), np.negative(found.margin))
    return found if found is None else np.equal(found, 0)


def fitting_rows(job: Job, rows: float) -> int:
    """Return `rows`, or as many as can be held in memory at once."""
    inputs = job.surveys[0].evaluation.inputs.values()
    width = sum(_SEQUENCE_WIDTH if i.is_sequence else len(i.coordinates) for i in inputs)
    return max(min(int(rows), max(_NUMBERS // max(width, 1), 256)), 2)


def sample(plan: Plan, rows: int, streams: Streams, recipe: str) -> Weighted:
    """Return independent replications under a plan."""
    try:
        return weighted(plan, Batch(streams, 0, rows).independent())
    except NotWeightedError as error:
        raise UsageError(f"{recipe!r} cannot be used for sensitivity: {error}.") from None


def dependent_inputs(job: Job, n: int) -> list[str]:
    """Return the inputs whose law changes, as far as the dry run's points and a few more show."""
    rows = max(min(n // 100, _MOST_PROBED), len(job.surveys[0].points))
    return dependent(job.estimand.base, Batch(job.streams.child("survey"), 0, rows).independent())


def _is_from_generator(name: str) -> bool:
    """Whether an input is named for a generator's method, as "shop.exponential.b" is."""
    return any(hasattr(kind, part) for part in name.split(".")[1:] for kind in _GENERATORS)


def explained(
    plan: Plan,
    found: Weighted,
    dependents: Collection[str],
    calls: int,
    streams: Streams,
    is_opposite: bool,
) -> FailureAnalysis | None:
    """Return the regions that so many calls find, and the laws; None without a failure."""
    if (failures := FailureSample.of(found)) is None:
        return None
    (term,), listed, notes = plan.terms, [], list[str]()
    notes += [_OPPOSITE] * is_opposite
    if not (obstacle := regions.obstacle(failures, found.evaluation.margin is not None)):
        listed = regions.regions(term, Batch(streams, 0, 1).independent(), failures, calls)
        obstacle = None if listed else _NOT_FOUND
    notes += [f"There are no design points, since {obstacle}."] * bool(obstacle)
    if any(_is_from_generator(numbers.name) for numbers in failures.inputs):
        notes.append(_STANDARD)
    if failures.effective_size < _FEW_FAILURES:
        notes.append("So few failures give only a rough picture; raise n.")
    laws = list(given_failure.laws(failures, dependents))
    return FailureAnalysis(listed, laws, failures.effective_size, notes)
