"""What the built-in variates share: checked parameters, and a repr that reads like a spec."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats

Parameter = float | Floats
"""A number, or an array of them that broadcasts against the uniforms."""

SUM_TOLERANCE = 1e-6
_CHUNK = 1 << 15

Rule = tuple[str, Callable[[Any], Any]]

NUMBER: Rule = "a number", lambda x: x == x
FINITE: Rule = "finite", lambda x: abs(x) < math.inf
POSITIVE: Rule = "positive and finite", lambda x: (x > 0) & (x < math.inf)
NOT_NEGATIVE: Rule = "finite and at least 0", lambda x: (x >= 0) & (x < math.inf)
PROBABILITY: Rule = "between 0 and 1", lambda x: (x >= 0) & (x <= 1)


def whole(least: float) -> Rule:
    """The rule for whole numbers from `least` up that a float holds exactly."""
    lowest = "-2^53" if least == -(2**53) else f"{least:g}"
    text = f"a whole number from {lowest} to 2^53"
    return text, lambda x: (x >= least) & (x <= 2.0**53) & (np.floor(x) == x)


class Law(vrkit.Variate):
    """A built-in variate."""

    name: ClassVar[str]
    shown: tuple[str, ...] = ()
    """The attributes that hold its parameters."""

    def __repr__(self) -> str:
        given = (f"{key}={show(getattr(self, key))}" for key in self.shown)
        return f"{self.name}({', '.join(given)})"

    def from_normal(self, z: ArrayLike) -> Any:
        return super().from_normal(z)[()]  # a number for a number

    def sample(self, generator: vrkit.Generator, n: int) -> Any:
        is_plain = not (self.discrete or self.sequential or self.dimension)
        if n <= _CHUNK or not is_plain or np.ndim(self.ppf(0.5)):
            return super().sample(generator, n)
        # In pieces, the uniforms stay in the cache and need no fresh memory.
        values = np.empty(n)
        for start in range(0, n, _CHUNK):
            values[start : start + _CHUNK] = self.ppf(generator.random(min(_CHUNK, n - start)))
        return values

    def _checked(self, key: str, value: Any, rule: Rule) -> Any:
        """Return a parameter as a float or an array of floats, or refuse it by name."""
        expected, holds = rule
        if type(value) is not float:
            try:
                array = np.asarray(value)
                if array.dtype.kind in "cSU" or value is None:
                    raise TypeError(value)
                array = array.astype(float)  # a copy: the caller may reuse its own
            except (TypeError, ValueError, OverflowError):
                raise self._refusal(f"{key} must be numeric, not {value!r}") from None
            if array.ndim:
                if (good := holds(array)).all():
                    return array
                array = array[~good][0]
            value = float(array)
        if not holds(value):
            raise self._refusal(f"{key} must be {expected}, not {show(value)}")
        return value

    def _three_points(self, low: Any, mode: Any, high: Any) -> tuple[Any, Any, Any]:
        low, high = self._checked("low", low, FINITE), self._checked("high", high, FINITE)
        mode = self._checked("mode", mode, FINITE)
        self._require(low < high, "low must be below high")
        self._require((low <= mode) & (mode <= high), "mode must lie between low and high")
        return low, mode, high

    def _rising(self, key: str, value: Any, least: int = 2) -> Floats:
        points = self._checked(key, value, FINITE)
        is_list = np.ndim(points) == 1 and len(points) >= least
        self._require(is_list, f"{key} must be a list of {least} or more numbers")
        self._require(np.diff(points) > 0, f"{key} must be increasing")
        return points

    def _probabilities(self, key: str, value: Any) -> Floats:
        """Return masses that add up to 1 along the last axis."""
        masses = self._checked(key, value, PROBABILITY)
        self._require(np.ndim(masses) > 0, f"{key} must be a list")
        sums = np.ravel(masses.sum(axis=-1))
        if len(wrong := sums[abs(sums - 1) > SUM_TOLERANCE]):
            raise self._refusal(f"{key} must add up to 1, not {wrong[0]:.9g}")
        return masses

    def _require(self, holds: Any, problem: str) -> None:
        if holds is not True and not np.all(holds):
            raise self._refusal(problem)

    def _refusal(self, problem: str) -> vrkit.UsageError:
        return vrkit.UsageError(f"variate {self.name!r}: {problem}.")


def show(value: Any) -> str:
    """Write a parameter as a spec would; a long array is only described."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size > 20:
            return f"<array of shape {value.shape}>"
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, str):
        return value
    return repr(value).removesuffix(".0") if isinstance(value, float) else repr(value)


def floats(x: Any) -> Any:
    """Return a float as it is, and anything else as an array of floats."""
    return x if type(x) is float else np.asarray(x, dtype=float)


def probability(p: Any) -> Any:
    """Return `p` as floats, with NaN for what lies outside [0, 1]."""
    if isinstance(p, float):
        return p if 0 <= p <= 1 else math.nan
    p = np.asarray(p, dtype=float)
    if p.size and p.min() >= 0 and p.max() <= 1:
        return p
    return np.where((p >= 0) & (p <= 1), p, np.nan)


def where(condition: Any, x: Any, y: Any) -> Any:
    """`numpy.where`, but numbers give a number."""
    return np.where(condition, x, y)[()]
