"""Plots of results: intervals side by side, efficiency gains, and convergence.

Matplotlib's own scales give up at the ends of the range of floats, where rare events lie, so
values are divided by a power of ten, or their logarithms taken, before they are drawn.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from vrkit._digits import rough
from vrkit._inference.record import RunRecord, TracePoint
from vrkit._reports.plot import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes


BLUE, GREY, ORANGE = "#1f6fb2", "#8b95a1", "#c25e00"
MOST_ROWS = 24
_LINES = (BLUE, "#2a9d6f", ORANGE, "#8e5bb5")

Rows = Sequence[tuple[str, RunRecord]]


def unit_of(values: Iterable[float]) -> float:
    """The power of ten to draw values in: 1, unless they are very large or very small."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    if largest == 0 or 1e-3 <= largest < 1e6:
        return 1.0
    return 10.0 ** max(math.floor(math.log10(largest)), -307)


def in_units(text: str, unit: float) -> str:
    """An axis's label."""
    return Plot.label(text if unit == 1 else f"{text}, in units of {rough(unit, 1)}")


def legend_below(ax: "Axes") -> None:
    """Put the legend under the axis's labels, where it hides no point."""
    from matplotlib.transforms import ScaledTranslation

    from vrkit._reports.fonts import add_fallbacks

    add_fallbacks(ax.xaxis)  # before its labels are measured
    box = ax.xaxis.get_tightbbox()
    inches = (ax.bbox.y0 - box.y0) / ax.figure.dpi if box else 0.0
    lowered = ax.transAxes + ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=lowered)


def intervals(
    title: str,
    rows: Sequence[tuple[str, Sequence[float]]],
    what: str,
    caption: str,
    *,
    reference: tuple[str, float] | None = None,
    focus: Sequence[float] = (),
    page_only: bool = False,
) -> Plot:
    """A row is a name with its estimate and ends. The axis spans `focus`, or else everything."""
    span = [*(focus or [x for _, row in rows for x in row]), *(reference or ())[1:]]
    span = [x for x in span if math.isfinite(x)] or [0.0]
    unit = unit_of(span)

    def draw(ax: "Axes") -> None:
        left, right = _limits(min(span) / unit, max(span) / unit)
        for y, (_, row) in enumerate(rows):
            value, low, high = (x / unit for x in row)
            ends = [min(max(end, left), right) for end in (low, high)]
            ax.plot(ends, [y, y], color=BLUE, linewidth=2, solid_capstyle="butt")
            if left <= value <= right:
                ax.plot(value, y, "o", color=BLUE, markersize=4)
            for beyond, edge, arrow in ((low < left, left, "<"), (high > right, right, ">")):
                if beyond:
                    ax.plot(edge, y, arrow, color=BLUE, markersize=5, clip_on=False)
        if reference:
            ax.axvline(reference[1] / unit, color=ORANGE, linewidth=1, label=reference[0], zorder=1)
        ax.set(xlim=(left, right), xlabel=in_units(what, unit))
        ax.locator_params(axis="x", nbins=3)
        name_rows(ax, [name for name, _ in rows])
        if reference:
            legend_below(ax)

    return Plot(
        title, draw, caption, height=_height(rows) + 0.3 * bool(reference), page_only=page_only
    )


def efficiency(title: str, rows: Rows, baseline: str, failed: Sequence[str], caption: str) -> Plot:
    """Bars from a gain of 1, with a standard error each way."""
    logs = {
        y: (math.log10(gain), r.efficiency_gain_error / gain / math.log(10))
        for y, (_, r) in enumerate(rows)
        if 0 < (gain := r.efficiency_gain) < math.inf and not r.is_exact
    }
    logs = {y: (log, error if math.isfinite(error) else 0.0) for y, (log, error) in logs.items()}
    low = min([0.0, *(log - error for log, error in logs.values())])
    high = max([1.0, *(log + error for log, error in logs.values())])
    right = high + 0.24 * (high - low)  # room for the figure after the longest bar

    def draw(ax: "Axes") -> None:
        def note(text: str, x: float, y: int, colour: str = "black") -> None:
            place: dict[str, Any] = {"textcoords": "offset points", "va": "center"}
            ax.annotate(text, (x, y), (4, 0), fontsize=8.5, color=colour, **place)

        for y, (_, result) in enumerate(rows):
            if y in logs:
                log, error = logs[y]
                ax.barh(y, log, 0.62, color=BLUE if log > 0 else GREY)
                if error:
                    ax.errorbar(log, y, xerr=error, color="black", linewidth=0.8, capsize=2)
                note(rough(result.efficiency_gain), max(log + error, 0), y)
            elif result.efficiency_gain > 0:
                ax.barh(y, right, 0.62, color=BLUE)
                note("no variance left" if result.is_exact else "over 1e308", 0, y, "white")
            else:
                note("no gain to measure" if result.found.observed else "saw no variation", 0, y)
        for y in range(len(rows), len(rows) + len(failed)):
            note("failed", 0, y, ORANGE)
        ax.axvline(0, color="black", linewidth=0.8)
        ax.set_xlim(low - 0.03 * (high - low), right)
        ax.set_xlabel(Plot.label(f"times as efficient as {baseline}"))
        _powers_of_ten(ax.xaxis, low, right, 4)
        name_rows(ax, [*(name for name, _ in rows), *failed])

    return Plot(title, draw, caption, height=_height([*rows, *((name,) for name in failed)]))


