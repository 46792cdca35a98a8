"""`optimize`: search a box of parameters with regression surfaces, then judge the choice afresh."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from vrkit import _defaults
from vrkit._engine.circumstances import circumstances
from vrkit._engine.driver import execute
from vrkit._engine.planning import prepare
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import Settings
from vrkit._errors import UsageError
from vrkit._interrupts import rescuing
from vrkit._modelling.loading import ModelLike
from vrkit._plugins.options import convert
from vrkit._reports.calls import records_call
from vrkit._studies.policies import boxes
from vrkit._studies.policies.boxes import Box
from vrkit._studies.policies.optimum import Optimum
from vrkit._studies.policies.point_runs import common_recipe, require_common_numbers
from vrkit._studies.policies.ranking import Direction, sign_of
from vrkit._studies.policies.rounds import Round, SurfaceMethod
from vrkit._studies.policies.space import Point, Space
from vrkit._studies.policies.surfaces import Surface, left_terms, right_terms

_MOST_ROUNDS = 30
_CHEAP_ROUNDS = 3  # a wide box needs little precision, so n doubles up to its full size
_LEAST_N = 1000


@records_call
def optimize(
    model: ModelLike,
    over: Mapping[str, Any],
    recipe: str = _defaults.RECIPE,
    *,
    goal: Direction,
    surface: Surface | None = None,
    rounds: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **settings: Unpack[Settings],
) -> Optimum:
    """Find the parameters in a box that "minimize" or "maximize" a model's mean.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    over : mapping
        Each parameter's range, as in `{"s": (10, 100), "S": "100..300"}`. A point gets up to `n`
        evaluations.
    recipe : str
        Techniques joined by `+`, such as `"is+cv"`.
    goal : str
        "minimize" or "maximize".
    surface : Surface, optional
        The response surface, by default a quadratic.
    rounds : int, optional
        The most rounds, 8 by default. Each fits the surface and halves the box.
    checkpoint : path, optional
        A file to save progress in, and to go on from if it exists.
    **settings
        `n`, `seed`, `params` and the other keywords of `Settings`.

    Returns
    -------
    Optimum
        The chosen point, with its mean estimated on fresh numbers.

    Examples
    --------
    >>> best = vrkit.optimize("inventory", {"s": (10, 100)}, goal="maximize", n=100).best
    """
    sign_of(goal)
    most = convert(8 if rounds is None else rounds, int, "rounds")
    if not 1 <= most <= _MOST_ROUNDS:
        raise UsageError(f"rounds must be from 1 to {_MOST_ROUNDS}, not {most}.")
    if not isinstance(surface := surface or Surface(), Surface):
        raise UsageError(f"the surface must be a vrkit.Surface, not {surface!r}.")
    search, space = SurfaceMethod(Recipe.parse(recipe), surface, goal), Space(model, settings)
    box: Box = space.box(over)
    limits, first = box, search.design(box)
    described = _described(surface, first)  # before any run, so a misspelt term costs no waiting
    done: list[Round] = []
    with space.job(first) as job:
        require_common_numbers(job)
        over = {name: [side.low, side.high] for name, side in box.items()}
        job = job.with_checkpoint(checkpoint, study="optimize", recipe=search.recipe.key, over=over)
        job = job.shared((len(first) + 2) * most * (1 + (surface.method == "median")) + 2)
        choice = common_recipe(job, search.recipe, first)
        search = replace(search, recipe=Recipe.parse(choice.recipe))
        how = {"recipe": choice.recipe, "notes": [*job.estimand.remarks(str), *choice.notes]}
        header = {**job.header, **how, "goal": goal, "rounds": most, "surface": described}
        known = circumstances(job, search.recipe, job.n)

        def so_far(_: object) -> Optimum | None:
            return Optimum(list(done), None, header, known) if done else None

        with rescuing(so_far):
            for k in range(most):
                halvings = max(min(_CHEAP_ROUNDS, most - 1) - k, 0)
                n = max(job.n >> halvings, min(job.n, _LEAST_N))
                holder = done[-1].chosen.point if done else None
                done.append(search.round(replace(job, n=n), box, holder, f"round {k + 1}"))
                box = boxes.narrowed(box, limits, done[-1].chosen.point)
                if _finished([each for each in done if each.n == job.n], limits):
                    break
            chosen = job.estimand.at(done[-1].chosen.point)
            final = job.estimating(chosen, header={**job.header, "parameters": chosen.params})
            result = execute(prepare(final, search.recipe, job.streams.child("chosen")))
    return Optimum(done, result, header, known)


def _finished(full: Sequence[Round], limits: Box) -> bool:
    """Whether rounds at the full n chose one point twice, ran a whole box, or saw mostly noise."""
    if not full or boxes.pressing((last := full[-1]).box, limits, last.chosen.point):
        return False
    if len(full) > 1 and full[-2].chosen.point == last.chosen.point:
        return True
    size = 1.0
    for side in last.box.values():
        size *= side.high - side.low + 1 if side.whole else float("inf")
    return size <= len(last.outcomes) or 2 * len(last.contenders) > len(last.runs) > 1


def _described(surface: Surface, points: Sequence[Point]) -> dict[str, Any]:
    right = right_terms(surface, boxes.columns(points)) if surface.h else []
    return {
        "g": [term.label for term in left_terms(surface)],
        "h": [term.label for term in right] or "quadratic",
        "method": surface.method,
        "classes": surface.classes if surface.method == "median" else None,
    }
