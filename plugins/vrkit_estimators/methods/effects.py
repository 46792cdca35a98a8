"""Main effects: a linear and a quadratic regression of a pilot's values on each normal score."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrkit import Design, Floats, Pilot, Plan, Sample

_ENOUGH_HITS = 100


@dataclass(frozen=True)
class Effects:
    """Effects on the standardised response, one of each kind per coordinate."""

    coordinates: Sequence[str]
    linear: Floats
    quadratic: Floats
    noise: float
    """The largest effect that sampling noise alone would give."""

    @classmethod
    def of(cls, sample: Sample, response: Floats) -> "Effects":
        scores = sample.normals()
        count, rows = scores.shape
        y = standardised(response)
        if rows > 4 * count:
            centred = scores - scores.mean(axis=1, keepdims=True)
            linear = np.linalg.lstsq(centred @ centred.T, centred @ y)[0]
            y = y - linear @ centred
        else:
            linear = scores @ y / rows
        quadratic = (scores * scores - 1) @ y / (rows * np.sqrt(2))
        noise = np.sqrt(np.mean(y * y) / rows * (2 * np.log(count + 1) + 2))
        return cls(sample.coordinates, linear, quadratic, float(noise))

    @property
    def shares(self) -> Floats:
        """The part of the variance that each coordinate explains by itself."""
        return self.linear**2 + self.quadratic**2


def explore(plan: Plan, pilot: Pilot) -> Sample:
    """Run a pilot of independent replications, of a size that shows the main effects."""
    return pilot.sample(plan.replace(design=Design()), pilot.rows(plan))


def telling(sample: Sample) -> Floats:
    """The values, or an event's margin where too few values differ from the rest to learn from."""
    value, margin = sample.evaluation.value, sample.evaluation.margin
    odd = min(np.count_nonzero(value), np.count_nonzero(value != value.max()))
    return value if margin is None or odd >= _ENOUGH_HITS else margin


def standardised(values: Floats) -> Floats:
    """Scale to mean 0 and variance 1, also for values of 1e-200; all 0 if they are constant."""
    if values.min() == values.max():
        return np.zeros_like(values)
    centred = values / np.abs(values).max()
    centred -= centred.mean()
    return centred / centred.std()
