"""Subset simulation as an estimator: a rare event's probability as a product of likely ones.

A pilot sets the levels. Then each replication is an independent run: if it passes a level it is
split into SPLIT states of a Markov chain that stays above that level, and so on up. The value is
the count that reach the event over SPLIT to the number of levels. With the levels fixed beforehand
this is exactly unbiased (Botev and Kroese 2012), which the usual adaptive form is not, and its
error comes from independent runs, so the chains' correlation cannot hide.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

import vrkit
from vrkit import Estimator, Evaluation, Integrand, Ints, Pilot, Plan, Points, Stage, UsageError
from vrkit_estimators import choices
from vrkit_estimators.methods import exploration, multistart
from vrkit_estimators.methods.consumed import GrowingLimitState, recorded_sample
from vrkit_estimators.methods.limit_state import LimitState, event_score
from vrkit_estimators.methods.splitting import SPLIT, Level, Particles, adaptive_levels, pcn_chains
from vrkit_estimators.methods.tuning import Splitting as Tuned
from vrkit_estimators.methods.tuning import Steering

_MOST_NUMBERS = 1 << 26


class Subset(Estimator):
    """Subset simulation: reach a rare event through a ladder of likely ones."""

    stage = Stage.MEASURE
    priority = 95
    exclusive = "steer the sampling"
    combines = False

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        survey = pilot.survey(plan)
        if survey.evaluation.height is None or survey.evaluation.margin is None:
            raise UsageError(
                "'subset' needs a plain event with a score, from vrkit.above or vrkit.below."
            )
        if not survey.coordinates:
            raise UsageError(f"'subset' cannot work: {choices.NOTHING_DRAWN}.")
        read = recorded_sample(plan, pilot, len(survey.points))[1]
        limit_state = GrowingLimitState(plan, pilot, read)
        share, seeds, most = Tuned.PILOT
        rows = pilot.rows(plan, share, seeds * SPLIT, most)
        if rows < Tuned.LEAST_SEEDS * SPLIT:
            raise UsageError("'subset' needs an n of 800 or more, to set its levels.")
        levels, particles = adaptive_levels(limit_state, rows, Tuned.MOST_LEVELS)
        if not (particles.scores >= 0).any():
            pilot.warn(f"a pilot climbed {len(levels)} levels without reaching the event; try 'is'")
        elif not levels:
            pilot.warn(
                "the event is too common to need levels, so this is crude Monte Carlo; leave it "
                "out of the recipe"
            )
            return plan
        elif limit_state.dimension * Steering.PER_INPUT <= max(
            pilot.n, Tuned.CHECKED * Steering.PER_INPUT
        ):
            _check_regions(
                limit_state, survey, pilot, len(levels), particles, Tuned.CHECK_BUDGET * rows
            )
        pilot.note(f"{len(levels)} levels")
        splitting = Splitting(limit_state.coordinates, limit_state.stretches, levels)
        return plan.wrap(splitting).replace(effort=plan.effort * (1 + len(levels)))


def _check_regions(
    limit_state: LimitState,
    survey: vrkit.Sample,
    pilot: Pilot,
    levels: int,
    top: Particles,
    budget: int,
) -> None:
    """The levels follow the score, which may lead away from the likeliest part of the event."""
    reached = top.where(top.scores >= 0)
    fraction, least = Tuned.CHECK_WIDE
    limit_state = LimitState(
        limit_state.integrand,
        limit_state.fresh,
        limit_state.coordinates,
        None,
        limit_state.stretches,
    )
    _, wide = exploration.sample_widely(limit_state, survey, max(budget // fraction, least))
    search = multistart.DesignPointSearch(limit_state, budget)
    search.run(*exploration.starts(wide, reached))
    estimate = len(reached) / len(top) / SPLIT**levels
    for point in search.found:
        chance = vrkit.variate("normal").sf(np.linalg.norm(point))
        seen = multistart.accounted_for(reached.positions, point[None]).mean() * estimate
        if chance > Tuned.MATTERS * estimate and seen < Tuned.UNSEEN * min(chance, estimate):
            pilot.warn(
                f"the levels do not lead to a part of the event whose chance may be {chance:.1g}, "
                "so the estimate may be too low; use 'is'"
            )
            return


@dataclass(frozen=True)
class Splitting:
    coordinates: Sequence[str]
    stretches: Mapping[str, Ints]
    levels: Sequence[Level]

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        first = inner(points)
        spent, labels = [first.evaluations], count()

        def counted(points: Points) -> Evaluation:
            evaluation = inner(points)
            spent.append(evaluation.evaluations)
            return evaluation

        limit_state = LimitState(
            counted,
            lambda rows: points.spawn(f"subset {next(labels)}", rows),
            self.coordinates,
            None,
            self.stretches,
        )
        positions = limit_state.positions(points)
        particles = Particles(positions, event_score(first), first.value, np.arange(len(points)))
        weights = np.ones(len(points))
        for level in self.levels:
            particles = particles.where(particles.scores > level.threshold)
            # Russian roulette: a large family goes on as a sample of itself, with more weight.
            kept = np.minimum(
                Tuned.FAMILY / np.bincount(particles.origin, minlength=len(points)).clip(1), 1
            )
            if kept.min() < 1:
                lots = limit_state.fresh(len(particles)).uniform("roulette")
                particles, weights = particles.where(lots < kept[particles.origin]), weights / kept
            due = (len(points) + Tuned.SLACK_ROWS) * (1 + len(self.levels))
            if particles.positions.size * SPLIT > _MOST_NUMBERS or sum(spent) > Tuned.RUNAWAY * due:
                raise vrkit.VrkitError(
                    "'subset' met a part of the event that its pilot had missed, and its chains "
                    "multiplied out of hand; raise n, or use 'is'."
                )
            if len(particles):
                particles, _ = pcn_chains(limit_state, particles, level)
        total = weights * np.bincount(particles.origin, particles.values, len(points))
        return Evaluation(total / float(SPLIT) ** len(self.levels), sum(spent), first.inputs)
