"""Cross-entropy for a categorical mixture.

The first round flattens and tips every law to several degrees, which reaches both tails without a
score. Each later one fits the parts to all the points met so far by expectation-maximisation. The
minimal cuts of the first hits get parts of their own, and the flattened laws stay, for the ways to
fail that no round met.
"""

import numpy as np

from vrkit import Evaluation, Floats, Ints, Pilot, Plan, Sample
from vrkit_estimators.methods import cross_entropy
from vrkit_estimators.methods.own_output import own_event
from vrkit_estimators.methods.proposals import minimal_cuts
from vrkit_estimators.methods.proposals.categorical import CategoricalMixture
from vrkit_estimators.methods.tuning import Categorical as Tuned
from vrkit_estimators.methods.tuning import MinimalCuts
from vrkit_estimators.methods.weights import (
    DEFENSIVE,
    AmisSample,
    log_sum,
    resampled,
    tempered,
)


def fit(
    plan: Plan, pilot: Pilot, sample: Sample, own: Floats
) -> tuple[CategoricalMixture, AmisSample, bool] | None:
    """Fit a mixture over the cells whose probabilities are `own`; None if nothing was hit.

    Returns it, the sample that it rests on, and whether every minimal cut has a part.
    """
    share, least, most, more = Tuned.ROWS
    rows = pilot.rows(plan, share, least, most + more * len(own))
    place = np.arange(own.shape[1]) / np.maximum(np.count_nonzero(own, axis=1) - 1, 1)[:, None]
    flat = _scaled(np.array([own**a * np.exp(b * place) * (own > 0) for a, b in Tuned.FLATS]))
    if own.shape[1] > 2:  # values may be labels, so that the middle ones matter as much
        each = np.eye(own.shape[1])[:, None] * (own > 0)
        flat = np.vstack([*(_scaled(k * each + (1 - k) * own) for k in Tuned.LEANINGS), flat])
    first = CategoricalMixture(sample.coordinates, own, flat, np.full(len(flat), 1 / len(flat)))
    family = CategoricalFamily(plan, pilot, flat)
    fitted = cross_entropy.fit(family, first, rows)
    return fitted and (*fitted, family.has_every_cut)


class CategoricalFamily(cross_entropy.Family[CategoricalMixture]):
    rounds, least_hits = Tuned.ROUNDS, Tuned.LEAST_HITS

    def __init__(self, plan: Plan, pilot: Pilot, flat: Floats) -> None:
        self._plan, self._pilot, self._flat = plan, pilot, flat
        self._forcing: Floats | None = None
        self.has_every_cut = False

    def sample(self, proposal: CategoricalMixture, rows: int) -> tuple[Ints, Evaluation]:
        moved, cells = proposal.draw(self._pilot.points(rows))
        return cells, self._pilot.evaluate(self._plan, moved.using(trial=True))

    def elite(self, score: Floats) -> Ints:
        return np.argsort(-score)[: max(len(score) // Tuned.ELITE, self.least_hits)]

    def advance(self, proposal: CategoricalMixture, elite: AmisSample) -> CategoricalMixture:
        return _refitted(proposal, elite.draws, np.zeros(len(elite)), self._flat)

    def update(
        self, proposal: CategoricalMixture, amis: AmisSample, turn: int
    ) -> tuple[CategoricalMixture, bool]:
        mixture = _refitted(proposal, amis.draws, amis.log_weights, self._flat)
        if self._forcing is None:
            plan, pilot = self._plan, self._pilot
            batch = int(MinimalCuts.BATCH * amis.rows * plan.effort) // len(mixture.own) + 1
            own = own_event(plan) if pilot.height else plan
            self._forcing, self.has_every_cut = minimal_cuts.tables(
                mixture, own, pilot, amis.draws, batch
            )
        return _with(mixture, self._forcing), False


def _refitted(
    mixture: CategoricalMixture, cells: Ints, logs: Floats, flat: Floats
) -> CategoricalMixture:
    weights = tempered(logs, min(Tuned.ENOUGH, len(logs) / Tuned.ENOUGH_FRACTION))
    rows, weights = resampled(weights, Tuned.MOST_POINTS)
    cells, own, size = cells[:, rows], mixture.own, weights.sum()
    chosen = (cells.T[:, :, None] == np.arange(own.shape[1])).reshape(len(weights), -1) * 1.0
    whole = _scaled((weights @ chosen).reshape(own.shape) + flat[-1])
    # Each further part starts at the point that those before it explain worst.
    tables, explained = whole[None], np.full(len(weights), -np.inf)
    while len(tables) < min(Tuned.MOST_PARTS, size / Tuned.POINTS_PER_PART):
        explained = np.maximum(explained, chosen @ _logs(tables[-1:])[0])
        seed = chosen[np.argmax(np.log(weights + 1e-300) - explained)].reshape(own.shape)
        tables = np.vstack([tables, [Tuned.SEED[0] * seed + Tuned.SEED[1] * whole]])
    masses = np.ones(len(tables))
    for _ in range(Tuned.ITERATIONS):
        terms = _logs(tables) @ chosen.T + np.log(masses)[:, None]
        responsibilities = np.exp(terms - log_sum(terms)) * weights
        masses = responsibilities.sum(axis=1) + 1e-9
        tables = _scaled((responsibilities @ chosen).reshape(-1, *own.shape) + Tuned.PRIOR * whole)
    kept = masses > Tuned.NEGLIGIBLE * masses.sum()
    tables, masses = tables[kept], masses[kept]
    by_mass, evenly, overall = Tuned.SHARES
    fitted = np.append(by_mass * masses / masses.sum() + evenly / len(masses), overall)
    others = np.append(
        np.full(len(flat), Tuned.FLAT / len(flat)), DEFENSIVE / (1 - MinimalCuts.SHARE)
    )
    shares = np.append(fitted * (1 - others.sum()), others)
    return CategoricalMixture(
        mixture.coordinates, own, np.array([*tables, whole, *flat, own]), shares
    )


def _with(mixture: CategoricalMixture, forcing: Floats) -> CategoricalMixture:
    """Add parts that force cuts: half by how likely each is, and half evenly."""
    logs = np.log(np.take_along_axis(mixture.own[None], forcing.argmax(axis=2)[..., None], 2))
    likely = np.exp(logs.sum(axis=(1, 2)) - logs.sum(axis=(1, 2)).max())
    added = (likely / likely.sum() + 1 / len(likely)) / 2
    shares = np.concatenate([MinimalCuts.SHARE * added, (1 - MinimalCuts.SHARE) * mixture.shares])
    return CategoricalMixture(
        mixture.coordinates, mixture.own, np.vstack([forcing, mixture.tables]), shares
    )


def _logs(tables: Floats) -> Floats:
    return np.log(np.where(tables > 0, tables, 1.0)).reshape(len(tables), -1)


def _scaled(tables: Floats) -> Floats:
    return tables / tables.sum(axis=-1, keepdims=True)
