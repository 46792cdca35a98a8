"""Blocks: the fixed pieces of a run. Each is a pure function of its index, and yields a Tally."""

import sys
import time
from bisect import bisect_left
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from vrkit import _clock
from vrkit._engine.plan import Plan
from vrkit._inference.tally import Tally, Units, Weights, step_size
from vrkit._modelling.configuration import Configuration
from vrkit._modelling.evaluation import Evaluation, Input
from vrkit._modelling.meter import Meter, OutOfCallsError
from vrkit._parallel.workers import Pool, Workers
from vrkit._sampling.design import Batch
from vrkit._sampling.points import Points
from vrkit._sampling.streams import PAGE, Streams
from vrkit._types import Floats

_NUMBERS = 1 << 22  # about how many numbers a block holds
_FEWEST_IN_BULK = 1024
_FEWEST_FOR_MANY = 8192
_SEQUENCE_WIDTH = 1024
_ONE_BY_ONE = 64
_GROWTH = 4
_STEADY = 16
_WIDE = 256  # coordinates, beyond which a block's columns far outgrow the cache
_QUICK_SECONDS = 2.0
_FEW_BLOCKS = 64
_BLOCKS_EACH = 8  # for a worker, below which the last blocks would leave much of its time idle

Tallies = tuple[Tally, ...]


def block_rows(inputs: Mapping[str, Input], in_bulk: bool) -> int:
    """Return the most replications in a block. It follows from what the model draws."""
    if not in_bulk:
        return _ONE_BY_ONE
    width = sum(_SEQUENCE_WIDTH if i.is_sequence else len(i.coordinates) for i in inputs.values())
    # Each draw has an overhead, so a very wide model gets more memory before it gets fewer rows.
    fitting = _NUMBERS // max(width, 1)
    many = 8 * len(inputs) > width
    fitting = max(fitting, min(4 * fitting, _FEWEST_FOR_MANY if many else _FEWEST_IN_BULK))
    return min(_GROWTH * PAGE, 1 << max(fitting.bit_length() - 1, 6))


def is_wide(inputs: Mapping[str, Input]) -> bool:
    """Whether making a column again costs less than keeping them all."""
    plain = not any(item.is_sequence or item.law.sequential for item in inputs.values())
    return plain and sum(len(item.coordinates) for item in inputs.values()) > _WIDE


