"""Which levels to use, with what weights, and how many runs each gets.

A term of variance V and cost C gets runs in proportion to sqrt(V / C). The variance of the whole,
times its cost, is then the square of the sum of sqrt(V C), and the chain of levels is the one that
makes that sum least.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrkit import Floats, Pilot, Plan
from vrkit_estimators.methods.levels.telescope import Rung
from vrkit_estimators.methods.levels.tuning import Pilots, Shares


@dataclass(frozen=True)
class Link:
    """A level less `slope` times the next cheaper one in the chain, if there is one."""

    level: int
    slope: float
    deviation: float
    cost: float
    step: float = 0.0
    """How much the two differ where they do, if they are mostly the same."""


def correlations(outputs: Floats) -> Floats:
    """Return that of each level with the last; 0 for a level that did not vary."""
    centred = (outputs - outputs.mean(axis=1, keepdims=True)) / np.abs(outputs).max()
    sizes = np.linalg.norm(centred, axis=1)
    return centred @ centred[-1] / np.maximum(sizes * sizes[-1], 1e-300)


def best_chain(outputs: Floats, costs: Floats) -> list[Link]:
    """Return the chain from the last level down, by dynamic programming from the cheapest up."""
    scale = float(np.abs(outputs).max()) or 1.0  # a rare event's squares may underflow
    outputs = outputs / scale
    best: dict[int, tuple[float, list[Link]]] = {}
    for k in np.argsort(costs, kind="stable").tolist():
        alone = Link(k, 0.0, float(np.std(outputs[k], ddof=1)), costs[k])
        options = [(alone.deviation * alone.cost**0.5, [alone])]
        for j, (total, chain) in best.items():
            if costs[j] < costs[k] and np.ptp(outputs[j]):
                link = _link(k, outputs[k], outputs[j], costs[k] + costs[j])
                whole = link.deviation * link.cost**0.5 + abs(link.slope) * total
                if whole * Shares.WORTH < options[0][0]:
                    options.append((whole, [link, *chain]))
        best[k] = min(options, key=lambda option: option[0])
    chain = best[len(costs) - 1][1]
    return [replace(c, deviation=c.deviation * scale, step=c.step * scale) for c in chain]


def _link(level: int, fine: Floats, coarse: Floats, cost: float) -> Link:
    rows, centred = len(fine), coarse - coarse.mean()
    slope = float(centred @ fine / (centred @ centred))
    variance = np.var(fine - slope * coarse, ddof=2) * (1 + 1 / rows)
    # Levels of an event or a count mostly agree, and a pilot may never see them differ.
    step, moved = 0.0, fine != 0
    if 2 * np.count_nonzero(fine[moved] == coarse[moved]) > np.count_nonzero(moved):
        step = float(np.abs(fine[moved]).mean() if not moved.all() else np.std(fine))
    return Link(level, slope, float(np.sqrt(variance + step * step / rows)), cost, step)


def shared_out(
    chain: Sequence[Link],
    changes: Sequence[Mapping[str, Any] | None],
    plan: Plan,
    pilot: Pilot,
    runs: float,
) -> list[Rung]:
    """Return the chain's terms, with the shares that suit a main run of so many runs."""
    weights = np.cumprod([1.0, *(link.slope for link in chain[:-1])])
    parts = [(float(w), changes[link.level]) for w, link in zip(weights, chain, strict=True)]
    rungs = [
        Rung([parts[k], *((-weight, change) for weight, change in parts[k + 1 : k + 2])])
        for k in range(len(chain))
    ]
    plain = np.abs(weights) * [link.deviation for link in chain]
    steps = np.abs(weights) * [link.step for link in chain]
    costs, calls = np.array([link.cost for link in chain]), [len(rung.parts) for rung in rungs]
    rows, times = _shares(plain, costs, calls, runs, steps)
    if plan.design.unit(1024, 2) > 1 or len(plan.design.strata.shares) > 1:
        tried = [_gain(*each, plan, pilot) for each in zip(rungs, plain, rows * times, strict=True)]
        ratios, units, powers = np.array(tried).T
        for _ in range(3):  # a unit's size sets its variance, and that its size
            growth = np.maximum(plan.design.unit(int(rows) + 1, 2) * times / units, 1.0)
            designed = plain * ratios * growth ** (-powers / 2) * np.sqrt(1 + powers)
            rows, times = _shares(designed, costs, calls, runs, steps)
    block = Shares.BLOCK if pilot.open_ended else min(rows, Shares.BLOCK)
    most = Shares.NUMBERS / block / 4
    return [_sized(rung, t, most) for rung, t in zip(rungs, times, strict=True)]


def _shares(
    deviations: Floats, costs: Floats, calls: Sequence[int], runs: float, steps: Floats
) -> tuple[float, Floats]:
    """Return the replications, and the runs of each term in one."""
    need = deviations / np.sqrt(costs)
    wanted = np.clip(need / max(need[0], need.max() / Shares.MOST_TIMES, 1e-300), 1, None)
    least = min(Shares.LEAST_ROWS, runs / Shares.SMALL_RUN)
    while True:
        rows = runs / float(wanted @ calls)
        # One disagreement that the run does not meet must stay within its standard error.
        hides = (steps / np.sqrt(wanted)).max() / np.sqrt(max(rows, 1)) / deviations.max()
        error = np.linalg.norm(deviations[-1:] / deviations.max() / np.sqrt(wanted[-1:]))
        if (rows >= least and hides <= error) or wanted.max() == 1:
            return rows, wanted
        wanted = np.maximum(wanted / 1.2, 1.0)


def _gain(
    rung: Rung, plain: float, planned: float, plan: Plan, pilot: Pilot
) -> tuple[float, int, float]:
    """Return a term's deviation under the design over the plain one, the unit, and a power.

    The variance has fallen as that power of the unit, and is taken to go on doing so.
    """
    rows = int(min(Pilots.DESIGN_SHARE * planned, Pilots.MOST_DESIGN_ROWS))
    least = plan.design.unit(2, 2) * max(Pilots.DESIGN_UNITS, 2 * len(plan.design.strata.shares))
    if rows < 2 * least or not plain:
        return 1.0, 1, 0.0
    sample = pilot.sample(plan.wrap(rung), rows, Pilots.DESIGN_UNITS)
    spread = float(sample.strata.probabilities @ sample.deviations()) * np.sqrt(sample.unit)
    ratio = float(np.clip(spread / plain, 1e-3, 2.0))
    power = -2 * np.log(ratio) / np.log(sample.unit) if sample.unit > 2 else 0.0
    return ratio, sample.unit, float(np.clip(power, 0.0, 1.0))


def _sized(rung: Rung, times: float, most: float) -> Rung:
    """Round to whole pieces whose sizes are powers of 2, as nets need."""
    count = 1 << max(min(round(np.log2(times) - 0.1), int(np.log2(most))), 0)
    return replace(rung, count=count, pieces=max(round(times / count), 1))
