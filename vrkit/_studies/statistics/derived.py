"""Jobs on a function of a model's outputs, so that every technique is fitted to that function."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from vrkit._engine.job import Job
from vrkit._interfaces.model import Model
from vrkit._modelling.configuration import with_view


def derived(job: Job, output: Callable[[Mapping[str, Any]], Any], **fields: Any) -> Job:
    """Return the job for a function of the outputs, without proposals and conditionals."""
    model, name = job.model, job.estimand.base.output
    twin = Model(model.function, name=model.name, vectorized=model.vectorized, strata=model.strata)
    twin.remarks = model.remarks
    base = with_view(replace(job.estimand.base, model=twin, outputs=(name,)), output)
    return job.estimating(base, **fields)
