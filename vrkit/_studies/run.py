"""`run`: one recipe on one model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Unpack

from vrkit import _defaults
from vrkit._engine.driver import Driver
from vrkit._engine.opening import open_job
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import RunSettings
from vrkit._interrupts import rescuing
from vrkit._modelling.loading import ModelLike
from vrkit._reports.calls import records_call
from vrkit._reports.result import Result, result_of
from vrkit._studies.side_figures import side_figures


@records_call
def run(
    model: ModelLike,
    recipe: str = _defaults.RECIPE,
    *,
    versus: Mapping[str, object] | None = None,
    **settings: Unpack[RunSettings],
) -> Result:
    """Estimate the mean of a model's output.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    recipe : str
        Techniques joined by `+`, such as `"is+cv"`.
    versus : mapping, optional
        Changes to the parameters. The estimate is then the model with them minus the model
        without, and each gets `n` evaluations.
    **settings
        `n`, `seed`, `params` and the other keywords of `RunSettings`.

    Returns
    -------
    Result
        The estimate, its confidence interval, its cost and any warnings.

    Examples
    --------
    >>> result = vrkit.run("san", "cmc+rqmc", n=10_000, params={"threshold": 100})
    """
    parsed = Recipe.parse(recipe)
    with open_job(model, settings, RunSettings, runs=2 if versus else 1) as base:
        job = base.versus(versus).with_checkpoint(settings.get("checkpoint"), recipe=parsed.key)
        with rescuing(lambda so_far: so_far and result_of(job.counted(so_far))):
            record = Driver(job, parsed).finish()
        side = {} if job.meter.is_central else side_figures(job, record.n)
        record = job.counted(replace(record, header={**record.header, **side}))
    return result_of(record if record.recipe == _defaults.RECIPE else record.against_crude())
