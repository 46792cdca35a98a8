"""Cross-entropy for the pooled proposal.

The first round samples the probes. After each round the scenarios that explain the weighted paths
best, fitted or probes, are refitted by Baum-Welch, and those that add too little are dropped. The
probes keep a share of every round, so a way to fail that was missed at first can still turn up.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrkit import Consumption, Evaluation, Floats, Ints, Pilot, Plan, Points
from vrkit_estimators.methods.consumed import Layout, counted, place
from vrkit_estimators.methods.cross_entropy import Family
from vrkit_estimators.methods.proposals import clusters
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.proposals.pooled import probes
from vrkit_estimators.methods.proposals.pooled.mixture import PooledDraws, PooledMixture
from vrkit_estimators.methods.proposals.pooled.paths import Paths
from vrkit_estimators.methods.proposals.pooled.scenario import Scenario
from vrkit_estimators.methods.tuning import Pooled, Probes, Scenarios, Tables
from vrkit_estimators.methods.weights import DEFENSIVE, AmisSample, resampled, tempered


@dataclass(frozen=True)
class _Round:
    """A round's draws, which are looked up only where they are wanted."""

    proposal: PooledMixture
    points: Points
    read: Consumption

    def subset(self, rows: Ints) -> PooledDraws:
        return self.proposal.draws(self.points, self.read, rows)


