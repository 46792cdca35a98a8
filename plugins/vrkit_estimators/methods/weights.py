"""Importance weights: effective sample size (ESS), tempering, and the AMIS sample of a pilot."""

from typing import Any, Protocol

import numpy as np

import vrkit
from vrkit import Control, Evaluation, Floats, Ints, Points
from vrkit_estimators.methods.tuning import Weights

DEFENSIVE = Weights.DEFENSIVE

Draws = Any
"""What a proposal drew: an array with a column for each replication, or an object whose `subset`
picks replications and whose `join` appends them."""


class Proposal(Protocol):
    def log_density(self, draws: Draws, /) -> Floats:
        """Return the logarithm of its density over that of the inputs' own laws."""
        ...


class AmisSample:
    """The points of a pilot's rounds at which the output is not zero.

    Adaptive multiple importance sampling (AMIS; Cornuet and others 2012) weighs each against all
    the rounds' proposals together, so a region that was hit once is not forgotten.
    """

    def __init__(self, rows: int) -> None:
        self.rows = rows
        """The replications in each round."""
        self.draws: Draws = None
        self.log_sizes = np.empty(0)
        self._log_density = np.empty(0)  # of all the rounds' proposals, summed
        self._rounds: list[Proposal] = []

    def __len__(self) -> int:
        return len(self.log_sizes)

    def add(self, proposal: Proposal, draws: Draws, size: Floats) -> None:
        """Enter a round, with the absolute value of the output at each draw."""
        rows = np.flatnonzero(size > 0)
        is_array = isinstance(draws, np.ndarray)
        draws = np.ascontiguousarray(draws[:, rows]) if is_array else draws.subset(rows)
        self._rounds.append(proposal)
        density = log_sum(np.array([each.log_density(draws) for each in self._rounds]))
        if len(self):
            before = np.logaddexp(self._log_density, proposal.log_density(self.draws))
            density = np.concatenate([before, density])
            draws = np.hstack([self.draws, draws]) if is_array else self.draws.join(draws)
        self.draws, self._log_density = draws, density
        self.log_sizes = np.concatenate([self.log_sizes, np.log(size[size > 0])])

    @property
    def log_parts(self) -> Floats:
        """The logarithm of each point's part in the mean."""
        return self.log_sizes - self._log_density - np.log(self.rows)

    @property
    def log_weights(self) -> Floats:
        """The same, with the largest at 0."""
        logs = self.log_parts
        return logs - logs.max()

    @property
    def effective_size(self) -> float:
        return effective_size(np.exp(self.log_weights))

    @property
    def log_mean(self) -> float:
        """The logarithm of the estimated mean of |output|."""
        return float(np.logaddexp.reduce(self.log_parts))

    @property
    def probabilities(self) -> Floats:
        """The probability that each point stands for."""
        return np.exp(-self._log_density) / self.rows

    def log_values(self, proposal: Proposal) -> Floats:
        """Return the logarithm of each point's weighted |output| under a proposal."""
        return self.log_sizes - proposal.log_density(self.draws)

    def root_mean_square(self, proposal: Proposal) -> float:
        """Forecast the root mean square of the weighted output under a proposal."""
        logs = 2 * self.log_sizes - self._log_density - proposal.log_density(self.draws)
        return float(np.exp(log_sum(logs[:, None])[0] / 2) / np.sqrt(self.rows))


def effective_size(weights: Floats) -> float:
    """Return the effective sample size: how many equal weights would be as precise (Kish 1965)."""
    if not weights.any():
        return 0.0
    weights = weights / weights.max()
    return float(weights.sum() ** 2 / (weights @ weights))


def tempered(log_weights: Floats, enough: float, factors: Floats | float = 1.0) -> Floats:
    """Raise weights to the highest power at which, times `factors`, their ESS is `enough`.

    A fit to them is a shorter step towards the ideal proposal, but not a random one.
    """
    for power in Weights.POWER ** np.arange(Weights.POWERS):
        weights = factors * np.exp(power * (log_weights - log_weights.max()))
        if effective_size(weights) >= enough:
            break
    return weights


def resampled(weights: Floats, most: int) -> tuple[Ints, Floats]:
    """Return up to `most` points, by systematic resampling, and weights that sum to the ESS."""
    size, rows = (
        effective_size(weights),
        np.flatnonzero(weights > Weights.NEGLIGIBLE * weights.max()),
    )
    if len(rows) <= most:
        return rows, weights[rows] * size / weights.sum()
    marks = (np.arange(most) + 0.5) / most * weights.sum()
    rows, times = np.unique(np.searchsorted(np.cumsum(weights), marks), return_counts=True)
    return rows, times * min(size, most) / most


def unsampled_mass(values: Floats, probabilities: Floats, rows: float, hits: float) -> float:
    """Return the part of a mean that lies in values which `rows` draws meet under `hits` times.

    Each of the `values` stands for a probability of being drawn.
    """
    order = np.argsort(-values)
    unseen = order[np.cumsum(probabilities[order]) * rows < hits]
    greatest_seen = values[order[len(unseen) :]].max(initial=0.0)
    return float((values[unseen] - greatest_seen) @ probabilities[unseen])


def with_ratio(evaluation: Evaluation, log_weight: Floats, points: Points) -> Evaluation:
    """Weigh by a bounded likelihood ratio, which has mean 1 and so is a control too."""
    weighted = evaluation.weighted(log_weight, bounded=True)
    if not points.controls:
        return weighted
    ratio = Control(np.expm1(log_weight), declared=False)
    return weighted.replace(controls={**weighted.controls, "likelihood ratio": ratio})


def log_sum(terms: Floats) -> Floats:
    """The logarithm of the sum of exponentials down each column, skipping what rounds away."""
    top, total = terms.max(axis=0), np.zeros(terms.shape[1])
    _add_exponentials(np.ascontiguousarray(terms), top, total)
    with np.errstate(divide="ignore"):
        return top + np.log(total)


@vrkit.kernel
def _add_exponentials(terms: Floats, top: Floats, total: Floats) -> None:
    for k in range(len(terms)):
        for i in range(len(top)):
            if terms[k, i] - top[i] > -37:
                total[i] += np.exp(terms[k, i] - top[i])
