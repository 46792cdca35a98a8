"""The proposal for an output that is not rare: the normal scores, shifted a little.

Here any noise in the weights would cost more than the shift gains, so only the mean is fitted, and
each coordinate keeps its meaning for the techniques that name one.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vrkit import Evaluation, Floats, Integrand, Points, Sample
from vrkit_estimators.methods.proposals.gaussian_component import denoised
from vrkit_estimators.methods.weights import DEFENSIVE, with_ratio


@dataclass(frozen=True)
class MeanShift:
    means: Mapping[str, float]

    @classmethod
    def fitted(cls, sample: Sample, size: Floats) -> "MeanShift | None":
        """The cross-entropy mean, E[size z] / E[size], with E[z] = 0 as a control."""
        excess = (size - size.mean()) / size.sum()
        scores = sample.normals()
        mean = denoised(scores @ excess, np.sqrt(scores**2 @ excess**2)) / (1 - DEFENSIVE)
        means = {name: float(m) for name, m in zip(sample.coordinates, mean, strict=True) if m}
        return cls(means) if means else None

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        moved = (points.uniform("is/part") > DEFENSIVE).astype(float)
        scores = {name: points.normal(name) + mean * moved for name, mean in self.means.items()}
        exponent = np.full(len(points), -sum(mean * mean for mean in self.means.values()) / 2)
        for name, mean in self.means.items():
            exponent += mean * scores[name]
        log_weight = -np.log(DEFENSIVE + (1 - DEFENSIVE) * np.exp(exponent))
        return with_ratio(inner(points.with_normals(scores)), log_weight, points)
