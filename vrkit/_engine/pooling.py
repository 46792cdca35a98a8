"""Pooling: a stage's figures, joined with those of what went before it.

Earlier stages count only in n and in the cost. An estimate from another release, whose blocks
cannot be merged with this one's, is averaged in.
"""

from dataclasses import replace

from vrkit._engine import summary
from vrkit._engine.checkpoints.state import Stage
from vrkit._engine.planning import Prepared
from vrkit._inference import intervals
from vrkit._inference.intervals import Estimate
from vrkit._reports.result import Result


def inherit(stage: Stage) -> Stage:
    """Return the successor of a stage that cannot go on. It keeps any estimate of that one."""
    if found := stage.so_far:
        note = (
            f"The first {found.n:,} evaluations were planned otherwise, by {stage.releases}; "
            "their estimate is pooled with that of the rest."
        )
        before = replace(stage, spent=found.n, seconds=found.cost_seconds)
        stage = replace(before, notes=(*stage.notes, note), inherited=found)
    return replace(stage, number=stage.number + 1, tallies=(), witness=())


def summed(prepared: Prepared, stage: Stage) -> Result:
    """Return the stage's result, with all that went before it."""
    result = summary.result(prepared, stage.tallies)
    if old := stage.inherited:
        result = replace(
            result,
            bias=(old.n * old.bias + result.n * result.bias) / (old.n + result.n),
            warnings=list(dict.fromkeys([*old.warnings, *result.warnings])),
            _found=_pooled(old, result._found, result.n),
        )
    return replace(
        result, n=result.n + stage.spent, cost_seconds=result.cost_seconds + stage.seconds
    )


def estimate(prepared: Prepared, stage: Stage) -> Estimate:
    """Return only the estimate of that result."""
    found = summary.combined(prepared, summary.estimates(prepared, stage.tallies))
    if stage.inherited is None:
        return found
    return _pooled(stage.inherited, found, summary.spent(prepared, stage.tallies)[0])


def _pooled(old: Result, new: Estimate, n: int) -> Estimate:
    """The weights follow the sizes. If they followed the variances seen, that would be biased."""
    share = old.n / (old.n + n)
    return intervals.total([old._found.times(share), new.times(1 - share)])
