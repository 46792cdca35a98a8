"""The method of batch means: an interval for the steady-state mean of one long run.

After the warm-up, the run is cut into batches many times longer than its autocorrelation time, so
that their means are nearly independent. Few long batches cost little precision and keep the
interval honest (Schmeiser 1982). Controls are fitted to the batch means.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from vrkit._inference import intervals
from vrkit._inference.autocorrelation import integrated_time, lag_one
from vrkit._inference.intervals import Estimate
from vrkit._inference.moments import Moments, exponents
from vrkit._inference.tally import Tally
from vrkit._inference.warm_up import mser
from vrkit._types import Floats, Ints

MOST_CELLS = 1 << 15
_USUAL_BATCHES, _FEWEST_BATCHES, _BATCHES_IF_SHORT = 30, 10, 5
_BATCHES_PER_CONTROL = 5
_TIMES_PER_BATCH = 25
_PARTS = 4
# The effective sample size that an interval needs. A short run of a queue that has met no long
# busy period looks both calmer and less correlated than it is, so correlated runs need more.
_NEEDED_IF_INDEPENDENT, _NEEDED = 50, 500
_MOST_CORRELATION = 0.5
_UNEVEN = (
    "a few batches carry most of the variance, so the interval may be too narrow; run for longer"
)


class Trace:
    """A series in bounded memory: the means of cells of `size` rows, which doubles as it grows.

    The first of its columns is the output; any others are controls, less their known means.
    """

    def __init__(self, columns: int) -> None:
        self.size, self.rows = 1, 0
        self.cells = np.empty((columns, 0))
        self.rest = np.zeros(columns)
        """The sums of the rows after the last whole cell, over `size`."""

    def add(self, values: Floats) -> None:
        while (self.rows + values.shape[1]) // self.size > MOST_CELLS:
            even = self.cells.shape[1] // 2 * 2
            self.rest = (self.rest + self.cells[:, even:].sum(axis=1)) / 2
            self.cells = self.cells[:, 0:even:2] / 2 + self.cells[:, 1:even:2] / 2
            self.size *= 2
        first = self.size - self.rows % self.size
        starts = np.append(0, np.arange(first, values.shape[1], self.size))
        sums = np.add.reduceat(values / self.size, starts, axis=1)
        sums[:, 0] += self.rest
        self.rows += values.shape[1]
        whole = self.rows // self.size - self.cells.shape[1]
        self.cells = np.concatenate([self.cells, sums[:, :whole]], axis=1)
        self.rest = sums[:, whole:].sum(axis=1)


@dataclass(frozen=True, eq=False)
class Batches:
    """A run after its warm-up, in batches."""

    edges: Ints
    """The rows before each batch, and then all the rows. The first is the warm-up."""
    means: Floats
    """A row for each of the trace's columns."""
    skewness: float
    """The estimate's skewness. It comes from shorter batches, as these are too few to show it."""
    problem: str | None
    """Why the run is too short for an interval, if it is."""

    def tally(self, controlled: bool) -> Tally:
        # Weighing each batch by its length makes their mean that of the rows.
        lengths = np.diff(self.edges) / np.diff(self.edges).mean()
        means = self.means[: None if controlled else 1]
        centre = means[:, :1] + ((means - means[:, :1]) * lengths).mean(axis=1, keepdims=True)
        units = centre + (means - centre) * lengths
        moments = Moments.of(units, exponents(np.abs(units).max(axis=1)), None, 1)
        hits, varied = int(np.count_nonzero(means[0])), bool(np.ptp(means[0]))
        return Tally(rows=len(lengths), moments=moments, hits=hits, altered=varied, varied=varied)

    def estimate(self, level: float, controlled: bool = False) -> Estimate:
        found = intervals.estimate(self.tally(controlled), np.ones(1), 1, level, None)
        # What correlation is left between batches is allowed for as if it were autoregressive.
        left = min(max(lag_one(self.means[0]), 0.0), _MOST_CORRELATION)
        found = found.widened(math.sqrt((1 + left) / (1 - left))) if found.observed else found
        quantile = intervals.student(level, found.freedom)
        stretch = intervals.johnson_correction(self.skewness, quantile)
        reach = found.value + (math.copysign(quantile, stretch) + stretch) * found.std_error
        if found.observed:
            found = replace(found, low=min(found.low, reach), high=max(found.high, reach))
        # The usual doubts of skewness and heavy tails speak of replications.
        warnings = [_UNEVEN if "a few replications" in text else text for text in found.warnings]
        return replace(found, warnings=(self.problem,) if self.problem else tuple(warnings))


def batches_of(trace: Trace) -> Batches:
    """Cut off the warm-up, and choose the batches. The trace needs two rows or more."""
    total = trace.cells.shape[1]
    cut = mser(trace.cells[0], trace.size)
    is_settled, cut = 2 * cut <= total, min(cut, total // 2)
    cells = trace.cells[:, cut:]
    time = integrated_time(cells[0])
    effective = cells.shape[1] / time
    needed = min(_NEEDED_IF_INDEPENDENT * time**2, _NEEDED)
    wanted = max(_USUAL_BATCHES, _BATCHES_PER_CONTROL * (len(cells) - 1))
    count = min(max(int(effective / min(_TIMES_PER_BATCH, needed / _FEWEST_BATCHES)), 1), wanted)
    problem = None
    if not is_settled:
        problem = "it is still drifting after half of its length, so it may have no steady state"
    elif effective < needed:
        problem = (
            f"its {trace.rows - cut * trace.size:,} rows after the warm-up are worth about "
            f"{effective:.0f} independent values, and {needed:.0f} are needed"
        )
    if problem:
        count = min(_BATCHES_IF_SHORT, cells.shape[1])
        times = max(math.ceil(2 * needed / effective), 4)
        problem = (
            f"the run is too short for any interval: {problem}. The one shown may be far too "
            f"narrow; simulate at least {times:,} times as long"
        )
    starts = np.arange(count) * cells.shape[1] // count
    edges = np.append((cut + starts) * trace.size, trace.rows)
    shares = trace.size / np.diff(edges)
    each = np.repeat(shares, np.diff(starts, append=cells.shape[1]))
    # About the first cell, so that the means of a constant series are that constant.
    means = cells[:, :1] + np.add.reduceat((cells - cells[:, :1]) * each, starts, axis=1)
    means[:, -1] += (trace.rest - cells[:, 0] * (trace.rows % trace.size / trace.size)) * shares[-1]
    return Batches(edges, means, _skewness(cells[0], _PARTS * count), problem)


def _skewness(values: Floats, count: int) -> float:
    """Return the skewness of the mean of some values, from that of `count` batches of them."""
    length = max(len(values) // count, 1)
    scaled = values[len(values) % length :] / (np.abs(values).max() or 1.0)
    left = (means := scaled.reshape(-1, length).mean(axis=1)) - means.mean()
    return float(np.sum(left**3) / (left @ left) ** 1.5) if left @ left > 1e-100 else 0.0
