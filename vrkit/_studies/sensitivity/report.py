"""Sensitivity: the report of Sobol' indices, and of how an event happens."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from vrkit._digits import rough
from vrkit._errors import unknown
from vrkit._inference.failure_records import FailureAnalysis
from vrkit._inference.intervals import Estimate
from vrkit._reports import charts, failure_tables
from vrkit._reports.plot import Plot
from vrkit._reports.report import Report
from vrkit._reports.results import some_of
from vrkit._reports.table import Table
from vrkit._reports.wording import heading, interval_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 50
_MEANING = (
    "First order: the share of the variance that an input explains alone. Total: that share with "
    "all its interactions, which is what would be left if every other input were known."
)


@dataclass(frozen=True)
class Indices:
    """One input's Sobol' indices, with their intervals and standard errors."""

    input: str
    first_order: float
    first_order_low: float
    first_order_high: float
    first_order_std_error: float
    total: float
    total_low: float
    total_high: float
    total_std_error: float

    @classmethod
    def of(cls, name: str, first: Estimate, total: Estimate) -> "Indices":
        return cls(
            name, *(x for e in (first, total) for x in (e.value, e.low, e.high, e.std_error))
        )


@dataclass(frozen=True, repr=False)
class Sensitivity(Report):
    """What `sensitivity` found. Iterate over it, or index it by position or by input.

    A result has `input`, `first_order` and `total`, and `_low`, `_high` and `_std_error` of both.
    """

    results: Sequence[Indices]
    """In the order in which the model draws the inputs."""
    notes: list[str]
    warnings: list[str]
    _header: Mapping[str, Any]
    _failures: FailureAnalysis | None
    _is_event: bool

    @property
    def calls(self) -> int:
        """Every call of the model."""
        return int(self._header["evaluations"])

    @property
    def regions(self) -> list[dict[str, Any]]:
        """An event's failure regions, the likeliest first, as the JSON form has them."""
        return [asdict(each) for each in self._failures.regions] if self._failures else []

    @property
    def given_failure(self) -> list[dict[str, Any]]:
        """Each input's law given failure beside its own, as the JSON form has them."""
        return [asdict(each) for each in self._failures.laws] if self._failures else []

    def __iter__(self) -> Iterator[Indices]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, key: int | str) -> Indices:
        if not isinstance(key, str):
            return self.results[key]
        named = {each.input: each for each in self.results}
        if key not in named:
            raise unknown("input", key, named)
        return named[key]

    def __repr__(self) -> str:
        return str(self)

    def header(self) -> Mapping[str, Any]:
        notes = [*self.notes, *(self._failures.notes if self._failures else ())]
        failures = {"regions": self.regions, "given_failure": self.given_failure}
        return {**self._header, **failures, "notes": notes, "warnings": self.warnings}

    def records(self) -> list[dict[str, Any]]:
        return [asdict(each) for each in self.results]

    def cautions(self) -> list[str]:
        return self.warnings

    def table(self) -> Table:
        header, band = self._header, interval_title(self._header)
        columns = ["input", "first order", band, "total", f"{band} "]
        rows = [[each.input, *_first(each), *_total(each)] for each in self._ranked[:_MOST_ROWS]]
        left = len(self) - _MOST_ROWS
        what = "probability" if self._is_event and abs(header["mean"]) <= 1 else "mean"
        below = [f"{left:,} more, none of them larger, are in the JSON form."] * (left > 0)
        below += [
            _MEANING,
            f"From {self.calls:,} calls under {header['recipe']}. The {what} is about "
            f"{rough(header['mean'])}.",
            *self.notes,
        ]
        above = heading({**header, "statistic": "Sobol' indices"})
        more = failure_tables.tables(self._failures) if self._failures else []
        return Table(columns, rows, columns[1:], above, below, more=more)

    def conclusion(self) -> str:
        most = self._ranked[0]
        sentence = (
            f"{most.input} has the largest total index, {' '.join(_total(most))}, and a "
            f"first-order index of {' '.join(_first(most))}."
        )
        return " ".join([sentence, *failure_tables.summary(self._failures)])

    def plots(self) -> list[Plot]:
        shown = self._ranked[: charts.MOST_ROWS]

        def draw(ax: "Axes") -> None:
            for key, label, offset, colour in (
                ("total", "total", -0.2, charts.BLUE),
                ("first_order", "first order", 0.2, charts.GREY),
            ):
                for y, each in enumerate(shown):
                    value, low, high = (getattr(each, key + end) for end in ("", "_low", "_high"))
                    ax.barh(y + offset, value, 0.38, color=colour, label=None if y else label)
                    ax.plot([low, high], [y + offset] * 2, color="black", linewidth=1)
            ax.set_xlim(left=0)
            ax.set_xlabel(Plot.label(f"share of the variance of {self._header['output']}"))
            charts.name_rows(ax, [each.input for each in shown])
            charts.legend_below(ax)

        some = some_of(len(shown), len(self), "largest")
        caption = f"Lines are {interval_title(self._header)}s. A gap between bars is interaction."
        main = Plot(f"Sobol' indices{some}", draw, caption, height=1.9 + 0.34 * len(shown))
        return [main, *failure_tables.plots(self._failures)]

    @property
    def _ranked(self) -> list[Indices]:
        return sorted(self.results, key=lambda each: -each.total)


def _first(each: Indices) -> list[str]:
    return _cells(each.first_order, each.first_order_low, each.first_order_high)


def _total(each: Indices) -> list[str]:
    return _cells(each.total, each.total_low, each.total_high)


def _cells(value: float, low: float, high: float) -> list[str]:
    """No reader needs an index to more than five places, or wants it with an exponent."""
    digits = 2
    while digits < 5 and high - low < 10.0 ** (1 - digits):
        digits += 1
    return [f"{value:.{digits}f}", f"[{low:.{digits}f}, {high:.{digits}f}]"]
