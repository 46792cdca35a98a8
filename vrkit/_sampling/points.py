"""Points: the uniform numbers of a batch of replications, by coordinate.

A coordinate is one uniform of an input: `"modulus"`, `"loads[1]"`, or `"arrivals[0]"` for the first
number of a sequence. Columns are made on demand, so a model may draw what no pilot has seen.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrkit._interfaces.variate import GREATEST_UNIFORM, LEAST_UNIFORM, to_normal, to_uniform
from vrkit._sampling.consumption import Consumption
from vrkit._sampling.records import changed
from vrkit._sampling.streams import Streams
from vrkit._types import Floats, Ints

Proposal = Callable[[Any], Mapping[str, Any]]
HEAD = 4  # the first numbers of a sequence, which are ordinary coordinates


@dataclass(frozen=True)
class Nudge:
    """A change to one parameter of whatever configuration is run, for derivatives."""

    parameter: str
    change: float
    hold: bool = False
    """Whether inputs keep their values, and the change in their laws becomes a weight."""


class Column:
    """One coordinate, kept in the scale it was made in: normal scores reach further into a tail."""

    __slots__ = ("_other", "is_normal", "values")

    def __init__(self, values: Floats, is_normal: bool = False) -> None:
        self.values = values
        self.is_normal = is_normal
        self._other: Floats | None = None

    def scaled(self, normal: bool) -> Floats:
        if normal == self.is_normal:
            return self.values
        if self._other is None:
            self._other = (to_normal if normal else to_uniform)(self.values)
        return self._other


@dataclass(frozen=True, eq=False)
class Points:
    """An immutable batch of replications. Methods that change it return a new one."""

    _source: Callable[[str], Column]
    _streams: Streams
    _substreams: Ints  # where each replication's sequences go on after their first few numbers
    _mirrored: NDArray[np.bool_] | None = None

    stratum: Ints | None = None
    """The stratum of each replication, under a stratified design."""
    proposal: Proposal | None = None
    """Gives, for a configuration, the laws that replace those of its inputs."""
    controls: bool | frozenset[str] = False
    """Whether the model's controls are wanted; or only those whose names are part of these."""
    trial: bool = False
    """Whether these points only explore: where the model fails, its value is NaN."""
    nudge: Nudge | None = None
    _kept: frozenset[str] = frozenset()
    _remembers: bool = True
    heads: Mapping[str, int] = field(default_factory=dict)
    """For the sequences named, how many of the first numbers are coordinates, in place of 4."""
    _sequences: Callable[[str, Ints, int, int], Column] | None = None
    _recorders: tuple[tuple[Consumption, Ints], ...] = ()  # each with these rows' places in it
    changes: Mapping[str, Any] | None = None
    """Other values for some parameters of whatever configuration is run."""

    _columns: dict[str, Column] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self._substreams)

    def uniform(self, coordinate: str) -> Floats:
        """Return a coordinate as uniforms. The array must not be changed."""
        if self._recorders:
            self._note_input((coordinate,))
        return self._column(coordinate).scaled(normal=False)

    def normal(self, coordinate: str) -> Floats:
        """Return a coordinate as normal scores. The array must not be changed."""
        if self._recorders:
            self._note_input((coordinate,))
        return self._column(coordinate).scaled(normal=True)

    def sequence(
        self, name: str, rows: Ints, start: int, count: int, normal: bool = False
    ) -> Floats:
        """Return `count` numbers of some rows' sequence, from number `start`, as a model gets them.

        They are uniforms, or with `normal` their normal scores.
        """
        if self._recorders:
            self._note_sequence(name, rows, np.full(len(rows), start + count))
        numbers = self._stretch(name, rows, start, count).scaled(normal)
        for k in range(start, min(self.head(name), start + count)):
            numbers[:, k - start] = self._column(f"{name}[{k}]").scaled(normal)[rows]
        return numbers

    def head(self, name: str) -> int:
        """Return how many of the first numbers of a sequence are coordinates."""
        return self.heads.get(name, HEAD)

    def recording(self) -> tuple["Points", Consumption]:
        """Return these points, and a record of the numbers that are then read from them."""
        record = Consumption(len(self))
        return self.using(_recorders=(*self._recorders, (record, np.arange(len(self))))), record

    def unrecorded(self) -> "Points":
        """Return these points for reading numbers that no run of the model will depend on."""
        return self.using(_recorders=()) if self._recorders else self

    def with_uniforms(self, columns: Mapping[str, Floats]) -> "Points":
        """Return these points with some coordinates replaced by uniforms."""
        inside = {name: np.clip(u, LEAST_UNIFORM, GREATEST_UNIFORM) for name, u in columns.items()}
        return self._with({name: Column(u) for name, u in inside.items()})

    def with_normals(self, columns: Mapping[str, Floats]) -> "Points":
        """Return these points with some coordinates replaced by normal scores."""
        return self._with({name: Column(z, is_normal=True) for name, z in columns.items()})

    def with_source(self, source: Callable[[str], Floats | None], normal: bool = False) -> "Points":
        """Return points whose coordinates `source` makes on demand; None leaves one as it is.

        It gives uniforms, or with `normal` their normal scores.
        """

        def column(name: str) -> Column:
            made = source(name)
            return self._column(name) if made is None else Column(made, normal)

        return self._from(column)

    def with_sequences(
        self, source: Callable[[str, Ints, int, int], Floats | None], normal: bool = False
    ) -> "Points":
        """Likewise for what `substreams` gives: the sequences after their first numbers."""

        def stretch(name: str, rows: Ints, start: int, count: int) -> Column:
            made = source(name, rows, start, count)
            return self._stretch(name, rows, start, count) if made is None else Column(made, normal)

        return self.using(_sequences=stretch)

    def using(self, **settings: Any) -> "Points":
        """Return the same numbers with another value for any of the public fields above."""
        return self._from(self._column, **settings)

    def nominal(self, name: str) -> "Points":
        """Return points on which an input, or one coordinate, ignores any proposal."""
        return self.using(_kept=self._kept | {name})

    def copy(self, label: str) -> "Points":
        """Return points laid out like these, but independent of them."""
        streams = self._streams.child(label, counted_here=True)
        plain = {"_streams": streams, "_sequences": None, "_recorders": ()}
        return self._from(lambda name: self._column(f"{label}/{name}"), **plain)

    def take(self, rows: Ints | slice) -> "Points":
        """Return some of the replications."""

        def column(name: str) -> Column:
            whole = self._column(name)
            return Column(whole.values[rows], whole.is_normal)

        def stretch(name: str, some: Ints, start: int, count: int) -> Column:
            return self._stretch(name, np.arange(len(self))[rows][some], start, count)

        return self._from(
            column,
            _sequences=self._sequences and stretch,
            _recorders=tuple((record, places[rows]) for record, places in self._recorders),
            _substreams=self._substreams[rows],
            _mirrored=None if self._mirrored is None else self._mirrored[rows],
            stratum=None if self.stratum is None else self.stratum[rows],
        )

    def with_mirror_images(self) -> "Points":
        """Return each replication followed by the one with 1 - u for every u, sequences too."""

        def column(name: str) -> Column:
            half = self._column(name)
            both = np.empty(2 * len(self))
            both[0::2] = half.values
            np.subtract(0 if half.is_normal else 1, half.values, out=both[1::2])
            return Column(both, half.is_normal)

        def stretch(name: str, rows: Ints, start: int, count: int) -> Column:
            half = self._stretch(name, rows // 2, start, count)
            images = (0 if half.is_normal else 1) - half.values
            return Column(np.where(rows[:, None] % 2, images, half.values), half.is_normal)

        mirrored = np.zeros(len(self), bool) if self._mirrored is None else self._mirrored
        return self._from(
            column,
            _sequences=self._sequences and stretch,
            _recorders=tuple((record, np.repeat(places, 2)) for record, places in self._recorders),
            _substreams=np.repeat(self._substreams, 2),
            _mirrored=np.column_stack([mirrored, ~mirrored]).ravel(),
            stratum=None if self.stratum is None else np.repeat(self.stratum, 2),
        )

    def spawn(self, label: str, count: int) -> "Points":
        """Return new points, independent of these and of those under any other label."""
        batch = f"{label} from {self._substreams[0]} to {self._substreams[-1]}"
        return independent(self._streams.child(batch, counted_here=True), 0, count).using(
            proposal=self.proposal, nudge=self.nudge, changes=self.changes
        )

    def substreams(self, name: str, rows: Ints, start: int, count: int) -> Floats:
        """Return `count` numbers, from number `start`, of each row's own substream of `name`."""
        if self._recorders:
            self._note_sequence(name, rows, np.full(len(rows), start + count))
        return self._stretch(name, rows, start, count).scaled(normal=False)

    def _note_input(self, coordinates: Sequence[str], mask: Any = slice(None)) -> None:
        for record, places in self._recorders:
            record._add_input(coordinates, places, mask)

    def _note_sequence(self, name: str, rows: Ints, counts: Ints) -> None:
        for record, places in self._recorders:
            record._add_sequence(name, self.head(name), places[rows], counts)

    def _stretch(self, name: str, rows: Ints, start: int, count: int) -> Column:
        if self._sequences:
            return self._sequences(name, rows, start, count)
        indices = self._substreams[rows]
        if self._mirrored is None:
            return Column(self._streams.rows(f"{name}[...]", indices, start, count))
        distinct, which = np.unique(indices, return_inverse=True)
        numbers = self._streams.rows(f"{name}[...]", distinct, start, count)[which]
        return Column(np.subtract(1, numbers, out=numbers, where=self._mirrored[rows, None]))

    def _column(self, coordinate: str) -> Column:
        column = self._columns.get(coordinate)
        if column is None:
            column = self._source(coordinate)
            if self._remembers:
                self._columns[coordinate] = column
        return column

    def _with(self, columns: dict[str, Column]) -> "Points":
        return self._from(lambda name: columns.get(name) or self._column(name))

    def _from(self, source: Callable[[str], Column], **fields: Any) -> "Points":
        return changed(self, {"_source": source, "_columns": {}, **fields})


class Reader:
    """A model's side of some points: columns keep their scale, and reads are noted row by row."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self.column, self.stretch = points._column, points._stretch
        self.note_input, self.note_sequence = points._note_input, points._note_sequence
        self.is_recorded = bool(points._recorders)
        self.kept = points._kept
        """Inputs and coordinates that ignore any proposal."""
        self.streams = points._streams


def independent(streams: Streams, start: int, count: int, remembers: bool = True) -> Points:
    rows = np.arange(start, start + count)
    return Points(
        lambda name: Column(streams.column(name, start, count)), streams, rows, _remembers=remembers
    )
