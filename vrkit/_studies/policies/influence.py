"""How much each group of units moved an estimate: what is kept to correlate it with others.

An estimate's error is a sum over independent units. Unit u goes to group u mod G, so two runs on
the same numbers, with units of one size, give G independent pairs of errors whatever else their
recipes chose. The variance of their difference is the sum of the squared differences.
"""

from dataclasses import replace

import numpy as np

from vrkit._engine.blocks import Blocks
from vrkit._inference.moments import Moments
from vrkit._inference.regression import fit
from vrkit._inference.tally import Units
from vrkit._modelling.evaluation import Evaluation, Integrand
from vrkit._sampling.design import Batch, Design
from vrkit._sampling.points import Points
from vrkit._types import Floats

GROUPS = 512


class Recorder(Design):
    """Sums a run's units by group. It wraps the plan's design, and adds a layer to the plan."""

    def __init__(self, blocks: Blocks) -> None:
        super().__init__(blocks.plan.design)
        self.blocks = replace(blocks, plan=blocks.plan.replace(design=self).wrap(self._record))
        self._shape = min(GROUPS, blocks.units), blocks.strata
        self._counts = np.zeros(self._shape)
        self._sums: Floats = np.zeros(1)
        self._origin: Floats | None = None
        self._moments: Moments | None = None
        self._part: Floats | float = 0.0
        self._jump = 0.0

    def points(self, batch: Batch) -> Points:
        self._batch = batch
        return super().points(batch)

    def influence(self) -> Floats:
        """Return each group's part in the error. The squares add up to about the variance."""
        sums = np.tensordot(self._direction(), self._sums, axes=1)
        count = np.maximum(self._counts.sum(axis=0), 1)
        deviations = sums - self._counts * (sums.sum(axis=0) / count)
        # Centring on the stratum's own mean takes this share of the squares away.
        lost = np.sum((self._counts / count) ** 2, axis=0)
        weights = self.strata.probabilities / count / np.sqrt(np.where(lost < 1, 1 - lost, 1))
        return deviations @ weights

    def step(self) -> float:
        """Return what one replication on the other side of a step in the output would add."""
        count = np.maximum(self._counts.sum(axis=0), 1)
        return self._jump * float(np.max(self.strata.probabilities / count)) / self.blocks.unit

    def _record(self, inner: Integrand, points: Points) -> Evaluation:
        evaluation, batch = inner(points), self._batch
        units = Units.of(evaluation.value, evaluation.covariates, points.stratum, batch.unit)
        means = units.means + self._part
        self._jump = max(self._jump, self.blocks.jump(evaluation))
        if (batch.start + batch.count) % batch.unit:  # a unit that is larger than a block
            self._part = means
            return evaluation
        self._part = 0.0
        if self._origin is None:  # summing from here keeps a large mean from drowning the spread
            self._origin = means[:, :1].copy()
        groups, strata = self._shape
        cell = (batch.start // batch.unit + np.arange(means.shape[1])) % groups * strata
        if units.stratum is not None:
            cell += units.stratum
        sums = [np.bincount(cell, row, groups * strata) for row in means - self._origin]
        self._sums = self._sums + np.array(sums, float).reshape(-1, groups, strata)
        self._counts += np.bincount(cell, None, groups * strata).reshape(groups, strata)
        if len(means) > 1:
            moments = replace(units, means=means).moments(strata)
            self._moments = self._moments.merge(moments) if self._moments else moments
        return evaluation

    def _direction(self) -> Floats:
        """The weights of the value and of each covariate in the estimate."""
        if (moments := self._moments) is None:
            return np.ones(1)
        # The fitted mean is linear in the means of the columns, so unit means read the weights off.
        fits = [
            fit(replace(moments, mean=np.ones_like(moments.mean) * axis), self.strata.probabilities)
            for axis in np.eye(len(moments.exponent))
        ]
        freedom = np.maximum(moments.count - 1, 1).sum()
        weights = np.ldexp([each.mean for each in fits], moments.exponent[0] - moments.exponent)
        return weights * np.sqrt(freedom / (freedom - fits[0].covariates))
