"""BatchRun: what a model returned for a batch. A Tape keeps the last few, to be read again.

Several outputs, or two stand-ins for failed calls, each need a pass through a plan. With a tape,
only the first pass calls the model.
"""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrkit import _clock
from vrkit._modelling import failures, outputs
from vrkit._modelling.batch_draw import BatchDraw
from vrkit._modelling.evaluation import Control, Evaluation
from vrkit._modelling.noting_draws import NotingDraw, for_output
from vrkit._modelling.one_by_one import OneDraw
from vrkit._sampling.consumption import Consumption
from vrkit._sampling.points import Points, Reader
from vrkit._types import Floats

Outputs = Mapping[str, Any]
_KEPT = 6  # batches


@dataclass(frozen=True, eq=False)
class BatchRun:
    draw: NotingDraw
    returned: Outputs | list[Outputs]
    """The outputs of all replications, or of each."""
    controls: Mapping[str, Control]
    log_weight: Floats | None
    timer: _clock.ModelTimer

    @classmethod
    def of(cls, draw: NotingDraw, simulate: Callable[[BatchDraw], Outputs], n: int) -> "BatchRun":
        with _clock.ModelTimer() as timer:
            if not isinstance(draw, OneDraw):
                return cls(draw, simulate(draw), draw.controls, draw.log_weight, timer)
            returned, controls, log_weight = [], [], np.zeros(n)
            for row in range(n):
                draw.move_to(row)
                try:
                    returned.append(simulate(draw))
                except failures.FAILURES as error:
                    raise failures.RowError(row) from error
                controls.append(draw.controls)
                if draw.log_weight is not None:
                    log_weight[row] = draw.log_weight[0]
        weight = log_weight if draw.proposal or log_weight.any() else None
        return cls(draw, returned, outputs.join_controls(controls), weight, timer)

    def read(
        self, chosen: Callable[[Outputs], Any], *, scored: bool = False, constant: bool = False
    ) -> Evaluation:
        """Return one output, without weights or controls."""
        if not isinstance(self.returned, list):
            return outputs.read(chosen(self.returned), self.draw.n, constant=constant)
        picked = []
        for row, returned in enumerate(self.returned):
            try:
                picked.append(chosen(returned))
            except failures.FAILURES as error:
                raise failures.RowError(row) from error
        return outputs.read_rows(picked, scored=scored)


@dataclass(frozen=True, eq=False)
class _Taped:
    setting: tuple[object, ...]
    points: Points
    consumed: Consumption
    run: BatchRun


class Tape:
    def __init__(self, controls: bool) -> None:
        self._controls = controls
        self._batches: deque[_Taped] = deque(maxlen=_KEPT)

    def clear(self) -> None:
        self._batches.clear()

    def __reduce__(self) -> tuple[Any, ...]:
        return Tape, (self._controls,)

    def play(
        self,
        setting: tuple[object, ...],
        points: Points,
        output: str,
        simulate: Callable[[Points], BatchRun],
    ) -> BatchRun:
        """Return the run on these points, made now unless it is known.

        The objects in `setting` are all that the model is given besides the points.
        """
        setting = (*setting, points.proposal, points.nudge)
        for taped in reversed(self._batches):
            is_alike = all(a is b for a, b in zip(setting, taped.setting, strict=True))
            if is_alike and _agree(points, taped.points, taped.consumed):
                _note(taped.consumed, points)
                run = taped.run
                break
        else:
            recorded, consumed = points.using(controls=self._controls).recording()
            run = _detached(simulate(recorded))
            self._batches.append(_Taped(setting, points, consumed, run))
        return replace(run, controls=for_output(run.controls, run.draw.totals, output, points))


def _detached(run: BatchRun) -> BatchRun:
    """A model may fill the same arrays again in its next call."""
    if isinstance(run.returned, list):
        return run
    items = run.returned.items()
    return replace(
        run, returned={k: v.copy() if isinstance(v, np.ndarray) else v for k, v in items}
    )


def _agree(points: Points, earlier: Points, consumed: Consumption) -> bool:
    """Whether points have the numbers that were read, as far as the start of each sequence."""
    now, then = Reader(points), Reader(earlier)
    if (len(points), points.heads, now.kept) != (len(earlier), earlier.heads, then.kept):
        return False
    heads = [f"{name}[{k}]" for name, head in consumed.heads.items() for k in range(head)]
    pairs = [(now.column(name), then.column(name)) for name in (*consumed.coordinates, *heads)]
    for name, head in consumed.heads.items() if now.streams.replayable else ():
        rows = np.arange(len(points))
        pairs.append((now.stretch(name, rows, head, 1), then.stretch(name, rows, head, 1)))
    return all(np.array_equal(a.values, b.values) for a, b in pairs)


def _note(consumed: Consumption, points: Points) -> None:
    if (reader := Reader(points)).is_recorded:
        for name, read in consumed.coordinates.items():
            reader.note_input((name,), read)
        for name, counts in consumed.sequences.items():
            reader.note_sequence(name, np.arange(len(points)), counts)
