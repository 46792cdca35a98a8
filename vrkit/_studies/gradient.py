"""`gradient`: derivatives of a mean with respect to parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

from vrkit import _clock, _defaults
from vrkit._digits import rough
from vrkit._engine import search
from vrkit._engine.driver import Driver
from vrkit._engine.job import Job
from vrkit._engine.opening import open_job
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import RunSettings
from vrkit._errors import CheckpointError, UsageError
from vrkit._inference.record import RunRecord
from vrkit._interrupts import rescuing
from vrkit._modelling.loading import ModelLike
from vrkit._plugins.options import entries_of
from vrkit._progress import progress
from vrkit._reports.calls import records_call
from vrkit._reports.result import Result, as_row, result_of
from vrkit._reports.results import Results
from vrkit._reports.table import Table
from vrkit._reports.wording import cells, heading, interval_title

_CALLS_TO_CHOOSE = 20_000  # with fewer, checking the other methods could use them up
_FAR_BETTER = 0.5  # in the interval's width


@records_call
def gradient(
    model: ModelLike,
    wrt: str | Sequence[str],
    recipe: str | None = None,
    **settings: Unpack[RunSettings],
) -> "Gradient":
    """Estimate the derivative of an output's mean by each parameter in `wrt`.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    wrt : str or sequence of str
        A mapping or a list stands for all its entries, and `"rates.0"` is one item. Each
        derivative gets `n` evaluations.
    recipe : str, optional
        If it names no method, such as `pathwise`, `lr` or `fd`, a valid one is added.
    **settings
        `n`, `seed`, `params` and the other keywords of `RunSettings`.

    Returns
    -------
    Gradient
        A result for each parameter.

    Examples
    --------
    >>> slope = vrkit.gradient("asian", "strike", n=10_000)["strike"]
    """
    parsed = Recipe.parse(recipe or _defaults.RECIPE)
    with open_job(model, settings, RunSettings) as base:
        base = base.with_checkpoint(settings.get("checkpoint"), recipe=parsed.key, study="gradient")
        paths = _paths(base, wrt)
        jobs = [base.differentiating(path).shared(len(paths)) for path in paths]
        results: list[RunRecord] = []

        def so_far(unfinished: RunRecord | None) -> "Gradient | None":
            found = [*results, unfinished] if unfinished else results
            return Gradient(list(map(result_of, found)), base.header) if found else None

        with rescuing(so_far), progress("derivatives", len(jobs)) as advance:
            for job in jobs:
                results.append(_derivative(job, parsed))
                advance(1)
    return Gradient(list(map(result_of, results)), base.header)


def _paths(job: Job, wrt: str | Sequence[str]) -> list[str]:
    asked = [wrt] if isinstance(wrt, str) else wrt
    if not isinstance(asked, Sequence) or not asked:
        raise UsageError("name at least one parameter to differentiate by.")
    return list(dict.fromkeys(leaf for path in asked for leaf in _leaves(job, str(path))))


def _leaves(job: Job, path: str) -> Iterator[str]:
    if entries := entries_of(job.estimand.base.parameter(path)):
        for key in entries:
            yield from _leaves(job, f"{path}.{key}")
    else:
        yield path


def _derivative(job: Job, recipe: Recipe) -> RunRecord:
    """Run the recipe, with the first valid method of differentiation added if it has none."""
    if recipe.differentiates:
        return Driver(job, recipe).finish()
    given = [spec for spec in recipe.specs if spec != _defaults.RECIPE]
    # Only an event or a declared expectation can be smoothed. Elsewhere a second search for jumps
    # would be just a second chance to miss them.
    smooths = job.model.conditionals or job.surveys[0].evaluation.margin is not None
    methods = [method.split("+") for method in _defaults.DERIVATIVES]
    groups = [[*given, *method] for method in methods if smooths or len(method) == 1]
    *others, last = (group for group in groups if search.compatible(group))
    if job.meter.cap is not None and job.n < _CALLS_TO_CHOOSE:
        others = []
    lost, tried = 0.0, 0  # on the methods that were not used
    for group in others:
        began = _clock.seconds()
        try:
            if group is others[-1]:
                own, rival = (_trial(job, each) for each in (group, last))
                tried, lost = own.n + rival.n, lost + own.cost_seconds + rival.cost_seconds
                began = _clock.seconds()
                if not rival.warnings and _width(rival) < _FAR_BETTER * _width(own):
                    continue
            return _run(job, group, tried, lost)
        except CheckpointError:
            raise
        except UsageError:  # also from a later stage, whose larger pilot may find more
            lost += _clock.seconds() - began
    return _run(job, last, tried, lost)


def _trial(job: Job, parts: Sequence[str]) -> RunRecord:
    """Run a method briefly. The last two may differ a thousandfold, so both are tried."""
    n = min(max(job.n // 16, min(job.n // 4, 2000), 2), 4 * job.rows, 1 << 15)
    recipe = Recipe.parse(search.joined([part for part in parts if not search.chooses(part)]))
    short = replace(job, n=n, goal=None, execution=replace(job.execution, checkpoint=None))
    return Driver(short, recipe, job.streams.child("method")).finish()


def _width(result: RunRecord) -> float:
    return (result.found.high - result.found.low) * result.n**0.5


def _run(job: Job, parts: Sequence[str], tried: int, lost: float) -> RunRecord:
    rest = replace(job, n=max(job.n - tried, job.n // 2, 2))
    result = Driver(rest, Recipe.parse(search.joined(parts))).finish()
    return replace(result, n=result.n + tried, cost_seconds=result.cost_seconds + lost)


@dataclass(frozen=True, repr=False)
class Gradient(Results):
    """What `gradient` found: a result for each parameter.

    Iterate over it, or index it by position or by parameter.
    """

    def _names(self, result: Result | RunRecord) -> list[str]:
        return [str(result.parameter)]

    def records(self) -> list[dict[str, Any]]:
        return [{"parameter": result.parameter, **as_row(result)} for result in self.results]

    def table(self) -> Table:
        columns = [
            "parameter",
            "recipe",
            "derivative",
            interval_title(self._header),
            "bias",
            "cost (s)",
        ]
        rows = [
            [str(r.parameter), *cells(r), rough(r.bias), rough(r.cost_seconds)]
            for r in self._records
        ]
        above = heading({**self._header, "statistic": "derivatives of the mean"})
        return Table(columns, rows, columns[2:], above, list(self._shared("notes")))
