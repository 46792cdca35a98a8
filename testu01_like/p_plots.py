"""Pictures of a battery's p-values."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import vrkit
from testu01_like.result import JudgedStatistic
from testu01_like.verdicts import FAIL, SUSPECT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMALLEST = 1e-15  # tails below this are drawn at the edge
_LOOKS: dict[str, dict[str, Any]] = {
    "pass": {"marker": "o", "color": "#1f6fb2", "markersize": 4, "alpha": 0.7},
    "suspect": {"marker": "D", "color": "#c77700", "markersize": 5},
    "fail": {"marker": "X", "color": "#c62828", "markersize": 7},
}


def by_test(title: str, results: Sequence[JudgedStatistic]) -> vrkit.Plot:
    """A row for each test, on a scale that stretches both tails."""
    names = list(dict.fromkeys(map(_name, results)))

    def draw(ax: "Axes") -> None:
        ax.axvspan(_depth(SUSPECT), -_depth(SUSPECT), color="#eef5fb", zorder=0)
        for side in (1, -1):
            ax.axvline(side * _depth(FAIL), color="#c62828", linewidth=0.8, linestyle="--")
        for verdict, look in _LOOKS.items():
            if found := [result for result in results if result.verdict == verdict]:
                rows = [names.index(_name(result)) for result in found]
                ax.plot(list(map(_place, found)), rows, linestyle="none", label=verdict, **look)
        edge, ticks = -1.06 * _depth(_SMALLEST), [_depth(FAIL), _depth(SUSPECT)]
        ax.set_xticks(
            [*ticks, *(-tick for tick in ticks)],
            [_brief(FAIL), _brief(SUSPECT), f"1 - {_brief(FAIL)}", f"1 - {_brief(SUSPECT)}"],
            fontsize=8,
        )
        ax.set_yticks(range(len(names)), [vrkit.Plot.label(name, 22, 1) for name in names])
        ax.set(xlabel="p-value", xlim=(-edge, edge), ylim=(len(names) - 0.4, -0.6))
        ax.grid(axis="y")
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.45 / (height - 1.4)), ncols=3)

    height = 2.0 + 0.24 * len(names)
    caption = (
        "Outside the shaded band a test is run again on fresh words; beyond a dashed line it fails "
        f"at once. Tails below {_brief(_SMALLEST)} are drawn at the edge."
    )
    return vrkit.Plot(title, draw, caption, height=height)


def in_order(results: Sequence[JudgedStatistic]) -> vrkit.Plot:
    """The sorted p-values against those of a perfect generator."""

    def draw(ax: "Axes") -> None:
        found = sorted(result.p_value for result in results)
        expected = [(k + 0.5) / len(found) for k in range(len(found))]
        ax.plot([0, 1], [0, 1], color="#8b95a1", linewidth=1)
        ax.plot(expected, found, linestyle="none", clip_on=False, **_LOOKS["pass"])
        ax.set(xlabel="expected", ylabel="found", xlim=(0, 1), ylim=(0, 1), aspect="equal")

    caption = "A good generator's lie near the diagonal, though counts that are small make steps."
    return vrkit.Plot("The p-values in order", draw, caption, height=4.6, page_only=True)


def _name(result: JudgedStatistic) -> str:
    return result.spec.partition(":")[0]


def _depth(tail: float) -> float:
    """0 for a tail of one half, and more negative for smaller ones."""
    return math.log10(2 * min(max(tail, _SMALLEST), 0.5))


def _place(result: JudgedStatistic) -> float:
    return _depth(result.p_right) if result.p_right < result.p_left else -_depth(result.p_left)


def _brief(tail: float) -> str:
    return f"1e{round(math.log10(tail))}"
