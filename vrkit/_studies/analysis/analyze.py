"""`analyze`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from vrkit import _clock, _defaults
from vrkit._data.layout import folded
from vrkit._data.sheet import Sheet
from vrkit._errors import UsageError
from vrkit._inference.intervals import checked_level
from vrkit._inference.record import RunRecord
from vrkit._progress import progress
from vrkit._reports.calls import records_call
from vrkit._reports.result import result_of
from vrkit._studies.analysis.audit import Audit, wrong_means
from vrkit._studies.analysis.report import Analysis
from vrkit._studies.analysis.request import Column, Request, numbers
from vrkit._studies.analysis.runs import Runs
from vrkit._studies.analysis.steps import MOST_INDICATORS, Step, steps_for


@records_call
def analyze(
    data: Any,
    output: Column,
    *,
    controls: Mapping[Column, float] | None = None,
    strata: Column | None = None,
    probabilities: Mapping[Any, float] | None = None,
    weight: Column | None = None,
    log_weight: Column | None = None,
    antithetic: bool = False,
    mirror: Column | None = None,
    pair: Column | None = None,
    versus: Column | Mapping[Column, Any] | None = None,
    cost: Column | None = None,
    level: float = _defaults.LEVEL,
) -> Analysis:
    """Estimate the mean of a column of a CSV, TSV or xlsx file, or of a pandas frame.

    Parameters
    ----------
    data : path or DataFrame
        A table with a row for each run.
    output : column
        The column to average.
    controls : mapping, optional
        Columns of control variates, with their known means.
    strata, probabilities : column and mapping, optional
        A column of labels, and each label's probability.
    weight, log_weight : column, optional
        Likelihood ratios, or their logarithms.
    antithetic, mirror, pair : bool, column and column, optional
        Antithetic partners are consecutive rows, `output` and the column `mirror`, or rows with
        the same label in the column `pair`.
    versus : column or mapping, optional
        Estimate a changed system minus the base, on common numbers. It is the changed system's
        column or, as `{column: label}`, marks its rows, which `pair` matches with the base's.
    cost : column, optional
        Each row's seconds.
    level : float
        The confidence level.

    Returns
    -------
    Analysis
        A result with all the techniques asked for, then each with one less.

    Examples
    --------
    >>> found = vrkit.analyze("runs.csv", "wait", controls={"service": 0.8})
    """
    level = checked_level(level)
    means = numbers(controls, "mean of control")
    chances = numbers(probabilities, "probability of stratum")
    request = Request(
        output,
        means,
        strata,
        chances,
        weight,
        log_weight,
        bool(antithetic),
        mirror,
        pair,
        versus,
        cost,
    )
    named = (*request.numeric.values(), *request.textual.values(), *request.controls)
    titles = {folded(name) for name in named if isinstance(name, str) and not name.isdecimal()}
    steps, audit = steps_for(request, level), Audit(request)
    with (
        Sheet(data, titles=lambda title: folded(title) in titles) as sheet,
        _clock.one_thread(),
        progress(sheet.name, None) as advance,
    ):
        runs = Runs(sheet, request)
        for batch in runs:
            for step in steps:
                step.add(batch)
            audit.add(batch, steps[-1].last)
            advance(1)
    header = {
        "file": sheet.name,
        "output": output,
        "statistic": _statistic(request),
        "options": {
            key: value for key, value in vars(request).items() if value and key != "output"
        },
        "level": level,
        "rows": runs.rows,
        "form": sheet._grid.form,
    }
    steps = _valid(steps, audit, sheet)
    doubts = list(audit.doubts())
    if runs.gaps and sheet.width == 1:
        doubts.append(
            f"rows among the numbers that are blank or comments were passed over ({runs.gaps:,}); "
            "if they stand for missing values, the estimate may be biased"
        )
    return Analysis(list(map(result_of, _records(steps, audit, header, doubts)))[::-1], header)


def _statistic(request: Request) -> str:
    if request.label:
        return "change with {}={} in the mean".format(*request.label)
    return "mean" if request.versus is None else f"mean of {request.versus} minus the mean"


def _valid(steps: list[Step], audit: Audit, sheet: Sheet) -> list[Step]:
    """Return the steps that suit the data, or say why the one that was asked for does not."""
    request, is_split = steps[0].request, audit.split_row is not None
    if audit.split_row is not None and not steps[-1].split:
        problem = f"pairs may span strata only if there are at most {MOST_INDICATORS} strata"
        raise sheet.error(audit.split_row, None, problem)
    steps = [step for step in steps if not step.stratified or step.split == is_split]
    if audit.counts.sum() < 2:
        raise UsageError(f"{sheet.name} needs at least two independent runs or pairs.")
    if not steps[-1].tally.has_estimate:
        k = int(np.argmin(audit.counts))
        raise UsageError(
            f"stratum {list(request.probabilities)[k]!r} has {audit.counts[k]:.0f} independent "
            f"runs or pairs in {sheet.name}, and needs two; merge it with another."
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
    steps: list[Step], audit: Audit, header: Mapping[str, Any], doubts: list[str]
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
        notes = ["No variance is left: the estimate is exact, to rounding."] * found.is_exact
        if steps[-1].paired and not step.paired:
            notes.append("uses one run of each pair, so that its runs are independent.")
        result = RunRecord(
            recipe=step.recipe,
            asked=step.recipe,
            n=n,
            cost_seconds=math.nan if request.cost is None else step.tally.seconds,
            warnings=list(dict.fromkeys(warnings)),
            notes=notes,
            found=found,
            crude_deviation=deviation,
            header=header,
            path=(*(at for at in step.path if at[0] < n), (n, found.value, found.low, found.high)),
        )
        if step.recipe == "crude":
            yield replace(result, variance_reduction=1.0 if is_proportional else math.nan)
        else:
            yield result.against_crude() if is_proportional or step.stratified else result
