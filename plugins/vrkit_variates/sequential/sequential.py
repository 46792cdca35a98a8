"""What the sequential laws share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats, Ints
from vrkit_variates.base.law import Law

Take = Callable[[Ints], Floats]


class Sequential(Law):
    """A law that is drawn through `from_sequence` alone."""

    sequential = True

    def ppf(self, u: ArrayLike) -> Any:
        raise self._refusal("it takes a random count of uniforms, so it has no ppf; use sample")


def until_accepted(law: Law, attempt: Callable[[Ints], tuple[Any, Any]], n: int, most: int) -> Any:
    """Repeat `attempt(rows)`, which gives values and whether each is kept, until all rows are."""
    rows = np.arange(n)
    values, kept = attempt(rows)
    for _ in range(most):
        if not len(rows := rows[~kept]):
            return values
        values[rows], kept = attempt(rows)
    raise vrkit.VrkitError(f"{law!r} accepted nothing in {most:,} trials of one draw.")
