"""`histogram`: the distribution of an output, with an interval for each bin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import NDArray

from vrkit import _defaults
from vrkit._digits import to_error, with_interval
from vrkit._engine.opening import open_job
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import Settings
from vrkit._errors import UsageError
from vrkit._inference import diagnostics
from vrkit._inference.advice import WIDEN
from vrkit._inference.intervals import Estimate
from vrkit._inference.record import RunRecord
from vrkit._modelling.loading import ModelLike
from vrkit._plugins.options import convert
from vrkit._reports import charts
from vrkit._reports.calls import records_call
from vrkit._reports.plot import Plot
from vrkit._reports.report import Report
from vrkit._reports.table import Table
from vrkit._reports.wording import heading, interval_title
from vrkit._studies.statistics import choosing
from vrkit._studies.statistics.derived import derived
from vrkit._studies.statistics.rows import Rows, collect, require_numbers
from vrkit._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BINS = 200
_OUTSIDE = 0.001  # left to an open bin at each end, so that outliers do not stretch the others
_BAR = 36
_SHORT = 5.0  # standard errors
_UNSEEN = diagnostics.unseen("a part of the distribution")


@records_call
def histogram(
    model: ModelLike, bins: int = 20, recipe: str = _defaults.RECIPE, **settings: Unpack[Settings]
) -> "Histogram":
    """Estimate the chance of each of about `bins` round intervals of an output.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    bins : int
        From 1 to 200.
    recipe : str
        Techniques joined by `+`, such as `"is+cv"`.
    **settings
        `n`, `seed`, `params` and the other keywords of `Settings`.

    Returns
    -------
    Histogram
        The edges, and each bin's probability with its interval.

    Examples
    --------
    >>> frame = vrkit.histogram("san", 12, output="duration", n=10_000).to_frame()
    """
    if not 1 <= (bins := convert(bins, int, "bins")) <= MOST_BINS:
        raise UsageError(f"bins must be from 1 to {MOST_BINS}, not {bins}.")
    parsed = Recipe.parse(recipe)
    with open_job(model, settings) as job:
        require_numbers(job)
        name = job.estimand.base.output
        header = {**job.header, "bins": bins, "statistic": "distribution"}
        numbers = derived(job, lambda outputs: outputs[name], header=header)
        choice = choosing.chosen(numbers, parsed)
        rows = collect(numbers, Recipe.parse(choice.recipe), job.streams)
    low, usual, high = _quantiles(rows, np.ones(len(rows.values), bool))
    if low == high and (rare := rows.values != usual).any():  # a fixed cost and a rare loss
        least, _, most = _quantiles(rows, rare)
        low, high = min(low, least), max(high, most)
    edges = _round_edges(low, high, bins, whole=bool(np.all(rows.values % 1 == 0)))
    if rows.values.min() < edges[0]:
        edges = np.insert(edges, 0, -np.inf)
    if rows.values.max() >= edges[-1]:
        edges = np.append(edges, np.inf)
    place = np.searchsorted(edges, rows.values, side="right") - 1
    chances = [rows.mean(place == k) for k in range(len(edges) - 1)]
    warnings = [*rows.cautions, *_missing_mass(rows)]
    if rows.unseen:
        # Any one bin may hold all of the mean that the run was unlikely to meet.
        inner = np.clip(edges, *edges[np.isfinite(edges)][[0, -1]])
        distances = np.maximum(np.abs(inner[1:] + inner[:-1] - 2 * usual) / 2, np.diff(inner).max())
        pairs = zip(chances, (rows.unseen / distances).tolist(), strict=True)
        chances = [chance.allowing_for(unseen, _UNSEEN) for chance, unseen in pairs]
        warnings += [_UNSEEN] * any(_UNSEEN in chance.warnings for chance in chances)
    run = replace(
        rows.run,
        cost_seconds=rows.run.cost_seconds + choice.seconds,
        notes=[*choice.notes, *rows.notes],
        warnings=rows.circumstances.advised(warnings),
    )
    return Histogram(edges, chances, run, header)


def _quantiles(rows: Rows, among: NDArray[np.bool_]) -> list[float]:
    """The median of some rows, between the values beyond which a bin is left open."""
    chances = [_OUTSIDE, 0.5, 1 - _OUTSIDE]
    weights = rows.weights[among] if rows.weights[among].any() else None
    return np.quantile(rows.values[among], chances, weights=weights, method="inverted_cdf").tolist()


def _missing_mass(rows: Rows) -> list[str]:
    """A proposal that is right for a mean may leave out where the output is 0, or nearly so."""
    total = rows.mean(np.ones(len(rows.values)))
    if total.value + _SHORT * total.std_error > 1 - _OUTSIDE:
        return []
    return [
        f"the chances add up to only {total.value:.2g}, since the proposal seldom or never draws "
        f"some usual values, and their intervals are wrong; {WIDEN}"
    ]


def _round_edges(low: float, high: float, bins: int, whole: bool) -> Floats:
    wanted = max(high / bins - low / bins, 1e-9 * abs(high), 1.0 * whole) or 1.0
    decade = 10.0 ** np.floor(np.log10(wanted))
    width = decade * min((1, 2, 5, 10), key=lambda k: abs(np.log(k * decade / wanted)))
    return np.arange(np.floor(low / width), np.floor(high / width) + 2) * width


@dataclass(frozen=True, repr=False, eq=False)
class Histogram(Report):
    """What `histogram` found: the chance of each bin, with its interval.

    A bin holds values from its lower edge up to, but not including, its upper one.
    """

    edges: Floats
    _chances: Sequence[Estimate]
    _run: RunRecord
    _header: Mapping[str, Any]

    def header(self) -> Mapping[str, Any]:
        run = self._run
        return {
            **self._header,
            "recipe": run.recipe,
            "cost_seconds": run.cost_seconds,
            "warnings": run.warnings,
        }

    def records(self) -> list[dict[str, float]]:
        return [
            {
                "from": float(low),
                "to": float(high),
                "estimate": chance.value,
                "std_error": chance.std_error,
                "ci_low": max(chance.low, 0.0),
                "ci_high": min(chance.high, max(chance.value, 1.0)),
            }
            for low, high, chance in zip(self.edges, self.edges[1:], self._chances, strict=False)
        ]

    def cautions(self) -> list[str]:
        return self._run.warnings

    def table(self) -> Table:
        columns = ["from", "to", "chance", interval_title(self._header), ""]
        tallest, rows = max(chance.value for chance in self._chances), []
        for row in self.records():
            cells = with_interval(*(row[k] for k in ("estimate", "ci_low", "ci_high", "std_error")))
            bar = "#" * round(_BAR * row["estimate"] / tallest)
            rows.append([f"{row['from']:.12g}", f"{row['to']:.12g}", *cells, bar])
        return Table(columns, rows, columns[:4], heading(self._header), self._run.notes)

    def conclusion(self) -> str:
        top = max(self.records(), key=lambda row: row["estimate"])
        return (
            f"The likeliest bin of {self._header['output']} is from {top['from']:.12g} to "
            f"{top['to']:.12g}, with a chance of {to_error(top['estimate'], top['std_error'])}."
        )

    def plots(self) -> list[Plot]:
        caption = f"Whiskers are {interval_title(self._header)}s."
        if np.isinf(self.edges).any():
            caption += " A grey bar holds everything beyond the others."
        return [Plot(heading(self._header)[0], self._draw, caption)]

    def _draw(self, ax: "Axes") -> None:
        unit = charts.unit_of(self.edges)
        edges = self.edges / unit
        first, second = edges[np.isfinite(edges)][:2]
        width = second - first
        left = np.where(np.isfinite(edges[:-1]), edges[:-1], first - width)
        value, low, high = np.array([[c.value, max(c.low, 0), c.high] for c in self._chances]).T
        colours = np.where(np.isfinite(np.diff(edges)), charts.BLUE, charts.GREY)
        ax.bar(left + width / 2, value, 0.94 * width, color=colours)
        ax.vlines(left + width / 2, low, high, color="black", linewidth=0.8)
        ax.set(xlabel=charts.in_units(self._header["output"], unit), ylabel="chance")

    def _chosen(self, asked: str) -> str:
        return self._run.recipe

    def __repr__(self) -> str:
        return str(self)
