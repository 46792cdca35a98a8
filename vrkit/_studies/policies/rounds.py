"""One round of `optimize`: run a design on common numbers, fit a surface, and pick a point."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from vrkit._engine.job import Job
from vrkit._engine.recipes import Recipe
from vrkit._sampling.streams import Streams
from vrkit._studies.policies import boxes
from vrkit._studies.policies.boxes import Box
from vrkit._studies.policies.point_runs import FailedPoint, PointRun, PointRunner, succeeded
from vrkit._studies.policies.ranking import Differences, Direction, Ranking, sign_of
from vrkit._studies.policies.space import Point
from vrkit._studies.policies.surfaces import FitError, Surface, SurfaceFit, fit_surface, merit

_OVERRULE = 0.01  # the one-sided level at which a point that was run beats the surface's choice


@dataclass(frozen=True, eq=False)
class Round:
    box: Box
    n: int
    outcomes: Sequence[PointRun | FailedPoint]
    contenders: Sequence[Point]
    """The points run that cannot be told from the best of them."""
    steady: Sequence[Point]
    """The points whose gap to the best of them never varied."""
    chosen: PointRun
    fit: SurfaceFit | None
    overruled: bool
    """Whether the choice is the best point run, since the surface gave none or a worse one."""
    evaluations: int
    seconds: float

    @property
    def runs(self) -> list[PointRun]:
        return succeeded(self.outcomes)


@dataclass(frozen=True, eq=False)
class SurfaceMethod:
    """Response surface methodology: a design, a fitted surface, and that surface's optimum."""

    recipe: Recipe
    surface: Surface
    goal: Direction

    def design(self, box: Box) -> list[Point]:
        right = len(self.surface.h) or len(box) * (len(box) + 3) // 2
        return boxes.design(box, 1 + right + len(self.surface.g))

    def round(self, job: Job, box: Box, holder: Point | None, label: str) -> Round:
        """`holder`, the last round's choice, is run again, so that nothing worse replaces it."""
        sign, streams = sign_of(self.goal), job.streams.child(label)
        points = boxes.distinct(self.design(box) + ([holder] if holder else []))
        runner = PointRunner(job, self.recipe, streams, points, common=True)
        outcomes = runner(points, label)
        classes = self._classes(job, streams, succeeded(outcomes), label)
        fit = self._fit(classes or [succeeded(outcomes)], job.level)
        proposed = boxes.top(lambda x: sign * merit(fit, x), box) if fit else None
        if proposed and proposed not in points:
            outcomes += runner([proposed], label)

        runs = succeeded(outcomes)
        differences = Differences(runs, common=True)
        ranking = Ranking.of(differences, sign, job.level)
        upheld = ranking.gap <= differences.margins(ranking.best, _OVERRULE)
        kept = [r for r, ok in zip(runs, upheld, strict=True) if ok and r.point == proposed]
        results = [run.record for group in (runs, *classes) for run in group]
        return Round(
            box,
            job.n,
            outcomes,
            [runs[k].point for k in ranking.contenders],
            [runs[k].point for k in differences.steady(ranking.best)],
            kept[0] if kept else runs[ranking.best],
            fit,
            not kept,
            sum(result.n for result in results),
            sum(result.cost_seconds for result in results),
        )

    def _classes(
        self, job: Job, streams: Streams, runs: Sequence[PointRun], label: str
    ) -> list[list[PointRun]]:
        """The median needs independent classes: each runs the design on numbers of its own."""
        if self.surface.method != "median":
            return []
        share = replace(job, n=max(job.n // self.surface.classes, 2))
        points = [run.point for run in runs]
        each = (streams.child(f"class {u}") for u in range(self.surface.classes))
        return [
            succeeded(PointRunner(share, self.recipe, own, points, True)(points, label))
            for own in each
        ]

    def _fit(self, classes: Sequence[Sequence[PointRun]], level: float) -> SurfaceFit | None:
        runs = [run for group in classes for run in group]
        x = boxes.columns([run.point for run in runs])
        y = np.array([run.record.found.value for run in runs])
        labels = np.repeat(np.arange(len(classes)), list(map(len, classes)))
        # Over a narrow range of y any g is nearly straight, and can no longer be fitted.
        for surface in (self.surface, replace(self.surface, g=()))[: 1 + bool(self.surface.g)]:
            with suppress(FitError):
                return fit_surface(surface, x, y, level, 1, labels)
        return None
