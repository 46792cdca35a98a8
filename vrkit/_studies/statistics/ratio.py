"""`ratio`: the mean of one output over the mean of another.

A pilot gives a first ratio r. The main run then estimates the mean of Y - r X, which is the error
that matters, so the recipe is fitted to just that, and the ratio is r + E[Y - r X] / E[X].
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any, Unpack

import numpy as np

from vrkit import _defaults
from vrkit._engine.circumstances import circumstances
from vrkit._engine.driver import Driver
from vrkit._engine.job import Job
from vrkit._engine.opening import open_job
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import RunSettings
from vrkit._errors import UsageError, VrkitError, unknown
from vrkit._inference.advice import RAISE_N, STEER
from vrkit._inference.record import RunRecord
from vrkit._interrupts import rescuing
from vrkit._modelling.events import Event
from vrkit._modelling.loading import ModelLike
from vrkit._reports.calls import records_call
from vrkit._reports.result import Result, result_of
from vrkit._studies.statistics.derived import derived
from vrkit._studies.statistics.goals import repeat_until_goal, require_no_checkpoint

_PILOT = 0.05
_VAGUE = 0.1


@records_call
def ratio(
    model: ModelLike, per: str, recipe: str = _defaults.RECIPE, **settings: Unpack[RunSettings]
) -> Result:
    """Estimate the mean of an output divided by the mean of the output `per`.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    per : str
        The output in the denominator. The setting `output` names the numerator.
    recipe : str
        Techniques joined by `+`, such as `"is+cv"`.
    **settings
        `n`, `seed`, `params` and the other keywords of `RunSettings`.

    Returns
    -------
    Result
        The ratio of the two means.

    Examples
    --------
    >>> result = vrkit.ratio("call-center", "arrivals", n=200)
    """
    parsed = Recipe.parse(recipe)
    require_no_checkpoint(settings, "ratio")
    with open_job(model, settings, RunSettings) as job:
        if per not in job.estimand.base.outputs:
            raise unknown("output", per, job.estimand.base.outputs, f"of model {job.model.name!r}")
        if per == job.estimand.base.output:
            raise UsageError(f"{per!r} is the output itself; choose the numerator with --output.")
        statistic = f"ratio to the mean of {per} of the mean"
        job = replace(job, header={**job.header, "per": per, "statistic": statistic})
        with rescuing(lambda _: None):  # the estimate of an unfinished part is not the ratio
            record = repeat_until_goal(job, partial(_estimate, per=per, recipe=parsed))
    return result_of(job.counted(record))


def _estimate(job: Job, per: str, recipe: Recipe) -> RunRecord:
    top = job.estimand.base.output
    small = max(round(_PILOT * job.n), min(job.n // 4, 1000), 2)
    streams = job.streams.child("ratio")
    upper, lower = (
        Driver(derived(job, itemgetter(key), n=small), recipe, streams).finish()
        for key in (top, per)
    )
    known = circumstances(job, Recipe.parse(lower.recipe), job.n)
    if not abs(lower.found.value) > 3 * lower.found.std_error:
        problem = f"a pilot could not tell the mean of {per!r} from 0, so a ratio has no interval"
        raise VrkitError(f"{known.advised([f'{problem}; {RAISE_N}, or {STEER}'])[0]}.")
    first = upper.found.value / lower.found.value
    left = max(job.n - upper.n - lower.n, job.n // 2, 2)
    result = Driver(derived(job, partial(_rest, top, per, first), n=left), recipe).finish()
    found = result.found.times(1 / lower.found.value)
    doubt = lower.found.std_error / abs(lower.found.value)
    if found.std_error:
        found = found.widened(math.hypot(1, doubt * found.value / found.std_error))
    # The interval is in proportion to that mean, so a doubt of the one is a doubt of the other.
    doubts = lower.found.warnings if lower.found.observed else ()
    warnings = [f"in the pilot for {per!r}, {text}" for text in doubts]
    if doubt > _VAGUE:
        warnings.append(
            f"the mean of {per!r} is known only to {doubt:.0%}, so the interval is rough; "
            f"{RAISE_N}, or {STEER}"
        )
    found, spent = found.shifted(first), upper.n + lower.n
    path = []
    for n, *figures in result.path[:-1]:
        value, *ends = (first + figure / lower.found.value for figure in figures)
        path.append((n + spent, value, min(ends), max(ends)))
    return replace(
        result,
        n=result.n + spent,
        cost_seconds=result.cost_seconds + upper.cost_seconds + lower.cost_seconds,
        warnings=[*result.warnings, *known.advised(warnings)],
        found=found,
        path=(*path, (result.n + spent, found.value, found.low, found.high)),
    )


def _rest(top: str, per: str, first: float, outputs: Mapping[str, Any]) -> Any:
    """Return Y - r X. For two events it keeps a score, so that `is` can reach a rare condition."""
    y, x = outputs[top], outputs[per]
    rest = np.asarray(y, float) - first * np.asarray(x, float)
    if isinstance(y, Event) and isinstance(x, Event):
        return Event(y.holds | x.holds, np.maximum(y.margin, x.margin), rest)
    return rest
