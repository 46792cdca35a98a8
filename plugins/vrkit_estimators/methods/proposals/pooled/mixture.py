"""A mixture of scenarios for the pools, times a Gaussian mixture for the few leading inputs.

Each factor has a defensive share of the inputs' own laws, so the weights are bounded. Nothing is
changed beyond a horizon, so a model that ends under its own laws also ends under this.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import vrkit
from vrkit import Consumption, Evaluation, Floats, Integrand, Ints, Points
from vrkit_estimators.methods.consumed import place
from vrkit_estimators.methods.proposals.gaussian_mixture import GaussianMixture
from vrkit_estimators.methods.proposals.pooled import cells
from vrkit_estimators.methods.proposals.pooled.cells import locate
from vrkit_estimators.methods.proposals.pooled.paths import Paths
from vrkit_estimators.methods.proposals.pooled.scenario import PHASES, SPAN_OF, SPANS, Scenario
from vrkit_estimators.methods.proposals.pooled.tables import NOMINAL, Table
from vrkit_estimators.methods.weights import DEFENSIVE, log_sum, with_ratio

_AT_ONCE = 1 << 21  # numbers whose cells are held in memory together


@dataclass(frozen=True, eq=False)
class PooledDraws:
    leading: Floats
    """Normal scores, with a row for each leading coordinate."""
    paths: Paths

    def subset(self, rows: Ints) -> "PooledDraws":
        return PooledDraws(np.ascontiguousarray(self.leading[:, rows]), self.paths.take(rows))

    def join(self, other: "PooledDraws") -> "PooledDraws":
        return PooledDraws(np.hstack([self.leading, other.leading]), self.paths.join(other.paths))


@dataclass(frozen=True, eq=False)
class PooledMixture:
    """A layer of a plan."""

    pools: Sequence[str]
    scenarios: Sequence[Scenario]
    shares: Floats
    horizon: int
    leading: Sequence[str] = ()
    gaussian: GaussianMixture | None = None
    """The law of the leading coordinates, if it is not their own."""

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        moved = self.move(points)
        recorded, read = moved.recording()
        evaluation = inner(recorded)
        return with_ratio(
            evaluation, -self.log_density_at(moved, read, np.arange(len(points))), points
        )

    def move(self, points: Points) -> Points:
        """Return points that follow this proposal, whichever of their numbers are read."""
        scores = self.gaussian.draw(points) if self.gaussian else ()
        moved = dict(zip(self.leading, scores, strict=False))
        if not self.scenarios:
            return points.with_normals(moved)
        chosen = np.searchsorted(np.cumsum(self._chances)[:-1], points.uniform("is/scenario"))
        first = self._firsts[chosen]
        waits = np.array([points.uniform(f"is/change[{k}]") for k in range(PHASES - 1)])
        changes, leading = _changes(first, waits, self._hazards, SPANS), set(self.leading)

        def transported(name: str, u: Floats, rows: Ints | slice, start: int) -> Floats:
            pool, position = place(name)
            table_of, u = self._table_of[self._indices[pool]], np.ascontiguousarray(u)
            phases = first[rows], changes[rows], table_of, position + start, self.horizon
            return cells.unsigned(_transport(u, *phases, *self._tables), self._is_deep)

        def column(name: str) -> Floats | None:
            if name in leading or place(name)[0] not in self._indices:
                return None
            return transported(name, points.uniform(name)[:, None], slice(None), 0)[:, 0]

        def stretch(name: str, rows: Ints, start: int, count: int) -> Floats | None:
            if place(name)[0] not in self._indices:
                return None
            return transported(name, points.substreams(name, rows, start, count), rows, start)

        deep = self._is_deep
        return points.with_source(column, deep).with_sequences(stretch, deep).with_normals(moved)

    def draws(self, points: Points, read: Consumption, rows: Ints) -> PooledDraws:
        """Return what some replications consumed."""
        leading = np.array([points.normal(name)[rows] for name in self.leading])
        paths = Paths.of(points, read, rows, self._indices, set(self.leading), self._is_deep)
        return PooledDraws(leading.reshape(len(self.leading), len(rows)), paths)

    def log_density_at(self, points: Points, read: Consumption, rows: Ints) -> Floats:
        numbers = sum(int(counts[rows].sum()) for counts in read.sequences.values())
        pieces = np.array_split(rows, min(numbers // _AT_ONCE + 1, max(len(rows), 1)))
        return np.concatenate([self.log_density(self.draws(points, read, p)) for p in pieces])

    def log_density(self, draws: PooledDraws) -> Floats:
        logs = np.zeros(len(draws.paths))
        if self.scenarios:
            logs = log_sum(self.log_likelihoods(draws.paths) + np.log(self._chances)[:, None])
        return logs + self.gaussian.log_density(draws.leading) if self.gaussian else logs

    def log_likelihoods(self, paths: Paths) -> Floats:
        """Return each scenario's log density ratio at each path; the defensive one's is last."""
        known, horizon = paths.known, self.horizon
        if new := [each for each in dict.fromkeys(self.scenarios) if (each, horizon) not in known]:
            part = self if len(new) == len(self.scenarios) else replace(self, scenarios=new)
            logs = _forward(*paths.arrays, *part.chain, SPAN_OF[:horizon])
            known.update({(each, horizon): row for each, row in zip(new, logs, strict=True)})
        return np.array([*(known[each, horizon] for each in self.scenarios), np.zeros(len(paths))])

    @cached_property
    def chain(self) -> tuple[Floats, Floats, Ints]:
        """The scenarios' density ratios and hazards side by side, and where each one begins."""
        ratios = np.hstack([scenario.ratios(len(self.pools)) for scenario in self.scenarios])
        return ratios, np.ascontiguousarray(self._hazards[:, :-1]), self._firsts[:-1]

    def with_pools(self, pools: Sequence[str]) -> "PooledMixture":
        """Return the same law, with further pools whose numbers keep their own."""
        return self if len(pools) == len(self.pools) else replace(self, pools=tuple(pools))

    @cached_property
    def _all(self) -> list[Scenario]:
        return [*self.scenarios, Scenario.of([{}])]

    @cached_property
    def _chances(self) -> Floats:
        return np.append((1 - DEFENSIVE) * self.shares / self.shares.sum(), DEFENSIVE)

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {pool: k for k, pool in enumerate(self.pools)}

    @cached_property
    def _firsts(self) -> Ints:
        """The phases of all scenarios are numbered in one row; these are where each begins."""
        return np.cumsum([0, *(len(scenario.phases) for scenario in self._all)])

    @cached_property
    def _hazards(self) -> Floats:
        return np.hstack([scenario.hazards for scenario in self._all])

    @cached_property
    def _distinct(self) -> dict[Table, int]:
        used = [t for scenario in self._all for phase in scenario.phases for t in phase.values()]
        return {table: k for k, table in enumerate(dict.fromkeys(used))}

    @cached_property
    def _table_of(self) -> Ints:
        """By pool and phase; -1 for the number's own law."""
        phases = [phase for scenario in self._all for phase in scenario.phases]
        pools = range(len(self.pools))
        return np.array(
            [[self._distinct.get(each.get(k, NOMINAL), -1) for each in phases] for k in pools]
        )

    @cached_property
    def _tables(self) -> tuple[Floats, Ints, Floats, Floats]:
        used = [*self._distinct, NOMINAL]
        edges, guides = np.array([t.edges for t in used]), np.array([t.guide for t in used])
        return edges, guides, cells.LOWER, cells.MASSES

    @cached_property
    def _is_deep(self) -> bool:
        return any(table.is_deep for table in self._distinct)


