"""How an event happens, as tables and a plot: failure regions, and laws given failure."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from scipy import special

from vrkit._digits import rough
from vrkit._inference.failure_records import (
    FailureAnalysis,
    FailureRegion,
    LawGivenFailure,
    LawSummary,
)
from vrkit._reports import charts
from vrkit._reports.plot import Plot
from vrkit._reports.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 20
_ELSEWHERE = 0.005  # of the probability


def tables(failures: FailureAnalysis) -> list[Table]:
    regions = (
        [_regions(failures.regions), _design_points(failures.regions)] if failures.regions else []
    )
    return [*regions, _laws(failures)]


def summary(failures: FailureAnalysis | None) -> list[str]:
    """Return a sentence on the likeliest way to fail, if anything is known of it."""
    if not failures:
        return []
    if failures.regions and failures.regions[0].share > 0.2:
        share, inputs = failures.regions[0].share, _leading_inputs(failures.regions[0])
        return [f"The main failure region has {share:.0%} of the probability: {inputs}."]
    return _words([law for law in failures.laws if law.distance == 1][:2])


def _regions(regions: Sequence[FailureRegion]) -> Table:
    columns = ["region", "share", "reliability index", "FORM probability", "led by"]
    rows = [
        [
            f"{k}{'' if each.converged else '*'}",
            f"{each.share:.1%} ± {each.share_error:.1%}",
            f"{each.reliability_index:.3f}",
            rough(float(special.ndtr(-each.reliability_index))),
            _leading_inputs(each),
        ]
        for k, each in enumerate(regions, 1)
    ]
    if (rest := 1 - sum(each.share for each in regions)) > _ELSEWHERE:
        rows.append(["elsewhere", f"{rest:.1%}", "", "", "no design point was found"])
    below = ["A share is of the event's probability, with its standard error."]
    if not all(each.converged for each in regions):
        below.append("* The search did not settle; this is the likeliest failure that it met.")
    return Table(columns, rows, columns[1:4], ["Failure regions"], below)


def _leading_inputs(region: FailureRegion) -> str:
    factors = region.importance_factors
    names = sorted(factors, key=lambda name: -factors[name])
    shown = [name for name in names[:3] if factors[name] > factors[names[0]] / 10]
    words = [f"{'high' if region.normal_scores[name] > 0 else 'low'} {name}" for name in shown]
    return ", ".join(words) + " and others" * (sum(factors[name] for name in shown) < 0.8)


def _design_points(regions: Sequence[FailureRegion]) -> Table:
    names = list(dict.fromkeys(name for each in regions for name in each.design_point))
    largest = {
        name: max(each.importance_factors.get(name, 0) for each in regions) for name in names
    }
    kept = set(sorted(names, key=lambda name: -largest[name])[:_MOST_ROWS])
    if len(names) > _MOST_ROWS:
        kept = {name for name in kept if largest[name] > max(largest.values()) / 1000}

    def cell(region: FailureRegion, name: str) -> str:
        value, factor = region.design_point.get(name), region.importance_factors.get(name)
        if value is not None and value == region.normal_scores.get(name):
            value = round(value, 3)  # a standard normal, which is known no better
        return rough(value, 4) + ("" if factor is None else f" ({factor:.0%})")

    columns = ["input", *(f"region {k + 1}" for k in range(len(regions)))]
    rows = [[name, *(cell(each, name) for each in regions)] for name in names if name in kept]
    above = ["Design points", "Each region's likeliest failure, with the importance factors."]
    return Table(columns, rows, columns[1:], above, _more(len(names) - len(kept)))


def _laws(failures: FailureAnalysis) -> Table:
    shown = _most_changed(failures.laws)
    columns = [
        "input",
        "own mean",
        "own 5%, 50%, 95%",
        "mean given failure",
        "5%, 50%, 95% given failure",
    ]
    rows = [[_label(law), *_cells(law.own), *_cells(law.given_failure)] for law in shown]
    above = [
        "Inputs given failure",
        f"From weighted failures that are worth {failures.effective_size:,.0f} plain ones.",
    ]
    below = [*_more(len(failures.laws) - len(shown)), *_words(shown)]
    if any(law.scale == "rank" for law in shown):
        below.append("An input that has no one law is given by its rank in its law, from 0 to 1.")
    return Table(columns, rows, columns[1:], above, [*below, *failures.notes])


def _most_changed(laws: Sequence[LawGivenFailure]) -> list[LawGivenFailure]:
    return sorted(laws, key=lambda law: -law.distance)[:_MOST_ROWS]


def _words(laws: Sequence[LawGivenFailure]) -> list[str]:
    return [f"In a failure, {law.input}: {law.description}." for law in laws if law.description]


def _label(law: LawGivenFailure) -> str:
    return law.input + " (rank)" * (law.scale == "rank")


def _cells(law: LawSummary) -> list[str]:
    spread = law.quantiles[-1] - law.quantiles[0]
    digits = 3
    while digits < 9 and 0 < spread < abs(law.quantiles[2]) * 10.0 ** (2 - digits):
        digits += 1

    def text(value: float) -> str:
        return rough(0.0 if abs(value) < 1e-6 * spread else value, digits)

    return [text(law.mean), ", ".join(map(text, law.quantiles[::2]))]


def _more(left: int) -> list[str]:
    return [f"{left:,} more, which matter less, are left out."] * (left > 0)


def plots(failures: FailureAnalysis | None) -> list[Plot]:
    """Boxes of each input's two laws, on a scale that fits both."""
    if not failures:
        return []
    shown = _most_changed(failures.laws)[:12]

    def draw(ax: "Axes") -> None:
        for y, law in enumerate(shown):
            ends = [*law.own.quantiles, *law.given_failure.quantiles]
            least, span = min(ends), (max(ends) - min(ends)) or 1.0
            for each, label, offset, colour in (
                (law.own, "own law", -0.17, charts.GREY),
                (law.given_failure, "given failure", 0.17, charts.ORANGE),
            ):
                x, level = [(q - least) / span for q in each.quantiles], [y + offset] * 2
                ax.plot(x[::4], level, color=colour, linewidth=1)
                ax.plot(x[1::2], level, color=colour, linewidth=6, label=None if y else label)
                ax.plot(x[2], level[0], "|", color="black", markersize=6)
            for x_end, value, side in ((-0.02, least, "right"), (1.02, max(ends), "left")):
                ax.text(x_end, y, rough(value, 3), ha=side, va="center", fontsize=8)
        charts.name_rows(ax, list(map(_label, shown)))
        ax.set(xlim=(-0.24, 1.24), xticks=[])
        charts.legend_below(ax)

    caption = "A box holds the middle half and its line 90%. Each input has its own scale."
    return [
        Plot("Inputs given failure", draw, caption, height=1.6 + 0.4 * len(shown), page_only=True)
    ]
