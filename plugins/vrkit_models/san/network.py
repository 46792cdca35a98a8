"""An acyclic network with activities on its arcs: longest paths, and a cut to condition on."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

import vrkit
from vrkit import Floats

Node = Hashable
Lengths = dict[Node, Floats]
Times = Callable[[str], Floats]
"""Gives an activity's durations, in an array that is then overwritten."""

START, END = ("start",), ("end",)


class Arc(NamedTuple):
    tail: Node
    head: Node
    activity: str | None = None
    """None for a link, which only says that its head comes `lag` after its tail."""
    lag: float = 0.0
    share: tuple[float, str] | None = None
    """For a link whose lag is a share of an activity's duration: that share, and the activity."""

    @property
    def may_lead(self) -> bool:
        """Whether its head may come before its tail."""
        return self.lag < 0 or (self.share is not None and self.share[0] < 0)


class CyclicError(Exception):
    def __init__(self, activities: list[str]) -> None:
        self.activities = activities


class Network:
    """All paths are led from START to END, so the arcs given may have several starts and ends.

    They must pass `require_acyclic`.
    """

    def __init__(self, arcs: Sequence[Arc]) -> None:
        nodes = dict.fromkeys(node for arc in arcs for node in arc[:2])
        # A link with a negative lag keeps neither its head after the start, nor its tail in time.
        tails, heads = ({arc[end] for arc in arcs if not arc.may_lead} for end in (0, 1))
        self._listed = [
            *(Arc(START, node) for node in nodes if node not in heads),
            *arcs,
            *(Arc(node, END) for node in nodes if node not in tails),
        ]
        self._arcs = list(_in_order(self._listed))
        self._backwards = [arc._replace(tail=arc.head, head=arc.tail) for arc in self._arcs[::-1]]
        self.ends = {arc.activity: arc[:2] for arc in arcs if arc.activity is not None}
        self._in_lags = {arc.share[1] for arc in arcs if arc.share}

    def from_start(self, times: Times, n: int) -> Lengths:
        """Return the longest length to each node. That to END is the project's duration."""
        if not self._in_lags:
            return _longest(START, self._arcs, times, n)
        kept = {name: times(name) for name in self.ends if name in self._in_lags}
        return _longest(
            START, self._arcs, lambda name: kept[name].copy() if name in kept else times(name), n
        )

    def through(
        self, times: Mapping[str, Floats], activities: Sequence[str], n: int
    ) -> tuple[Floats, Iterator[Floats]]:
        """Return the length of the longest path, and of the longest through each activity."""
        before = self.from_start(lambda name: times[name].copy(), n)
        after = _longest(END, self._backwards, lambda name: times[name].copy(), n)
        return before[END], (
            before[self.ends[name][0]] + np.maximum(times[name], 0.0) + after[self.ends[name][1]]
            for name in activities
        )

    def cut(self, worth: Mapping[str, float], *, greedy: bool) -> list[str]:
        """Return some of the activities in `worth`, of a high total, no two of them on one path.

        Every path crosses exactly once the arcs that leave a set of nodes, if the set holds the
        predecessors of all its members. The set grows a node at a time, in the order listed or, if
        `greedy`, by the node that adds most; the best cut on the way is kept. An activity that
        sets a lag counts on other paths than its own, so it is never taken.
        """
        worth = {name: value for name, value in worth.items() if name not in self._in_lags}
        gain: dict[Node, float] = defaultdict(float)
        for name, value in worth.items():
            gain[self.ends[name][0]] += value
            gain[self.ends[name][1]] -= value
        # Taking a node is made an arc. Links are listed first, so that its successors all compete.
        nodes = list(dict.fromkeys(arc.tail for arc in self._listed))
        nodes.sort(key=lambda node: -gain[node] * greedy)
        links = [Arc((arc.tail, "taken"), arc.head) for arc in self._listed]
        order = _in_order([*links, *(Arc(node, (node, "taken")) for node in nodes)])
        taken = [arc.tail for arc in order if arc.head == (arc.tail, "taken")]
        totals = list(accumulate(gain[node] for node in taken))
        inside = set(taken[: totals.index(max(totals)) + 1])
        return [n for n in worth if self.ends[n][0] in inside and self.ends[n][1] not in inside]


def require_acyclic(arcs: Sequence[Arc]) -> None:
    graph: TopologicalSorter[Node] = TopologicalSorter()
    for arc in arcs:
        graph.add(arc.head, arc.tail)
    try:
        graph.prepare()
    except CycleError as error:
        between = {arc[:2]: arc.activity for arc in arcs}
        # A cycle of links alone, such as starts that wait for each other, passes activities' ends.
        at = {node: arc.activity for arc in arcs if arc.activity is not None for node in arc[:2]}
        nodes = error.args[1]
        names = [between[step] for step in pairwise(nodes)]
        names = names if any(names) else [at.get(node) for node in nodes]
        raise CyclicError([name for name in dict.fromkeys(names) if name is not None]) from None


def _in_order(arcs: Sequence[Arc]) -> Iterator[Arc]:
    """Yield each arc after all that enter its tail, and otherwise as they are listed."""
    waiting = Counter(arc.head for arc in arcs)
    leaving: dict[Node, list[int]] = defaultdict(list)
    for k, arc in enumerate(arcs):
        leaving[arc.tail].append(k)
    ready = leaving[START]
    while ready:
        yield (arc := arcs[heapq.heappop(ready)])
        waiting[arc.head] -= 1
        for k in leaving[arc.head] if not waiting[arc.head] else ():
            heapq.heappush(ready, k)


def _longest(origin: Node, arcs: Sequence[Arc], times: Times, n: int) -> Lengths:
    lengths = {origin: np.zeros(n)}
    for tail, head, activity, lag, share in arcs:
        if activity is not None:
            length = times(activity)
            _extend(length, lengths[tail], lengths.get(head, lengths[tail]))
        else:
            length = lengths[tail] + lag if lag else lengths[tail]
            if share:
                length = length + share[0] * np.maximum(times(share[1]), 0.0)
            length = np.maximum(length, lengths[head]) if head in lengths else length
        lengths[head] = length
    return lengths


# One pass over each activity's durations, just as they are drawn and still in the cache, is
# faster than one kernel over the whole network afterwards.
@vrkit.kernel
def _extend(time: Floats, near: Floats, far: Floats) -> None:
    """Turn an arc's durations, cut off at 0, into the longest lengths to its far end."""
    for i in range(len(time)):
        time[i] = max(far[i], near[i] + max(time[i], 0.0))