def convergence(
    title: str, path: Sequence[TracePoint], what: str, band: str, *, page_only: bool = False
) -> Plot:
    """One run's estimate and interval as n grew."""
    unit = unit_of(x for step in path for x in step[1:])

    def draw(ax: "Axes") -> None:
        n = [math.log10(step[0]) for step in path]
        value, low, high = ([step[k] / unit for step in path] for k in (1, 2, 3))
        ax.fill_between(n, low, high, color=BLUE, alpha=0.18, linewidth=0, label=band)
        ax.plot(n, value, "o-", color=BLUE, markersize=3, label="estimate")
        ax.axhline(value[-1], color=GREY, linewidth=0.8, linestyle="--")
        ax.set_ylabel(in_units(what, unit))
        _evaluations(ax, n)

    return Plot(
        title, draw, "The estimate should settle as its interval narrows.", page_only=page_only
    )


def narrowing(paths: Mapping[str, Sequence[TracePoint]], band: str) -> list[Plot]:
    """How fast a few runs narrowed their intervals, if any was traced. The baseline is last."""
    lines = {
        name: [
            (math.log10(n), math.log10((high - low) / 2))
            for n, _, low, high in path
            if 0 < (high - low) / 2 < math.inf
        ]
        for name, path in paths.items()
    }
    if all(len(line) < 2 for line in lines.values()):
        return []
    caption = "Lower is better. Plain sampling needs 100 times the evaluations for one more digit."
    draw = partial(_draw_narrowing, lines, band)
    return [Plot("Convergence", draw, caption, height=4.6, page_only=True)]


def _draw_narrowing(lines: Mapping[str, list[tuple[float, float]]], band: str, ax: "Axes") -> None:
    for (name, line), colour in zip(lines.items(), [*_LINES[: len(lines) - 1], GREY], strict=True):
        if line:
            ax.plot(*zip(*line, strict=True), "o-", color=colour, ms=3, label=Plot.label(name, 64))
    n, widths = zip(*(step for line in lines.values() for step in line), strict=True)
    ax.set_ylabel(f"half-width of the {band}")
    _powers_of_ten(ax.yaxis, min(widths), max(widths), 6)
    _evaluations(ax, n)


def _evaluations(ax: "Axes", logs: Sequence[float]) -> None:
    ax.set_xlabel("model evaluations")
    _powers_of_ten(ax.xaxis, min(logs), max(logs), 5)
    ax.grid()
    legend_below(ax)


def _powers_of_ten(axis: Any, low: float, high: float, most: int) -> None:
    """Label an axis on which logarithms are drawn with the numbers themselves."""
    decades = range(max(math.floor(low), -323), min(math.ceil(high), 307) + 1)
    stride = next(k for k in (1, 2, 5, 10, 20, 50, 100, 200) if k * most >= high - low or k == 200)
    ticks: list[float] = []
    for leads in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7)):
        ticks = [k + math.log10(lead) for k in decades if k % stride == 0 for lead in leads]
        ticks = [tick for tick in ticks if low - 1e-9 <= tick <= high + 1e-9]
        if len(ticks) >= min(3, most - 2):
            break
    if len(ticks) < 2:
        axis.set_ticks([low, high], [rough(10**low, 3), rough(10**high, 3)])
    else:
        digits = [1 if abs(10 ** (tick % 1) - 1.5) > 0.1 else 2 for tick in ticks]
        axis.set_ticks(ticks, [rough(10**t, d) for t, d in zip(ticks, digits, strict=True)])


def _limits(low: float, high: float) -> tuple[float, float]:
    size = max(abs(low), abs(high))
    margin = 0.08 * (high - low) if high - low > 1e-11 * size else 0.1 * size or 1.0
    return low - margin, high + margin


def _height(rows: Sequence[Sequence[Any]]) -> float:
    return 1.3 + len(rows) * (0.32 if any(len(row[0]) > 26 for row in rows) else 0.27)


def name_rows(ax: "Axes", names: Sequence[str]) -> None:
    from vrkit._reports.canvas import characters

    labels = [Plot.label(name, characters(ax, 0.5)) for name in names]
    ax.set_yticks(range(len(names)), labels, fontsize=8.5, linespacing=1.0)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="x")
