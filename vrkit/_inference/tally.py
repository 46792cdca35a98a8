"""Tally: all that is kept of a block, or of all blocks so far. Its size does not depend on n."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np

from vrkit._inference.moments import Moments, exponents
from vrkit._sampling.streams import Usage
from vrkit._types import Floats, Ints

PEAKS = 128
_NEAREST = 8


@dataclass(frozen=True, eq=False)
class Units:
    """The means of some units, a row for the value and one for each covariate."""

    means: Floats
    exponent: Ints
    stratum: Ints | None

    @classmethod
    def of(
        cls, value: Floats, covariates: Sequence[Floats], stratum: Ints | None, unit: int
    ) -> "Units":
        """Average rows over each unit. Rows that are only part of a unit give their share."""
        columns = np.array([value, *covariates], dtype=float) if covariates else value[None]
        exponent = exponents(np.maximum(columns.max(axis=1), -columns.min(axis=1)))
        stratum = None if stratum is None else stratum[::unit]
        return cls(unit_means(columns, unit), exponent, stratum)

    def moments(self, strata: int) -> Moments:
        return Moments.of(self.means, self.exponent, self.stratum, strata)


def unit_means(columns: Floats, unit: int) -> Floats:
    if unit == 1:
        return columns
    if unit == 2:  # NumPy is slow to reduce so short an axis
        return 0.5 * columns[..., 0::2] + 0.5 * columns[..., 1::2]
    return columns.reshape(*columns.shape[:-1], -1, min(unit, columns.shape[-1])).sum(-1) / unit


def step_size(value: Floats, height: Any, margin: Floats | None) -> float:
    """Return how much a value changes when a replication falls on the other side of a step."""
    if height is None:
        return _usual_gap(value)
    if margin is None or np.ndim(height) == 0 or len(value) <= _NEAREST:
        return float(np.ptp(value))
    # Only the height at the level is a step: an excess over the level has none there.
    nearest = np.argpartition(np.abs(margin), _NEAREST)[:_NEAREST]
    return float(
        np.fmin(np.ptp(value), np.maximum(np.abs(height[nearest]).max(), _usual_gap(value)))
    )


def _usual_gap(value: Floats) -> float:
    """Return the usual gap between distinct values if there are many ties, and else 0."""
    some = value[:: max(len(value) // 61, 1) | 1]
    distinct, counts = np.unique(some, return_counts=True)
    if 2 * len(distinct) > len(some):
        return 0.0
    if np.count_nonzero(counts > 1) == 1:
        gaps = np.abs(value[value != (atom := distinct[counts.argmax()])] - atom)
        if len(np.unique(gaps[:64])) == len(gaps[:64]) > _NEAREST:  # one atom, and a continuum
            return float(gaps.min())
    return float(np.median(np.diff(distinct)) if len(distinct) > 1 else np.ptp(value))


@dataclass(frozen=True, eq=False)
class Weights:
    """Sums of an importance sampler's weighted values, for its ESS and Pareto tail index."""

    total: float
    norm: float
    peaks: Floats
    """The largest weighted values, in rising order."""
    log_heaviest: float
    """The largest log likelihood ratio, also over replications whose output is zero."""

    @classmethod
    def of(cls, value: Floats, log_weight: Floats | None) -> "Weights | None":
        if log_weight is None:
            return None
        sizes = np.abs(value)
        peaks = np.sort(np.partition(sizes, max(len(sizes) - PEAKS, 0))[-PEAKS:])
        scaled = sizes / (peaks[-1] or 1.0)
        norm = float(peaks[-1] * math.sqrt(scaled @ scaled))
        return cls(float(sizes.sum()), norm, peaks, float(log_weight.max()))

    def merge(self, other: "Weights") -> "Weights":
        return Weights(
            self.total + other.total,
            math.hypot(self.norm, other.norm),
            np.sort(np.concatenate([self.peaks, other.peaks]))[-PEAKS:],
            max(self.log_heaviest, other.log_heaviest),
        )


@dataclass(frozen=True, eq=False)
class Tally:
    blocks: int = 0
    rows: int = 0
    evaluations: int = 0
    seconds: float = 0.0
    moments: Moments | None = None
    part: Units | None = None
    """The start of a unit that is larger than a block."""
    closes: bool = False
    """Whether this block ends that unit."""
    hits: int = 0
    jump: float = 0.0
    """How much a value changes when a replication falls on the other side of a step."""
    altered: bool = False
    """Whether a technique changed the values from the model's own."""
    varied: bool = False
    heights: tuple[float, ...] = ()
    """The least and the greatest height of the model's event, if the values came with them."""
    baseline: float = 0.0
    """What the values are where there is no hit."""
    weights: Weights | None = None
    spread: Floats | None = None
    """By stratum, the rows and the sum of their plain outputs' weighted squared deviations."""
    usage: Usage = field(default_factory=Usage)
    others: tuple["Tally", ...] = ()
    """Tallies of other quantities, on the same replications."""

    def then(self, block: "Tally", strata: int) -> "Tally":
        """Return this with the next block merged. The last bits depend on the order."""
        moments, part = block.moments, block.part
        if part is not None and self.part is not None:
            exponent = np.maximum(self.part.exponent, part.exponent)
            part = Units(self.part.means + part.means, exponent, part.stratum)
        if part is not None and block.closes:
            moments, part = part.moments(strata), None
        mine, weights = self.weights, block.weights
        spreads = [each for each in (self.spread, block.spread) if each is not None]
        heights = *self.heights, *block.heights
        return Tally(
            blocks=self.blocks + block.blocks,
            rows=self.rows + block.rows,
            evaluations=self.evaluations + block.evaluations,
            seconds=self.seconds + block.seconds,
            moments=self.moments.merge(moments)
            if self.moments and moments
            else self.moments or moments,
            part=part,
            hits=self.hits + block.hits,
            jump=max(self.jump, block.jump),
            altered=self.altered or block.altered,
            varied=self.varied or block.varied,
            heights=(min(heights), max(heights)) if heights else (),
            baseline=block.baseline,
            weights=mine.merge(weights) if mine and weights else mine or weights,
            spread=np.sum(spreads, axis=0) if spreads else None,
            usage=Usage.total([self.usage, block.usage]),
            others=tuple(
                own.then(new, strata)
                for own, new in zip_longest(self.others, block.others, fillvalue=Tally())
            )
            if block.others
            else (),
        )

    @property
    def has_estimate(self) -> bool:
        """Whether every stratum has the two units that a variance needs."""
        return self.moments is not None and bool(self.moments.count.min() >= 2)
