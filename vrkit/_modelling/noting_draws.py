"""Draws that also note what is needed to use one run of a model again."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from vrkit._modelling.batch_draw import BatchDraw
from vrkit._modelling.evaluation import Control
from vrkit._modelling.one_by_one import OneDraw
from vrkit._sampling.points import Points

Totals = dict[str, bool | list[str]]
"""For each control, the outputs that it is a total for; True for all."""


class NotingDraw(BatchDraw):
    def __init__(self, points: Points, proposal: Mapping[str, Any], output: str | None) -> None:
        super().__init__(points, proposal, output)
        self.totals: Totals = {}

    def control(
        self,
        name: str,
        values: ArrayLike,
        mean: ArrayLike,
        *,
        variance: float | None = None,
        given: Mapping[str, ArrayLike] | None = None,
        total_for: Collection[str] | bool = (),
    ) -> None:
        super().control(name, values, mean, variance=variance, given=given, total_for=total_for)
        if total_for:
            names = [total_for] if isinstance(total_for, str) else total_for
            self.totals[name] = names if isinstance(names, bool) else list(names)

    def keep_values(self) -> None:
        self._keeps_values = True

    def drawn(self, row: int) -> dict[str, Any]:
        """Return the inputs of one replication of a batch, after `keep_values`."""
        return {name: values[row] for name, values in self._values.items()}


class NotingOneDraw(NotingDraw, OneDraw):
    pass


def for_output(
    controls: Mapping[str, Control], totals: Totals, output: str, points: Points
) -> dict[str, Control]:
    """Return the controls that some points ask for, with their shares in an output."""
    wanted = points.controls

    def share(name: str) -> float:
        names = totals.get(name, False)
        return float(names if isinstance(names, bool) else output in names)

    return {
        name: replace(control, share=share(name))
        for name, control in controls.items()
        if (wanted if isinstance(wanted, bool) else any(name in part for part in wanted))
    }
