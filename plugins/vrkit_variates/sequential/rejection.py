"""Rejection: for a density that is easy to evaluate and hard to invert.

Draw Y from the hat's law g, and keep it with probability f(Y) / (bound g(Y)). What is kept has a
density proportional to f, provided that bound g is nowhere below f. The trials number
bound / (area under f) on average.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats, Ints
from vrkit_variates.base.law import POSITIVE, show, where
from vrkit_variates.numerics.elementary import exp, log
from vrkit_variates.piecewise.histogram import Histogram
from vrkit_variates.sequential.sequential import Sequential, Take, until_accepted

LEAST_RATE = 1e-4
_SLACK = 1e-9  # a hat that touches the density may be under it by rounding
_GRID = (np.arange(2048) + 0.5) / 2048
_TAILS = np.geomspace(1e-15, 1e-3, 49)


class Rejection(Sequential):
    """Rejection from `density`, under `bound` times the density of the law `hat`.

    `density` is a law, or a function of an array that need not integrate to 1 and is read on the
    hat's support. A histogram needs no bound: its heights are the hat. A hat that is found below
    the density, here or in any later trial, is refused.
    """

    name = "rejection"
    examples = ("density=beta(a=3,b=2),hat=uniform,bound=2",)
    shown = ("density", "hat", "bound")

    def __init__(self, density: Any, hat: Any, bound: float | None = None) -> None:
        self.hat = self._single("hat", hat)
        is_function = callable(density) and not hasattr(density, "ppf")
        self._law = None if is_function else self._single("density", density)
        self.density: Any = self._law or density
        self.discrete = self.hat.discrete
        if bound is None and isinstance(self.hat, Histogram):
            bound = self.hat.area
        self._require(bound is not None, "give a bound, with density <= bound * density of hat")
        self.bound = self._checked("bound", bound, POSITIVE)
        self._require(np.ndim(self.bound) == 0, "bound must be one number")
        self._inspect()

    def _single(self, key: str, given: Any) -> vrkit.Variate:
        law = vrkit.variate(given)
        is_single = not (law.dimension or law.sequential or np.ndim(law.ppf(0.5)))
        self._require(is_single, f"{key} must be one law of single numbers, drawn by inversion")
        return law

    def _inspect(self) -> None:
        """Look for a hat below the density wherever either law puts its mass."""
        if self._law is not None:
            same_kind = self._law.discrete == self.discrete
            self._require(same_kind, "density and hat must be both discrete or both continuous")
            self._chance(_landmarks(self._law))
        rate = self._chance(_landmarks(self.hat))[: len(_GRID)].mean()
        if (1 / self.bound if self._law else rate) < LEAST_RATE:
            raise self._refusal(
                f"fewer than {LEAST_RATE:g} of the trials would pass; lower the hat"
            )

    @cached_property
    def acceptance_rate(self) -> float:
        """The probability that a trial is accepted; a draw takes 1 over this on average."""
        if self._law is not None:
            return 1 / self.bound
        if self.discrete:
            return float(np.sum(exp(self._log_density(self._atoms()))) / self.bound)
        from scipy.integrate import cubature

        area = cubature(lambda u: self._chance(self.hat.ppf(u[:, 0])), [0], [1], rtol=1e-10)
        return float(area.estimate)

    def _atoms(self) -> Floats:
        """The values of a discrete hat, apart from those in tails below 1e-15."""
        found = np.unique(_landmarks(self.hat))
        while len(more := np.setdiff1d(self.hat.ppf(self._just_above(found)), found)):
            between = self.hat.ppf((self.hat.cdf(found[1:]) + self.hat.cdf(found[:-1])) / 2)
            found = np.unique(np.concatenate([found, more, between]))
            self._require(len(found) < 1e6, "the hat has too many values to add up the density")
        return found

    def _just_above(self, values: Floats) -> Floats:
        return np.minimum(self.hat.cdf(values) + 2e-16, 1 - 1e-15)

    def from_sequence(self, take: Take, n: int) -> Any:
        def attempt(rows: Ints) -> tuple[Any, Any]:
            y = np.array(self.hat.ppf(take(rows)))
            return y, take(rows) <= self._chance(y)

        return until_accepted(self, attempt, n, int(50 / LEAST_RATE))

    @property
    def support(self) -> tuple[Any, Any]:
        return (self._law or self.hat).support

    def cdf(self, x: ArrayLike) -> Any:
        return self._law.cdf(x) if self._law else super().cdf(x)

    def sf(self, x: ArrayLike) -> Any:
        return self._law.sf(x) if self._law else super().sf(x)

    def logpdf(self, x: ArrayLike) -> Any:
        if self._law is not None:
            return self._law.logpdf(x)
        inside = self.hat.logpdf(x) > -np.inf
        value = self._log_density(np.where(inside, x, self.hat.ppf(0.5)))
        return where(inside, value - log(self.acceptance_rate * self.bound), -np.inf)

    def _log_density(self, x: Any) -> Any:
        if self._law is not None:
            return self._law.logpdf(x)
        heights = np.broadcast_to(self.density(x), np.shape(x))
        if np.any(wrong := ~(heights >= 0)):
            raise self._refusal(f"density is {show(heights[wrong][0])} at {show(x[wrong][0])}")
        return log(heights)

    @np.errstate(invalid="ignore")
    def _chance(self, x: Floats) -> Floats:
        """The acceptance probability of each x."""
        density, hat = self._log_density(x), self.hat.logpdf(x) + log(self.bound)
        chance = np.where(density == hat, density > -np.inf, exp(density - hat))
        if (chance > 1 + _SLACK).any():
            k = np.nanargmax(chance)
            heights = f"{exp(hat[k]):.10g} against {exp(density[k]):.10g}"
            raise self._refusal(f"the hat is below the density at {x[k]:.6g}: {heights}")
        return chance


def _landmarks(law: vrkit.Variate) -> Floats:
    return np.concatenate([law.ppf(_GRID), law.ppf(_TAILS), law.isf(_TAILS)])
