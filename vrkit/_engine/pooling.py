"""Pooling: a stage's figures, joined with those of what went before it.

Earlier stages count only in n and in the cost. An estimate from another release, whose blocks
cannot be merged with this one's, is averaged in.
"""

from collections.abc import Iterator
from dataclasses import replace

from vrkit._engine import summary
from vrkit._engine.checkpoints.state import RunState
from vrkit._engine.planning import Prepared
from vrkit._inference import intervals
from vrkit._inference.intervals import Estimate
from vrkit._inference.record import RunRecord
from vrkit._inference.tally import Tally


def inherit(state: RunState) -> RunState:
    """Return the stage that follows one which cannot go on, with that one's estimate kept."""
    if found := state.so_far:
        note = (
            f"The first {found.n:,} evaluations were planned otherwise, by {state.releases}; "
            "their estimate is pooled with that of the rest."
        )
        before = replace(state, spent=found.n, seconds=found.cost_seconds)
        state = replace(before, notes=(*state.notes, note), inherited=found)
    return replace(state, number=state.number + 1, tallies=(), fingerprint=())


def record(prepared: Prepared, state: RunState) -> RunRecord:
    """Return the record of the run so far: this stage's, with all that went before it."""
    record = summary.record(prepared, state.tallies)
    if old := state.inherited:
        record = replace(
            record,
            bias=(old.n * old.bias + record.n * record.bias) / (old.n + record.n),
            warnings=list(dict.fromkeys([*old.warnings, *record.warnings])),
            found=_pooled(old, record.found, record.n),
        )
    n, seconds = record.n + state.spent, record.cost_seconds + state.seconds
    others = (summary.record(*each) for each in _others(prepared, state))
    alike = tuple(replace(other, n=n, cost_seconds=seconds) for other in others)
    return replace(record, n=n, cost_seconds=seconds, others=alike)


def estimate(prepared: Prepared, state: RunState) -> Estimate:
    """Return only the estimate of that record, which is quicker."""
    found = summary.combined(prepared, summary.estimates(prepared, state.tallies))
    if state.inherited is None:
        return found
    return _pooled(state.inherited, found, summary.spent(prepared, state.tallies)[0])


def estimates(prepared: Prepared, state: RunState) -> list[Estimate]:
    """Return the estimate of each output."""
    others = (summary.combined(p, summary.estimates(p, t)) for p, t in _others(prepared, state))
    return [estimate(prepared, state), *others]


def _others(prepared: Prepared, state: RunState) -> Iterator[tuple[Prepared, list[Tally]]]:
    for k, other in enumerate(prepared.others):
        yield other, [tally.others[k] for tally in state.tallies]


def _pooled(old: RunRecord, new: Estimate, n: int) -> Estimate:
    """Average two estimates by their sizes. Weights from the observed variances would bias it."""
    share = old.n / (old.n + n)
    return intervals.total([old.found.times(share), new.times(1 - share)])
