"""Recipes for a figure of the whole distribution, which needs each replication's own output.

A technique is fitted to one mean. One that integrates an input out, or that branches, can be the
best for that mean and yet leave no replication in the tail whose quantile is wanted.
"""

from collections.abc import Sequence
from dataclasses import replace

from vrkit import _defaults
from vrkit._engine import search
from vrkit._engine.circumstances import steering
from vrkit._engine.job import Job
from vrkit._engine.race import Choice, resolve
from vrkit._engine.recipes import Recipe


def smoothing(recipe: Recipe) -> list[str]:
    return [name for name, estimator in recipe.steps if estimator.smooths]


def without(recipe: Recipe, names: Sequence[str], steered: bool) -> Recipe:
    """Return the recipe less some techniques; if `steered`, with one for rare events."""
    steps = zip(recipe.steps, recipe.specs, strict=True)
    parts = [spec for (name, _), spec in steps if name not in names]
    if steered and not set(steering(recipe)).difference(names):
        parts.append(_defaults.STEERING)
    return Recipe.parse(search.joined(parts) if parts else _defaults.RECIPE)


def chosen(job: Job, asked: Recipe, is_far: bool = False, is_aimed: bool = False) -> Choice:
    """Return the recipe to run. Where the tail `is_far`, a chosen one is sure to steer.

    A frugal technique cannot learn from a short pilot, so it is kept only for a job that `is_aimed`
    at the tail already.
    """
    choice = resolve(job, asked, job.streams)
    if not asked.chooses:
        return choice
    recipe, fixed = Recipe.parse(choice.recipe), dict(asked.steps)
    kept = [_defaults.STEERING, *(name for name, each in recipe.steps if is_aimed and each.frugal)]
    others = [name for name in steering(recipe) if name not in kept]
    unfit = [name for name in (*smoothing(recipe), *others) if name not in fixed]
    fitting = without(recipe, unfit, is_far or bool(steering(recipe)))
    if fitting.key == recipe.key:
        return choice
    name = next(name for name, estimator in asked.steps if estimator.chooses)
    note = f"{name}: chose {fitting.text}, which keeps the output's distribution"
    return replace(choice, recipe=fitting.text, notes=(note,))
