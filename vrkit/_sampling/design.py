"""Designs: how points are laid out, and so what the independent unit is."""

from dataclasses import dataclass, replace

import numpy as np

from vrkit._sampling.points import Points, independent
from vrkit._sampling.streams import Streams
from vrkit._types import Floats


@dataclass(frozen=True)
class Batch:
    """Replications `start` to `start + count` of a run; each `unit` in a row make one unit."""

    _streams: Streams
    start: int
    count: int
    unit: int = 1
    _remembers: bool = True

    def numbers(self, name: str, start: int, count: int) -> Floats:
        """Return independent uniforms for a design's own use, the same from every batch."""
        return self._streams.column(f"design:{name}", start, count)

    def independent(self) -> Points:
        """Return independent points for these replications."""
        return independent(self._streams, self.start, self.count, self._remembers)

    def child(self, label: str) -> "Batch":
        """Return the same replications of another run, which is independent of this one."""
        return replace(self, _streams=self._streams.child(label, counted_here=True))

    def resized(self, start: int, count: int, unit: int) -> "Batch":
        """Return another batch of the same run."""
        return replace(self, start=start, count=count, unit=unit)


@dataclass(frozen=True, eq=False)
class Strata:
    """A partition of the points. All replications of a unit lie in one stratum."""

    probabilities: Floats
    shares: Floats
    """The fraction of the units that each stratum gets."""
    coordinate: str | None = None
    """The coordinate that alone decides the stratum, if there is one."""


_WHOLE = Strata(np.ones(1), np.ones(1))


class Design:
    """How the points of a run are laid out. This base class makes independent replications.

    A subclass wraps an `inner` design and changes what it needs to.

    Units must be independent of one another, and a unit's mean unbiased within its stratum.
    """

    def __init__(self, inner: "Design | None" = None) -> None:
        self._inner = inner

    @property
    def inner(self) -> "Design":
        """The design that this one wraps; by default, independent replications."""
        return self._inner or Design()

    @property
    def strata(self) -> Strata:
        """The probabilities of its strata, and their shares of the units."""
        return self._inner.strata if self._inner else _WHOLE

    def unit(self, rows: int, least: int) -> int:
        """Return the replications in a unit, if about `rows` must make at least `least` units."""
        return self._inner.unit(rows, least) if self._inner else 1

    def points(self, batch: Batch) -> Points:
        """Return the points of a batch, which holds whole units or a part of one."""
        return self._inner.points(batch) if self._inner else batch.independent()
