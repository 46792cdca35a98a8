"""Refusing parameters that make no sense, by name."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit import Floats, UsageError

MOST_STEPS = 1_000_000
_SUM_TOLERANCE = 1e-6


def finite(**parameters: ArrayLike) -> None:
    _require(parameters, lambda x: abs(x) < math.inf, "be finite")


def positive(**parameters: ArrayLike) -> None:
    _require(parameters, lambda x: (x > 0) & (x < math.inf), "be positive and finite")


def not_negative(**parameters: ArrayLike) -> None:
    _require(parameters, lambda x: (x >= 0) & (x < math.inf), "be finite and at least 0")


def within(low: float, high: float, **parameters: ArrayLike) -> None:
    _require(parameters, lambda x: (x >= low) & (x <= high), f"be from {low:,.10g} to {high:,.10g}")


def whole(**parameters: ArrayLike) -> None:
    """Refuse a list with a fraction in it; from Python it may be an array of any type."""
    _require(parameters, lambda x: x % 1 == 0, "hold whole numbers")


def _require(parameters: Mapping[str, ArrayLike], holds: Callable[[Any], Any], rule: str) -> None:
    for name, value in parameters.items():
        # A model checks at every call, and NumPy is slow on a single number.
        if not (holds(value) if isinstance(value, int | float) else holds(np.asarray(value)).all()):
            raise UsageError(f"{name} must {rule}, not {value!r}.")


def probabilities(name: str, value: ArrayLike, *shape: int) -> Floats:
    """Return an array of this shape that adds up to 1 along its last axis, rounding removed."""
    try:
        masses = np.array(value, dtype=float)
    except (TypeError, ValueError):  # ragged, or not numbers
        masses = np.empty(())
    if masses.shape != shape:
        raise UsageError(f"{name} must have {' rows of '.join(map(str, shape))} numbers.")
    if len(wrong := masses[~(masses >= 0)]):
        raise UsageError(f"{name} must hold probabilities, not {wrong[0]:g}.")
    sums = masses.sum(axis=-1, keepdims=True)
    for row in np.flatnonzero(abs(sums - 1) > _SUM_TOLERANCE):
        part = f"row {row} of {name}" if masses.ndim > 1 else name
        raise UsageError(f"{part} must add up to 1, not {sums.flat[row]:.9g}.")
    return masses / sums


def ends(mean_steps: float, cause: str) -> None:
    """Refuse replications that would last too long; `cause` completes "with ..."."""
    if not np.isfinite(mean_steps):
        raise UsageError(f"with {cause}, a replication would never end.")
    if mean_steps > MOST_STEPS:
        raise UsageError(
            f"with {cause}, a replication would take about {mean_steps:.2g} steps; "
            f"the limit is {MOST_STEPS:,} on average."
        )
