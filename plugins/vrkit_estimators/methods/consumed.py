"""What a model consumes: its pools, its leading inputs, and coordinates that cover them all.

A pool is every number of one name. A number's position is how often the name was drawn before,
plus its indices in an array or its place in a sequence.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

import numpy as np

from vrkit import Consumption, Design, Evaluation, Floats, Integrand, Pilot, Plan, Points, Sample
from vrkit_estimators.methods import series
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.tuning import Pooled, Steering

_NAME = re.compile(r"(.*?)(\d{0,5})(?:#(\d+))?(?:\[(\d+(?:,\d+)*)\])?", re.DOTALL)
_COUNTER = re.compile(r"(.*(?:#|\[))(\d+)(\]?)", re.DOTALL)


@lru_cache(maxsize=1 << 17)
def place(coordinate: str) -> tuple[str, int]:
    """Return the pool and position of a coordinate, or of a sequence's first number.

    Names that differ only in a number at their end, as "claim1" and "claim2" do, make one pool.
    """
    found = _NAME.fullmatch(coordinate)
    assert found
    stem, number, repeat, indices = found.groups()
    position = int(number or 0) + max(int(repeat or 1) - 1, 0)
    return stem, position + sum(map(int, indices.split(",") if indices else ()))


def counted(read: Consumption) -> dict[str, Floats]:
    """Return how many numbers of each pool each replication consumed."""
    totals: dict[str, Floats] = {}
    for name, count in (*read.coordinates.items(), *read.sequences.items()):
        totals[place(name)[0]] = totals.get(place(name)[0], 0.0) + np.asarray(count, float)
    return totals


def recorded_sample(plan: Plan, pilot: Pilot, rows: int) -> tuple[Sample, Consumption]:
    """Return independent replications, and what each consumed."""
    return series.recorded_sample(plan.replace(design=Design()), pilot, rows, 64)


@dataclass(frozen=True)
class Heads:
    """A layer that makes more of the first numbers of some sequences coordinates."""

    heads: Mapping[str, int]

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        return inner(points.using(heads={**points.heads, **self.heads}))


def covering(read: Consumption, headroom: int = 1) -> tuple[list[str], dict[str, int]]:
    """Return coordinates for all that was read, and the heads of sequences that they need.

    Where replications differ in how much they read, they reach `headroom` times as far.
    """
    names = dict.fromkeys(read.coordinates)
    for name, rows in read.coordinates.items():
        if headroom > 1 and not rows.all() and (found := _COUNTER.fullmatch(name)):
            stem, number, end = found.groups()
            for k in range(headroom):
                names.setdefault(f"{stem}{headroom * int(number) + k}{end}")
    heads = {}
    for name, counts in read.sequences.items():
        most = int(counts.max()) * (headroom if counts.min() < counts.max() else 1)
        heads[name] = max(most, read.heads[name])
        names |= dict.fromkeys(f"{name}[{k}]" for k in range(heads[name]))
    return list(names), heads


class GrowingLimitState(LimitState):
    """A limit state whose coordinates keep ahead of all that the model reads, sequences included.

    Numbers beyond them are drawn afresh at each move of a Markov chain. That is valid, but a chain
    hardly moves if they matter.
    """

    def __init__(self, plan: Plan, pilot: Pilot, read: Consumption) -> None:
        self.last: tuple[Points, Consumption]
        """The latest points evaluated, and what they consumed."""
        self._plan, self._pilot, self._read = plan, pilot, read
        self._places: dict[str, int] = {}
        super().__init__(self._run, pilot.points, [])
        self.grow()

    def grow(self) -> int:
        places, stretches = self._places, dict(self.stretches)
        before, (names, heads) = len(places), covering(self._read, Steering.HEADROOM)
        new = sorted((name for name in names if name not in places), key=lambda n: place(n)[1])
        for name in new[: Steering.MOST_COORDINATES - before]:
            places[name] = len(places)
        for name, head in heads.items():
            if head > len(stretches.get(name, ())):
                found = (places.get(f"{name}[{k}]") for k in range(head))
                stretches[name] = np.fromiter(takewhile(lambda k: k is not None, found), np.int64)
        self.coordinates, self.stretches = list(places), stretches
        return len(places) - before

    def _run(self, points: Points) -> Evaluation:
        recorded, self._read = points.recording()
        self.last = points, self._read
        return self._pilot.evaluate(self._plan, recorded)


@dataclass(frozen=True)
class Layout:
    pools: Mapping[str, float]
    """Each with the numbers that a replication usually consumes of it."""
    leading: Sequence[str]
    """Coordinates that matter each in its own way."""
    varying: frozenset[str]
    """The pools of which replications consume different amounts."""
    width: int
    """How many coordinates would cover all that was read."""

    @classmethod
    def of(cls, sample: Sample, read: Consumption, few: int = Pooled.FEW) -> "Layout":
        """A fixed input is pooled if it has more than a `few` coordinates."""
        counts, sequences = counted(read), {place(name)[0] for name in read.sequences}
        sizes = Counter(place(name)[0] for name in read.coordinates)
        varying = {pool for pool, count in counts.items() if np.ptp(count)}
        laws: dict[str, set[str]] = defaultdict(set)
        for name, item in sample.evaluation.inputs.items():
            if name[-1].isdigit() and "#" not in name and sizes[place(name)[0]] <= Pooled.UNLIKE:
                laws[place(name)[0]].add(repr(item.law))
        for pool in (pool for pool, kinds in laws.items() if len(kinds) > 1):
            sizes[pool] = 0  # such as "y1", "y2" and so on, which are alike only in name
        pools = {
            pool: float(np.mean(count))
            for pool, count in counts.items()
            if pool in sequences or sizes[pool] > (1 if pool in varying else few)
        }
        leading = [name for name in read.coordinates if place(name)[0] not in pools]
        leading += _standing_out(sample, read, [pool for pool in pools if pool not in varying])
        return cls(pools, leading, frozenset(varying & pools.keys()), len(covering(read)[0]))


def _standing_out(sample: Sample, read: Consumption, pools: Sequence[str]) -> Iterator[str]:
    """The coordinates that act unlike the rest of their pool, such as a common factor."""
    found = sample.evaluation
    output = found.value if found.margin is None else found.margin
    _, which, counts = np.unique(output, return_inverse=True, return_counts=True)
    if len(counts) < 2 or np.isnan(output).any():
        return
    response = (np.cumsum(counts) - counts / 2)[which]  # mid-ranks; scipy.stats is slow to import
    response = (response - response.mean()) / response.std() / np.sqrt(len(response))
    for pool in pools:
        if names := [name for name in read.coordinates if place(name)[0] == pool]:
            scores = np.array([sample.points.normal(name) @ response for name in names])
            distances = np.abs(scores - np.median(scores))
            apart = distances > Pooled.STANDS_OUT
            # In a padded array the first numbers matter most too, but only by degrees.
            is_gap = distances[apart].min(initial=np.inf) > Pooled.GAP * distances[~apart].max(
                initial=0
            )
            if is_gap and apart.sum() <= Pooled.MOST_PROMOTED:
                yield from (name for name, leads in zip(names, apart, strict=True) if leads)
