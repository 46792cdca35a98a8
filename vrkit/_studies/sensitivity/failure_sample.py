"""The failures of a weighted sample: the normal scores that each read, input by input."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrkit._modelling.evaluation import Input
from vrkit._studies.sensitivity.factors import stem
from vrkit._studies.sensitivity.weighted import Weighted
from vrkit._types import Floats, Ints

_FEW = 12  # an input with more numbers is described as a whole
_MOST_NUMBERS = 1 << 22


@dataclass(frozen=True, eq=False)
class InputScores:
    """All that was drawn under one name."""

    name: str
    items: Sequence[Input]
    coordinates: Sequence[str]
    scores: Floats
    """A row for each failure and a column for each coordinate; NaN where it was not read."""
    heads: dict[str, int]
    """The lengths of its sequences."""

    @property
    def counts(self) -> Ints:
        return np.count_nonzero(~np.isnan(self.scores), axis=1)

    @property
    def is_open_ended(self) -> bool:
        """Whether failures differ in how many numbers they read, beyond taking a branch or not."""
        return len(np.unique(self.counts[self.counts > 0])) > 1

    @property
    def is_pooled(self) -> bool:
        return len(self.coordinates) > _FEW or self.is_open_ended


@dataclass(frozen=True, eq=False)
class FailureSample:
    inputs: Sequence[InputScores]
    weights: Floats
    """They add up to 1."""

    @property
    def effective_size(self) -> float:
        return float(1 / (self.weights @ self.weights))

    @classmethod
    def of(cls, found: Weighted) -> "FailureSample | None":
        """Return the replications whose output is not 0, if there are any."""
        rows = np.flatnonzero((found.evaluation.value != 0) & (found.weights > 0))
        if not len(rows):
            return None
        read = found.read
        width = len(read.coordinates) + sum(int(c[rows].max()) for c in read.sequences.values())
        rows = rows[: max(_MOST_NUMBERS // max(width, 1), 64)]
        named = defaultdict(list)
        for item in found.evaluation.inputs.values():
            named[stem(item.name)].append(item)
        inputs = [_numbers(name, items, found, rows) for name, items in named.items()]
        weights = found.weights[rows] / found.weights[rows].max()
        return cls([each for each in inputs if each.coordinates], weights / weights.sum())


def _numbers(name: str, items: Sequence[Input], found: Weighted, rows: Ints) -> InputScores:
    points, read = found.points, found.read
    coordinates, columns, heads = [], [np.empty((len(rows), 0))], {}
    for item in items:
        if item.name in read.sequences:
            counts = read.sequences[item.name][rows]
            length = heads[item.name] = min(int(counts.max()), _MOST_NUMBERS // len(rows))
            if length:
                scores = points.sequence(item.name, rows, 0, length, normal=True)
                columns.append(np.where(np.arange(length) < counts[:, None], scores, np.nan))
                coordinates += [f"{item.name}[{k}]" for k in range(length)]
            continue
        for each in item.coordinates:
            if each in read.coordinates and (was_read := read.coordinates[each][rows]).any():
                columns.append(np.where(was_read, points.normal(each)[rows], np.nan)[:, None])
                coordinates.append(each)
    return InputScores(name, items, coordinates, np.hstack(columns), heads)
