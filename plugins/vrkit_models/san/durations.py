"""The laws of activities' durations. Every argument but Weibull's shape is a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import vrkit
from vrkit import Floats, Variate


@dataclass(frozen=True, eq=False)
class Duration:
    """A draw from `law`, which counts as 0 where it is negative; or `mean`, if there is no law."""

    law: Variate | None
    mean: float
    variance: float
    family: Callable[..., "Duration"]
    times: tuple[float, ...]
    """The arguments that `family` was called with."""

    def with_mean(self, mean: float) -> "Duration":
        """Return the duration scaled to another mean."""
        if mean == self.mean:
            return self
        if self.law is None:
            return fixed(mean)
        return self.family(*(time / self.mean * mean for time in self.times))

    def exceeds(self, time: Floats) -> Floats:
        """Return the probability that the duration exceeds `time`."""
        assert self.law is not None
        high = self.law.support[1]
        if high == math.inf:
            return np.where(time < 0, 1.0, self.law.sf(time))
        chance, possible = np.zeros(len(time)), time < high  # mostly few, and the tail is slow
        chance[possible] = self.law.sf(time[possible])
        return chance


def fixed(mean: float) -> Duration:
    return Duration(None, mean, 0.0, fixed, (mean,))


def exponential(mean: float) -> Duration:
    return Duration(vrkit.variate("exponential", mean=mean), mean, mean**2, exponential, (mean,))


def normal(mean: float, sd: float) -> Duration:
    return Duration(vrkit.variate("normal", mean=mean, sd=sd), mean, sd**2, normal, (mean, sd))


def lognormal(mean: float, sd: float) -> Duration:
    square = math.log1p((sd / mean) ** 2)
    law = vrkit.variate("lognormal", mu=math.log(mean) - square / 2, sigma=math.sqrt(square))
    return Duration(law, mean, sd**2, lognormal, (mean, sd))


def gamma(mean: float, sd: float) -> Duration:
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    law = vrkit.variate("interpolated", law=vrkit.variate("gamma", shape=shape, scale=scale))
    return Duration(law, mean, sd**2, gamma, (mean, sd))


def weibull(shape: float, scale: float) -> Duration:
    law = vrkit.variate("weibull", shape=shape, scale=scale)
    mean, square = (scale**k * math.gamma(1 + k / shape) for k in (1, 2))
    return Duration(law, mean, square - mean**2, partial(weibull, shape), (scale,))


def uniform(low: float, high: float) -> Duration:
    law = vrkit.variate("uniform", low=low, high=high)
    return Duration(law, (low + high) / 2, (high - low) ** 2 / 12, uniform, (low, high))


def triangular(low: float, mode: float, high: float) -> Duration:
    law = vrkit.variate("triangular", low=low, mode=mode, high=high)
    variance = ((high - low) ** 2 - (mode - low) * (high - mode)) / 18
    return Duration(law, (low + mode + high) / 3, variance, triangular, (low, mode, high))


def pert(low: float, mode: float, high: float) -> Duration:
    mean = (low + 4 * mode + high) / 6
    law = vrkit.variate("interpolated", law=vrkit.variate("pert", low=low, mode=mode, high=high))
    return Duration(law, mean, (mean - low) * (high - mean) / 7, pert, (low, mode, high))
