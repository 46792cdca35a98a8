"""Checking the data against what the user says of it: independence, weights, strata, controls."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from vrkit._inference.autocorrelation import neighbours_agree
from vrkit._inference.intervals import student
from vrkit._inference.moments import Moments, exponents
from vrkit._kernels import kernel
from vrkit._studies.analysis.request import Request
from vrkit._studies.analysis.runs import ROW, STRATUM, VALUE, WEIGHT
from vrkit._studies.analysis.steps import AnalysisStep
from vrkit._types import Floats

_FALSE_ALARM = 1e-6
_FAR = 5.0  # standard errors
_SHORT = 1000  # units; in fewer, only a shuffle shows a correlation that matters
_NEGLIGIBLE = 0.05  # a correlation between neighbours that changes an error by as little


class Audit:
    """Summaries of the first run of each unit, so that the runs summarised are independent."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._seen: Moments | None = None
        """Moments of the weights, if there are any."""
        self.counts = np.zeros(len(request.chances))
        self._sums = np.zeros((2 * request.sides, len(request.chances)))
        """By stratum, each system's sum of weighted values, and then of weighted squares."""
        self._scale = 0.0
        self._serial = np.zeros(3)
        self._start: list[Floats] = []
        """The first units' values, less their strata's means."""
        self.split_row: int | None = None
        """The first row that is in another stratum than its partner."""

    def add(self, batch: Floats, values: Floats) -> None:
        """Take in a batch of units. `values` has each unit's mean."""
        if self.split_row is None and (split := batch[STRATUM, 1:] != batch[STRATUM, 0]).any():
            self.split_row = int(batch[ROW, 1:][split].min())
        stratum, strata, sides = batch[STRATUM, 0], len(self.counts), self._request.sides
        weight, value = batch[WEIGHT, :sides], batch[VALUE, :sides]
        if self._request.is_weighted:
            labels = None if self._request.strata is None else stratum.astype(np.int64)
            seen = Moments.of(weight[:1], exponents(weight[:1].max(axis=1)), labels, strata)
            self._seen = self._seen.merge(seen) if self._seen else seen
        self._scale = self._scale or float(np.abs(value).max())
        for k in range(sides):  # if these overflow, crude's variance is reported as unknown
            sums = self._sums[k], self._sums[sides + k]
            _add_weighted(value[k], self._scale or 1.0, weight[k], stratum, *sums)
        self._correlate(values, stratum)

    def _correlate(self, values: Floats, stratum: Floats) -> None:
        size = max(values.max(), -values.min()) or 1.0
        left, table = values / size, np.zeros((3, len(self.counts)))
        _centre(left, stratum, table)
        counts, _, neighbours = table
        self.counts += counts
        # Taking a mean off makes neighbours of one stratum look opposed, which is put back.
        within = (neighbours / np.maximum(counts, 1)).sum()
        if self.counts.sum() <= _SHORT:
            self._start.append(values if self._request.strata is None else left * size)
        if (variance := left @ left / len(left)) > 1e-18:
            products = left[1:] * left[:-1]
            sums = products.sum() / variance + within, products @ products / variance**2
            self._serial += len(products), *sums

    @property
    def _moments(self) -> Moments:
        assert self._seen is not None
        return self._seen

    @property
    def is_proportional(self) -> bool:
        """Whether chance can have put so many rows in each stratum."""
        counts, chances = self.counts.astype(int), self._request.chances
        below = special.bdtr(counts, counts.sum(), chances)
        above = special.bdtrc(counts - 1, counts.sum(), chances)
        return bool(np.minimum(below, above).min() > _FALSE_ALARM / (2 * len(counts)))

    @property
    def weights_follow_strata(self) -> bool:
        """Whether the weights seem to make up for the strata's shares already."""
        moments, one = self._moments, np.ldexp(1.0, -self._moments.exponent[0])
        errors = np.sqrt(moments.products[:, 0, 0]) / np.maximum(moments.count - 1, 1)
        return bool((np.abs(moments.mean[:, 0] - one) > _FAR * errors + 1e-6 * one).any())

    def crude_deviation(self) -> float:
        """The standard deviation of one plain replication, as far as weighted rows show it."""
        with np.errstate(all="ignore"):
            first, second = (self._sums / np.maximum(self.counts, 1) @ self._shares).reshape(2, -1)
            variance = float(np.sum(second - first * first))
        return self._scale * math.sqrt(variance) if 0 < variance < math.inf else math.nan

    @property
    def _shares(self) -> Floats:
        return self._request.chances if self.counts.all() else self.counts / self.counts.sum()

    def doubts(self) -> Iterator[str]:
        """Yield the warnings that concern every estimate."""
        count, products, squares = self._serial
        is_clear = abs(products) > max(_FAR * math.sqrt(max(count, squares)), _NEGLIGIBLE * count)
        is_short = self.counts.sum() <= _SHORT and products > _NEGLIGIBLE * count
        if is_clear or (is_short and neighbours_agree(np.concatenate(self._start))):
            yield (
                f"neighbouring rows are correlated ({products / count:.2f}). Unless the rows were "
                "merely sorted, they are not independent and the interval is wrong. For one "
                "long run, use --series; if they are pairs, say so"
            )
        if not self._request.is_weighted:
            return
        moments, shares = self._moments, self._shares
        variance = shares**2 @ (moments.products[:, 0, 0] / np.maximum(moments.count - 1, 1) ** 2)
        mean, error = np.ldexp([shares @ moments.mean[:, 0], variance**0.5], moments.exponent[0])
        # Under a proposal for a rare event, the large weights that make up the mean are never seen.
        is_known = mean > 1 or (error < 0.05 * mean and mean > 0.1 / self.counts.sum())
        if is_known and abs(mean - 1) > _FAR * error + 1e-6:
            excuse = ", unless the proposal leaves out only cases where the output is 0" * int(
                mean < 1
            )
            yield (
                f"the weights average {mean:.3g}, where likelihood ratios average 1, so the "
                f"estimate is wrong{excuse}"
            )


