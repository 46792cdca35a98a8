"""Hybrids: points that take some of their numbers from one batch, and the rest from another."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from vrkit._sampling.consumption import Consumption
from vrkit._sampling.points import Column, Points, Reader
from vrkit._types import Ints


def hybrid(
    points: Points,
    other: Points,
    coordinate: Callable[[str], bool],
    sequence: Callable[[str], bool],
) -> Points:
    """Return `points` with the coordinates and the sequences that are picked taken from `other`."""
    own, theirs = Reader(points), Reader(other)

    def column(name: str) -> Column:
        return (theirs if coordinate(name) else own).column(name)

    def stretch(name: str, rows: Ints, start: int, count: int) -> Column:
        return (theirs if sequence(name) else own).stretch(name, rows, start, count)

    return points.using(_source=column, _sequences=stretch, _recorders=())


def completed(points: Points, read: Consumption, other: Points) -> Points:
    """Return the numbers that were read from `points`, and those of `other` for all the rest.

    A likelihood ratio may cover only what was read. These points need no other ratio, whichever of
    their numbers a further run reads.
    """
    own, theirs = Reader(points), Reader(other)
    heads = {f"{name}[{k}]": (name, k) for name, head in read.heads.items() for k in range(head)}

    def column(name: str) -> Column:
        if name in heads:
            was_read = read.sequences[heads[name][0]] > heads[name][1]
        elif (was_read := read.coordinates.get(name)) is None:  # type: ignore[assignment]
            return theirs.column(name)
        return _chosen(was_read, own.column(name), lambda: theirs.column(name))

    def stretch(name: str, rows: Ints, start: int, count: int) -> Column:
        if name not in read.sequences:
            return theirs.stretch(name, rows, start, count)
        was_read = np.arange(start, start + count) < read.sequences[name][rows, None]
        first = own.stretch(name, rows, start, count)
        return _chosen(was_read, first, lambda: theirs.stretch(name, rows, start, count))

    return points.using(_source=column, _sequences=stretch, _recorders=())


def _chosen(mask: NDArray[np.bool_], first: Column, second: Callable[[], Column]) -> Column:
    if mask.all():
        return first
    return Column(np.where(mask, first.values, second().scaled(first.is_normal)), first.is_normal)
