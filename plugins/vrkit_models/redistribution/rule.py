"""Berman's rule for moving parts, as a table, and its exact cost by dynamic programming."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

import vrkit
from vrkit import Floats

Moves = NDArray[np.int16]


@dataclass(frozen=True)
class Base:
    demand: float
    penalty: float

    @cached_property
    def law(self) -> vrkit.Variate:
        return vrkit.variate("poisson", mean=self.demand)

    def worth(self, stock: int) -> Floats:
        """Entry j: how much a part on top of j others lowers a period's expected shortage cost."""
        return self.penalty * self.law.sf(np.arange(stock))

    def shortage_cost(self, stock: int) -> Floats:
        """Entry j: the expected shortage cost of a period that starts with j parts."""
        return self.penalty * self.demand - np.append(0.0, self.worth(stock).cumsum())

    def transitions(self, stock: int) -> Floats:
        """Entry (i, j): the chance that a period that starts with i parts ends with j."""
        parts = np.arange(stock + 1)
        matrix = np.exp(self.law.logpdf(parts[:, None] - parts))
        matrix[:, 0] = self.law.sf(parts - 1)
        return matrix


@dataclass(frozen=True)
class System:
    bases: tuple[Base, Base]
    stock: int
    part_cost: float
    move_cost: float
    weights: tuple[float, ...]
    """The weight on `part_cost` in each period."""

    @property
    def start(self) -> tuple[int, int]:
        return self.stock - self.stock // 2, self.stock // 2

    def transport_cost(self, moved: Moves) -> Floats:
        return self.part_cost * np.abs(moved) + self.move_cost * (moved != 0)


@lru_cache(maxsize=4)
def moves(system: System) -> Moves:
    """Entry (t, i, j): the parts sent from a first base with i to a second with j, or back."""
    first, second = (base.worth(system.stock) for base in system.bases)
    hurdles = system.part_cost * np.array(system.weights)
    sent = _one_way(first, second, hurdles, system.move_cost)
    return sent - _one_way(second, first, hurdles, system.move_cost).transpose(0, 2, 1)


@vrkit.kernel
def _one_way(giver: Floats, taker: Floats, hurdles: Floats, move_cost: float) -> Moves:
    stock = len(giver)
    table = np.zeros((len(hurdles), stock + 1, stock + 1), np.int16)
    for period, hurdle in enumerate(hurdles):
        for i in range(stock + 1):
            for j in range(stock + 1 - i):
                moved, saving = 0, 0.0
                while moved < i:
                    fall = taker[j + moved] - giver[i - moved - 1]
                    if fall <= hurdle:
                        break
                    moved += 1
                    saving += fall
                if saving > hurdle * moved + move_cost:
                    table[period, i, j] = moved
    return table


def mean_cost(system: System) -> float:
    """The exact mean cost, by backward recursion; `to_come[i, j]` is that from stocks i and j."""
    first, second = (base.transitions(system.stock) for base in system.bases)
    shortage = np.add.outer(*(base.shortage_cost(system.stock) for base in system.bases))
    i, j = np.indices(shortage.shape)
    to_come = np.zeros(shortage.shape)
    for moved in moves(system)[::-1]:
        once_moved = shortage + first @ to_come @ second.T
        to_come = system.transport_cost(moved) + once_moved[i - moved, j + moved]
    return float(to_come[system.start])
