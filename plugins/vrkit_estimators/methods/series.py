"""Series: the many like numbers that a replication reads, from a sequence, a loop or an array.

No single one of them matters much, so techniques act on their sums. A series is cut into at most
32 blocks, and a slowly varying weight is taken as constant within each. That costs one addition
for each number, however many weights there are.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

import vrkit
from vrkit import (
    Consumption,
    Evaluation,
    Floats,
    Input,
    Integrand,
    Ints,
    Pilot,
    Plan,
    Points,
    Sample,
    Variate,
)

CELLS = 2048
"""A function of a uniform is a table of this many equal cells, so its mean is known exactly."""
_BLOCKS = 32
_MOST_SERIES = 16
_LEAST_ARRAY = 17  # fewer coordinates are served better one by one
_LEAST_LOOP = 3
_AREA = 1 << 16  # numbers made at once
_ENDLESS = 1 << 62
_INDEX = re.compile(r"\d+")


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    law: Variate | None
    length: int
    """How many numbers all but the longest few replications read."""
    stops: bool
    """Whether sums run over the numbers that a replication read, not over the first `length`."""
    coordinates: Sequence[str] = ()
    """Those of a loop or an array; none for a sequence."""

    @property
    def edges(self) -> Ints:
        return np.linspace(0, self.length, min(self.length, _BLOCKS) + 1).astype(np.int64)

    def cosines(self, count: int) -> Floats:
        """Return the first terms of the cosine basis: a row for each block, a column each."""
        edges = self.edges
        middles = (edges[1:] + edges[:-1]) / (2 * self.length)
        orders = np.arange(count)
        return np.cos(np.pi * np.outer(middles, orders)) * (orders < len(middles))

    def sums(self, tables: Floats, points: Points, read: Consumption) -> tuple[Floats, Floats]:
        """Return each table's sum over each block of each row, and how many numbers it has.

        The counts have a single row if they are the same in all.
        """
        if self.coordinates:
            return self._of_coordinates(tables, points, read)
        edges, lengths = self.edges, np.full(len(points), self.length)
        if self.stops:
            edges[-1], lengths = _ENDLESS, read.sequences.get(self.name, 0 * lengths)
        sums = np.zeros((len(tables), len(points), len(edges) - 1))
        for rows, start, count in _windows(lengths, self.length):
            uniforms = np.ascontiguousarray(points.sequence(self.name, rows, start, count))
            for table, into in zip(tables, sums, strict=True):
                _add_blocks(into, rows, uniforms, table, edges - start, lengths[rows] - start)
        lengths = lengths if np.ptp(lengths) else lengths[:1]
        return sums, np.clip(lengths[:, None] - edges[:-1], 0, np.diff(edges)).astype(float)

    def _of_coordinates(
        self, tables: Floats, points: Points, read: Consumption
    ) -> tuple[Floats, Floats]:
        edges = self.edges
        sums = np.zeros((len(edges) - 1, len(tables), len(points)))
        counts = np.zeros((len(edges) - 1, len(points) if self.stops else 1))
        blocks = np.searchsorted(edges[1:-1], np.arange(len(self.coordinates)), side="right")
        for name, block in zip(self.coordinates, blocks, strict=True):
            is_read = read.coordinates.get(name) if self.stops else True
            if is_read is not None:
                cells = (points.uniform(name) * CELLS).astype(np.intp)
                values = tables.take(cells, axis=1, mode="clip")
                sums[block] += values * is_read if self.stops else values
                counts[block] += is_read
        return sums.transpose(1, 2, 0), counts.T


def recorded_sample(
    plan: Plan, pilot: Pilot, rows: int, units: int, *, controls: bool = False
) -> tuple[Sample, Consumption]:
    """Run a pilot, and return it with the record of what each replication read."""
    records = []

    def recording(inner: Integrand, points: Points) -> Evaluation:
        points, record = points.recording()
        records.append(record)
        return inner(points)

    return pilot.sample(plan.wrap(recording), rows, units, controls=controls), records[-1]


def has_sequences(survey: Sample) -> bool:
    return any(i.is_sequence or i.drawn_from.sequential for i in survey.evaluation.inputs.values())


def is_event_driven(survey: Sample) -> bool:
    """Whether a survey shows a sequence or a repeated name."""
    return has_sequences(survey) or any("#" in name for name in survey.coordinates)


def has_series(survey: Sample) -> bool:
    """Whether a survey shows a sequence, a repeated name or a long array."""
    return is_event_driven(survey) or bool(long_families(survey.coordinates))


def find(sample: Sample, read: Consumption, vectorized: bool) -> list[Series]:
    """Return the longest series of a pilot."""
    # A sum that stops with the model has mean zero only if the model alone decides where. A change
    # of measure may read ahead, and a vectorised loop goes on for as long as any row does.
    stops = sample.evaluation.log_weight is None
    inputs = sample.evaluation.inputs
    found = [
        Series(name, _law(inputs.get(name)), length, stops)
        for name, counts in read.sequences.items()
        if (length := usual_length(counts)) > 1
    ]
    owners = {name: item for item in inputs.values() for name in item.coordinates}
    for name, family in _families(list(read.coordinates)).items():
        counts = np.sum([read.coordinates[each] for each in family], axis=0)
        varies = stops and not vectorized and bool(np.ptp(counts))
        if len(family) >= (_LEAST_LOOP if varies else _LEAST_ARRAY) and family[0] in owners:
            length = usual_length(counts) if varies else len(family)
            found.append(Series(name, _law(owners[family[0]]), length, varies, family))
    return sorted(found, key=lambda series: -series.length)[:_MOST_SERIES]


def cosine_basis(length: int, count: int) -> Floats:
    """Return the first orthonormal cosines over `length` numbers, a column each."""
    basis = np.cos(np.pi * np.outer((np.arange(length) + 0.5) / length, np.arange(count)))
    return basis / np.linalg.norm(basis, axis=0)


def long_families(coordinates: Sequence[str]) -> list[list[str]]:
    """Return the coordinates of each long loop or array, in order."""
    return [family for family in _families(coordinates).values() if len(family) >= _LEAST_ARRAY]


def usual_length(counts: Ints) -> int:
    """The count that 95% of the replications that read at all stay within."""
    return int(np.quantile(counts[counts > 0], 0.95, method="higher")) if counts.any() else 0


def _law(item: Input | None) -> Variate | None:
    is_single = item and not (item.drawn_from.sequential or item.drawn_from.dimension)
    return item.drawn_from if item and is_single else None


def _families(coordinates: Sequence[str]) -> Mapping[str, list[str]]:
    """Group names that differ in one index: `gap`, `gap#2`, ..., or a column of `x[i,j]`."""
    patterns: dict[str, dict[tuple[int, ...], str]] = defaultdict(dict)
    for name in coordinates:
        base, bracket, place = name.partition("[")
        full = f"{base}{'' if '#' in base else '#1'}{bracket}{place}"
        patterns[_INDEX.sub("*", full)][tuple(map(int, _INDEX.findall(full)))] = name
    families: dict[tuple[str, tuple[int, ...]], list[str]] = defaultdict(list)
    for pattern, names in patterns.items():
        time = int(np.argmax([len(set(column)) for column in zip(*names, strict=True)]))
        for index in sorted(names):
            families[pattern, index[:time] + index[time + 1 :]].append(names[index])
    return {f"{names[0]}...": names for names in families.values()}


def _windows(lengths: Ints, usual: int) -> Iterator[tuple[Ints, int, int]]:
    """Cover each row's first `lengths` numbers by rectangles of rows, a start and a count."""
    start = 0
    while len(going := np.flatnonzero(lengths > start)):
        width = min(max(usual, start), _AREA)
        height = max(_AREA // width // 32 * 32, 32)  # generators fill 32 rows at a time
        for first in range(0, len(going), height):
            rows = going[first : first + height]
            yield rows, start, min(int(lengths[rows].max()) - start, width)
        start += width


@vrkit.kernel
def _add_blocks(
    sums: Floats, rows: Ints, uniforms: Floats, table: Floats, edges: Ints, lengths: Ints
) -> None:
    for i in range(len(rows)):
        line, into = uniforms[i], sums[rows[i]]
        last = min(lengths[i], len(line))
        for block in range(len(into)):
            total = 0.0
            for k in range(max(edges[block], 0), min(edges[block + 1], last)):
                cell = min(int(line[np.uint64(k)] * CELLS), CELLS - 1)
                total += table[np.uint64(cell)]  # unsigned indices need no test for wrapping
            into[block] += total