@dataclass(frozen=True, eq=False)
class Blocks:
    """The main run of one plan."""

    plan: Plan
    streams: Streams
    unit: int
    units: int
    rows: int
    """The most replications in a block."""
    centre: float | None
    """A number near the output's mean, if the run is to measure crude Monte Carlo's variance."""
    wide: bool = False
    meter: Meter = field(default_factory=Meter)
    known: int = 0
    """How many of the first replications the dry run has made already."""
    others: Sequence["Blocks"] = ()
    """The same run for each further output."""

    @property
    def strata(self) -> int:
        return len(self.plan.design.strata.probabilities)

    @property
    def first_rows(self) -> int:
        return min(self.rows, PAGE)

    def __len__(self) -> int:
        return self._count

    @cached_property
    def _count(self) -> int:
        total = self.units * self.unit
        return bisect_left(range(total + 1), total, key=self.whole_rows)

    def whole_rows(self, blocks: int) -> int:
        """Return the replications in the first `blocks` blocks, if n cuts none of them short."""
        rows, steps = self.first_rows, blocks
        if self.unit <= rows or self.unit.bit_count() == 1:  # else a grown block could split a unit
            # Small blocks serve a short run's workers and stops; large ones cut a long run's
            # overhead. After _STEADY blocks they double, and again whenever the run has.
            size, start = 1, _STEADY
            while size * rows < self.rows and blocks > start:
                steps += size * (blocks - start)
                size, start = 2 * size, start + _STEADY // 2
        if self.unit <= rows:
            return steps * (rows - rows % self.unit)
        units, pieces = divmod(steps, -(-self.unit // rows))
        return units * self.unit + pieces * rows

    def batch(self, index: int) -> Batch:
        start, stop = (
            self.whole_rows(index),
            min(self.whole_rows(index + 1), self.units * self.unit),
        )
        return Batch(self.streams, start, stop - start, self.unit)

    def __call__(self, index: int) -> Tally:
        return self.evaluate(index)[0]

    def evaluate(self, index: int) -> tuple[Tally, Points, Evaluation]:
        began = _clock.seconds()
        batch = replace(self.batch(index), _remembers=not self._forgets)
        points = self.plan.design.points(batch)
        failed = self.meter.failed
        met = failed.met if failed else 0
        evaluation = high = self.plan(points)
        tally = self._tally(batch, points, evaluation)
        if failed:
            if failed.met > met:
                with failed.high():
                    high = self.plan(points)
            difference = Evaluation(high.value - evaluation.value, 0, covariates=high.covariates)
            others = (self._tally(batch, points, each) for each in (high, difference))
            tally = replace(tally, others=tuple(others))
        elif self.others:
            tallied = (other._tally(batch, points, other.plan(points)) for other in self.others)  # noqa: SLF001
            tally = replace(tally, others=tuple(tallied))
        self.meter.end_block()
        seconds, usage = _clock.seconds() - began, self.streams.take_usage()
        return replace(tally, seconds=seconds, usage=usage), points, evaluation

    def _tally(self, batch: Batch, points: Points, evaluation: Evaluation) -> Tally:
        units = Units.of(evaluation.value, evaluation.covariates, points.stratum, self.unit)
        whole = self.unit <= batch.count
        return Tally(
            blocks=1,
            moments=units.moments(self.strata) if whole else None,
            part=None if whole else units,
            closes=(batch.start + batch.count) % self.unit == 0,
            rows=batch.count,
            evaluations=evaluation.evaluations,
            hits=evaluation.count_hits(),
            jump=self.jump(evaluation),
            altered=evaluation.value is not evaluation.plain,
            varied=bool((evaluation.value != evaluation.value[0]).any()),
            heights=evaluation.heights or (),
            baseline=evaluation.baseline,
            weights=Weights.of(evaluation.excess, evaluation.log_weight),
            spread=self._spread(points, evaluation),
        )

    @property
    def _forgets(self) -> bool:
        """Whether columns are dropped once read, so that their memory is reused while in cache.

        A layer may read one again, which costs less than keeping them only in a wide model.
        """
        (term, *others) = self.plan.terms
        once = not others and isinstance(term.integrand, Configuration)
        # A column that is made again would count twice against a short period.
        free = self.streams.replayable and not self.streams.watched
        cheap = (self.wide or not self.plan.layers) and not (self.meter.singly or self.meter.tape)
        return once and term.configuration.model.vectorized and free and cheap

    def jump(self, evaluation: Evaluation) -> float:
        """Return the size of a step in the output that pairs, strata or scrambles could hide."""
        if self.unit == self.strata == 1:
            return 0.0
        return step_size(evaluation.value, evaluation.height, evaluation.margin)

    def _spread(self, points: Points, evaluation: Evaluation) -> Floats | None:
        if self.centre is None or evaluation.plain is None:
            return None
        with np.errstate(over="ignore", invalid="ignore"):
            squares = np.square(evaluation.plain - self.centre)
            if evaluation.log_weight is not None:
                squares *= np.exp(evaluation.log_weight)
            if points.stratum is None:
                return np.array([[len(points)], [squares.sum()]])
        return np.array([np.bincount(points.stratum, w, self.strata) for w in (None, squares)])


def proceed(
    parts: Sequence[Blocks], start: Tallies, workers: Workers, may_stop: bool = False
) -> Generator[Tallies, None, None]:
    """Run the blocks that `start` lacks, and yield the tallies each time all parts have moved.

    A run whose calls vary in number ends at the last block that the cap has room for.
    """
    tallies, meter = list(start), parts[0].meter

    def turns() -> Iterator[list[tuple[int, int]]]:
        for index in range(min(tally.blocks for tally in start), max(map(len, parts))):
            yield [
                (k, index) for k, part in enumerate(parts) if start[k].blocks <= index < len(part)
            ]

    def finished() -> Generator[list[tuple[int, Tally]], None, None]:
        waiting, task = turns(), partial(_run_turn, parts)
        if isinstance(workers, Pool) and not meter.singly:
            task = partial(_run_warm, parts)
        # Single calls keep workers busier than a few blocks can, and are not wasted at a stop.
        elif isinstance(workers, Pool) and (
            may_stop or max(map(len, parts)) < _BLOCKS_EACH * workers.capacity()
        ):
            yield from Workers().map(task, islice(waiting, _FEW_BLOCKS))
        yield from workers.map(task, waiting)

    try:
        with closing(finished()) as done:
            for blocks in done:
                for k, block in blocks:
                    tallies[k] = tallies[k].then(block, parts[k].strata)
                yield tuple(tallies)
    except OutOfCallsError:
        if not all(tally.has_estimate for tally in tallies):
            raise


def _run_turn(parts: Sequence[Blocks], turn: list[tuple[int, int]]) -> list[tuple[int, Tally]]:
    return [(k, parts[k](index)) for k, index in turn]


def _run_warm(parts: Sequence[Blocks], turn: list[tuple[int, int]]) -> list[tuple[int, Tally]]:
    """Run blocks on a worker, and again if that imported modules, which are no part of the cost.

    The calls of both runs are counted, since both were made.
    """
    modules, began = len(sys.modules), time.thread_time()
    found = _run_turn(parts, turn)
    if len(sys.modules) > modules and time.thread_time() < began + _QUICK_SECONDS:
        return _run_turn(parts, turn)
    return found
