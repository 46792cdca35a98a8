"""Looking for every failure region of a rare event, in three ways that fail on different problems.

Wide sampling finds what the score does not lead to. Subset simulation finds what is too narrow to
hit. FORM pins each region down by its design point, in any dimension and however far out it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from vrkit import Floats, Pilot, Plan, Sample
from vrkit_estimators.methods import multistart, paring, shrinking, splitting
from vrkit_estimators.methods.limit_state import LimitState, sizes
from vrkit_estimators.methods.own_output import is_own, own_event
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.tuning import Exploration as Tuned
from vrkit_estimators.methods.tuning import Paring, Rarity
from vrkit_estimators.methods.weights import effective_size

_TINY = 1e-300


@dataclass(frozen=True)
class Findings:
    """Positions in the limit state's coordinates, without any that it added."""

    design_points: Floats
    particles: Floats
    """From the event's own law, or from the nearest to it that was reached."""
    unassigned: Floats
    """Widely drawn points of the event that no design point accounts for."""
    complete: bool
    log_parts: Floats | None = None
    """If the particles reached an event, the logarithm of each one's part of the mean."""
    unfound: float = 0.0
    """The probability of the cuts that paring had to leave."""


def floor(plan: Plan, pilot: Pilot, rows: int) -> int:
    """The least size of a step, which gives way in a small run such as a slow model's."""
    return pilot.rows(plan, 0, rows, rows)


def in_plain_sight(sample: Sample) -> Findings:
    """For an output that is common: the sample's own points, each as often as its size asks."""
    size, positions = sizes(sample.evaluation), sample.normals().T
    count = int(effective_size(size))
    drawn = np.searchsorted(np.cumsum(size), (np.arange(count) + 0.5) / count * size.sum())
    return Findings(positions[:0], positions[drawn], positions[:0], True)


def explore(plan: Plan, pilot: Pilot, sample: Sample, budget: int, most_regions: float) -> Findings:
    """Spend about `budget` replications, or up to half the run while new regions keep turning up.

    The search follows the model's own score where there is one: any other integrand with the same
    mean can be flat right up to a region.
    """
    own = own_event(plan)
    if pilot.height and not is_own(plan):
        plain = pilot.sample(own, floor(own, pilot, Tuned.SCORED_ROWS), 2)
        if plain.evaluation.margin is not None and {*sample.coordinates} <= {*plain.coordinates}:
            found = _search(own, pilot, plain, int(budget * plan.effort), most_regions)
            return _projected(found, plain, sample, pilot)
    return _search(plan, pilot, sample, budget, most_regions)


def _projected(found: Findings, source: Sample, target: Sample, pilot: Pilot) -> Findings:
    """Carry findings over to an integrand that reads fewer coordinates, or integrates some out."""
    places = {name: k for k, name in enumerate(source.coordinates)}
    kept = [places[name] for name in target.coordinates]
    points, particles, unassigned = (
        each[:, kept] for each in (found.design_points, found.particles, found.unassigned)
    )
    # A coordinate that is integrated out needs no shift. But a numerical integral can overlook
    # a region, so a design point that is far out in one is also kept as it is.
    hidden = np.array([name in target.evaluation.hidden for name in target.coordinates])
    if hidden.any():
        pushed = np.abs(points[:, hidden]).max(axis=1, initial=0) > Tuned.PUSHED
        points = np.vstack([points * ~hidden, points[pushed]])
        particles = np.where(hidden, pilot.points(len(particles)).normal("x")[:, None], particles)
    return replace(found, design_points=points, particles=particles, unassigned=unassigned)


