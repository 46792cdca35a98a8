"""Cross-entropy for a Gaussian mixture: each component is refitted to its own points (EM).

Between rounds a component is added wherever weights show a gap; in the end, idle ones are pruned.
"""

from itertools import compress

import numpy as np

from vrkit import Evaluation, Floats, Ints
from vrkit_estimators.methods.cross_entropy import Family
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.proposals import clusters
from vrkit_estimators.methods.proposals.failure_points import FailurePoints
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.tuning import Clusters
from vrkit_estimators.methods.tuning import GaussianFit as Tuned
from vrkit_estimators.methods.weights import AmisSample, log_sum, tempered


class GaussianFamily(Family[GaussianMixture]):
    rounds = Tuned.ROUNDS

    def __init__(self, limit_state: LimitState, design_points: Floats) -> None:
        self._limit_state, self._good = limit_state, 0
        self._failures = FailurePoints.near(limit_state, design_points)

    def sample(self, proposal: GaussianMixture, rows: int) -> tuple[Floats, Evaluation]:
        scores = proposal.draw(self._limit_state.fresh(rows))
        return scores, self._limit_state.evaluate(scores.T)

    def elite(self, score: Floats) -> Ints:
        level = min(np.sort(score)[-len(score) // Tuned.ELITE], 0)
        return np.flatnonzero((score >= level) & (score > -np.inf))

    def advance(self, proposal: GaussianMixture, elite: AmisSample) -> GaussianMixture:
        return _refitted(proposal, elite, Tuned.EVEN)

    def update(
        self, proposal: GaussianMixture, amis: AmisSample, turn: int
    ) -> tuple[GaussianMixture, bool]:
        mixture = _refitted(proposal, amis, Tuned.EVEN)
        self._good += amis.effective_size > Tuned.GOOD * amis.rows * turn
        neglected = self._failures.neglected(mixture, amis)
        settled = self._good >= Tuned.GOOD_ROUNDS and not neglected
        if turn == self.rounds or (settled and not _unmet(mixture, amis).any()):
            return mixture, True
        return _joined(_patched(mixture, amis), neglected, Tuned.ADDED), False

    def finish(self, proposal: GaussianMixture, amis: AmisSample) -> GaussianMixture:
        mixture = _covered(_refitted(_pruned(proposal, amis), amis, Tuned.FINAL_EVEN), amis)
        return _joined(mixture, self._failures.neglected(mixture, amis), Tuned.FINAL_ADDED)


def _joined(mixture: GaussianMixture, components: list[Component], share: float) -> GaussianMixture:
    if not components:
        return mixture
    shares = np.append(
        mixture.shares * (1 - share), np.full(len(components), share / len(components))
    )
    return GaussianMixture(mixture.coordinates, [*mixture.components, *components], shares)


def _responsibilities(mixture: GaussianMixture, amis: AmisSample) -> Floats:
    """Each component's responsibility for each point."""
    terms = mixture.log_terms(amis.draws)[:-1]
    return _by_component(mixture, np.exp(terms - log_sum(terms)))


def never_hit(mixture: GaussianMixture, amis: AmisSample) -> list[Component]:
    return list(compress(mixture.components, _unmet(mixture, amis)))


def _unmet(mixture: GaussianMixture, amis: AmisSample) -> np.ndarray:
    """The components that no round has hit. The search found something there, perhaps small."""
    return _responsibilities(mixture, amis).sum(axis=1) < Tuned.UNMET


def _refitted(mixture: GaussianMixture, amis: AmisSample, even: float) -> GaussianMixture:
    """A fraction `even` is shared equally, so that a small region is still fitted and seen."""
    responsibilities, logs = _responsibilities(mixture, amis), amis.log_weights
    masses = responsibilities @ np.exp(logs)
    masses /= masses.sum()
    # A component with no hits yet stays if it is as near the origin as those that matter.
    depths = np.array([component.centre @ component.centre / 2 for component in mixture.components])
    kept = np.flatnonzero(
        (masses > Tuned.NEGLIGIBLE) | (depths < masses @ depths + Tuned.DEEPER)
    ).tolist()
    components = [
        mixture.components[k].refitted(
            amis.draws.T, _tempered(responsibilities[k], logs, len(amis.draws))
        )
        for k in kept
    ]
    return GaussianMixture(
        mixture.coordinates, components, (1 - even) * masses[kept] + even / len(kept)
    )


def _patched(mixture: GaussianMixture, amis: AmisSample) -> GaussianMixture:
    """Add a component at each point that the mixture leaves with an outlying weight."""
    logs = amis.log_values(mixture)
    worst = np.argsort(-logs - amis.log_weights)[: Tuned.PATCHES]
    worst = worst[logs[worst] > np.quantile(logs, Tuned.USUAL) + np.log(Tuned.OUTLYING)]
    if not len(worst) or len(mixture.components) > Tuned.MOST_COMPONENTS:
        return mixture
    means = np.array([component.mean for component in mixture.components])
    added = [Component.around(_telling_part(amis.draws[:, k], means)) for k in worst]
    shares = np.append(mixture.shares, np.full(len(added), Tuned.PATCH_SHARE / len(mixture.shares)))
    return GaussianMixture(
        mixture.coordinates, [*mixture.components, *added], shares / shares.sum()
    )


def _telling_part(point: Floats, means: Floats) -> Floats:
    """In many dimensions most of a point is noise: keep what the components span, or is large."""
    if len(point) <= Clusters.FEW_DIMENSIONS:
        return point
    sizes, axes = np.linalg.svd(means, full_matrices=False)[1:]
    axes = axes[sizes > Tuned.SPANNED * sizes[0]][: Clusters.FEW_DIMENSIONS]
    spanned = axes @ point @ axes
    return np.where(np.abs(point - spanned) > Tuned.LARGE, point, spanned)


def _tempered(responsibilities: Floats, logs: Floats, dimension: int) -> Floats:
    """The weights with which one component is refitted."""
    own = responsibilities > Tuned.RESPONSIBLE
    if not own.any():
        return np.zeros_like(responsibilities)
    enough = min(Tuned.ENOUGH + dimension, responsibilities.sum() / Tuned.ENOUGH_FRACTION)
    return tempered(np.where(own, logs, -np.inf), enough, responsibilities)


def _pruned(mixture: GaussianMixture, amis: AmisSample) -> GaussianMixture:
    """Drop components while that adds less to the variance than it saves in computing weights."""
    terms = mixture.log_terms(amis.draws)
    total = log_sum(terms)
    logs = amis.log_sizes + amis.log_weights - total
    squares, parts = np.exp(logs - logs.max()), np.exp(terms - total)
    densities, defensive = _by_component(mixture, parts[:-1]), parts[-1] + 1e-100
    kept, unmet = np.arange(len(densities)), _unmet(mixture, amis)
    while len(kept) > 1:
        shares, own = mixture.shares[kept], densities[kept]
        whole = own.sum(axis=0)
        without = np.maximum(whole - own, 0) / (shares.sum() - shares)[:, None]
        now = np.sum(squares / (whole / shares.sum() + defensive))
        then = np.sum(squares / (without + defensive), axis=1)
        then[unmet[kept]] = np.inf  # the sample cannot say what these add
        saving, overhead = Tuned.PRUNE
        if then.min() > now * (1 + saving / (len(kept) + overhead)):
            break
        kept = np.delete(kept, np.argmin(then))
    components, shares = [mixture.components[k] for k in kept.tolist()], mixture.shares[kept]
    return GaussianMixture(mixture.coordinates, components, shares / shares.sum())


def _covered(mixture: GaussianMixture, amis: AmisSample) -> GaussianMixture:
    """Many components fit their own pilot too well. If one serves for all, it covers their gaps."""
    if len(mixture.components) < Tuned.MANY:
        return mixture
    means = np.array([component.mean for component in mixture.components])
    (start, *_) = *clusters.across(means), Component.around(mixture.shares @ means)
    whole = start.refitted(amis.draws.T, np.exp(amis.log_weights))
    alone = GaussianMixture(mixture.coordinates, [whole], np.ones(1))
    worse = (amis.root_mean_square(alone) / amis.root_mean_square(mixture)) ** 2
    if worse < Tuned.ALONE and not _unmet(mixture, amis).any():
        return alone
    return mixture if worse > Tuned.USELESS else _joined(mixture, [whole], Tuned.COVER)


def _by_component(mixture: GaussianMixture, parts: Floats) -> Floats:
    return np.add.reduceat(parts, np.unique(mixture.owner, return_index=True)[1])