class PooledFamily(Family[PooledMixture]):
    rounds, least_hits = Pooled.ROUNDS, Pooled.LEAST_HITS

    def __init__(self, plan: Plan, pilot: Pilot, layout: Layout) -> None:
        self._plan, self._pilot, self._leading = plan, pilot, tuple(layout.leading)
        largest = sorted(layout.pools, key=lambda pool: -layout.pools[pool])[: Pooled.MOST_POOLS]
        self._usual = {pool: count for pool, count in layout.pools.items() if pool in largest}
        self._open = set(layout.varying)
        self.unreached = set(layout.pools) - set(self._usual)
        """The names whose numbers are not steered."""
        self._scenarios: list[Scenario] = []
        self._earlier: list[Scenario] = []
        self._masses, self._turns = np.empty(0), 0
        self._components: list[Component] = []
        self._component_masses = np.empty(0)
        longest = max(self._usual.values(), default=0)
        self._horizon = _horizon(longest)
        self._probes = self._new_probes()

    def probing(self) -> PooledMixture:
        """Return the proposal that knows nothing yet."""
        return self._mixture(1.0)

    def sample(self, proposal: PooledMixture, rows: int) -> tuple[_Round, Evaluation]:
        moved = proposal.move(self._pilot.points(rows))
        recorded, read = moved.using(trial=True).recording()
        evaluation = self._pilot.evaluate(self._plan, recorded)
        self._discover(read)
        return _Round(proposal.with_pools(list(self._usual)), moved, read), evaluation

    def elite(self, score: Floats) -> Ints:
        level = np.sort(score)[-len(score) // Pooled.ELITE]
        best = score > level if (score > level).sum() >= self.least_hits else score >= level
        return np.flatnonzero(best & (score > score.min()))

    def advance(self, proposal: PooledMixture, elite: AmisSample) -> PooledMixture:
        self.learn(elite.draws, elite.log_weights)
        return self._mixture(Pooled.PROBING)

    def retry(self, proposal: PooledMixture) -> PooledMixture:
        self._probes = self._new_probes(joint=3 * Probes.JOINT)
        return self._mixture(Pooled.PROBING)

    def update(
        self, proposal: PooledMixture, amis: AmisSample, turn: int
    ) -> tuple[PooledMixture, bool]:
        logs = amis.log_weights
        if self._scenarios and amis.effective_size > Pooled.ENOUGH:
            logs = logs + Pooled.RENYI * amis.log_values(proposal)
        self.learn(amis.draws, logs)
        is_settled = amis.effective_size > Pooled.SETTLED[turn >= Pooled.USUAL_ROUNDS]
        return self._mixture(Pooled.PROBING), is_settled and self._turns >= Pooled.LEAST_FITS

    def finish(self, proposal: PooledMixture, amis: AmisSample) -> PooledMixture:
        counts = enumerate(self._usual.values())
        self._probes = [
            each for pool, count in counts for each in probes.jumps(pool, count, Tables.DEEP)
        ]
        mixture = self._mixture(Pooled.FINAL_PROBING, final=True)
        return _stacked(mixture, self._earlier, amis) if mixture.scenarios else mixture

    def learn(self, draws: PooledDraws, log_weights: Floats) -> None:
        """Refit the scenarios and the leading inputs' law to a weighted sample."""
        weights = tempered(log_weights, min(Pooled.ENOUGH, len(log_weights) / 2))
        rows, weights = resampled(weights, Pooled.MOST_POINTS)
        draws = draws.subset(rows)
        if self._leading:
            self._components, self._component_masses = _gaussians(
                self._leading, draws.leading, weights
            )
        if not self._usual:
            return
        paths, lengths = draws.paths, draws.paths.lengths
        long = np.quantile(lengths, Pooled.LONG, weights=weights, method="inverted_cdf")
        self._horizon = _horizon(long)
        usual = float(lengths @ weights / weights.sum())
        scenarios = [*self._scenarios, *dict.fromkeys(self._probes)]
        shares = _shares(self._likelihoods(scenarios, paths), weights)[0]
        best = np.argsort(-shares)[: Pooled.MOST_SCENARIOS]
        scenarios = [scenarios[k].in_three(usual) for k in best if shares[k] > Pooled.LEAST_SHARE]
        logs = self._likelihoods(scenarios, paths)
        for _ in range(Pooled.STEPS):
            pairs = zip(scenarios, _shares(logs, weights)[1], strict=True)
            scenarios = [each.refitted(paths, own, len(self._usual)) for each, own in pairs]
            scenarios, logs = _pruned(scenarios, self._likelihoods(scenarios, paths), weights)
        masses, own, _ = _shares(logs, weights)
        self._turns += 1
        if usual > Pooled.LEAST_RESHAPED:
            # EM alone finds neither the push that a walk needs to survive its start, nor that
            # what it has met early in a path can happen at any time.
            main = int(np.argmax(masses))
            rival = scenarios[main].delayed(usual)
            if self._turns % 2 == 0 and usual > Pooled.OPENING:
                rival = scenarios[main].with_opening(usual / Pooled.OPENING)
            for _ in range(Pooled.STEPS):
                rival = rival.refitted(paths, own[main], len(self._usual))
            gain = (self._likelihoods([rival], paths)[0] - logs[main]) @ own[main]
            if gain > Scenarios.TERM_COST * max(rival.terms - scenarios[main].terms, 0):
                scenarios[main] = rival
        self._earlier = [*self._scenarios, *self._earlier][: Pooled.EARLIER]
        self._scenarios, self._masses = scenarios, masses

    def _likelihoods(self, scenarios: Sequence[Scenario], paths: Paths) -> Floats:
        mixture = PooledMixture(
            list(self._usual), scenarios, np.ones(len(scenarios)), self._horizon
        )
        return mixture.log_likelihoods(paths)[:-1]

    def _discover(self, read: Consumption) -> None:
        """A name that only an unusual replication draws becomes a pool."""
        names = [*read.sequences, *(name for name in read.coordinates if name not in self._leading)]
        if new := [
            pool
            for pool in dict.fromkeys(place(name)[0] for name in names)
            if pool not in self._usual and pool not in self.unreached
        ]:
            counts, room = counted(read), Pooled.MOST_POOLS - len(self._usual)
            self._usual |= {
                p: float(counts[p].sum() / max((counts[p] > 0).sum(), 1)) for p in new[:room]
            }
            self.unreached.update(new[room:])
            self._probes = self._new_probes()

    def _new_probes(self, joint: int = 0) -> list[Scenario]:
        usual, is_open = list(self._usual.values()), [pool in self._open for pool in self._usual]
        found = [
            scenario
            for pool, count in enumerate(usual)
            for scenario in (*probes.jumps(pool, count), *probes.drifts(pool, count, is_open[pool]))
        ]
        if len(usual) > 1:
            shape = joint or Probes.JOINT, len(usual) + 1
            uniforms = self._pilot.points(shape[0] * shape[1]).uniform("probes").reshape(shape)
            found += probes.joint(usual, is_open, uniforms)
        return found

    def _mixture(self, probing: float, final: bool = False) -> PooledMixture:
        """The fitted scenarios and components, with a share for the probes."""
        fitted = _evened(self._masses)
        scenarios = [*self._scenarios, *(each.weakened(Pooled.WEAKER) for each in self._scenarios)]
        shares = np.outer([1 - Pooled.WEAKER_SHARE, Pooled.WEAKER_SHARE], fitted).ravel()
        if self._leading and not scenarios and self._probes:  # they alone may cause the event
            scenarios, shares, probing = [Scenario.of([{}])], np.ones(1), 2 / 3
        gaussian = None
        if self._leading:
            own, masses = self._components, _evened(self._component_masses)
            if self._usual or not own:
                own = [*own, Component.around(np.zeros(len(self._leading)))]
                masses = _blend(masses, 1, Pooled.OWN_LAW)
            wide = [] if final else probes.leading(len(self._leading))
            share = Pooled.PROBING if self._components else 0.5
            gaussian = GaussianMixture(self._leading, own + wide, _blend(masses, len(wide), share))
        shares = _blend(shares, len(self._probes), probing)
        every = [*scenarios, *self._probes]
        return PooledMixture(
            list(self._usual), every, shares, self._horizon, self._leading, gaussian
        )


def _stacked(mixture: PooledMixture, earlier: list[Scenario], amis: AmisSample) -> PooledMixture:
    """Move the shares towards those of least variance, with earlier rounds' scenarios let in.

    The last fit is no surer than those before it, and they err in different ways.
    """
    scenarios, usual = (
        [*mixture.scenarios, *earlier],
        np.append(mixture.shares, np.zeros(len(earlier))),
    )
    logs = replace(mixture, scenarios=scenarios).log_likelihoods(amis.draws.paths)[:-1]
    top = np.maximum(logs.max(axis=0), 0)
    densities, squares = np.exp(logs - top), amis.log_weights + amis.log_sizes - top
    if mixture.gaussian:
        squares -= mixture.gaussian.log_density(amis.draws.leading)
    squares, free = np.exp(squares - squares.max()), np.full(len(logs), 1 / len(logs))
    for _ in range(Pooled.STACKING_STEPS):
        shares = (1 - Pooled.STACKED) * usual + Pooled.STACKED * free
        total = shares @ densities + DEFENSIVE * np.exp(-top) + 1e-100
        free *= densities @ (squares / total**2) + 1e-300
        free /= free.sum()
    kept = np.flatnonzero((usual > 0) | (shares > Pooled.LEAST_SHARE))
    return replace(mixture, scenarios=[scenarios[k] for k in kept.tolist()], shares=shares[kept])


def _horizon(length: float) -> int:
    """A power of two, so that it seldom changes and likelihoods can be reused."""
    horizon = np.clip(Pooled.HORIZON * length, Pooled.LEAST_HORIZON, Scenarios.LONGEST)
    return 1 << (int(horizon) - 1).bit_length()


def _evened(masses: Floats) -> Floats:
    return (1 - Pooled.EVEN) * masses + Pooled.EVEN / max(len(masses), 1)


def _blend(shares: Floats, count: int, share: float) -> Floats:
    """Give `share` to `count` further parts, equally."""
    both = np.append(shares * (1 - share), np.full(count, share / max(count, 1)))
    return both / (both.sum() or 1.0)


def _shares(logs: Floats, weights: Floats) -> tuple[Floats, Floats, float]:
    """Fit a mixture's shares by EM. Returns them, each part's weights, and the log-likelihood."""
    top = logs.max(axis=0)
    densities, shares = np.exp(logs - top), np.full(len(logs), 1 / len(logs))
    for _ in range(Pooled.SHARE_STEPS):
        total = shares @ densities + 1e-300
        shares = shares * (densities @ (weights / total)) / weights.sum()
    total = shares @ densities + 1e-300
    return (
        shares,
        shares[:, None] * densities * (weights / total),
        float(weights @ (np.log(total) + top)),
    )


def _pruned(
    scenarios: list[Scenario], logs: Floats, weights: Floats
) -> tuple[list[Scenario], Floats]:
    """Drop scenarios while the others explain the paths nearly as well."""
    while len(scenarios) > 1:
        whole = _shares(logs, weights)[2]
        gains = [
            whole - _shares(np.delete(logs, k, 0), weights)[2] - Pooled.SCENARIO_COST - each.terms
            for k, each in enumerate(scenarios)
        ]
        if min(gains) > 0:
            break
        idle = int(np.argmin(gains))
        scenarios, logs = scenarios[:idle] + scenarios[idle + 1 :], np.delete(logs, idle, 0)
    return scenarios, logs


def _gaussians(
    coordinates: Sequence[str], scores: Floats, weights: Floats
) -> tuple[list[Component], Floats]:
    """Fit mixtures of ever more components to the leading inputs, while that pays."""
    origin, best = Component.around(np.zeros(len(scores))), None
    even = scores.T[resampled(weights, max(int(weights.sum()), 1))[0]]
    for count in range(1, Pooled.MOST_COMPONENTS + 1):
        groups = clusters.k_means(even, count)
        if len(groups) < count:
            break
        components = [Component.around(group.mean(axis=0)) for group in groups]
        for _ in range(Pooled.STEPS if count > 1 else 0):
            mixture = GaussianMixture(coordinates, components, np.full(count, 1 / count))
            own = _shares(mixture.component_log_densities(scores), weights)[1]
            components = [
                c.refitted(scores.T, w, w.sum()) for c, w in zip(components, own, strict=True)
            ]
        if count == 1:
            components = [origin.refitted(scores.T, weights, weights.sum())]
        mixture = GaussianMixture(coordinates, components, np.full(count, 1 / count))
        shares, _, likelihood = _shares(mixture.component_log_densities(scores), weights)
        likelihood -= Pooled.COMPONENT_COST * count * (len(scores) + 1)
        if best and likelihood <= best[0]:
            break
        best = likelihood, components, shares
    assert best
    return best[1:]
