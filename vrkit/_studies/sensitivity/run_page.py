"""The failure regions on the page of a steered run.

They are found when the page is first made, by further calls on streams of their own. So they add
nothing to a run that makes no page, and change no figure of one that does.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from vrkit import _clock, _defaults
from vrkit._engine import circumstances
from vrkit._engine.job import Job
from vrkit._engine.recipes import Recipe
from vrkit._errors import VrkitError
from vrkit._inference.failure_records import FailureAnalysis
from vrkit._inference.record import RunRecord
from vrkit._reports import failure_tables
from vrkit._reports.page import Appendix
from vrkit._reports.plot import Plot
from vrkit._reports.table import Table

_LEAST, _MOST = 8000, 40_000  # calls; within these, a quarter of the run's, and never more than it
_ASK = "`vrkit sensitivity` finds them."


def appendix(job: Job, record: RunRecord) -> Appendix:
    """Return what a run's page adds: nothing, unless the run steered towards one event."""
    is_event = len(job.estimand.terms) == 1 and job.surveys[0].evaluation.height is not None
    if not (is_event and circumstances.steering(Recipe.parse(record.recipe))):
        return Appendix()
    calls = min(max(record.n // 4, min(record.n, _LEAST)), _MOST)
    return _Regions(job.local(), calls, record.found.value / (job.height or np.inf) > 0.5)


@dataclass(frozen=True, eq=False)
class _Regions(Appendix):
    job: Job
    calls: int
    is_likely: bool
    """Whether the event usually holds, so that a failure is a case where it does not."""

    def tables(self) -> Sequence[Table]:
        if isinstance(self._found, str):
            return [Table((), (), above=["Failure regions"], below=[self._found])]
        first, *others = failure_tables.tables(self._found[0])
        source = f"From {self._found[1]:,} further calls, which were made for this page."
        return [replace(first, above=[*first.above, source]), *others]

    def plots(self) -> Sequence[Plot]:
        return () if isinstance(self._found, str) else failure_tables.plots(self._found[0])

    def __reduce__(self) -> tuple[Any, ...]:
        """A result is pickled without its model."""
        return Appendix, ()

    @cached_property
    def _found(self) -> tuple[FailureAnalysis, int] | str:
        """The failures and their cost in calls, or why there are none."""
        job, meter, made = self.job, self.job.meter, self.job.meter.made
        if meter.is_central or meter.singly or not job.streams.replayable:
            return f"They would take further calls, which this run does not allow. {_ASK}"
        try:
            with _clock.one_thread():
                if not self._is_unchanged():
                    return f"The model has changed since the run. {_ASK}"
                failures = self._failures()
        except VrkitError as error:
            return f"They could not be found: {error}"
        return (failures, meter.made - made) if failures else f"A short search met none. {_ASK}"

    def _is_unchanged(self) -> bool:
        survey = self.job.surveys[0]
        before, now = survey.evaluation, self.job.estimand.base(survey.points)
        pair = (each.value if each.margin is None else each.margin for each in (before, now))
        return bool(np.allclose(next(pair), next(pair), rtol=1e-9, atol=0))

    def _failures(self) -> FailureAnalysis | None:
        from vrkit._studies.sensitivity import steering  # every run would pay for its imports

        job = steering.opposite(self.job) if self.is_likely else self.job
        streams = job.streams.child("failure regions")
        recipe = Recipe.parse(_defaults.RARE_SENSITIVITY[0])
        plan = steering.steered(job, recipe, self.calls, streams).parts[0].plan
        rows = steering.fitting_rows(job, self.calls / 3)
        found = steering.sample(plan, rows, streams.child("failures"), recipe.text)
        dependents = steering.dependent_inputs(job, self.calls)
        search = streams.child("search")
        return steering.explained(plan, found, dependents, self.calls // 3, search, self.is_likely)
