"""The main run of a pick-freeze estimator, and intervals for its indices by the jackknife."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from vrkit._engine.blocks import Blocks
from vrkit._inference.intervals import Estimate, johnson_correction, student
from vrkit._modelling.meter import OutOfCallsError
from vrkit._parallel.workers import Workers
from vrkit._progress import progress
from vrkit._sampling.streams import Usage
from vrkit._studies.sensitivity.pick_freeze import PickFreeze
from vrkit._types import Floats, Ints

MOST_GROUPS = 256  # independent units are summed in groups, so that memory does not grow with n
LEAST_GROUPS = 4
_FEW_ROWS = 10  # if so few carry the variance, its estimate is not near normal


@dataclass(eq=False)
class Totals:
    """What the blocks so far add up to."""

    size: int
    """The rows in a group."""
    sums: Floats
    """The sums of each figure, with a column for each group."""
    changes: Ints
    rows: int = 0
    powers: Floats = field(default_factory=lambda: np.zeros(4))
    """Sums: the weights and their squares; the second and fourth powers of the squared outputs."""
    unlisted: set[str] = field(default_factory=set)
    usage: Usage = field(default_factory=Usage)

    @property
    def groups(self) -> int:
        return self.rows // self.size

    @property
    def effective_rows(self) -> float:
        """Kish's effective sample size, of the rows in which a change could be seen."""
        return float(self.powers[0] ** 2 / self.powers[1]) if self.powers[1] else 0.0

    @property
    def is_heavy_tailed(self) -> bool:
        return bool(self.powers[2] ** 2 < _FEW_ROWS * self.powers[3])


def run(method: PickFreeze, blocks: Blocks, workers: Workers) -> Iterator[Totals]:
    """Yield the totals after each block. They end early if a cap on calls is reached."""
    size, totals = blocks.unit * -(-blocks.units // MOST_GROUPS), None
    blocks = replace(blocks, units=blocks.units - blocks.units % (size // blocks.unit))
    done = workers.map(partial(_block, method, blocks, size), range(len(blocks)))
    with closing(done), progress("indices", len(blocks)) as advance:
        try:
            for part in done:
                if totals is None:
                    sums = np.zeros((len(part.sums), blocks.units * blocks.unit // size))
                    totals = Totals(size, sums, np.zeros_like(part.changes))
                totals.sums[:, totals.groups : totals.groups + part.sums.shape[1]] += part.sums
                totals.changes += part.changes
                totals.powers += part.powers
                totals.unlisted |= part.unlisted
                totals.usage.add(part.usage)
                totals.rows += part.rows
                advance(1)
                yield totals
        except OutOfCallsError:
            if totals is None or totals.groups < LEAST_GROUPS:
                raise


def _block(method: PickFreeze, blocks: Blocks, size: int, index: int) -> Totals:
    batch = blocks.batch(index)
    found = method(blocks.plan.design.points(batch))
    starts = np.unique(np.append(0, np.arange(-batch.start % size, batch.count, size)))
    weights, squares = found.weights, found.figures[1] ** 2
    powers = np.array([weights.sum(), weights @ weights, squares.sum(), squares @ squares])
    sums = np.add.reduceat(found.figures, starts, axis=1)
    usage = blocks.streams.take_usage()
    return Totals(size, sums, found.changes, batch.count, powers, found.unlisted, usage)


def estimates(
    method: PickFreeze, totals: Totals, level: float, is_event: bool
) -> tuple[list[Estimate], list[Estimate]] | None:
    """Return the first-order and the total indices; None if the output did not vary."""
    groups = totals.groups
    means = totals.sums[:, :groups] / totals.size
    whole = means.mean(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        variance, *found = method.indices(
            np.hstack([whole, (groups * whole - means) / (groups - 1)])
        )
    if not (variance[0] > 0 and totals.changes.any()):
        return None
    # What one more row could change. An even design or a close expansion can hide a step in the
    # output, and an event's index that only a few rows show is as unsure as a count.
    step = 1 / totals.effective_rows
    if is_event:
        step *= max(1.0, 0.5 / float(variance[0]))
    flips = step * np.sqrt(np.clip(found[1][:, 0], is_event, 1))
    idle = Estimate(0.0, 0.0, math.inf, 0.0, min(-math.log((1 - level) / 2) * step, 1.0))
    first, total = (
        [
            _jackknifed(values, level, flip) if changes else idle
            for values, flip, changes in zip(kind, flips.tolist(), totals.changes, strict=True)
        ]
        for kind in found
    )
    return first, total


def _jackknifed(values: Floats, level: float, flip: float) -> Estimate:
    """`values` are the index from all the groups, and then from all but each."""
    value, count = float(np.clip(values[0], 0, 1)), len(values) - 1
    if not np.isfinite(values).all():  # one group holds all the variation
        return Estimate(value, 0.5, count - 1, 0.0, 1.0, math.inf)
    deviations = values[1:].mean() - values[1:]
    second = float(deviations @ deviations)
    error = math.hypot(math.sqrt(second * (count - 1) / count), flip)
    shares = deviations / math.sqrt(second or 1.0)
    quantile = student(level, count - 1)
    stretch = johnson_correction(float(np.sum(shares**3)), quantile)
    low = value - error * (quantile - min(stretch, 0.0))
    high = value + error * (quantile + max(stretch, 0.0))
    variance_error = math.sqrt(max(float(np.sum(shares**4)) - 1 / count, 0.0))
    return Estimate(value, error, count - 1, max(low, 0.0), min(high, 1.0), variance_error)
