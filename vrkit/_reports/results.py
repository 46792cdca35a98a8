"""Results: a report that holds several results."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vrkit._errors import unknown
from vrkit._inference.record import RunRecord
from vrkit._reports import charts
from vrkit._reports.plot import Plot
from vrkit._reports.report import Report
from vrkit._reports.result import Result
from vrkit._reports.wording import cells, interval_title, quantity, trace

_MOST_NAMED = 12


@dataclass(frozen=True, repr=False)
class Results(Report):
    results: Sequence[Result]
    _header: Mapping[str, Any]

    @abstractmethod
    def _names(self, result: Result | RunRecord) -> list[str]:
        """Return the keys by which a result can be looked up. Messages use the last."""

    @property
    def _records(self) -> list[RunRecord]:
        return [result._record for result in self.results]  # noqa: SLF001

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, key: int | str) -> Result:
        if not isinstance(key, str):
            return self.results[key]
        named = {name: r for r in self.results for name in self._names(r)}
        named |= {self._names(r)[-1]: r for r in self.results}
        if key not in named:
            raise unknown("result", key, named)
        return named[key]

    def __repr__(self) -> str:
        return str(self)

    def header(self) -> Mapping[str, Any]:
        return self._header

    def cautions(self) -> list[str]:
        return list(self._shared("warnings"))

    def conclusion(self) -> str:
        found = [f"{self._names(r)[-1]}: {' '.join(cells(r)[1:])}" for r in self._records]
        return f"Estimates, each with its {interval_title(self._header)}: {listed(found, '; ')}."

    def plots(self) -> list[Plot]:
        """The intervals side by side, and how the first result converged."""
        path, band = trace(self._records[0]), interval_title(self._header)
        shown = self._records[: charts.MOST_ROWS]
        rows = [(self._names(result)[-1], result.interval) for result in shown]
        title = f"Estimates and {band}s{some_of(len(shown), len(self), 'first')}"
        plots = [charts.intervals(title, rows, self._quantity, "")]
        if len(path) > 1:
            title = f"Convergence of {rows[0][0]}"
            plots += [charts.convergence(title, path, self._quantity, band, page_only=True)]
        return plots

    @property
    def _quantity(self) -> str:
        if self.results[0].parameter is None or "wrt" in self._header:
            return quantity(self._header)
        return f"derivative of the {quantity(self._header)}"

    def _chosen(self, asked: str) -> str:
        recipes = {result.recipe for result in self.results}
        return recipes.pop() if len(recipes) == 1 else asked

    def _shared(self, attribute: str) -> Iterator[str]:
        """Give each text once, after the names of the results that have it."""
        sharing: dict[str, list[str]] = {}
        for result in self.results:
            for text in getattr(result, attribute):
                sharing.setdefault(text, []).append(self._names(result)[-1])
        for text, names in sharing.items():
            named = len(names) == len(self.results) or text.startswith(f"{listed(names)}: ")
            yield text if named else f"{listed(names)}: {text}"


def some_of(shown: int, count: int, which: str) -> str:
    """Return what a title adds if its plot has no room for every result."""
    return f" (the {which} {shown} of {count:,})" if shown < count else ""


def listed(names: Sequence[str], separator: str = ", ") -> str:
    more = len(names) - _MOST_NAMED
    return separator.join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
