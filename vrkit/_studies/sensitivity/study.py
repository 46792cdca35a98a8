"""`sensitivity`: Sobol' indices of a model's inputs and, for an event, how it happens."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from vrkit import _clock, _defaults
from vrkit._digits import rough
from vrkit._engine.job import Job, require_streams
from vrkit._engine.opening import open_job
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import Settings
from vrkit._errors import UsageError
from vrkit._inference.goal import Goal
from vrkit._inference.intervals import Estimate
from vrkit._interrupts import rescuing
from vrkit._modelling.loading import ModelLike
from vrkit._reports.calls import records_call
from vrkit._reports.results import listed
from vrkit._studies.sensitivity import indices, steering
from vrkit._studies.sensitivity.factors import Factors
from vrkit._studies.sensitivity.indices import LEAST_GROUPS, Totals
from vrkit._studies.sensitivity.planning import Planned, Planner
from vrkit._studies.sensitivity.report import Indices, Sensitivity
from vrkit._studies.sensitivity.techniques import Techniques

_USUAL_ROWS = 1024  # a default n allows for so many, unless the model is slow
_FIRST_STAGE = 8192
_DRY_RUNS = 4
_LEAST_GROWTH, _MOST_GROWTH = 2.0, 32.0
_FEW_CHANGES = 20
_MATTERS = 0.05  # a half-width below which a doubt about the interval changes no conclusion


class SensitivitySettings(Settings, total=False):
    rtol: float | None
    atol: float | None
    budget: float | None


@records_call
def sensitivity(
    model: ModelLike,
    recipe: str = _defaults.CHOOSER,
    *,
    coordinates: bool | str | Sequence[str] = False,
    **settings: Unpack[SensitivitySettings],
) -> Sensitivity:
    """Estimate each input's first-order and total Sobol' index, and say how an event happens.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    recipe : str
        Techniques joined by `+`. By default quasi-random points with controls, or with
        importance sampling if the output is a rare event.
    coordinates : bool, str or sequence of str
        The arrays, loops and sequences whose numbers get indices each; True for all.
    **settings
        `n`, `calls`, `seed`, `params` and the other keywords of `Settings`; and `rtol`, `atol`
        and `budget`. `n` counts the calls of the whole study. `rtol` is relative to the largest
        index, and applies to every interval.

    Returns
    -------
    Sensitivity
        The indices of each input; for an event, also its failure regions and the inputs' laws
        given failure.

    Examples
    --------
    >>> found = vrkit.sensitivity("san", output="duration", n=20_000)
    >>> most = max(found, key=lambda each: each.total).input
    """
    techniques = Techniques.of(Recipe.parse(_defaults.CHOOSER if recipe is None else recipe))
    split = _split(coordinates)
    with open_job(model, settings, SensitivitySettings) as job, _clock.one_thread():
        require_streams(job.streams, "sensitivity")
        study = _Study(job, techniques, split)
        with rescuing(
            lambda _: study.report("the run was interrupted; these are the indices so far")
        ):
            study.run()
        found = study.report()
    if found is None:
        raise UsageError(study.why_none())
    return found


def _split(coordinates: Any) -> bool | list[str]:
    if coordinates is None or isinstance(coordinates, bool):
        return bool(coordinates)
    names = [coordinates] if isinstance(coordinates, str) else coordinates
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise UsageError(f"coordinates takes True or names of inputs, not {coordinates!r}.")
    return list(names)


class _Study:
    """Runs stages, each larger than the last and on fresh numbers, until a goal or n is reached."""

    def __init__(self, job: Job, techniques: Techniques, split: bool | list[str]) -> None:
        self._job, self._techniques, self._split = job, techniques, split
        # Timing decides how many calls the dry run took, so a fixed number stands for them.
        dry_run = min(_DRY_RUNS * len(job.surveys[0].points), job.n // 10)
        self._began, self._made = _clock.seconds(), job.meter.made - dry_run
        self._header, self._most = dict(job.header), job.n
        self._width = len(Factors.of(job.surveys[0].evaluation.inputs, False)) + 2
        if job.execution.default_n and not job.goal and job.meter.cap is None:
            usual = min(job.n * self._width // 4, _USUAL_ROWS * self._width)
            self._most = self._header["n"] = max(job.n, usual)
        self._dependents: Sequence[str] = ()
        self._stage: tuple[Planned, Totals] | None = None

    def run(self) -> None:
        job, goal = self._job, self._job.goal
        n = min(self._left, max(_FIRST_STAGE, 256 * self._width)) if goal else self._left
        if goal and not job.model.vectorized:
            n //= 4 if n < self._left else 1
        self._dependents = steering.dependent_inputs(job, n)
        for number in range(64):
            began, streams = _clock.seconds(), job.streams.child(f"sensitivity {number}")
            planner = Planner(job, min(n, self._left), streams, self._split, self._dependents)
            planned, is_first = planner.planned(self._techniques), self._stage is None
            for totals in indices.run(planned.method, planned.blocks, job.execution.workers):
                self._stage = (planned, totals) if is_first else self._stage
            self._stage = planned, totals
            if not goal or not (n := self._next_size(goal, n, _clock.seconds() - began)):
                return

    @property
    def _left(self) -> int:
        left, capped = self._most - (self._job.meter.made - self._made), self._job.meter.left
        return left if capped is None else min(left, capped)

    def _next_size(self, goal: Goal, n: int, seconds: float) -> int:
        """Return the calls for a further stage; 0 if none is needed or can be afforded."""
        ratio = self._width_ratio(goal) if goal.has_precision else math.inf
        if ratio <= 1 or (self._estimates() is None and n > _MOST_GROWTH * _FIRST_STAGE):
            return 0
        wanted = n * min(max(1.3 * min(ratio, _MOST_GROWTH) ** 2, _LEAST_GROWTH), _MOST_GROWTH)
        room = float(self._left)
        if goal.budget:
            spare = goal.budget - (_clock.seconds() - self._began)
            room = min(room, 0.9 * n * spare / max(seconds, 1e-6))
        # A stage that would leave too little for a larger one takes it all.
        size = room if room < (1 + _LEAST_GROWTH) * wanted and goal.capped else min(wanted, room)
        return int(size) if size > n else 0

    def _width_ratio(self, goal: Goal) -> float:
        """The widest half-width over the one wanted."""
        if (found := self._estimates()) is None:
            return math.inf
        every = [*found[0], *found[1]]
        wanted = max(goal.atol or 0.0, (goal.rtol or 0.0) * max(each.value for each in every))
        return max(each.half_width for each in every) / wanted if wanted else math.inf

    def _estimates(self) -> tuple[list[Estimate], list[Estimate]] | None:
        if self._stage is None or self._stage[1].groups < 2:
            return None
        (planned, totals), job = self._stage, self._job
        found = indices.estimates(planned.method, totals, job.level, bool(job.height))
        if found is None or not job.goal:
            return found
        first, total = ([_within_range(job.goal.final(each)) for each in kind] for kind in found)
        return first, total

    def report(self, *warnings: str) -> Sensitivity | None:
        if self._stage is None or (found := self._estimates()) is None:
            return None
        (planned, totals), job = self._stage, self._job
        names = planned.method.factors.names
        offset, factor = planned.mean
        mean = offset + factor * float(totals.sums[0, : totals.groups].mean()) / totals.size
        figures = {
            "recipe": planned.recipe,
            "evaluations": job.meter.made,
            "cost_seconds": _clock.seconds() - self._began,
            "mean": mean,
            "dependent_inputs": list(self._dependents),
        }
        notes = [*job.estimand.remarks(str), *planned.notes, *self._notes(names, totals)]
        said = [*planned.warnings, *self._doubts(totals, found), *job.warnings, *warnings]
        return Sensitivity(
            [Indices.of(*each) for each in zip(names, *found, strict=True)],
            notes,
            [*said, *job.estimand.remarks(Warning)],
            {**self._header, **figures},
            planned.failures,
            bool(job.height),
        )

    def _notes(self, names: Sequence[str], totals: Totals) -> Iterator[str]:
        if idle := [name for name, count in zip(names, totals.changes, strict=True) if not count]:
            yield f"Drawing {listed(idle)} again never changed the output."
        if len(names) == 1 and len(self._job.surveys[0].coordinates) > 1:
            yield "The only input has all the variance; its coordinates can get indices too."
        if self._dependents:
            yield (
                f"The law of {listed(self._dependents)} depends on other inputs. Its indices are "
                "those of its rank within that law: of the randomness that it adds. What it passes "
                "on counts for the inputs that set its law."
            )

    def _doubts(self, totals: Totals, found: Sequence[Sequence[Estimate]]) -> Iterator[str]:
        job, goal = self._job, self._job.goal
        widest = max(each.half_width for kind in found for each in kind)
        if totals.changes.max() < _FEW_CHANGES or totals.groups < LEAST_GROUPS:
            yield (
                f"no input changed the output more than {totals.changes.max()} times, so the "
                "intervals are rough; raise n, or use a technique for rare events"
            )
        elif totals.is_heavy_tailed and widest > _MATTERS:
            yield (
                "a few replications carry most of the error, so the intervals may be too narrow; "
                "raise n"
            )
        if totals.unlisted:
            yield (
                f"{listed(sorted(totals.unlisted))} had numbers that no pilot drew, which have no "
                "index here; raise n"
            )
        if problem := totals.usage.problem(job.streams.generator):
            yield f"the generator {job.header['generator']!r} {problem}; use another"
        if goal and goal.has_precision and (ratio := self._width_ratio(goal)) > 1:
            yield (
                f"the precision asked for was not reached in {job.meter.made:,} calls: the widest "
                f"interval is {rough(ratio)} times too wide; allow more calls or time"
            )

    def why_none(self) -> str:
        said = self._stage[0].warnings if self._stage else ()
        advice = "; ".join(said) or (
            "If it is a rare event, raise n, return it as vrkit.above(score, level), and let the "
            "recipe steer the sampling"
        )
        return (
            f"the output {self._job.header['output']!r} never changed in {self._job.meter.made:,} "
            f"calls, so it has no variance to share out. {advice}."
        )


def _within_range(found: Estimate) -> Estimate:
    return replace(found, low=float(np.clip(found.low, 0, 1)), high=min(found.high, 1.0))
