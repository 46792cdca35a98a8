"""The report of `sweep`: a row for each point, and which may be the best."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, get_args

from vrkit._digits import to_error
from vrkit._errors import UsageError
from vrkit._inference.advice import Circumstances
from vrkit._reports.plot import Plot
from vrkit._reports.report import Report
from vrkit._reports.result import Result, as_row, result_of
from vrkit._reports.table import Table
from vrkit._reports.wording import cells, heading, interval_title
from vrkit._studies.policies import wording
from vrkit._studies.policies.point_runs import (
    FailedPoint,
    PointRun,
    succeeded,
)
from vrkit._studies.policies.ranking import Differences, Direction, Ranking, sign_of
from vrkit._studies.policies.space import Point, labelled, named, shown

_MOST_ROWS = 40
_IN_DOUBT = (
    "The ranking rests on intervals that the warnings put in doubt, so it may have ruled out the "
    "true best."
)


class Sweep(Report):
    """What `sweep` found. The records, and so the frame, have a row for every point."""

    points: list[Point]
    """The points that were run, in the order given."""
    results: list[Result]
    """The result at each of them."""
    failures: dict[str, str]
    """The message of each point that could not be run."""

    def __init__(
        self,
        outcomes: Sequence[PointRun | FailedPoint],
        header: Mapping[str, Any],
        known: Circumstances | None = None,
    ) -> None:
        self._outcomes, self._header = outcomes, header
        self._known = known or Circumstances(0)
        self._runs = succeeded(outcomes)
        self._differences = Differences(self._runs, not header["independent"])
        self.points = [run.point for run in self._runs]
        self.results = [result_of(run.record) for run in self._runs]
        self.failures = {named(o.point): o.message for o in outcomes if isinstance(o, FailedPoint)}

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt the figures or the ranking, with the points that it concerns."""
        return self.cautions()

    @property
    def best(self) -> Point:
        """The point with the best estimate."""
        return self.contenders[0]

    @property
    def contenders(self) -> list[Point]:
        """The best point, then those that cannot be told from it. They hold the true best."""
        if self._ranking is None:
            raise UsageError("no point is the best without a goal: 'minimize' or 'maximize'.")
        return [self.points[k] for k in self._ranking.contenders]

    def plots(self) -> list[Plot]:
        """A curve with intervals, or a heat map for two parameters."""
        from vrkit._studies.policies.plots import draw_sweep

        numbers = "independent" if self._header["independent"] else "common"
        title = f"{self._header['model']}: {numbers} numbers"
        draw = partial(draw_sweep, self._outcomes, self._ranking, self._header)
        return [Plot(title, draw, height=4.6)]

    def conclusion(self) -> str:
        return " ".join([*self._verdicts(), *[_IN_DOUBT] * self._is_doubtful])

    def _chosen(self, asked: str) -> str:
        return self._header["recipe"]

    def __repr__(self) -> str:
        return str(self)

    def header(self) -> Mapping[str, Any]:
        contenders = [*map(labelled, self.contenders)] if self._ranking else []
        ranked = {"best": contenders[0], "contenders": contenders} if contenders else {}
        return {**self._header, "over": list(self.points[0]), **ranked, "warnings": self.warnings}

    def records(self) -> list[dict[str, Any]]:
        rows = [
            {**as_row(result), **self._standing(k), "error": None}
            for k, result in enumerate(self.results)
        ]
        blank = {key: _blank(value) for key, value in rows[0].items()}
        blank |= {"recipe": self._header["recipe"]}
        waiting = iter(rows)
        return [
            wording.with_point(
                outcome.point,
                {**blank, "error": outcome.message}
                if isinstance(outcome, FailedPoint)
                else next(waiting),
            )
            for outcome in self._outcomes
        ]

    def cautions(self) -> list[str]:
        cautions = wording.cautions(self._outcomes)
        if not self._header["independent"] and (
            apart := [run.point for run in self._runs if run.influence is None]
        ):
            cautions.append(
                f"{wording.listed(apart)}: the recipe laid these runs out unlike the others, so "
                "comparisons with them allow for any correlation and are wide; for closer ones, "
                "sweep these points by themselves"
            )
        return [*cautions, *wording.steady(self._steady, self._known)]

    def table(self) -> Table:
        ranking, header = self._ranking, self._header
        columns = [*map(str, self.points[0]), "estimate", interval_title(header)]
        shown_rows = list(range(len(self.points)))
        if ranking and len(shown_rows) > _MOST_ROWS:
            shown_rows = sorted(shown_rows, key=lambda k: (k != ranking.best, ranking.gap[k]))
            del shown_rows[_MOST_ROWS // 2 :]
        figures = {k: [*cells(self._runs[k].record)[1:], *self._gap_cells(k)] for k in shown_rows}
        rows = [[*map(shown, labelled(self.points[k]).values()), *figures[k]] for k in shown_rows]
        columns += ["worse by", "simultaneous\ninterval", ""] if ranking else []
        if marks := [j for j, k in enumerate(shown_rows) if self.results[k].warnings]:
            for j, row in enumerate(rows):
                row[len(self.points[0]) + 1] += " !" if j in marks else "  "
        what, how = heading(header)
        numbers = "independent" if header["independent"] else "common"
        above = [
            f"{what} at {wording.counted(len(self.points), 'point')}, on {numbers} numbers",
            f"recipe {header['recipe']}, at each point {how}",
        ]
        below = [*self._verdicts(), self._advice(), *header["notes"]]
        below += ["! marks a result with a warning."] * bool(marks)
        if len(rows) < len(self.points):
            below.append(
                f"The {len(rows)} best points are shown; CSV, JSON and the frame hold all."
            )
        stressed = [shown_rows.index(ranking.best)] if ranking else []
        return Table(columns, rows, columns[len(self.points[0]) :], above, below, stressed)

    @cached_property
    def _steady(self) -> list[Point]:
        """The points whose gap to the best never varied."""
        rankings = [self._ranking] if self._ranking else map(self._ranked, get_args(Direction))
        ends = (ranking.best for ranking in rankings)
        return [
            self.points[k] for k in sorted({k for j in ends for k in self._differences.steady(j)})
        ]

    @property
    def _is_doubtful(self) -> bool:
        return bool(self._steady) or any(run.is_doubtful for run in self._runs)

    @cached_property
    def _ranking(self) -> Ranking | None:
        return self._ranked(self._header["goal"]) if self._header["goal"] else None

    def _ranked(self, goal: Direction) -> Ranking:
        return Ranking.of(self._differences, sign_of(goal), self._header["level"])

    def _standing(self, k: int) -> dict[str, Any]:
        if (ranking := self._ranking) is None:
            return {}
        return {
            "best": k == ranking.best,
            "contender": k in ranking.contenders,
            "gap": float(ranking.gap[k]),
            "gap_std_error": float(ranking.gap_error[k]),
            "gap_low": float(ranking.low[k]),
            "gap_high": float(ranking.high[k]),
        }

    def _gap_cells(self, k: int) -> list[str]:
        if (ranking := self._ranking) is None:
            return []
        error = (ranking.high[k] - ranking.low[k]) / 4
        gap, low, high = (
            to_error(figure[k], error) if figure[k] else "0"
            for figure in (ranking.gap, ranking.low, ranking.high)
        )
        verdict = "best" if k == ranking.best else "may be best" if k in ranking.contenders else ""
        return [gap, f"[{low}, {high}]", verdict]

    def _verdicts(self) -> Iterator[str]:
        if self._ranking is None:
            yield from self._verdict("Highest", self._ranked("maximize"))
            yield from self._verdict("Lowest", self._ranked("minimize"))
        else:
            end = "highest" if self._header["goal"] == "maximize" else "lowest"
            yield from self._verdict(f"Best ({end})", self._ranking)

    def _advice(self) -> str:
        if self._ranking is None:
            return "Say whether to minimize or maximize, to see each point's gap to the best."
        if self._is_doubtful:
            return _IN_DOUBT
        return (
            f"With {100 * self._header['level']:g}% confidence the true best is not ruled out, and "
            "all the simultaneous intervals for the gap to it hold at once. A point is ruled out "
            "when any other surely beats it."
        )

    def _verdict(self, title: str, ranking: Ranking) -> Iterator[str]:
        best, *others = (self.points[k] for k in ranking.contenders)
        yield f"{title}: {named(best)}."
        if others:
            yield f"Cannot be told from it ({len(others)}): {wording.listed(others)}."
        elif len(self.points) > 1:
            unless = ", if the warnings do not apply" * self._is_doubtful
            yield f"Every other point can be told from it{unless}."


def _blank(value: Any) -> Any:
    """What stands for this kind of value in the row of a point that failed."""
    return math.nan if isinstance(value, float) else type(value)()
