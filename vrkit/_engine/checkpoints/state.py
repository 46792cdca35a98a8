"""RunState: how far one run has got. It is all that a checkpoint keeps of the run."""

from dataclasses import dataclass

from vrkit._inference.record import RunRecord, TracePoint
from vrkit._inference.tally import Tally


@dataclass(frozen=True)
class RunState:
    recipe: str
    number: int
    """The stage, from 0. A run with a goal plans a larger one when the goal proves far off."""
    n: int
    """The n that this stage's pilots and units were sized for."""
    spent: int = 0
    seconds: float = 0.0
    """The evaluations and cost before this stage: the race, and earlier stages."""
    notes: tuple[str, ...] = ()
    chosen_with: int = 0
    """The part of `spent` that went on choosing, which does not count against n."""
    expected: tuple[float, ...] = ()
    """The estimate and error of a trial that chose the recipe."""
    tallies: tuple[Tally, ...] = ()
    path: tuple[TracePoint, ...] = ()
    """n, the estimate and the interval's ends, each time n has grown by a quarter."""
    fingerprint: tuple[float, ...] = ()
    """Of the first block, to tell whether the plan has been made again exactly."""
    releases: str = ""
    """The software that planned it."""
    so_far: RunRecord | None = None
    """In a checkpoint: the result, for a release that cannot go on from the tallies."""
    inherited: RunRecord | None = None
    """What another release found, to be pooled with this."""

    @property
    def blocks(self) -> int:
        return max((tally.blocks for tally in self.tallies), default=0)

    def room(self, n: int) -> int:
        """Return what earlier stages have left of a run's `n` evaluations."""
        return n - (self.spent - self.chosen_with)
