"""The report of `optimize`: the chosen point, and the rounds that led to it."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any

from vrkit._digits import rough, to_error
from vrkit._inference.advice import RAISE_N, Circumstances
from vrkit._inference.record import RunRecord
from vrkit._reports.plot import Plot
from vrkit._reports.report import Report
from vrkit._reports.result import Result, as_row, result_of
from vrkit._reports.table import Table
from vrkit._reports.wording import cells, heading, interval_title
from vrkit._studies.policies import boxes, wording
from vrkit._studies.policies.boxes import Box
from vrkit._studies.policies.point_runs import FailedPoint
from vrkit._studies.policies.rounds import Round
from vrkit._studies.policies.space import Point, named
from vrkit._studies.policies.surfaces import SurfaceFit, has_g


class Optimum(Report):
    """What `optimize` found. Its one record is the chosen point with its fresh estimate."""

    best: Point
    """The chosen point."""
    result: Result
    """Its mean, from numbers that had no part in the choice."""
    fits: list[SurfaceFit | None]
    """Each round's surface, or None where its runs did not determine one."""

    def __init__(
        self,
        rounds: Sequence[Round],
        record: RunRecord | None,
        header: Mapping[str, Any],
        known: Circumstances | None = None,
    ) -> None:
        self._rounds, self._header = rounds, header
        self._known = known or Circumstances(0)
        self._limits = rounds[0].box
        self._interrupted = record is None
        self._record = record or rounds[-1].chosen.record
        self.best, self.result = rounds[-1].chosen.point, result_of(self._record)
        self.fits = [each.fit for each in rounds]

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt the choice or its mean."""
        return self.cautions()

    def plots(self) -> list[Plot]:
        """The points that were run, as a curve or a heat map."""
        from vrkit._studies.policies.plots import draw_search

        title = f"{self._header['model']}: search to {self._header['goal']}"
        caption = "The boxes are those of the later rounds." * (len(self.best) == 2)
        draw = partial(draw_search, self._rounds, self._record, self._header)
        return [Plot(title, draw, caption, height=4.6)]

    def conclusion(self) -> str:
        return " ".join(islice(self._conclusions(), 2))

    def _chosen(self, asked: str) -> str:
        return self._header["recipe"]

    def __repr__(self) -> str:
        return str(self)

    def header(self) -> Mapping[str, Any]:
        history = [
            {
                "box": _ends(each.box),
                "n": each.n,
                "points": len(each.outcomes),
                "chosen": each.chosen.point,
                "chosen_by": "runs" if each.overruled else "surface",
                "estimate": each.chosen.record.found.value,
                "coefficients": each.fit.records() if each.fit else None,
            }
            for each in self._rounds
        ]
        found = {"best": self.best, "history": history, "warnings": self.warnings}
        return {**self._header, "over": _ends(self._limits), **found}

    def records(self) -> list[dict[str, Any]]:
        record = {**as_row(self.result), "warnings": self.cautions(), **self._spent}
        return [wording.with_point(self.best, record)]

    def cautions(self) -> list[str]:
        last = self._rounds[-1]
        failures = {
            named(outcome.point): outcome
            for each in self._rounds
            for outcome in each.outcomes
            if isinstance(outcome, FailedPoint)
        }
        cautions = [*self.result.warnings, *wording.cautions(list(failures.values()))]
        cautions += [f"the choice is in doubt, since at {text}" for text in self._doubts]
        if self._interrupted:
            cautions.append(
                "the search was interrupted, so this mean comes from the runs that made the "
                "choice, which flatter it; run the chosen point again"
            )
        elif moving := boxes.pressing(last.box, self._limits, self.best):
            cautions.append(
                f"the search was still moving in {', '.join(moving)}; allow more rounds"
            )
        if all(len(each.contenders) == len(each.runs) > 1 for each in self._rounds):
            arbitrary = "no point could be told from any other, so the choice is arbitrary"
            cautions += self._known.advised([f"{arbitrary}; {RAISE_N}, or widen the box"])
        if self._header["surface"]["g"] and not any(fit and has_g(fit) for fit in self.fits):
            cautions.append(
                "the functions g never gave a monotone left side, so none was used; leave them out"
            )
        if not any(self.fits):
            cautions.append(
                "the runs never determined the surface, so the best run was taken; give the "
                "surface fewer terms"
            )
        return cautions

    def table(self) -> Table:
        header = self._header
        columns = ["round", "box", "points", "n", "choice", "estimate"]
        rows = [
            [
                str(k),
                ", ".join(f"{name}={_brief(*ends)}" for name, ends in _ends(each.box).items()),
                str(len(each.outcomes)),
                f"{each.n:,}",
                named(each.chosen.point) + " *" * each.overruled,
                cells(each.chosen.record)[1],
            ]
            for k, each in enumerate(self._rounds, 1)
        ]
        what, how = heading(header)
        surface = header["surface"]
        form = "quadratic" if surface["h"] == "quadratic" and not surface["g"] else "Walsh's"
        above = [
            f"{what}, to {header['goal']}; {form} surface by {surface['method']}",
            f"recipe {header['recipe']}, at each point up to {how}",
        ]
        right = ["round", "points", "n", "estimate"]
        return Table(columns, rows, right, above, [*self._conclusions(), *header["notes"]])

    @property
    def _doubts(self) -> list[str]:
        """The warnings of the runs that made the choice: each round's own, and its rivals."""
        doubtful = {
            named(run.point): run
            for each in self._rounds
            for run in each.runs
            if run.is_doubtful
            and (run is each.chosen or (each is self._rounds[-1] and run.point in each.contenders))
        }
        steady = wording.steady(self._rounds[-1].steady, self._known)
        return [*wording.cautions(list(doubtful.values())), *steady]

    @property
    def _spent(self) -> dict[str, Any]:
        return {
            "search_n": sum(each.evaluations for each in self._rounds),
            "search_cost_seconds": sum(each.seconds for each in self._rounds),
        }

    def _conclusions(self) -> Iterator[str]:
        _, estimate, interval = cells(self._record)
        yield f"Best: {named(self.best)}."
        where = "In the last whole round" if self._interrupted else "On fresh numbers"
        yield f"{where} its mean is {estimate}, {interval_title(self._header)} {interval}."
        if self._doubts:
            yield "The choice rests on intervals that the warnings put in doubt."
        edges = [name for name, ends in _ends(self._limits).items() if self.best[name] in ends]
        if edges:
            yield f"It is on the box's edge in {', '.join(edges)}: a wider box may hold better."
        if whole := [name for name, side in self._limits.items() if side.whole]:
            yield f"Searched in whole numbers: {', '.join(whole)}."
        evaluations, seconds = self._spent.values()
        yield f"The search took {evaluations:,} evaluations and {rough(seconds)} s."
        if any(each.overruled for each in self._rounds):
            yield "* marks the best point run, taken where the surface gave none as good."


def _ends(box: Box) -> dict[str, tuple[float, float]]:
    return {name: (side.value(side.low), side.value(side.high)) for name, side in box.items()}


def _brief(low: float, high: float) -> str:
    """A range, to the digits that its width supports."""
    if isinstance(low, int):
        return f"{low}..{high}"
    ends = [to_error(end, (high - low) / 30) for end in (low, high)]
    return "..".join(e.rstrip("0").rstrip(".") if "." in e and "e" not in e else e for e in ends)
