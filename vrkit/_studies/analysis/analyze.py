"""`analyze`: estimates from another simulator's output."""

from collections.abc import Mapping
from typing import Any

from vrkit import _clock, _defaults
from vrkit._data.layout import folded
from vrkit._data.reader import TableReader
from vrkit._inference.intervals import checked_level
from vrkit._progress import progress
from vrkit._reports.calls import records_call
from vrkit._studies.analysis.replications import Replications
from vrkit._studies.analysis.report import Analysis
from vrkit._studies.analysis.request import Column, Request, numbers
from vrkit._studies.analysis.runs import RunBatches
from vrkit._studies.analysis.series import LongRun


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
    series: bool = False,
) -> Analysis:
    """Estimate the mean of a column of a CSV, TSV, xlsx or Parquet file, or of a pandas frame.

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
    series : bool
        The rows are successive values of one long run. Its warm-up is found by MSER and cut off,
        and its steady-state mean is estimated by batch means.

    Returns
    -------
    Analysis
        A result with all the techniques asked for, then each with one less. For a series,
        `warm_up` is the number of rows that were cut off.

    Examples
    --------
    >>> found = vrkit.analyze("runs.csv", "wait", controls={"service": 0.8})
    >>> steady = vrkit.analyze("runs.csv", "wait", series=True)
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
        bool(series),
    )
    named = (*request.numeric.values(), *request.textual.values(), *request.controls)
    titles = {folded(name) for name in named if isinstance(name, str) and not name.isdecimal()}
    with TableReader(data, lambda title: folded(title) in titles) as reader, _clock.one_thread():
        runs = RunBatches(reader, request)
        tallies = LongRun(request) if request.series else Replications(reader, runs, request, level)
        with progress(reader.name, None) as advance:
            for batch in runs:
                tallies.add(batch)
                advance(1)
        runs.require_weight()
        options = {key: value for key, value in vars(request).items() if value and key != "output"}
        header = {
            "file": reader.name,
            "output": output,
            "statistic": _statistic(request),
            "options": options,
            "level": level,
            "rows": runs.rows,
            "form": reader.grid.form,
            "left_out": reader.left_out(runs.used),
        }
        doubts = list(runs.summaries.doubts())
        if runs.gaps and reader.width == 1:
            doubts.append(
                "rows among the numbers that are blank or comments were passed over "
                f"({runs.gaps:,}); if they stand for missing values, the estimate may be biased"
            )
        return tallies.report(header, list(runs.summaries.notes()), doubts)


def _statistic(request: Request) -> str:
    if request.label:
        return "change with {}={} in the mean".format(*request.label)
    return "mean" if request.versus is None else f"mean of {request.versus} minus the mean"
