"""A categorical mixture: a proposal for inputs with a few values, such as parts that may fail.

A normal law in normal scores would put noise into the weight of every such input, and twenty of
them multiply it past use. Here each coordinate is cut into a cell for each value, and a part of the
mixture changes only the cells' chances. Within a cell the uniform stays uniform, so the estimate is
unbiased even if the cells are not the model's true ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import vrkit
from vrkit import Consumption, Evaluation, Floats, Input, Integrand, Ints, Points, Sample
from vrkit_estimators.methods.tuning import Categorical
from vrkit_estimators.methods.weights import log_sum, with_ratio


def cells_of(sample: Sample) -> Floats | None:
    """Return each coordinate's chances, a row for each, if all take few values by fixed laws."""
    evaluation = sample.evaluation
    # The cells are the model's own, so the coordinates must reach it as they are.
    if evaluation.plain is None or (evaluation.hidden and evaluation.margin is None):
        return None
    found: dict[str, Floats] = {}
    for item in evaluation.inputs.values():
        rows = _chances(item)
        if rows is None:
            return None
        found |= dict(zip(item.coordinates, rows, strict=True))
    if set(found) != set(sample.coordinates):
        return None
    cells = np.zeros((len(found), max(map(len, found.values()))))
    for row, name in zip(cells, sample.coordinates, strict=True):
        row[: len(found[name])] = found[name]
    return cells if cells.size <= Categorical.MOST_CELLS else None


def _chances(item: Input) -> list[Floats] | None:
    law, count = item.law, len(item.coordinates)
    if not law.discrete or law.dimension or law.sequential or item.is_sequence:
        return None
    if np.shape(law.ppf(0.5)) not in ((), (count,)):
        return None
    reach, steps = Categorical.GRID
    values = law.from_normal(np.repeat(np.linspace(-reach, reach, steps)[:, None], count, axis=1))
    try:
        below = np.asarray(law.cdf(values))
    except vrkit.UsageError:  # it has no distribution function
        return None
    edges = [np.unique([0.0, *column[column < 1 - 1e-12], 1.0]) for column in below.T]
    return (
        [np.diff(each) for each in edges]
        if max(map(len, edges)) <= Categorical.MOST_VALUES + 1
        else None
    )


@dataclass(frozen=True, eq=False)
class CategoricalMixture:
    """A layer of a plan."""

    coordinates: Sequence[str]
    own: Floats
    """The cells' chances under the inputs' own laws."""
    tables: Floats
    shares: Floats
    """Their chances under each part of the mixture, and the chance of each part."""

    def draw(self, points: Points) -> tuple[Points, Ints]:
        """Return the points moved, and the cell of each coordinate."""
        part = np.searchsorted(np.cumsum(self.shares)[:-1], points.uniform("is/part"))
        uniforms = np.array([points.uniform(name) for name in self.coordinates])
        cells = _move(uniforms, part, self.tables, self.own)
        return points.with_uniforms(dict(zip(self.coordinates, uniforms, strict=True))), cells

    def log_terms(self, cells: Ints) -> Floats:
        """Return each part's chance times its density over the inputs' own, as logarithms."""
        ratios = np.divide(self.tables, self.own, out=np.ones_like(self.tables), where=self.own > 0)
        return _summed(np.log(ratios), cells) + np.log(self.shares)[:, None]

    def log_density(self, cells: Ints) -> Floats:
        return log_sum(self.log_terms(cells))

    def move(self, points: Points) -> Points:
        """Return points that follow this proposal."""
        return self.draw(points)[0]

    def middles(self, cells: Ints) -> Floats:
        """Return the uniform in the middle of each of these cells."""
        return np.take_along_axis(np.cumsum(self.own, axis=1) - self.own / 2, cells, 1)

    def log_density_at(self, points: Points, read: Consumption, rows: Ints) -> Floats:
        cells = [
            np.searchsorted(np.cumsum(own[own > 0])[:-1], points.uniform(name)[rows], side="right")
            for name, own in zip(self.coordinates, self.own, strict=True)
        ]
        return self.log_density(np.array(cells))

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        moved, cells = self.draw(points)
        return with_ratio(inner(moved), -self.log_density(cells), points)


@vrkit.kernel
def _move(uniforms: Floats, part: Ints, tables: Floats, own: Floats) -> Ints:
    """Find each uniform's cell under its part, and put it at the same place in the own law's."""
    cells = np.empty(uniforms.shape, np.int64)
    for k in range(len(uniforms)):
        last = np.count_nonzero(own[k]) - 1
        for i in range(len(part)):
            chances, left, edge, cell = tables[part[i], k], uniforms[k, i], 0.0, 0
            while cell < last and left >= chances[cell]:
                left, edge, cell = left - chances[cell], edge + own[k, cell], cell + 1
            # Off the very edges, which rounding could give to the neighbour.
            uniforms[k, i] = edge + own[k, cell] * min(max(left / chances[cell], 1e-9), 1 - 1e-9)
            cells[k, i] = cell
    return cells


@vrkit.kernel
def _summed(logs: Floats, cells: Ints) -> Floats:
    totals = np.zeros((len(logs), cells.shape[1]))
    for p in range(len(logs)):
        for k in range(len(cells)):
            for i in range(cells.shape[1]):
                totals[p, i] += logs[p, k, cells[k, i]]
    return totals
