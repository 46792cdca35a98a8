"""Request: what the user says that a table's columns are, checked before any of it is read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrkit._errors import UsageError
from vrkit._plugins.options import convert
from vrkit._types import Floats

MOST_CONTROLS = 200
MOST_STRATA = 1000
_MOST_MOMENTS = 1 << 22  # each stratum has a matrix of products
_SUM_TOLERANCE = 1e-6

Column = str | int


@dataclass(frozen=True)
class Request:
    output: Column
    controls: Mapping[Column, float]
    strata: Column | None
    probabilities: Mapping[Any, float]
    weight: Column | None
    log_weight: Column | None
    antithetic: bool
    mirror: Column | None
    pair: Column | None
    versus: Column | Mapping[Column, Any] | None
    cost: Column | None
    series: bool = False

    def __post_init__(self) -> None:
        for holds, problem in (
            (
                self.weight is not None and self.log_weight is not None,
                "give weights or their logarithms, not both",
            ),
            (
                (self.strata is None) != (not self.probabilities),
                "post-stratification needs both a column of strata and each stratum's probability",
            ),
            (
                self.label is not None and self.pair is None,
                "to compare rows by a label, name the column that pairs them, with --pair",
            ),
            (
                self.antithetic + (self.mirror is not None) + self._pairs_mirrors > 1,
                "antithetic runs are paired in one way only: --antithetic, --mirror or --pair",
            ),
            (
                self.mirror is not None and self.is_weighted,
                "--mirror has one weight for two runs; give each run a row, and use --antithetic",
            ),
            (
                self.mirror is not None and self.versus is not None,
                "--mirror cannot go with --versus; give each run a row, and use --antithetic",
            ),
            (
                self.series
                and (
                    self.is_weighted or self.antithetic or (self.strata, self.pair) != (None, None)
                ),
                "--series takes controls, --versus COLUMN and --mirror, but no weights, strata or "
                "pairs of rows, which need independent runs",
            ),
            (len(self.controls) > MOST_CONTROLS, f"there can be {MOST_CONTROLS} controls at most"),
            (len(self.probabilities) > MOST_STRATA, f"there can be {MOST_STRATA:,} strata at most"),
            (
                len(self.probabilities) * (2 * len(self.controls) + 1) ** 2 > _MOST_MOMENTS,
                "these are too many controls for so many strata",
            ),
        ):
            if holds:
                raise UsageError(f"{problem}.")
        for label, chance in self.probabilities.items():
            if chance <= 0:
                raise UsageError(f"the probability of stratum {label!r} must be above 0.")
        if (
            self.probabilities
            and abs((total := sum(self.probabilities.values())) - 1) > _SUM_TOLERANCE
        ):
            raise UsageError(f"the strata's probabilities must add up to 1, not {total:.9g}.")

    @property
    def label(self) -> tuple[Column, Any] | None:
        """The column and the label that mark the changed system's rows, if it has rows."""
        if not isinstance(self.versus, Mapping):
            return None
        if len(self.versus) != 1:
            raise UsageError("versus is a column, or one column with its label, as {'arm': 'B'}.")
        return next(iter(self.versus.items()))

    @property
    def partner(self) -> Column | None:
        """The column that holds a second run on each row."""
        return (
            self.mirror if self.versus is None or isinstance(self.versus, Mapping) else self.versus
        )

    @property
    def sides(self) -> int:
        """How many systems were run."""
        return 1 if self.versus is None else 2

    @property
    def is_weighted(self) -> bool:
        return self.weight is not None or self.log_weight is not None

    @property
    def is_mirrored(self) -> bool:
        return self.antithetic or self.mirror is not None or self._pairs_mirrors

    @property
    def _pairs_mirrors(self) -> bool:
        return self.pair is not None and self.label is None

    @property
    def chances(self) -> Floats:
        chances = np.array(list(self.probabilities.values()) or [1.0])
        return chances / chances.sum()

    @property
    def numeric(self) -> dict[str, Column]:
        """The columns of numbers other than controls, by what they hold."""
        weight = self.log_weight if self.weight is None else self.weight
        named = {"value": self.output, "partner": self.partner, "weight": weight, "cost": self.cost}
        return {role: column for role, column in named.items() if column is not None}

    @property
    def textual(self) -> dict[str, Column]:
        named = {"stratum": self.strata, "pair": self.pair, "side": self.label and self.label[0]}
        return {role: column for role, column in named.items() if column is not None}


def numbers(given: Any, what: str) -> dict[Any, float]:
    """Return a mapping's values as finite numbers; `what` completes "the ... 'key'"."""
    if given is not None and not hasattr(given, "items"):
        raise UsageError(f"give each {what} in a mapping by name, not {given!r}.")
    read = {}
    for key, value in () if given is None else given.items():
        read[key] = number = convert(value, float, f"the {what} {key!r}")
        if np.ndim(number) or not math.isfinite(number):
            raise UsageError(f"the {what} {key!r} must be a finite number, not {value!r}.")
    return read
