"""Stratified sampling: fix how many replications fall in each stratum.

The estimate is the sum of p[h] times the mean in stratum h, and the variance between strata is
gone. Proportional allocation gives stratum h a share p[h] of the units, and never does worse than
crude Monte Carlo. Optimal (Neyman) allocation gives it a share in proportion to p[h] times its
standard deviation, which a pilot measures once the whole recipe is in place.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from vrkit import Batch, Design, Estimator, Floats, Ints, Model, Pilot, Plan, Points, Stage, Strata
from vrkit_estimators import choices
from vrkit_estimators.methods import expansion, partition
from vrkit_estimators.methods.partition import Partition

_USUAL_STRATA = 32
_UNITS_PER_STRATUM = 8
_PERIOD = 1 << 14
# This much stays proportional, since a pilot can miss what is rare within a stratum.
_DEFENSIVE = 0.15


@dataclass(frozen=True)
class Stratified(Estimator):
    """Stratified sampling, with proportional or optimal allocation.

    on: the input to stratify on. By default the model's, or else the input or the direction in
    normal scores that a pilot finds most telling.
    strata: how many, of equal probability. By default one per value of a discrete input, else 32.
    """

    on: str | None = None
    strata: int | None = None
    allocation: Literal["proportional", "optimal"] = "proportional"

    stage = Stage.POINTS
    rank = 80
    priority = 80
    exclusive = "set the strata"

    def __post_init__(self) -> None:
        choices.at_least(2, strata=self.strata)
        choices.at_most(partition.MOST_STRATA, strata=self.strata)

    @classmethod
    def variants(cls, model: Model) -> list[str]:
        return ["allocation=optimal"]

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        chosen = partition.choose(plan, pilot, self.on, self.strata, _USUAL_STRATA)
        if chosen is None:
            return plan
        shares = chosen.probabilities
        if self.allocation == "optimal":  # until it is tuned, let pilots see every stratum well
            shares = (shares + 1 / len(shares)) / 2
        return chosen.expansion.redesigned(plan, lambda inner: Allocation(inner, chosen, shares))

    def tune(self, plan: Plan, pilot: Pilot) -> Plan:
        design = expansion.beneath(plan.design)
        if self.allocation != "optimal" or not isinstance(design, Allocation):
            return plan
        probabilities = design.strata.probabilities
        units = 16 * len(probabilities)
        sample = pilot.sample(plan, pilot.rows(plan, 0.02, units, 8192), units)
        need = probabilities * sample.deviations()
        shares = probabilities
        if need.any():
            pilot.promise(need.sum() * np.sqrt(sample.unit))
            shares = (1 - _DEFENSIVE) * need / need.sum() + _DEFENSIVE * probabilities
        else:
            pilot.warn(
                "the pilot saw no variation, so the allocation stays proportional; raise n, or use "
                "a technique for rare events"
            )
        tuned = Allocation(design.inner, design.partition, shares)
        return expansion.own(plan).redesigned(plan, lambda _: tuned)


class Allocation(Design):
    def __init__(self, inner: Design, partition: Partition, shares: Floats) -> None:
        super().__init__(inner)
        self.partition = partition
        self._strata = Strata(partition.probabilities, shares, partition.coordinate)
        self._schedule = schedule(shares)
        self._cycle = np.bincount(self._schedule)

    @property
    def strata(self) -> Strata:
        return self._strata

    def unit(self, rows: int, least: int) -> int:
        return self.inner.unit(rows, max(least, _UNITS_PER_STRATUM * len(self.strata.shares)))

    def points(self, batch: Batch) -> Points:
        first, units = batch.start // batch.unit, -(-batch.count // batch.unit)
        cycles, rest = divmod(units, _PERIOD)
        turns = self._schedule[np.arange(first, first + rest) % _PERIOD]
        counts = cycles * self._cycle + np.bincount(turns, minlength=len(self._cycle))
        # Each stratum's units come together, which makes them quick to sum.
        counts *= min(batch.unit, batch.count)
        stratum = np.repeat(np.arange(len(counts)), counts)
        return self.partition.squeezed(self.inner.points(batch), stratum).using(stratum=stratum)


def schedule(shares: Floats) -> Ints:
    """Return whose turn each unit is: two each, then so that any start keeps to the shares."""
    turns = np.ceil(shares * _PERIOD).astype(int) + 2
    stratum = np.repeat(np.arange(len(shares)), turns)
    turn = np.arange(len(stratum)) - np.repeat(np.cumsum(turns) - turns, turns)
    due = np.where(turn < 2, turn - 2.0, (turn + 0.5) / shares[stratum])
    return stratum[np.argsort(due, kind="stable")[:_PERIOD]]
