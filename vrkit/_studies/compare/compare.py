"""`compare`: check the call, run the recipes, and report their ranking."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Unpack

from vrkit import _defaults
from vrkit._engine.opening import open_job
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import RunSettings
from vrkit._errors import UsageError
from vrkit._modelling.loading import ModelLike
from vrkit._plugins.options import convert
from vrkit._reports.calls import records_call
from vrkit._studies.compare.report import Comparison
from vrkit._studies.compare.runner import RecipeRunner
from vrkit._studies.side_figures import side_figures


@records_call
def compare(
    model: ModelLike,
    recipes: Sequence[str] | None = None,
    *,
    all: bool = False,
    repeats: int = 1,
    wrt: str | None = None,
    versus: Mapping[str, object] | None = None,
    **settings: Unpack[RunSettings],
) -> Comparison:
    """Rank recipes by efficiency, 1 / (MSE x cost), against crude Monte Carlo.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    recipes : sequence of str, optional
        By default, each technique and the promising combinations.
    all : bool
        Try every combination of techniques.
    repeats : int
        Measure MSE and coverage over this many independent runs.
    wrt : str, optional
        Rank estimators of the derivative by this parameter, against a finite difference.
    versus : mapping, optional
        Changes to the parameters. The estimate is then the model with them minus the model
        without, and each gets `n` evaluations.
    **settings
        `n`, `seed`, `params` and the other keywords of `RunSettings`.

    Returns
    -------
    Comparison
        A result for each recipe, the most efficient first.

    Examples
    --------
    >>> best = vrkit.compare("san", ["cv", "cmc"], n=10_000)[0]
    """
    if (repeats := convert(repeats, int, "repeats")) < 1:
        raise UsageError(f"repeats must be at least 1, not {repeats}.")
    if recipes and all:
        raise UsageError("give recipes, or ask for all of them, not both.")
    if wrt and (versus or all):
        raise UsageError("a derivative cannot be compared under `versus` or with `all`.")
    asked = [
        Recipe.parse(text) for text in ([recipes] if isinstance(recipes, str) else recipes or [])
    ]
    # About how many recipes will be run, which a slow model's default n has to allow for.
    count = len({_defaults.RECIPE, *(r.text for r in asked)}) if asked else 100 if all else 20
    runs = count * repeats * (2 if versus else 1)
    with open_job(model, settings, RunSettings, runs=runs) as base:
        job = base.versus(versus).differentiating(wrt)
        job = job.with_checkpoint(settings.get("checkpoint"), recipe=None)
        ranked = RecipeRunner(job, repeats).run(asked, all)
        header = {**ranked.header(), "notes": job.estimand.remarks(str)}
        side = {} if job.meter.is_central else side_figures(job, ranked[0].n)
        return replace(ranked, _header={**header, **side})
