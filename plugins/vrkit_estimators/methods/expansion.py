"""The cosine expansion of sequences, by which strata and even points reach all their numbers.

The normal scores z of a sequence's first numbers have independent standard normal components along
any orthonormal directions V. Putting new coordinates c in their place,

    z + V (c - V'z),

leaves the scores independent and standard, however many of them a model then reads. With cosines
for V, a few such coordinates hold the slow changes that a queue or a stock follows most. This is
the principal-component construction of a random walk. A short sequence needs none of it: each of
its numbers becomes a coordinate.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vrkit import Batch, Design, Evaluation, Floats, Integrand, Ints, Pilot, Plan, Points
from vrkit_estimators.methods import series

_COSINES = 8
_SHORT = 16
_LONGEST = 1 << 16
_MOST_SEQUENCES = 16
_AREA = 1 << 17  # numbers made at once


@dataclass(frozen=True, eq=False)
class Expansion:
    """Which numbers of each sequence get coordinates. An empty one changes nothing."""

    heads: Mapping[str, int]
    """The short sequences, with their lengths."""
    spans: Mapping[str, tuple[int, int]]
    """The long ones, with the first number of the cosines and the one after their last."""

    @classmethod
    def of(cls, plan: Plan, pilot: Pilot) -> "Expansion":
        """Return the plan's own, or else one for the lengths that a small pilot reads."""
        design = plan.design
        while type(design) is not Design:
            if isinstance(design, Expanded):
                return design.expansion
            design = getattr(design, "inner", Design())
        if not series.has_sequences(pilot.survey(plan)):
            return NONE
        rows = pilot.rows(plan, 0.002, 20, 256)
        sample, read = series.recorded_sample(plan.replace(design=Design()), pilot, rows, rows)
        lengths = {name: series.usual_length(counts) for name, counts in read.sequences.items()}
        heads, spans = {}, {}
        for name in sorted(lengths, key=lambda name: -lengths[name])[:_MOST_SEQUENCES]:
            head, length = read.heads[name], lengths[name]
            if length > max(_SHORT, head + _COSINES) and _can_be_read_again(name, sample.points):
                spans[name] = head, min(length, _LONGEST)
            elif head < length <= _SHORT and sample.evaluation.log_weight is None:
                heads[name] = length  # but a proposal was fitted to the coordinates as they were
        return cls(heads, spans) if heads or spans else NONE

    @property
    def coordinates(self) -> list[str]:
        """The cosines' coordinates, the slowest first."""
        return [self._name(name, order) for order in range(_COSINES) for name in self.spans]

    def is_needed_for(self, coordinates: Sequence[str]) -> bool:
        cosines = set(self.coordinates)
        return any(name in cosines or name.rpartition("[")[0] in self.heads for name in coordinates)

    def exposed(self, plan: Plan) -> Plan:
        """Return a plan for pilots, which reads the new coordinates as it does any others."""
        if self is NONE:
            return plan

        def layer(inner: Integrand, points: Points) -> Evaluation:
            for name in self.coordinates:  # so that they are the first that the plan reads
                points.normal(name)
            return inner(self(points))

        return plan.replace(design=beneath(plan.design)).wrap(layer)

    def redesigned(self, plan: Plan, change: Callable[[Design], Design]) -> Plan:
        """Change the design that makes the coordinates, and expand what it makes."""
        design = change(beneath(plan.design))
        return plan.replace(design=design if self is NONE else Expanded(design, self))

    def __call__(self, points: Points) -> Points:
        points = points.using(heads={**points.heads, **self.heads})
        readers = {
            name: _Reader(points, name, *span, [self._name(name, k) for k in range(_COSINES)])
            for name, span in self.spans.items()
        }

        def scores(name: str, rows: Ints, start: int, count: int) -> Floats | None:
            return readers[name].scores(rows, start, count) if name in readers else None

        return points.with_sequences(scores, normal=True) if readers else points

    def note(self, pilot: Pilot) -> None:
        lengths = {**self.heads, **{name: stop for name, (_, stop) in self.spans.items()}}
        if lengths:
            listed = ", ".join(f"{length} of {name}" for name, length in lengths.items())
            pilot.note(f"acts on the first numbers of sequences: {listed}")

    def _name(self, sequence: str, order: int) -> str:
        # With the span in the name, two expansions share a coordinate only along one direction.
        first, stop = self.spans[sequence]
        return f"{sequence}[{first}:{stop}] cosine {order}"


NONE = Expansion({}, {})


class Expanded(Design):
    """A design whose coordinates include those of an expansion."""

    def __init__(self, inner: Design, expansion: Expansion) -> None:
        super().__init__(inner)
        self.expansion = expansion

    def points(self, batch: Batch) -> Points:
        return self.expansion(self.inner.points(batch))


def own(plan: Plan) -> Expansion:
    """Return the expansion that a plan has already."""
    return plan.design.expansion if isinstance(plan.design, Expanded) else NONE


def beneath(design: Design) -> Design:
    """Return a design without its expansion."""
    return design.inner if isinstance(design, Expanded) else design


class _Reader:
    """Gives any part of one expanded sequence, and keeps each row's c - V'z."""

    def __init__(
        self, points: Points, name: str, first: int, stop: int, coordinates: Sequence[str]
    ) -> None:
        self._points, self._name, self._coordinates = points, name, coordinates
        self._basis = _basis(first, stop)
        self._steps = np.empty((len(points), _COSINES))
        self._known = np.zeros(len(points), bool)

    def scores(self, rows: Ints, start: int, count: int) -> Floats | None:
        stop = len(self._basis)
        if start >= stop:
            return None
        z = self._points.sequence(self._name, rows, start, count, normal=True)
        if not start and count >= stop:
            self._learn(rows, z[:, :stop])
        missing, height = rows[~self._known[rows]], max(_AREA // stop, 1)
        for k in range(0, len(missing), height):
            some = missing[k : k + height]
            self._learn(some, self._points.sequence(self._name, some, 0, stop, normal=True))
        z[:, : stop - start] += self._steps[rows] @ self._basis[start : start + count].T
        return z

    def _learn(self, rows: Ints, z: Floats) -> None:
        wanted = np.column_stack([self._points.normal(name)[rows] for name in self._coordinates])
        self._steps[rows], self._known[rows] = wanted - z @ self._basis, True


@lru_cache(maxsize=_MOST_SEQUENCES)
def _basis(first: int, stop: int) -> Floats:
    """Return orthonormal cosines over the numbers from `first`, a column each."""
    return np.vstack([np.zeros((first, _COSINES)), series.cosine_basis(stop - first, _COSINES)])


def _can_be_read_again(name: str, points: Points) -> bool:
    """False for a physical source, or a generator that has no streams."""
    first, again = (points.substreams(name, np.arange(1), 0, 2) for _ in range(2))
    return np.array_equal(first, again)
