"""Rows: every replication of a run with its weight, for figures of the whole distribution."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrkit import _clock
from vrkit._engine import summary
from vrkit._engine.blocks import Blocks
from vrkit._engine.job import Job
from vrkit._engine.planning import prepare
from vrkit._engine.recipes import Recipe
from vrkit._errors import UsageError
from vrkit._inference import intervals
from vrkit._inference.advice import Circumstances
from vrkit._inference.diagnostics import HEAVY_WEIGHTS
from vrkit._inference.intervals import Estimate
from vrkit._inference.moments import exponents
from vrkit._inference.record import RunRecord
from vrkit._inference.tally import Tally, Units, Weights, unit_means
from vrkit._progress import progress
from vrkit._sampling.streams import Streams
from vrkit._types import Floats, Ints

MOST_ROWS = 1 << 25
_FEW = 50  # replications, too few to fit a coefficient on


@dataclass(frozen=True, eq=False)
class Rows:
    values: Floats
    """The output; for an event, its margin."""
    ratios: Floats
    """Likelihood ratios."""
    covariates: Floats
    """Quantities of mean zero, a row for each, from techniques that correct the average."""
    stratum: Ints
    """The stratum of each unit."""
    run: RunRecord
    """The record of the mean that the recipe was fitted to."""
    blocks: Blocks
    level: float
    cautions: Sequence[str]
    """The run's warnings that concern any figure made from these rows."""
    unseen: float
    """How much of that mean lies where the run was unlikely to go."""
    circumstances: Circumstances

    @property
    def notes(self) -> list[str]:
        return [note for note in self.run.notes if note != summary.EXACT]

    @cached_property
    def is_weighted(self) -> bool:
        return bool(np.any(self.ratios != 1))

    @cached_property
    def weights(self) -> Floats:
        """What each replication counts for in a mean."""
        each = self.blocks.plan.design.strata.probabilities / np.bincount(self.stratum)
        return self.ratios * np.repeat(each[self.stratum] / self.blocks.unit, self.blocks.unit)

    def mean(self, values: NDArray[Any]) -> Estimate:
        """Estimate the mean of some function of the replications, over the run's own units."""
        blocks, hits = self.blocks, int(np.count_nonzero(values))
        columns = (values * self.ratios)[None]
        is_event = values.dtype == bool
        # The coefficients are fitted anew, since the recipe's own were for another function.
        if len(self.covariates) and min(hits, len(values) - hits * is_event) >= _FEW:
            columns = np.concatenate([columns, self.covariates])
        sizes = np.maximum(columns.max(axis=1), -columns.min(axis=1))
        units = Units(unit_means(columns, blocks.unit), exponents(sizes), self.stratum)
        even = blocks.unit > 1 or blocks.strata > 1 or len(columns) > 1
        jump = float(sizes[0]) if even and is_event else 0.0
        probabilities = blocks.plan.design.strata.probabilities
        with _clock.one_thread(), np.errstate(divide="ignore"):
            tally = Tally(
                rows=len(values),
                moments=units.moments(blocks.strata),
                hits=hits,
                jump=jump,
                altered=self.is_weighted,
                weights=Weights.of(columns[0], np.log(self.ratios) if self.is_weighted else None),
            )
            return intervals.estimate(tally, probabilities, blocks.unit, self.level, None)


def collect(job: Job, recipe: Recipe, streams: Streams) -> Rows:
    _require_room(job.n, 0)
    prepared = prepare(job, recipe, streams)
    (blocks,) = prepared.parts
    tally, pieces = Tally(), []
    done = job.execution.workers.map(partial(_piece, blocks, recipe.text), range(len(blocks)))
    with closing(done), progress(recipe.text, len(blocks)) as advance:
        for block, *piece in done:
            tally = tally.then(block, blocks.strata)
            pieces.append(piece)
            _require_room(job.n, int(piece[2].any(axis=1).sum()))
            advance(1)
    values, ratios, covariates, stratum = (
        np.concatenate(part, axis=-1) for part in zip(*pieces, strict=True)
    )
    pieces.clear()
    covariates = covariates[covariates.any(axis=1)]
    run = replace(summary.record(prepared, [tally]), asked=recipe.text)
    known = summary.circumstances_of(prepared, run.n)
    # Doubts of the fitted mean's own interval are of no concern, unless they come from the weights.
    own = known.advised(run.found.warnings)
    if tally.weights:
        own = [text for text in own if not text.startswith(HEAVY_WEIGHTS)]
    cautions = [text for text in run.warnings if text not in own]
    unseen = prepared.ledgers[0].unseen
    return Rows(
        values, ratios, covariates, stratum, run, blocks, job.level, cautions, unseen, known
    )


def _require_room(n: int, covariates: int) -> None:
    if n > (most := MOST_ROWS // (1 + (covariates + 1) // 2)):
        raise UsageError(
            f"this keeps every replication in memory, so n can be at most {most:,}; use a "
            "technique to get more from fewer."
        )


def _piece(blocks: Blocks, recipe: str, index: int) -> tuple[Tally, Floats, Floats, Floats, Ints]:
    tally, points, evaluation = blocks.evaluate(index)
    plain, log_weight = evaluation.plain, evaluation.log_weight
    if plain is None:
        raise UsageError(
            f"{recipe!r} replaces each replication's output by something with the same mean but "
            "another distribution. Use techniques that place, weigh or correct replications."
        )
    ratios = np.ones(len(points)) if log_weight is None else np.exp(log_weight)
    # Whatever else the techniques did to the values, it has mean zero.
    correction = evaluation.value - plain * ratios
    correction[np.abs(correction) <= 1e-9 * np.abs(evaluation.value)] = 0.0
    covariates = np.array([correction, *evaluation.covariates])
    stratum = np.zeros(len(points), np.int64) if points.stratum is None else points.stratum
    starts = slice(-blocks.batch(index).start % blocks.unit, None, blocks.unit)
    values = plain if evaluation.margin is None else evaluation.margin
    return tally, values, ratios, covariates, stratum[starts]


def require_numbers(job: Job) -> None:
    if job.surveys[0].evaluation.height is not None:
        others = [name for name in job.estimand.base.outputs if name != job.estimand.base.output]
        hint = f" Choose another with --output: {', '.join(others)}." if others else ""
        raise UsageError(
            f"the output {job.estimand.base.output!r} is an event, so it has only a mean.{hint}"
        )
