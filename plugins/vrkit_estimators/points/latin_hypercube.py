"""Latin hypercube sampling: stratify every coordinate at once.

In a hypercube of m points, each coordinate has one point in each interval of width 1/m, in an
order of its own. That removes the part of the variance that is a sum of functions of single
coordinates (Stein 1987). A whole hypercube is the independent unit.
"""

from dataclasses import dataclass

import numpy as np

import vrkit
from vrkit import Batch, Design, Estimator, Floats, Pilot, Plan, Points, Stage
from vrkit_estimators import choices
from vrkit_estimators.methods.expansion import Expansion

_LEAST_HYPERCUBES = 32


@dataclass(frozen=True)
class LatinHypercube(Estimator):
    """Latin hypercube sampling: every input stratified at once.

    size: the most points in one hypercube. A run has at least 32 hypercubes.
    """

    size: int = 4096

    stage = Stage.POINTS
    rank = 10
    priority = None
    exclusive = "choose the points"

    def __post_init__(self) -> None:
        choices.at_least(2, size=self.size)
        choices.at_most(1 << 16, size=self.size)

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        expansion = Expansion.of(plan, pilot)
        expansion.note(pilot)
        return expansion.redesigned(plan, lambda _: Hypercubes(self.size))


class Hypercubes(Design):
    def __init__(self, most: int) -> None:
        super().__init__()
        self._most = most

    def unit(self, rows: int, least: int) -> int:
        return min(max(rows // max(least, _LEAST_HYPERCUBES), 1), self._most)

    def points(self, batch: Batch) -> Points:
        jitter = batch.independent()
        skipped = batch.start % batch.unit
        whole = -(-(skipped + batch.count) // batch.unit) * batch.unit

        def column(name: str) -> Floats:
            cells = np.empty(whole)
            _shuffle(batch.numbers(name, batch.start - skipped, whole), batch.unit, cells)
            u = (cells[skipped : skipped + batch.count] + jitter.uniform(name)) / batch.unit
            return np.clip(u, 2.0**-53, 1 - 2.0**-53, out=u)

        return jitter.with_source(column)


@vrkit.kernel
def _shuffle(uniforms: Floats, size: int, cells: Floats) -> None:
    """A random order of 0 to size - 1 for each `size` uniforms (Fisher and Yates, inside out)."""
    for start in range(0, len(uniforms), size):
        for k in range(size):
            other = start + np.int64(uniforms[start + k] * (k + 1))
            cells[start + k] = cells[other]
            cells[other] = k
