"""`analyze --series`: the steady-state mean of one long run, and its report."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from vrkit._errors import UsageError
from vrkit._inference.batch_means import Batches, Trace, batches_of
from vrkit._inference.record import RunRecord
from vrkit._reports import charts
from vrkit._reports.plot import Plot
from vrkit._reports.result import result_of
from vrkit._reports.wording import interval_title, quantity
from vrkit._studies.analysis.audit import far_from_zero
from vrkit._studies.analysis.report import Analysis
from vrkit._studies.analysis.request import Request
from vrkit._studies.analysis.runs import CONTROLS, COST, VALUE
from vrkit._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 1000


@dataclass(frozen=True, repr=False)
class SeriesAnalysis(Analysis):
    """An analysis of one long run. `warm_up` is how many rows were cut from its start."""

    _batches: Batches
    _curve: Floats
    """Rows of the series, and its means over the stretches around them."""

    @property
    def warm_up(self) -> int:
        return self._header["warm_up"]

    def records(self) -> list[dict[str, Any]]:
        return [{**record, "warm_up": self.warm_up} for record in super().records()]

    def plots(self) -> list[Plot]:
        stretch = round(self._header["rows"] / self._curve.shape[1])
        caption = f"The grey line averages about {stretch:,} rows at a time. " * (stretch > 1)
        caption += (
            "After the warm-up, the batch means should scatter round the estimate, untrended."
        )
        title = f"{self._header['output']}: warm-up and batches"
        return [Plot(title, self._draw, caption, height=4.6)]

    def _draw(self, ax: "Axes") -> None:
        (rows, values), edges, first = self._curve, self._batches.edges, self.results[0]
        unit = charts.unit_of(values)
        ax.plot(rows, values / unit, color=charts.GREY, linewidth=0.6, label="series")
        cut = f"warm-up, {self.warm_up:,} rows"
        ax.axvspan(0, self.warm_up, color=charts.ORANGE, alpha=0.15, linewidth=0)
        ax.axvline(self.warm_up, color=charts.ORANGE, linewidth=1, label=cut)
        means, label = self._batches.means[0] / unit, f"{len(edges) - 1} batch means"
        ax.hlines(means, edges[:-1], edges[1:], color=charts.BLUE, linewidth=2, label=label)
        label = f"estimate and {interval_title(self._header)}"
        ends = edges[0], edges[-1]
        ax.plot(ends, [first.estimate / unit] * 2, color="black", linewidth=0.8, label=label)
        # A huge transient runs off the plot, or the batches could not be told apart.
        (low, high), settled = ax.get_ylim(), values[rows >= min(edges[0], rows[-1])] / unit
        room = np.ptp(settled) or high - low
        floor = values.min() / unit - 0.1 * room
        limits = max(low, floor, settled.min() - room), min(high, settled.max() + room)
        ax.fill_between(ends, first.ci_low / unit, first.ci_high / unit, color="black", alpha=0.12)
        what = quantity({**self._header, "statistic": "mean"}).removeprefix("mean of ")
        ax.set(xlabel="row", ylabel=charts.in_units(what, unit), ylim=limits)
        ax.locator_params(axis="x", nbins=5)
        ax.xaxis.set_major_formatter("{x:,.0f}")
        charts.legend_below(ax)


class LongRun:
    """Takes in a run's rows, in their order."""

    def __init__(self, request: Request) -> None:
        self._request, self._seconds = request, 0.0
        self._trace = Trace(1 + len(request.controls))

    def add(self, batch: Floats) -> None:
        runs = batch[VALUE]
        value = runs[1] - runs[0] if self._request.sides == 2 else runs.mean(axis=0)
        self._trace.add(np.array([value, *batch[CONTROLS:, 0]]))
        self._seconds += float(batch[COST].sum())

    def report(
        self, header: Mapping[str, Any], notes: Sequence[str], doubts: Sequence[str]
    ) -> SeriesAnalysis:
        trace = self._trace
        if trace.rows < 2:
            raise UsageError(f"{header['file']} needs at least two rows.")
        batches = batches_of(trace)
        warm_up, count = int(batches.edges[0]), len(batches.edges) - 1
        length = round((trace.rows - warm_up) / count)
        header = {**header, "warm_up": warm_up, "batches": count, "batch_size": length}
        header["statistic"] = header["statistic"].replace("mean", "steady-state mean", 1)
        method = (
            f"The first {warm_up:,} rows are warm-up (MSER). The rest make {count} batches of "
            f"about {length:,}."
        )
        records = self._records(batches, header, [method, *notes], doubts)
        return SeriesAnalysis(list(map(result_of, records)), header, batches, _curve(trace))

    def _records(
        self,
        batches: Batches,
        header: Mapping[str, Any],
        notes: list[str],
        doubts: Sequence[str],
    ) -> Iterable[RunRecord]:
        request, level = self._request, header["level"]
        plain, n = batches.estimate(level), self._trace.rows * (1 + (request.mirror is not None))
        base = ["crn"] * (request.sides == 2) + ["antithetic"] * (request.mirror is not None)
        for controlled in [True] * bool(request.controls) + [False]:
            found = batches.estimate(level, controlled) if controlled else plain
            moments = batches.tally(controlled).moments
            assert moments is not None
            names = [f"control {name!r}" for name in request.controls] * controlled
            recipe = "+".join([*base, *["cv"] * controlled]) or "crude"
            record = RunRecord(
                recipe=recipe,
                asked=recipe,
                n=n,
                cost_seconds=math.nan if request.cost is None else self._seconds,
                warnings=[*doubts, *found.warnings, *far_from_zero(moments, np.ones(1), names)],
                notes=notes,
                variance_reduction=math.nan if base or controlled else 1.0,
                found=found,
                crude_deviation=math.nan if base else plain.std_error * math.sqrt(n),
                header=header,
            )
            yield record.against_crude() if controlled and not batches.problem else record


def _curve(trace: Trace) -> Floats:
    starts = np.arange(0, trace.cells.shape[1], -(-trace.cells.shape[1] // _POINTS))
    lengths = np.diff(starts, append=trace.cells.shape[1])
    means = np.add.reduceat(trace.cells[0], starts) / lengths
    return np.array([(starts + lengths / 2) * trace.size, means])
