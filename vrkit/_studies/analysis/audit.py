"""Checking the data against what the user says of it: independence, weights, strata, controls."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from vrkit._inference.intervals import student
from vrkit._inference.moments import Moments, exponents
from vrkit._studies.analysis.request import Request
from vrkit._studies.analysis.runs import ROW, STRATUM, VALUE, WEIGHT
from vrkit._studies.analysis.steps import Step
from vrkit._types import Floats, Ints

_FALSE_ALARM = 1e-6
_FAR = 5.0  # standard errors
_NEGLIGIBLE = 0.05  # a correlation between neighbours that changes an error by as little


class Audit:
    """Summaries of the first run of each unit, so that the runs summarised are independent."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._seen: Moments | None = None
        """Moments of the weights, and of each system's weighted value and weighted square."""
        self._scale = 0.0
        self._serial = np.zeros(3)
        self.split_row: int | None = None
        """The first row that is in another stratum than its partner."""

    def add(self, batch: Floats, values: Floats) -> None:
        """Take in a batch of units. `values` has each unit's mean."""
        stratum = batch[STRATUM, 0].astype(np.int64)
        if self.split_row is None and (split := batch[STRATUM] != stratum).any():
            self.split_row = int(batch[ROW][split].min())
        weight, value = batch[WEIGHT, : self._request.sides], batch[VALUE, : self._request.sides]
        self._scale = self._scale or float(np.abs(value).max())
        with np.errstate(all="ignore"):  # then crude's variance is reported as unknown
            value = value / (self._scale or 1.0)
            columns = np.array([weight[0], *(weight * value), *(weight * value * value)])
            sizes = exponents(np.abs(columns).max(axis=1))
            seen = Moments.of(columns, sizes, stratum, len(self._request.chances))
            self._seen = self._seen.merge(seen) if self._seen else seen
        self._correlate(values, stratum)

    def _correlate(self, values: Floats, stratum: Ints) -> None:
        scaled = values / (np.abs(values).max() or 1.0)
        means = np.bincount(stratum, scaled) / np.maximum(np.bincount(stratum), 1)
        left = scaled - means[stratum]
        if (spread := left.std()) > 1e-9:
            # Taking a mean off makes neighbours of one stratum look opposed, which is put back.
            within = (stratum[1:] == stratum[:-1]) / np.bincount(stratum)[stratum[1:]]
            products = left[1:] * left[:-1] / spread**2
            self._serial += len(products), products.sum() + within.sum(), products @ products

    @property
    def _moments(self) -> Moments:
        assert self._seen is not None
        return self._seen

    @property
    def counts(self) -> Floats:
        return self._moments.count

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
        means = np.ldexp(self._shares @ self._moments.mean, self._moments.exponent)
        first, second = means[1:].reshape(2, -1)
        with np.errstate(all="ignore"):
            variance = float(np.sum(second - first * first))
        return self._scale * math.sqrt(variance) if 0 < variance < math.inf else math.nan

    @property
    def _shares(self) -> Floats:
        return self._request.chances if self.counts.all() else self.counts / self.counts.sum()

    def doubts(self) -> Iterator[str]:
        """Yield the warnings that concern every estimate."""
        count, products, squares = self._serial
        if abs(products) > max(_FAR * math.sqrt(max(count, squares)), _NEGLIGIBLE * count):
            yield (
                f"neighbouring rows are correlated ({products / count:.2f}). Unless the rows were "
                "merely sorted, they are not independent and the interval is wrong; if they are "
                "pairs, say so"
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


def wrong_means(step: Step) -> Iterator[str]:
    """Warn of a control or a stratum whose sample mean is far from the mean that was given."""
    moments, chances = step.tally.moments, step.chances
    assert moments is not None
    weights = chances**2 / (moments.count * (moments.count - 1))
    errors = np.sqrt(np.einsum("h,hkk->k", weights, moments.products))
    offsets = np.abs(chances @ moments.mean)
    far = max(_FAR, student(1 - _FALSE_ALARM, moments.count.sum() - len(chances)))
    sides = 1 if step.request.label is None else 2
    names = [f"control {name!r}" for name in step.request.controls] * step.controlled
    names += [f"the share of {name!r}" for name in step.request.probabilities][:-1] * step.split
    for k, name in enumerate(name for name in names for _ in range(sides)):
        # What pairs or strata hold still may be off by the rounding of the file's digits.
        if errors[k + 1] > 0 and offsets[k + 1] > far * errors[k + 1] + 1e-6:
            yield (
                f"{name} is {offsets[k + 1] / errors[k + 1]:.0f} standard errors from "
                "the mean given; if that is wrong, so is the estimate"
            )
