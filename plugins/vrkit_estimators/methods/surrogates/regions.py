"""Where a stand-in may fail: FORM and cross-entropy, run on the stand-in in place of the model."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from vrkit import Evaluation, Floats, Ints, Points
from vrkit_estimators.methods import form
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.surrogate_tuning import Modes, Search
from vrkit_estimators.methods.surrogates.failure_modes import Forecast, StandIn
from vrkit_estimators.methods.surrogates.gaussian_process import GaussianProcess


@dataclass(frozen=True)
class Regions:
    """A mixture that covers the stand-in's event, and a weighted sample of it."""

    design_points: Floats
    """The nearest first."""
    mixture: GaussianMixture
    positions: Floats
    log_weights: Floats
    forecast: Forecast

    @property
    def log_masses(self) -> Floats:
        """The logarithm of each position's weight times its chance of being in the event."""
        return self.log_weights + special.log_ndtr(self.forecast.index(Search.BLUR))

    @property
    def log_missed(self) -> Floats:
        """The logarithm of each position's weight times its chance of being misclassified."""
        index = np.minimum(np.abs(self.forecast.index(0.0)), Search.CERTAIN)
        return self.log_weights + special.log_ndtr(-index)

    @property
    def log_missed_by_mode(self) -> Floats:
        """The logarithm of the misclassified probability, for each mode by itself."""
        indices = np.minimum(np.abs(self.forecast.indices(0.0)), Search.CERTAIN)
        return np.asarray(special.logsumexp(self.log_weights + special.log_ndtr(-indices), axis=1))

    @property
    def doubtful(self) -> float:
        """The share of the probability that the stand-in expects to misclassify."""
        share = special.logsumexp(self.log_missed) - special.logsumexp(self.log_masses)
        return float(np.exp(min(share, 0.0)))


def find(stand_in: StandIn, space: LimitState, starts: Floats, failures: Floats) -> Regions:
    """`failures` are calls that were in the event, which count even if FORM passes them by."""
    ends = [_design_points(mode, space, starts) for mode in stand_in.modes]
    points = np.vstack([_nearest(some, Search.MATTERS) for some in ends])
    for failure in failures[np.argsort(np.linalg.norm(failures, axis=1))]:
        distances = np.linalg.norm(points, axis=1)
        if not (points @ failure >= distances * (distances - Search.APART)).any():
            points = np.vstack([points, failure])
    points = _nearest(points if len(points) else starts, Search.MAY_MATTER)
    first = _sampled(stand_in, space, points, points, np.ones(len(points)) / len(points))
    return refined(stand_in, space, first)


def refined(stand_in: StandIn, space: LimitState, regions: Regions) -> Regions:
    """One round of cross-entropy: weighted k-means adds centres, and gives all their shares."""
    log_masses, positions, fixed = regions.log_masses, regions.positions, len(regions.design_points)
    masses = np.exp(log_masses - log_masses.max())
    seeds = positions[chosen(log_masses / 2, Search.CLUSTERS, space)]
    centres = np.vstack([regions.design_points, seeds])
    for _ in range(Search.ITERATIONS):
        nearest = np.argmin(np.sum(centres**2, axis=1) - 2 * positions @ centres.T, axis=1)
        weights = (nearest == np.arange(len(centres))[:, None]) * masses
        totals = weights.sum(axis=1)
        moves = (totals > 1e-100) & (np.arange(len(centres)) >= fixed)
        centres[moves] = weights[moves] @ positions / totals[moves, None]
    even = np.where(np.arange(len(centres)) < fixed, 1 / fixed, 0.0), np.ones(len(centres))
    shares = np.dot(Search.SHARES, [totals / totals.sum(), even[0], even[1] / len(centres)])
    return _sampled(stand_in, space, regions.design_points, centres, shares)


def chosen(log_sizes: Floats, count: int, space: LimitState) -> Ints:
    """Return different indices, with chances in proportion to sizes (Gumbel's top k)."""
    uniforms = space.fresh(len(log_sizes)).uniform("choice")
    return np.argsort(np.log(-np.log(uniforms)) - log_sizes)[:count]


def _sampled(
    stand_in: StandIn, space: LimitState, design_points: Floats, centres: Floats, shares: Floats
) -> Regions:
    # A wide law round the origin meets what the centres do not.
    spread = float(np.sqrt(1 + np.sum(design_points[0] ** 2) / space.dimension))
    wide = Component(np.eye(1, space.dimension), np.zeros(1), np.array([spread]), spread)
    shares = np.append((1 - Search.WIDE) * shares, Search.WIDE)
    mixture = GaussianMixture(space.coordinates, [*map(Component.around, centres), wide], shares)
    scores = mixture.draw(space.fresh(Search.ROWS))
    log_weights = -mixture.log_density(scores)
    return Regions(design_points, mixture, scores.T, log_weights, stand_in(scores.T))


def _design_points(mode: GaussianProcess, space: LimitState, starts: Floats) -> Floats:
    """Return the design points of the mean plus a deviation, so a doubtful region has one too."""

    def hopeful(points: Points) -> Evaluation:
        mean, deviation = mode.forecast(np.array([points.normal(c) for c in space.coordinates]).T)
        margin = mean + np.minimum(deviation, Modes.MOST_DOUBT * mode.slope)
        return Evaluation(np.where(margin >= 0, 1.0, 0.0), 0, margin=margin, height=1.0)

    cheap, origin = LimitState(hopeful, space.fresh, space.coordinates), 0 * starts[:1]
    if cheap.score(origin)[0] >= 0:
        return origin
    ends = form.design_points(cheap, starts, starts[:0]).ends
    return np.reshape([point for point, _ in ends], (-1, space.dimension))


def _nearest(points: Floats, beyond: float) -> Floats:
    """Return the distinct points that are little further out than the nearest, which is first."""
    distances = np.linalg.norm(points, axis=1)
    matter = np.sort(distances) < distances.min(initial=np.inf) + beyond
    points = points[np.argsort(distances)][matter]
    kept = points[:1]
    for point in points[1:]:
        if np.linalg.norm(kept - point, axis=1).min() > Search.APART:
            kept = np.vstack([kept, point])
    return kept
