"""`optimize`: search a box of parameters with regression surfaces, then judge the choice afresh."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, Unpack

from vrkit import _defaults
from vrkit._digits import rough, to_error
from vrkit._engine.circumstances import circumstances
from vrkit._engine.driver import execute
from vrkit._engine.planning import prepare
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import Settings
from vrkit._errors import UsageError
from vrkit._inference.advice import RAISE_N, Circumstances
from vrkit._inference.record import RunRecord
from vrkit._interrupts import rescuing
from vrkit._modelling.loading import ModelLike
from vrkit._plugins.options import convert
from vrkit._reports.calls import records_call
from vrkit._reports.plot import Plot
from vrkit._reports.report import Report
from vrkit._reports.result import Result, as_row, result_of
from vrkit._reports.table import Table
from vrkit._reports.wording import cells, heading, interval_title
from vrkit._studies.policies import boxes, wording
from vrkit._studies.policies.boxes import Box
from vrkit._studies.policies.point_runs import FailedPoint, common_recipe, require_common_numbers
from vrkit._studies.policies.ranking import Direction, sign_of
from vrkit._studies.policies.rounds import Round, SurfaceMethod
from vrkit._studies.policies.space import Point, Space, named
from vrkit._studies.policies.surfaces import Surface, SurfaceFit, has_g, left_terms, right_terms

_MOST_ROUNDS = 30
_CHEAP_ROUNDS = 3  # a wide box needs little precision, so n doubles up to its full size
_LEAST_N = 1000


@records_call
def optimize(
    model: ModelLike,
    over: Mapping[str, Any],
    recipe: str = _defaults.RECIPE,
    *,
    goal: Direction,
    surface: Surface | None = None,
    rounds: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **settings: Unpack[Settings],
) -> "Optimum":
    """Find the parameters in a box that "minimize" or "maximize" a model's mean.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    over : mapping
        Each parameter's range, as in `{"s": (10, 100), "S": "100..300"}`. A point gets up to `n`
        evaluations.
    recipe : str
        Techniques joined by `+`, such as `"is+cv"`.
    goal : str
        "minimize" or "maximize".
    surface : Surface, optional
        The response surface, by default a quadratic.
    rounds : int, optional
        The most rounds, 8 by default. Each fits the surface and halves the box.
    checkpoint : path, optional
        A file to save progress in, and to go on from if it exists.
    **settings
        `n`, `seed`, `params` and the other keywords of `Settings`.

    Returns
    -------
    Optimum
        The chosen point, with its mean estimated on fresh numbers.

    Examples
    --------
    >>> best = vrkit.optimize("inventory", {"s": (10, 100)}, goal="maximize", n=100).best
    """
    sign_of(goal)
    most = convert(8 if rounds is None else rounds, int, "rounds")
    if not 1 <= most <= _MOST_ROUNDS:
        raise UsageError(f"rounds must be from 1 to {_MOST_ROUNDS}, not {most}.")
    if not isinstance(surface := surface or Surface(), Surface):
        raise UsageError(f"the surface must be a vrkit.Surface, not {surface!r}.")
    search, space = SurfaceMethod(Recipe.parse(recipe), surface, goal), Space(model, settings)
    box: Box = space.box(over)
    limits, first = box, search.design(box)
    described = _described(surface, first)  # before any run, so a misspelt term costs no waiting
    done: list[Round] = []
    with space.job(first) as job:
        require_common_numbers(job)
        over = {name: [side.low, side.high] for name, side in box.items()}
        job = job.with_checkpoint(checkpoint, study="optimize", recipe=search.recipe.key, over=over)
        job = job.shared((len(first) + 2) * most * (1 + (surface.method == "median")) + 2)
        choice = common_recipe(job, search.recipe, first)
        search = replace(search, recipe=Recipe.parse(choice.recipe))
        how = {"recipe": choice.recipe, "notes": [*job.estimand.remarks(str), *choice.notes]}
        header = {**job.header, **how, "goal": goal, "rounds": most, "surface": described}
        known = circumstances(job, search.recipe, job.n)

        def so_far(_: object) -> Optimum | None:
            return Optimum(list(done), None, header, known) if done else None

        with rescuing(so_far):
            for k in range(most):
                halvings = max(min(_CHEAP_ROUNDS, most - 1) - k, 0)
                n = max(job.n >> halvings, min(job.n, _LEAST_N))
                holder = done[-1].chosen.point if done else None
                done.append(search.round(replace(job, n=n), box, holder, f"round {k + 1}"))
                box = boxes.narrowed(box, limits, done[-1].chosen.point)
                if _finished([each for each in done if each.n == job.n], limits):
                    break
            chosen = job.estimand.at(done[-1].chosen.point)
            final = job.estimating(chosen, header={**job.header, "parameters": chosen.params})
            result = execute(prepare(final, search.recipe, job.streams.child("chosen")))
    return Optimum(done, result, header, known)


def _finished(full: Sequence[Round], limits: Box) -> bool:
    """Whether rounds at the full n chose one point twice, ran a whole box, or saw mostly noise."""
    if not full or boxes.pressing((last := full[-1]).box, limits, last.chosen.point):
        return False
    if len(full) > 1 and full[-2].chosen.point == last.chosen.point:
        return True
    size = 1.0
    for side in last.box.values():
        size *= side.high - side.low + 1 if side.whole else float("inf")
    return size <= len(last.outcomes) or 2 * len(last.contenders) > len(last.runs) > 1


def _described(surface: Surface, points: Sequence[Point]) -> dict[str, Any]:
    right = right_terms(surface, boxes.columns(points)) if surface.h else []
    return {
        "g": [term.label for term in left_terms(surface)],
        "h": [term.label for term in right] or "quadratic",
        "method": surface.method,
        "classes": surface.classes if surface.method == "median" else None,
    }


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
