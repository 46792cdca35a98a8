"""Outputs whose usual value is not zero: a proposal is fitted to their departure from it.

An event that is nearly certain is as hard as a rare one, and is estimated by its complement. A
fixed cost plus a rare loss is estimated as that cost plus the mean of the loss.
"""

from dataclasses import dataclass, replace

import numpy as np

from vrkit import Evaluation, Integrand, Plan, Points, Sample

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Complement:
    inner: Integrand
    height: float

    def __call__(self, points: Points) -> Evaluation:
        found = self.inner(points)
        margin = None if found.margin is None else -found.margin
        return found.replace(value=self.height - found.value, margin=margin)


def of(plan: Plan, height: float) -> Plan:
    (term,) = plan.terms
    return plan.replace(terms=[replace(term, integrand=Complement(term.integrand, height))])


def back(plan: Plan, height: float) -> Plan:
    return plan.wrap(lambda inner, points: Complement(inner, 0.0)(points).plus(height))


def baseline(sample: Sample) -> float:
    """Return the median of an output whose usual values keep well away from 0; else 0."""
    if sample.evaluation.height is not None:
        return 0.0
    low, middle, high = np.quantile(sample.evaluation.value, [0.25, 0.5, 0.75], method="lower")
    return float(middle) if abs(middle) > high - low else 0.0


def less(sample: Sample, amount: float) -> Sample:
    return replace(sample, evaluation=Excess(amount).of(sample.evaluation))


@dataclass(frozen=True)
class Excess:
    """A layer that takes the baseline off, before the weight is applied."""

    baseline: float

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        return self.of(inner(points))

    def of(self, evaluation: Evaluation) -> Evaluation:
        excess = evaluation.value - self.baseline
        excess[np.abs(excess) <= _ROUNDING * abs(self.baseline)] = 0.0
        return evaluation.replace(value=excess, margin=None)


@dataclass(frozen=True)
class Restored:
    """A layer that puts the baseline back."""

    baseline: float

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        return inner(points).plus(self.baseline)
