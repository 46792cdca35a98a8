"""When a run with a goal stops, and when it plans a larger stage.

Pilots and scrambles are sized by n, which a run with a goal does not know. So it goes in stages: a
short one shows how far off the goal is, and if that is far, the next is planned afresh at a larger
size, on new streams. Every decision but the budget's is a function of the tallies at fixed block
numbers, so neither workers nor interruptions change the result.
"""

import math
from dataclasses import dataclass

from vrkit._engine import pooling, summary
from vrkit._engine.checkpoints.state import RunState
from vrkit._engine.job import Job
from vrkit._engine.planning import Prepared
from vrkit._inference.goal import Goal
from vrkit._inference.intervals import Estimate

FIRST_BLOCKS = 4
MOST_GROWTH = 32  # of n, from one stage to the next
_WORTH_REPLANNING = 6  # times the present stage's n
_LEAST_UNITS = 30
_HOPELESS = 1000, 2  # times the room left: after the first stage, whose pilots are small, and later


def first_n(job: Job) -> int:
    """Return the n that a run's first stage is planned for."""
    if job.goal is None:
        return job.n
    blocks = FIRST_BLOCKS if job.goal.has_precision else 1
    return min(job.n, blocks * max(job.rows, 256))


@dataclass(frozen=True)
class Rule:
    """The stopping rule of one stage."""

    planned_blocks: int
    """The number of blocks after which the run decides whether to plan a larger stage."""
    least_units: tuple[int, ...]
    """What each part needs before its error is good enough to stop on."""

    @classmethod
    def of(cls, planned: Prepared) -> "Rule":
        least = tuple(min(part.units, _LEAST_UNITS) for part in planned.parts)
        return cls(max(map(len, planned.parts)), least)

    def wanted(self, job: Job, prepared: Prepared, state: RunState) -> int | None:
        """Return 0 to stop, the n of a new stage to start one, or None to go on."""
        if (goal := job.goal) is None:
            return None
        tallies, blocks = state.tallies, state.blocks
        if tallies[-1].part is not None or not all(tally.has_estimate for tally in tallies):
            return None
        n, seconds = summary.spent(prepared, tallies)
        left = (goal.budget or math.inf) - state.seconds - seconds
        if left <= 0:
            return 0
        deciding = blocks == self.planned_blocks
        # Checks thin out to one in every 3% or so of the run, each time a unit has just ended.
        step = 1 << max(blocks.bit_length() - 5, 0)
        if not deciding and blocks % step and prepared.parts[-1].unit <= job.rows:
            return None
        founds = pooling.estimates(prepared, state)
        unmet = [found for found in founds if not goal.is_met(found)]
        units = [tally.moments.count.sum() if tally.moments else 0 for tally in tallies]
        if not unmet and all(a >= b for a, b in zip(units, self.least_units, strict=True)):
            return 0
        # Large units are those of quasi-random designs, whose error falls faster than 1/sqrt(n).
        rate, room = 1.4 if prepared.parts[0].unit > 2 else 2.0, state.room(job.n) - n
        needs = [(f, n * min(goal.width_ratio(f), 1e50) ** rate * 1.1) for f in unmet or founds]
        # An output is given up unless the user has said to try regardless; the others go on.
        if goal.is_open_ended and (deciding or (prepared.others and blocks > self.planned_blocks)):
            needs = [
                (f, k) for f, k in needs if not _is_hopeless(goal, f, n, k, room, state.number)
            ]
        if not needs:
            return 0
        if not deciding:
            return None
        needed = max(needed for _, needed in needs)
        wanted = min(needed, room, 0.85 * left * n / seconds, MOST_GROWTH * state.n)
        return int(wanted) if wanted > _WORTH_REPLANNING * state.n else None


def _is_hopeless(goal: Goal, found: Estimate, n: int, needed: float, room: int, stage: int) -> bool:
    """Whether the precision wanted would take far more evaluations than are left."""
    if not found.observed:  # what n did not meet has a probability of at most about 4 / n
        needed = n / goal.rtol**2 if goal.rtol and not goal.atol and not found.value else 0.0
        return needed > room or stage > 1
    return needed > _HOPELESS[stage > 0] * room
