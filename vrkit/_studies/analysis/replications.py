"""The analysis of independent runs: each step's estimate, with what the audit says of it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vrkit._data.reader import TableReader
from vrkit._errors import UsageError
from vrkit._inference.record import RunRecord
from vrkit._reports.result import result_of
from vrkit._studies.analysis.audit import Audit, wrong_means
from vrkit._studies.analysis.report import Analysis
from vrkit._studies.analysis.request import Request
from vrkit._studies.analysis.runs import RunBatches
from vrkit._studies.analysis.steps import MOST_INDICATORS, AnalysisStep, steps_for
from vrkit._types import Floats

_WEIGHTLESS = (
    "every row whose output is not 0 has a weight that is 0, or so small that their product "
    "underflows, so the estimate is 0 for that reason alone"
)


class Replications:
    """Takes in batches of independent units."""

    def __init__(
        self, reader: TableReader, runs: RunBatches, request: Request, level: float
    ) -> None:
        self._reader, self._runs = reader, runs
        self._steps, self._audit = steps_for(request, level), Audit(request)

    def add(self, batch: Floats) -> None:
        fuller = None
        for step in reversed(self._steps):
            step.add(batch, fuller)
            fuller = step
        self._audit.add(batch, self._steps[-1].last)

    def report(
        self, header: Mapping[str, Any], notes: Sequence[str], doubts: Sequence[str]
    ) -> Analysis:
        steps = _valid(self._steps, self._audit, self._reader)
        records = list(
            _records(steps, self._audit, header, notes, [*self._audit.doubts(), *doubts])
        )
        if self._runs.has_output and steps[0].request.sides == 1 and not steps[-1].tally.hits:
            records = [replace(record, warnings=[_WEIGHTLESS]) for record in records]
        return Analysis(list(map(result_of, records))[::-1], header)


def _valid(steps: list[AnalysisStep], audit: Audit, reader: TableReader) -> list[AnalysisStep]:
    """Return the steps that suit the data, or say why the one that was asked for does not."""
    request, is_split = steps[0].request, audit.split_row is not None
    if audit.split_row is not None and not steps[-1].split:
        problem = f"pairs may span strata only if there are at most {MOST_INDICATORS} strata"
        raise reader.error(audit.split_row, None, problem)
    steps = [step for step in steps if not step.stratified or step.split == is_split]
    if audit.counts.sum() < 2:
        raise UsageError(f"{reader.name} needs at least two independent runs or pairs.")
    if not steps[-1].tally.has_estimate:
        k = int(np.argmin(audit.counts))
        raise UsageError(
            f"stratum {list(request.probabilities)[k]!r} has {audit.counts[k]:.0f} independent "
            f"runs or pairs in {reader.name}, and needs two; merge it with another."
        )
    if request.is_weighted and not _is_proportional(audit) and audit.weights_follow_strata:
        raise UsageError(
            "the weights seem to make up for how often each stratum was drawn, and the "
            "probabilities would do so again: give those under which the rows were drawn."
        )
    return [step for step in steps if step.tally.has_estimate]


def _is_proportional(audit: Audit) -> bool:
    """The first run of a pair that spans strata may lie on one side by design."""
    return audit.split_row is not None or audit.is_proportional


def _records(
    steps: list[AnalysisStep],
    audit: Audit,
    header: Mapping[str, Any],
    shared: Sequence[str],
    doubts: list[str],
) -> Iterator[RunRecord]:
    request, plain, is_proportional = steps[0].request, steps[0], _is_proportional(audit)
    deviation = audit.crude_deviation()
    if plain.recipe == "crude" and is_proportional and plain.estimate.observed:
        deviation = plain.estimate.std_error * math.sqrt(plain.tally.rows)
    for step in steps:
        found, n = step.estimate, step.tally.rows
        warnings = [*doubts, *found.warnings, *wrong_means(step)]
        if not is_proportional:
            warnings.append(
                "the strata's shares of the rows are far from their probabilities; unless that is "
                "by design, the probabilities are wrong, and so is the estimate"
                if step.stratified
                else "it ignores the strata, and is biased if their probabilities are right"
            )
        notes = []
        if steps[-1].paired and not step.paired:
            notes.append("uses one run of each pair, so that its runs are independent.")
        result = RunRecord(
            recipe=step.recipe,
            asked=step.recipe,
            n=n,
            cost_seconds=math.nan if request.cost is None else step.tally.seconds,
            warnings=list(dict.fromkeys(warnings)),
            notes=[*shared, *notes],
            found=found,
            crude_deviation=deviation,
            header=header,
            path=(*(at for at in step.path if at[0] < n), (n, found.value, found.low, found.high)),
        )
        if step.recipe == "crude":
            yield replace(result, variance_reduction=1.0 if is_proportional else math.nan)
        else:
            yield result.against_crude() if is_proportional or step.stratified else result
