"""The telescoping sum as one replication: one run at the top, and more at each cheaper level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from vrkit import Batch, Design, Evaluation, Floats, Integrand, Ints, Points

_PREFIX = "multilevel "


@dataclass(frozen=True)
class Rung:
    """One term of the sum: a level less the next cheaper one, or the cheapest alone."""

    parts: Sequence[tuple[float, Mapping[str, Any] | None]]
    """Each level's weight, and the change of parameter that gives it."""
    count: int = 1
    pieces: int = 1
    """A replication has `count` runs in each of so many independent pieces, to bound memory."""

    @property
    def times(self) -> int:
        return self.count * self.pieces

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        found = [inner(points.using(changes=change)) for _, change in self.parts]
        value = sum(
            weight * each.value for (weight, _), each in zip(self.parts, found, strict=True)
        )
        return found[0].replace(
            value=value,
            evaluations=sum(each.evaluations for each in found),
            hits=max(each.count_hits() for each in found),
            covariates=found[0].covariates if len(found) == 1 else (),
            margin=None,
            height=None,
            controls={},
        )


@dataclass(frozen=True)
class Telescope:
    """The outermost layer of a plan. The first rung is the top, and gets the points as they are."""

    rungs: Sequence[Rung]
    is_designed: bool

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        top = self.rungs[0](inner, points)
        value, spent, hits = top.value, top.evaluations, top.count_hits()
        covariates: Any = 0.0
        for k, rung in enumerate(self.rungs[1:]):
            for piece in range(rung.pieces):
                found = rung(inner, self._more(points, f"{_PREFIX}{k} {piece}", rung.count))
                columns = np.array([found.value, *found.covariates])
                means = columns.reshape(len(columns), -1, rung.count).sum(axis=2) / rung.times
                value = value + means[0]
                covariates = covariates + means[1:] if found.covariates else covariates
                spent, hits = spent + found.evaluations, hits + found.count_hits()
        return top.replace(
            value=value,
            evaluations=spent,
            hits=min(hits, len(points)),
            covariates=list(covariates) if np.ndim(covariates) else (),
        )

    def _more(self, points: Points, label: str, count: int) -> Points:
        """Return `count` further points for each row."""
        more, rows = points.spawn(label, len(points) * count), np.arange(len(points))
        if not self.is_designed:
            return more
        strata = None if points.stratum is None else np.repeat(points.stratum, count)
        return more.using(stratum=strata).with_source(
            lambda name: points.substreams(f"{label}/{name}", rows, 0, count).ravel()
        )


class ForLevels(Design):
    """Lays out each cheaper level's points by the inner design too, in units that are larger.

    They reach the `Telescope` as sequences: a row's numbers are those of its further points.
    """

    def points(self, batch: Batch) -> Points:
        @lru_cache(maxsize=1)
        def larger(label: str, count: int) -> Points:
            sizes = (count * size for size in (batch.start, batch.count, batch.unit))
            return self.inner.points(batch.child(label).resized(*sizes))

        return self.inner.points(batch).with_sequences(partial(_numbers, larger))


def _numbers(larger: Any, name: str, rows: Ints, start: int, count: int) -> Floats | None:
    if not name.startswith(_PREFIX) or "/" not in name:
        return None
    label, _, coordinate = name.partition("/")
    return larger(label, count).uniform(coordinate).reshape(len(rows), count)
