"""`run`: one recipe on one model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, Unpack, overload

from vrkit import _defaults
from vrkit._engine.all_outputs import with_all_outputs
from vrkit._engine.driver import Driver
from vrkit._engine.opening import open_job
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import RunSettings
from vrkit._inference.record import RunRecord
from vrkit._interrupts import rescuing
from vrkit._modelling.loading import ModelLike
from vrkit._reports.calls import records_call
from vrkit._reports.outputs import Outputs
from vrkit._reports.report import with_appendix
from vrkit._reports.result import Result, result_of
from vrkit._studies.sensitivity.run_page import appendix
from vrkit._studies.side_figures import side_figures


@overload
def run(
    model: ModelLike,
    recipe: str = ...,
    *,
    versus: Mapping[str, object] | None = ...,
    all_outputs: Literal[False] = ...,
    **settings: Unpack[RunSettings],
) -> Result: ...
@overload
def run(
    model: ModelLike,
    recipe: str = ...,
    *,
    versus: Mapping[str, object] | None = ...,
    all_outputs: Literal[True],
    **settings: Unpack[RunSettings],
) -> Outputs: ...
@records_call
def run(
    model: ModelLike,
    recipe: str = _defaults.RECIPE,
    *,
    versus: Mapping[str, object] | None = None,
    all_outputs: bool = False,
    **settings: Unpack[RunSettings],
) -> Result | Outputs:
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
    all_outputs : bool
        Estimate every output from the same replications, with controls fitted to each. A precision
        is then wanted of them all.
    **settings
        `n`, `seed`, `params` and the other keywords of `RunSettings`.

    Returns
    -------
    Result or Outputs
        The estimate, its confidence interval, its cost and any warnings; with `all_outputs`, such
        a result for each output.

    Examples
    --------
    >>> result = vrkit.run("san", "cmc+rqmc", n=10_000, params={"threshold": 100})
    """
    parsed = Recipe.parse(recipe)
    with open_job(model, settings, RunSettings, runs=2 if versus else 1) as base:
        job, unusable = base.versus(versus), list[str]()
        if all_outputs:
            job, unusable = with_all_outputs(job)
        asked = {"recipe": parsed.key, **({"all_outputs": True} if all_outputs else {})}
        job = job.with_checkpoint(settings.get("checkpoint"), **asked)

        def report(record: RunRecord) -> Result | Outputs:
            first = job.counted(replace(record, others=()))
            if not all_outputs:
                return with_appendix(_result(first), appendix(job, first))
            notes = [f"Left out, as no finite numbers: {', '.join(unusable)}."] * bool(unusable)
            records = [first, *(replace(r, n=first.n, calls=first.calls) for r in record.others)]
            results = [_result(replace(r, notes=[*r.notes, *notes])) for r in records]
            return Outputs(results, {**first.header, "all_outputs": True})

        with rescuing(lambda so_far: so_far and report(so_far)):
            record = Driver(job, parsed).finish()
        side = {} if job.meter.is_central else side_figures(job, record.n)
        return report(replace(record, header={**record.header, **side}))


def _result(record: RunRecord) -> Result:
    return result_of(record if record.recipe == _defaults.RECIPE else record.against_crude())
