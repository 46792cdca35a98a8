"""Two-phase sampling (Neyman 1938): many calls of a stand-in, and one of the model to correct them.

Every replication makes its own estimate of the stand-in's mean. So the replications are independent
and unbiased however poor the stand-in is, and their spread holds the error of both phases.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from vrkit import Evaluation, Floats, Integrand, Points
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.surrogate_tuning import Correction
from vrkit_estimators.methods.surrogates.failure_modes import Forecast, StandIn


@dataclass(frozen=True)
class AsControl:
    """The stand-in's mean over `count` points, plus the weighted error f - s at one more.

    That one comes from a slightly wider law, since a stand-in errs most in the tails.
    """

    coordinates: Sequence[str]
    stand_in: Callable[[Floats], Floats]
    count: int

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        usual = self.stand_in(self._scores(_candidates(points, self.count)).T)
        dimension, scores = len(self.coordinates), self._scores(points)
        variance = 1 + Correction.WIDER / np.sqrt(dimension)
        log_weight = (dimension * np.log(variance) - (variance - 1) * np.sum(scores**2, 0)) / 2
        scores *= np.sqrt(variance)
        found = inner(points.with_normals(dict(zip(self.coordinates, scores, strict=True))))
        control = np.exp(log_weight) * self.stand_in(scores.T)
        control -= usual.reshape(-1, self.count).mean(axis=1)
        return found.weighted(log_weight, bounded=True).minus(control).replace(height=None)

    def _scores(self, points: Points) -> Floats:
        return np.array([points.normal(name) for name in self.coordinates])


@dataclass(frozen=True)
class AsDensity:
    """Importance sampling by a stand-in's chance π that the event holds (Dubourg and others 2013).

    `count` candidates with weights w come from a mixture, and one is picked with chance q. The
    value is the mean of w c π over them all, plus w (f - c π) / (q count) of that one. Its ratio
    w / (q count) serves for any other function of the output, such as a tail's probability.
    """

    stand_in: StandIn
    mixture: GaussianMixture
    count: int
    height: float
    """The output where the event holds; 0 if that varies."""
    doubtful: float
    """The share of the probability that the stand-in expects to misclassify."""

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        scores = self.mixture.draw(_candidates(points, self.count))
        weight = np.exp(-self.mixture.log_density(scores)).reshape(-1, self.count)
        forecast = self.stand_in(scores.T)
        chance = special.ndtr(forecast.index(Correction.SHARP)).reshape(weight.shape)
        part = float(np.interp(self.doubtful, *Correction.CONTROL, right=0.0)) * bool(self.height)
        odds, rows = self._odds(forecast, weight, chance, part), np.arange(len(points))
        passed = np.cumsum(odds, axis=1) < points.uniform("surrogate/pick")[:, None]
        pick = rows, np.minimum(passed.sum(axis=1), self.count - 1)
        picked = scores[:, rows * self.count + pick[1]]
        found = inner(points.with_normals(dict(zip(self.mixture.coordinates, picked, strict=True))))
        control = part * self.height * chance
        ratio = weight[pick] / odds[pick] / self.count
        correction = ratio * control[pick] - np.mean(weight * control, axis=1)
        with np.errstate(divide="ignore"):
            weighted = found.weighted(np.log(ratio), bounded=False)
        return weighted.minus(correction).replace(height=None)

    def _odds(self, forecast: Forecast, weight: Floats, chance: Floats, part: float) -> Floats:
        """Most of q follows the expected size of the correction; the rest is defensive."""
        need = weight * np.sqrt(chance * (1 - chance) + ((1 - part) * chance) ** 2)
        # A mode whose probability is overrated must not take all the calls from the others.
        modes = special.ndtr(forecast.indices(Correction.BLUR)).reshape(-1, *weight.shape)
        tempered, modes = np.sqrt(weight) * modes.max(axis=0), weight * np.sqrt(modes)
        evened = np.sum(modes / (modes.sum(axis=2, keepdims=True) + 1e-300), axis=0)
        doubted = special.ndtr(forecast.index(Correction.BLUR, Correction.DOUBT))
        doubted = weight * np.sqrt(doubted.reshape(weight.shape)) * (1 - chance)
        # Points that weigh next to nothing are so extreme that a model may well fail there.
        blind = np.minimum(weight, Correction.NEGLIGIBLE * need.mean(axis=1, keepdims=True))
        even = min(self.doubtful, Correction.MOST_EVEN) * (len(modes) > 1)
        shares = [even, Correction.DOUBTED, Correction.BLIND]
        sizes = np.array([need, evened, doubted, blind, tempered]) + 1e-300
        sizes /= sizes.sum(axis=2, keepdims=True)
        rest = 1 - float(np.interp(self.doubtful, *Correction.TEMPERED))
        return np.tensordot([*rest * np.array([1 - sum(shares), *shares]), 1 - rest], sizes, axes=1)


def _candidates(points: Points, count: int) -> Points:
    """Return `count` independent points for each row, which do not depend on the row's batch."""
    rows = np.arange(len(points))
    return points.take(np.repeat(rows, count)).with_source(
        lambda name: points.substreams(f"surrogate/{name}", rows, 0, count).ravel()
    )
