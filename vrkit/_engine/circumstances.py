"""What a run knows of itself, for the advice in its warnings."""

from collections.abc import Iterable

from vrkit import _defaults
from vrkit._engine.estimator import Stage
from vrkit._engine.job import Job
from vrkit._engine.recipes import Recipe
from vrkit._inference.advice import RAISE_N, Circumstances
from vrkit._modelling.evaluation import Input


def steering(recipe: Recipe) -> list[str]:
    """Return the names of the recipe's techniques that change the law that is sampled."""
    return [name for name, estimator in recipe.steps if estimator.stage is Stage.MEASURE]


def circumstances(job: Job, recipe: Recipe, n: int, inputs: Iterable[Input] = ()) -> Circumstances:
    """`inputs` are as the recipe draws them."""
    used = steering(recipe)
    proposed = [item.name.partition("#")[0] for item in inputs if item.drawn_from is not item.law]
    is_mean = "statistic" not in job.header and not job.estimand.wrt
    is_scored = all(survey.evaluation.margin is not None for survey in job.surveys)
    untried = []
    if _defaults.STEERING not in used:
        untried = [_defaults.STEERING]
    elif proposed:
        untried = [_defaults.FITTED_STEERING]
    elif is_scored and is_mean and len(job.estimand.terms) == 1:
        untried = [_defaults.SPLITTING]
    return Circumstances(
        n, _more(job), bool(used), untried, list(dict.fromkeys(proposed)), is_mean and not is_scored
    )


def _more(job: Job) -> str:
    if job.meter.cap is not None:
        return "allow more calls"
    if job.goal and not job.goal.capped:
        return "raise the budget" if job.goal.budget else "ask for more precision"
    return RAISE_N