@kernel
def _add_weighted(
    values: Floats, scale: float, weights: Floats, stratum: Floats, sums: Floats, squares: Floats
) -> None:
    for i in range(len(values)):
        h, value = np.uint64(np.int64(stratum[i])), values[i] / scale
        sums[h] += weights[i] * value
        squares[h] += weights[i] * value * value


@kernel
def _centre(values: Floats, stratum: Floats, table: Floats) -> None:
    """Take each stratum's mean off its values.

    The table's rows get each stratum's count, its mean, and its count of pairs of neighbours.
    """
    last = -1.0
    for i in range(len(values)):
        h = np.uint64(np.int64(stratum[i]))
        table[0, h] += 1
        table[1, h] += values[i]
        table[2, h] += stratum[i] == last
        last = stratum[i]
    for k in range(table.shape[1]):
        table[1, k] /= max(table[0, k], 1.0)
    for i in range(len(values)):
        values[i] -= table[1, np.uint64(np.int64(stratum[i]))]


def wrong_means(step: AnalysisStep) -> Iterator[str]:
    """Warn of a control or a stratum whose sample mean is far from the mean that was given."""
    assert step.tally.moments is not None
    sides = 1 if step.request.label is None else 2
    names = [f"control {name!r}" for name in step.request.controls] * step.controlled
    names += [f"the share of {name!r}" for name in step.request.probabilities][:-1] * step.split
    return far_from_zero(step.tally.moments, step.chances, [n for n in names for _ in range(sides)])


def far_from_zero(moments: Moments, chances: Floats, names: list[str]) -> Iterator[str]:
    """`names` are those of the covariates, whose means should be 0."""
    weights = chances**2 / (moments.count * (moments.count - 1))
    errors = np.sqrt(np.einsum("h,hkk->k", weights, moments.products))
    offsets = np.abs(chances @ moments.mean)
    far = max(_FAR, student(1 - _FALSE_ALARM, moments.count.sum() - len(chances)))
    for k, name in enumerate(names):
        # What pairs or strata hold still may be off by the rounding of the file's digits.
        if errors[k + 1] > 0 and offsets[k + 1] > far * errors[k + 1] + 1e-6:
            yield (
                f"{name} is {offsets[k + 1] / errors[k + 1]:.0f} standard errors from "
                "the mean given; if that is wrong, so is the estimate"
            )
