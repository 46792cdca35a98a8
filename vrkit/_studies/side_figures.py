"""Side figures: means that a model reports beside the estimate, such as a chance for each activity.

They come from a crude run on streams of their own, so they are the same under every recipe, and
count in no recipe's n or cost.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrkit._engine.job import Job
from vrkit._inference import intervals
from vrkit._inference.moments import Moments, exponents
from vrkit._inference.tally import Tally
from vrkit._modelling.configuration import side_outputs
from vrkit._progress import progress
from vrkit._sampling.design import Batch
from vrkit._sampling.points import Points
from vrkit._types import Floats, Ints

_SHARE = 4  # they get one replication for this many of the estimate's,
_ENOUGH = 10_000  # but as many up to here, which gives a chance to within 0.01
_MOST = 1 << 20


def side_figures(job: Job, n: int) -> dict[str, Any]:
    """Return the header's entry for the model's side figures, after a run of `n` evaluations."""
    if job.estimand.wrt or len(job.estimand.terms) > 1:
        return {}
    n = min(max(n // _SHARE, min(n, _ENOUGH)), _MOST)
    found = {}
    for name, function in job.model.side_figures.items():
        streams = job.streams.child(f"side figure {name}")
        names, values = side_outputs(
            job.estimand.base, function, Batch(streams, 0, 2).independent()
        )
        if names:
            batches = [Batch(streams, k, min(job.rows, n - k)) for k in range(0, n, job.rows)]
            about = (inspect.getdoc(function) or name).partition("\n")[0]
            results = _results(job, name, _Summariser(names, values), batches)
            found[name] = {"about": about, "n": n, "results": results}
    return {"side_figures": found} if found else {}


@dataclass(frozen=True, eq=False)
class _Summariser:
    """Summarises a batch, with each of the figures as a stratum of its own."""

    names: tuple[str, ...]
    values: Callable[[Points], Floats]

    def __call__(self, batch: Batch) -> tuple[Moments, Ints]:
        values = self.values(batch.independent())
        exponent = exponents(np.array([max(values.max(), -values.min())]))
        figure = np.repeat(np.arange(len(values)), batch.count)
        moments = Moments.of(values.reshape(1, -1), exponent, figure, len(values))
        return moments, np.count_nonzero(values, axis=1)


def _results(job: Job, label: str, summarise: _Summariser, batches: list[Batch]) -> list[Any]:
    total, hits = None, np.zeros(len(summarise.names), int)
    with progress(label, len(batches)) as advance:
        for moments, count in job.execution.workers.map(summarise, batches):
            total, hits = total.merge(moments) if total else moments, hits + count
            advance(1)
    assert total is not None
    whole = np.ldexp(total.mean[:, 0] * total.count, total.exponent[0])
    height = 1.0 if np.allclose(whole, hits) else None  # then they are all chances
    return [
        _result(name, _alone(total, k), int(hits[k]), job.level, height)
        for k, name in enumerate(summarise.names)
    ]


def _alone(moments: Moments, k: int) -> Moments:
    parts = {key: value[k : k + 1] for key, value in vars(moments).items() if key != "exponent"}
    return replace(moments, **parts)


def _result(
    name: str, moments: Moments, hits: int, level: float, height: float | None
) -> Mapping[str, Any]:
    tally = Tally(rows=int(moments.count[0]), moments=moments, hits=hits)
    found = intervals.estimate(tally, np.ones(1), 1, level, height)
    return {
        "name": name,
        "estimate": found.value,
        "std_error": found.std_error,
        "ci_low": found.low,
        "ci_high": found.high,
    }
