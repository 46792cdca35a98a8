"""`sweep`: a model's mean at each of some points, and which of them is the best."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

from vrkit import _defaults
from vrkit._engine.circumstances import circumstances
from vrkit._engine.job import Job
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import Settings
from vrkit._interrupts import rescuing
from vrkit._modelling.loading import ModelLike
from vrkit._reports.calls import records_call
from vrkit._studies.policies import wording
from vrkit._studies.policies.point_runs import (
    FailedPoint,
    PointRun,
    PointRunner,
    common_recipe,
    require_common_numbers,
    succeeded,
)
from vrkit._studies.policies.ranking import Direction, sign_of
from vrkit._studies.policies.space import Point, Space
from vrkit._studies.policies.sweep_report import Sweep


@records_call
def sweep(
    model: ModelLike,
    over: Mapping[str, Any] | Iterable[Point],
    recipe: str = _defaults.RECIPE,
    *,
    goal: Direction | None = None,
    independent: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    **settings: Unpack[Settings],
) -> Sweep:
    """Estimate a model's mean at many parameter values, on common numbers unless `independent`.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    over : mapping or iterable of mappings
        A grid, such as `{"s": range(50, 62), "S": "150..170:5"}`, or a list of points, such as
        `[{"s": 50, "S": 156}, {"s": 55, "S": 159}]`. Each point gets `n` evaluations.
    recipe : str
        Techniques joined by `+`, such as `"is+cv"`.
    goal : str, optional
        "minimize" or "maximize", to name the best point.
    independent : bool
        Give each point random numbers of its own.
    checkpoint : path, optional
        A file to save progress in, and to go on from if it exists.
    **settings
        `n`, `seed`, `params` and the other keywords of `Settings`.

    Returns
    -------
    Sweep
        A result for each point, and with a goal the points that may be the best.

    Examples
    --------
    >>> best = vrkit.sweep("inventory", {"s": "50..60:5"}, goal="maximize", n=200).best
    """
    if goal is not None:
        sign_of(goal)
    parsed, space = Recipe.parse(recipe), Space(model, settings)
    points = space.points(over)
    with space.job(points) as job:
        asked = {"over": points, "independent": bool(independent)}
        job = job.with_checkpoint(checkpoint, study="sweep", recipe=parsed.key, **asked)
        if not independent:
            require_common_numbers(job, "; ask for independent numbers")
        choice = common_recipe(job.shared(len(points) + 1), parsed, points)
        parsed = Recipe.parse(choice.recipe)
        job = job.shared(len(points) + (not job.meter.singly))  # one point is planned twice
        runner = PointRunner(job, parsed, job.streams, points, not independent)
        known = circumstances(job, parsed, job.n)

        def report(outcomes: Sequence[PointRun | FailedPoint]) -> Sweep:
            said = [(run.point, _notes_at(job, run.point)) for run in succeeded(outcomes)]
            how = {"recipe": choice.recipe, "notes": [*wording.notes(said), *choice.notes]}
            header = {**job.header, **how, "goal": goal, "independent": bool(independent)}
            return Sweep(outcomes, header, known)

        def so_far(_: object) -> Sweep | None:
            found = list(runner.found.values())
            has_run = any(isinstance(outcome, PointRun) for outcome in found)
            return report(found) if has_run else None

        with rescuing(so_far):
            return report(runner(points, "points"))


def _notes_at(job: Job, point: Point) -> list[str]:
    return job.estimating(job.estimand.at(point)).estimand.remarks(str)