def _search(plan: Plan, pilot: Pilot, sample: Sample, budget: int, most_regions: float) -> Findings:
    count = max(budget // Tuned.WIDE, floor(plan, pilot, Tuned.LEAST_WIDE))
    limit_state, wide = sample_widely(
        LimitState.of(plan, pilot, sample.coordinates), sample, count, abs(pilot.height or 0)
    )
    near, log_parts = _climb(limit_state, plan, pilot, budget)
    most = min(pilot.n / plan.effort / len(plan.terms) / 2, Tuned.MOST_BUDGETS * budget)
    most = Tuned.OPEN_ENDED if pilot.open_ended else most
    # FORM starts from both samples, and then from each axis.
    search = multistart.DesignPointSearch(limit_state, int(max(most, budget)), most_regions)
    search.run(*starts(wide, near))
    search.follow_surprises(wide.positions, wide.scores)
    alone = _on_axes(limit_state, search.found)
    if limit_state.ceiling is None:
        alone = alone[limit_state.score(alone) >= 0]
        search.run(alone, np.ones(len(alone), bool))
    found, complete, unfound = search.found, not search.cut_short, search.unfound
    own = slice(len(limit_state.coordinates))
    # Where FORM had no score to follow, paring takes its place.
    if complete and (limit_state.ceiling is not None or not len(found)):
        limit_state, hits = _hits(limit_state, sample, wide)
        hits = np.vstack([alone[limit_state.score(alone) >= 0], hits])
        cuts = paring.sparse_points(limit_state, hits, max(search.budget, budget), most_regions)
        is_new = ~multistart.accounted_for(cuts.points[:, own], found[:, own])
        found = np.vstack([found, cuts.points[is_new]])
        complete, unfound = cuts.complete, cuts.unfound
    is_unassigned = (wide.scores >= 0) & ~multistart.accounted_for(wide.positions, found)
    unassigned = wide.positions[is_unassigned, own]
    return Findings(found[:, own], near.positions[:, own], unassigned, complete, log_parts, unfound)


def _climb(
    limit_state: LimitState, plan: Plan, pilot: Pilot, budget: int
) -> tuple[splitting.Particles, Floats | None]:
    """Run subset simulation. Returns the particles and their parts, as `Findings` has them."""
    most_levels = Tuned.LEVELS if budget < Tuned.LARGE_BUDGET else Tuned.MORE_LEVELS
    least = floor(plan, pilot, Tuned.LEAST_SEEDS * splitting.SPLIT)
    count = max(budget // Tuned.PARTICLES, least)
    if (left := pilot.calls_left) is not None:  # FORM gets more from few calls
        most_levels = min(most_levels, int(left * Tuned.CAPPED_LEVELS / count / plan.effort))
    levels, top = splitting.adaptive_levels(limit_state, count, most_levels)
    reached = top.scores >= 0
    if limit_state.ceiling is None and (hit := reached & (top.values != 0)).any():
        return top.where(hit), splitting.log_chance(levels, top) + np.log(np.abs(top.values[hit]))
    return top.where(reached if reached.any() else top.scores > -np.inf), None


def some_cuts(plan: Plan, pilot: Pilot, sample: Sample) -> Floats:
    """Return a few failure points drawn at random and pared, if they need only a few inputs."""
    count, inputs = floor(plan, pilot, Tuned.LEAST_WIDE), len(sample.coordinates)
    limit_state, wide = sample_widely(
        LimitState.of(plan, pilot, sample.coordinates), sample, count, abs(pilot.height or 0)
    )
    limit_state, hits = _hits(limit_state, sample, wide)
    return paring.pared(limit_state, hits[: Paring.GLANCE])[0][:, :inputs]


def near_medians(plan: Plan, pilot: Pilot, sample: Sample, budget: int) -> list[Component]:
    """Return components for what happens only if some inputs are small: see `shrinking`."""
    count = max(budget // Tuned.WIDE, floor(plan, pilot, Tuned.LEAST_WIDE))
    ceiling = None if is_own(plan) and _is_event(sample) else _unusual(sample)
    limit_state = replace(LimitState.of(plan, pilot, sample.coordinates), ceiling=ceiling)
    return shrinking.components(limit_state, count)


def _hits(
    limit_state: LimitState, sample: Sample, wide: splitting.Particles
) -> tuple[LimitState, Floats]:
    """Return failure points to pare, and the limit state by which to pare them."""
    if limit_state.ceiling is None:
        return limit_state, wide.positions[wide.scores >= 0]
    # A loss's regions begin where it leaves its usual values, however large it is further out.
    ceiling = _unusual(sample)
    hits = wide.positions[np.abs(wide.values) > ceiling / 2]
    hits[:, -1] = 0.0
    return replace(limit_state, ceiling=ceiling), hits


def _unusual(sample: Sample) -> float:
    """Twice the size at which an output is unusual.

    With the limit state's added coordinate at 0, outputs from half the ceiling up are failures.
    """
    usual = np.quantile(sizes(sample.evaluation), 1 - 2 * Rarity.RARE)
    return max(2 * Tuned.UNUSUAL * float(usual), _TINY)


def _is_event(sample: Sample) -> bool:
    found = sample.evaluation
    is_seldom = bool(np.mean(sizes(found) > 0) < 0.5)
    return found.margin is not None and (found.height is not None or is_seldom)


def _on_axes(limit_state: LimitState, found: Floats) -> Floats:
    """Points at which one input alone is extreme: a heavy tail makes a region round each."""
    inputs = len(limit_state.coordinates)
    axes = np.eye(inputs, limit_state.dimension)
    nearest = np.linalg.norm(found[:, :inputs], axis=1).min() if len(found) else Tuned.AXIS_REACH
    return (nearest + Tuned.BEYOND) * np.vstack([axes, -axes])


def sample_widely(
    limit_state: LimitState, sample: Sample, count: int, height: float = 0.0
) -> tuple[LimitState, splitting.Particles]:
    """Widen until the event is hit, and once more. This settles how the limit state is scored."""
    if not _is_event(sample):
        usual = sizes(sample.evaluation).max()
        limit_state = replace(limit_state, ceiling=max(usual, height or _TINY))
    drawn, enough = [], False
    for spread in Tuned.SPREADS:
        positions = spread * limit_state.noise(count)
        drawn.append((positions, limit_state.evaluate(positions)))
        if limit_state.ceiling is not None:
            limit_state = replace(
                limit_state, ceiling=max(limit_state.ceiling, sizes(drawn[-1][1]).max())
            )
        if enough:
            break
        enough = float(np.mean(limit_state.read(drawn[-1][1], positions) >= 0)) >= Tuned.ENOUGH_HITS
    positions = np.concatenate([each for each, _ in drawn])
    scores = np.concatenate([limit_state.read(evaluation, each) for each, evaluation in drawn])
    values = np.concatenate([evaluation.value for _, evaluation in drawn])
    return limit_state, splitting.Particles(positions, scores, values, np.arange(len(scores)))


def starts(wide: splitting.Particles, near: splitting.Particles) -> tuple[Floats, np.ndarray]:
    """Return where to look for design points: particles, wide hits and near misses, in turn."""
    hits = wide.where(wide.scores >= 0)
    climbed = near.where(np.arange(0, len(near), max(len(near) // Tuned.PARTICLE_STARTS, 1)))
    missed = wide.where(np.isfinite(wide.scores) & (wide.scores < 0))
    # Ranks that grow quadratically: mostly the nearest misses, and a few from further off.
    missed = missed.where(
        np.argsort(-missed.scores)[
            np.unique(np.arange(Tuned.NEAR_MISSES) ** 2 * len(missed) // Tuned.MISS_SPACING)[
                : len(missed)
            ]
        ]
    )
    groups = (climbed, hits, missed)
    gap = Tuned.TURNS
    turn = np.concatenate(
        [
            gap * np.arange(len(climbed)),
            np.arange(len(hits)),
            gap * np.arange(len(missed)) + gap - 1,
        ]
    )
    order = np.argsort(turn, kind="stable")
    positions = np.concatenate([group.positions for group in groups])
    return positions[order], np.concatenate([group.scores >= 0 for group in groups])[order]