@vrkit.kernel
def _changes(first: Ints, waits: Floats, hazards: Floats, spans: Ints) -> Ints:
    """Return the positions at which each replication enters its second and third phase."""
    changes = np.full((len(first), len(waits)), 1 << 40)
    rates = -np.log1p(-hazards)
    for i in range(len(first)):
        position, span = 0, 0
        for k in range(len(waits)):
            if hazards[0, first[i] + k] == 0:
                break
            left = -np.log(waits[k, i])
            while span < len(rates):
                rate = rates[span, first[i] + k]
                if left < rate * (spans[span + 1] - position):
                    changes[i, k] = position + int(left / rate)
                    position = changes[i, k] + 1
                    break
                left -= rate * (spans[span + 1] - position)
                position, span = spans[span + 1], span + 1
    return changes


@vrkit.kernel
def _transport(
    uniforms: Floats,
    first: Ints,
    changes: Ints,
    table_of: Ints,
    start: int,
    horizon: int,
    edges: Floats,
    guides: Ints,
    lower: Floats,
    masses: Floats,
) -> Floats:
    """Invert the table in force at each number. Returns signed tails."""
    tails = np.empty(uniforms.shape)
    for i in range(len(uniforms)):
        for k in range(uniforms.shape[1]):
            position, u = start + k, uniforms[i, k]
            t = table_of[first[i] + (position >= changes[i, 0]) + (position >= changes[i, 1])]
            if t < 0 or position >= horizon:
                tails[i, k] = u - (u > 0.5)
                continue
            cell = locate(u, edges[t], guides[t])
            within = (u - edges[t, cell]) / max(edges[t, cell + 1] - edges[t, cell], 1e-300)
            # Off the very edges, which rounding could give to the neighbour.
            tails[i, k] = lower[cell] + masses[cell] * min(max(within, 1e-8), 1 - 1e-8)
    return tails


@vrkit.kernel
def _forward(
    starts: Ints,
    positions: cells.Codes,
    codes: cells.Codes,
    ratios: Floats,
    hazards: Floats,
    firsts: Ints,
    span_of: Ints,
) -> Floats:
    """The forward algorithm for all scenarios at once. Codes beyond `ratios` count as unchanged."""
    scenarios, states = len(firsts) - 1, ratios.shape[1]
    logs = np.zeros((scenarios, len(starts) - 1))
    alpha, flow = np.empty(states), np.zeros(states + 1)
    for i in range(len(starts) - 1):
        alpha[:] = 0.0
        for m in range(scenarios):
            alpha[firsts[m]] = 1.0
        position = -1
        for k in range(starts[i], starts[i + 1]):
            if positions[k] >= len(span_of):
                break
            while position < positions[k]:
                position += 1
                span = span_of[position]
                for s in range(states):
                    flow[s + 1] = alpha[s] * hazards[span, s]
                for s in range(states):
                    alpha[s] += flow[s] - flow[s + 1]
            code = codes[k]
            if code < len(ratios):
                for s in range(states):
                    alpha[s] *= ratios[code, s]
            if (k - starts[i]) % 6 == 5:  # a ratio is at most 1e30, so six of them cannot overflow
                for m in range(scenarios):
                    total = 1e-300
                    for s in range(firsts[m], firsts[m + 1]):
                        total += alpha[s]
                    if not 1e-50 < total < 1e50:
                        logs[m, i] += np.log(total)
                        for s in range(firsts[m], firsts[m + 1]):
                            alpha[s] /= total
        for m in range(scenarios):
            total = 1e-300
            for s in range(firsts[m], firsts[m + 1]):
                total += alpha[s]
            logs[m, i] += np.log(total)
    return logs
