"""Pictures of a sweep and of a search."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from vrkit._inference.record import RunRecord
from vrkit._reports.charts import BLUE, in_units, legend_below, unit_of
from vrkit._reports.plot import Plot
from vrkit._reports.wording import interval_title
from vrkit._studies.policies.point_runs import FailedPoint, PointRun, succeeded
from vrkit._studies.policies.ranking import Ranking
from vrkit._studies.policies.rounds import Round
from vrkit._studies.policies.space import Point, labelled, named, shown

_MOST_TICKS = 16
_MARK: dict[str, Any] = {"linestyle": "none", "markeredgecolor": "black", "clip_on": False}
_BEST: dict[str, Any] = {**_MARK, "marker": "*", "markersize": 15, "color": "red", "zorder": 5}
_TIED: dict[str, Any] = {**_MARK, "marker": "o", "markersize": 6, "color": "white", "zorder": 4}
_TIED_LABEL = "cannot be told from the best"


def draw_sweep(
    outcomes: Sequence[PointRun | FailedPoint],
    ranking: Ranking | None,
    header: Mapping[str, Any],
    ax: Axes,
) -> None:
    points = [labelled(run.point) for run in succeeded(outcomes)]
    records = [run.record for run in succeeded(outcomes)]
    everywhere = [labelled(outcome.point) for outcome in outcomes]
    names = [name for name in points[0] if len({shown(p[name]) for p in everywhere}) > 1]
    values = np.array([result.found.value for result in records])
    # Chances that differ by orders of magnitude need a logarithmic scale.
    steep = 0 < 1e3 * min(values) < max(values) < 1e100
    unit = 1.0 if steep else unit_of(values)
    values = values / unit
    if len(names) == 2:
        (x, width), (y, height) = (
            _cells(axis, name, everywhere, points)
            for axis, name in zip((ax.xaxis, ax.yaxis), names, strict=True)
        )
        grid = np.full((height, width), np.nan)
        grid[y, x] = values
        norm = "log" if steep else None
        image = ax.imshow(grid, _colours(header), norm, origin="lower", aspect="auto")
        _colour_bar(ax, image, header, unit)
    else:
        name, y = (names or list(points[0]))[0], values
        if len(names) < 2 and all(_is_number(point[name]) for point in points):
            x = np.array([point[name] for point in points])
            _label(ax.xaxis, name, whole=x.dtype.kind == "i")
            order = np.argsort(x)
            ax.plot(x[order], y[order], color=BLUE, linewidth=1)
        else:
            x = np.arange(len(points))
            _ticks(ax.xaxis, [named({key: p[key] for key in names or [name]}) for p in points])
        _intervals(ax, x, records, header, unit)
        if steep:
            ax.set_yscale("log")
    if ranking:
        best, *tied = ranking.contenders
        _mark(ax, (x[tied], y[tied]), (x[best], y[best]), f"best: {named(points[best])}")
    _legend(ax)


def draw_search(
    rounds: Sequence[Round], final: RunRecord, header: Mapping[str, Any], ax: Axes
) -> None:
    chosen = rounds[-1].chosen.point
    names, runs = list(chosen), [run for each in rounds for run in each.runs]
    results = [run.record for run in runs]
    unit = unit_of(result.found.value for result in results)
    values = np.array([result.found.value / unit for result in results])
    tied = [run for run in rounds[-1].runs if run.point in rounds[-1].contenders]
    places = np.array([list(run.point.values()) for run in runs], float).T
    rows = [[*run.point.values(), run.record.found.value / unit] for run in tied]
    near = np.array(rows).T[:2]
    best = [*chosen.values(), final.found.value / unit][:2]
    if len(names) == 1:
        _intervals(ax, places[0], results, header, unit)
    elif len(names) == 2:
        image: Any = ax.scatter(places[0], places[1], c=values, s=12, cmap=_colours(header))
        with suppress(ValueError, RuntimeError):  # points on one line have no contours
            image = ax.tricontourf(places[0], places[1], values, levels=20, cmap=_colours(header))
        _colour_bar(ax, image, header, unit)
        for each in rounds[1:]:
            a, b = each.box.values()
            size = a.high - a.low, b.high - b.low
            ax.add_patch(Rectangle((a.low, b.low), *size, fill=False, linewidth=0.7))
    else:
        steps = np.arange(1, len(rounds) + 2)
        _intervals(ax, steps, [*(each.chosen.record for each in rounds), final], header, unit)
        ax.set_xticks(steps, [*map(str, steps[:-1]), "fresh"])
        _label(ax.xaxis, "each round's choice")
        near, best = np.empty((2, 0)), [steps[-1], final.found.value / unit]
    if len(names) <= 2:
        for axis, (name, side) in zip((ax.xaxis, ax.yaxis), rounds[0].box.items(), strict=False):
            _label(axis, name, side.whole)
    _mark(ax, near, best, f"chosen: {named(chosen)}", f"{_TIED_LABEL} in the last round")
    _legend(ax)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _colours(header: Mapping[str, Any]) -> str:
    """The best is the brightest."""
    return "viridis_r" if header["goal"] == "minimize" else "viridis"


def _colour_bar(ax: Axes, image: Any, header: Mapping[str, Any], unit: float) -> None:
    ax.figure.colorbar(image, ax=ax, label=in_units(f"mean of {header['output']}", unit))


def _label(axis: Any, text: str, whole: bool = False) -> None:
    axis.set_label_text(Plot.label(text))
    if whole:
        axis.set_major_locator(MaxNLocator(integer=True))


def _ticks(axis: Any, labels: Sequence[str]) -> None:
    places = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
    kept = [Plot.label(labels[k], 24) for k in places]
    slanted = axis.axis_name == "x" and sum(len(label) + 1 for label in kept) > 50
    axis.set_ticks(places, kept, **({"rotation": 45, "ha": "right"} if slanted else {}))


def _cells(
    axis: Any, name: str, everywhere: Sequence[Point], points: Sequence[Point]
) -> tuple[Any, int]:
    """Label an axis with a cell for each value; return each point's cell, and how many."""
    values = [point[name] for point in everywhere]
    ordered = sorted(values) if all(map(_is_number, values)) else values
    cells = {label: k for k, label in enumerate(dict.fromkeys(map(shown, ordered)))}
    _label(axis, name)
    _ticks(axis, list(cells))
    return np.array([cells[shown(point[name])] for point in points]), len(cells)


def _intervals(
    ax: Axes, x: Any, results: Sequence[RunRecord], header: Mapping[str, Any], unit: float
) -> None:
    value, low, high = np.array([result.interval for result in results]).T / unit
    spread = np.maximum([value - low, high - value], 0)
    label = f"estimate, {interval_title(header)}"
    ax.errorbar(x, value, spread, fmt=".", color=BLUE, capsize=2, linewidth=1, label=label)
    ax.set_ylabel(in_units(f"mean of {header['output']}", unit))


def _mark(ax: Axes, tied: Any, best: Any, label: str, tied_label: str = _TIED_LABEL) -> None:
    ax.plot(*best, **_BEST, label=Plot.label(label, 60))
    if len(tied[0]):
        ax.plot(*tied, **_TIED, label=tied_label)


def _legend(ax: Axes) -> None:
    if ax.get_legend_handles_labels()[0]:
        legend_below(ax)
