"""Summary rows that nothing marks as such, as when a plan is exported without its outline.

They are read as activities, which puts a second path beside the rows that they sum up, and keeps
their links from those rows. No file proves that a row is one, so they are only warned of.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from vrkit_models.san.files.columns import NAMING, PlanColumns, Rows
from vrkit_models.san.files.outline import Outline
from vrkit_models.san.files.precedence import Precedences
from vrkit_models.san.network import END, Network
from vrkit_models.san.project import Laws

_HEADING = re.compile(r"\b(phase|stage|summary)\b", re.IGNORECASE)
_MOST_BENEATH = 200
_NEAR = 0.25  # how far a planned duration may be from the one that the mean durations give


class UnmarkedSummaries:
    """`single` has the activities with one duration and no law."""

    def __init__(
        self,
        columns: PlanColumns,
        rows: Rows,
        links: Precedences,
        network: Network,
        laws: Laws,
        single: Mapping[str, float],
    ) -> None:
        self._columns, self._rows, self._links = columns, rows, links
        self._network, self._single = network, single
        self._means = {name: law.mean for name, law in laws.items()}
        self._before: dict[int, set[int]] = defaultdict(set)
        self._after: dict[int, set[int]] = defaultdict(set)
        for link in links.links:
            self._before[link.later].add(link.earlier)
            self._after[link.earlier].add(link.later)

    def doubts(self, outline: Outline) -> Iterator[str]:
        yield from self._of_whole_project(outline)
        if not (outline.summaries or "summary" in self._columns):
            yield from self._of_rows_beneath()

    def _of_whole_project(self, outline: Outline) -> Iterator[str]:
        linked = self._links.earlier | self._links.later
        loose = {
            name: self._rows[k][0]
            for k, name in enumerate(self._links.names)
            if name in self._single and not linked & {k, *outline.above(k)}
        }
        if loose and linked:
            rest = self._schedule(self._means | dict.fromkeys(loose, 0.0))[END]
            if self._single[longest := max(loose, key=self._single.__getitem__)] >= 0.8 * rest:
                yield (
                    f"row {loose[longest]} has no links, and lasts about as long as the whole "
                    "project; if it is a summary row, remove it or add a column 'Outline Level'"
                )

    def _of_rows_beneath(self) -> Iterator[str]:
        at, ends = self._schedule(self._means), self._network.ends
        spans = {name: (at[start], at[finish]) for name, (start, finish) in ends.items()}
        for k in sorted(self._links.earlier | self._links.later):
            if block := next(filter(self._is_summed_up, self._blocks(k, spans)), None):
                row, first, last = (self._rows[j][0] for j in (k, block[0], block[-1]))
                beneath = f"row {first}" if first == last else f"rows {first} to {last} together"
                yield (
                    f"row {row} was read as an activity, but lasts about as long as {beneath}, "
                    "which its links do not reach; if it is a summary row, add a column "
                    "'Outline Level'"
                )
                return

    def _schedule(self, times: Mapping[str, float]) -> dict[object, float]:
        """Return each node's earliest time."""
        lengths = self._network.from_start(lambda name: np.full(1, times[name]), 1)
        return {node: float(length[0]) for node, length in lengths.items()}

    def _blocks(self, k: int, spans: Mapping[str, tuple[float, float]]) -> Iterator[range]:
        """Yield each run of rows just below row k that lasts as long, and is not linked to it."""
        names, start, finish = self._links.names, math.inf, -math.inf
        time, neighbours = self._means.get(names[k], 0.0), self._before[k] | self._after[k]
        tolerance = time * (_NEAR if names[k] in self._single else 1e-9)
        for j in range(k + 1, min(k + 1 + _MOST_BENEATH, len(names))):
            if not time or j in neighbours or names[j] not in spans:
                return
            start, finish = min(start, spans[names[j]][0]), max(finish, spans[names[j]][1])
            if names[j] in self._single:  # then a summary's duration was worked out from this one
                tolerance = time * 1e-9
            if finish - start > time + tolerance:
                return
            if finish - start >= time - tolerance:
                yield range(k + 1, j + 1)

    def _is_summed_up(self, block: range) -> bool:
        """Parallel activities often last equally long, so there must be a second sign.

        The row above the block is named like a heading, or has links on a side where the block has
        none: an activity under a summary row leaves those to it.
        """
        k = block.start - 1
        if self._is_heading(k) and not any(map(self._is_heading, block)):
            return True
        bare = [
            all(other in block for j in block for other in side[j])
            for side in (self._before, self._after)
        ]
        lacking = (bare[0] and self._before[k]) or (bare[1] and self._after[k])
        return bool(lacking) and (len(block) > 1 or all(bare))

    def _is_heading(self, k: int) -> bool:
        return any(_HEADING.search(self._rows[k][1][c]) for c in self._columns.of(*NAMING))
