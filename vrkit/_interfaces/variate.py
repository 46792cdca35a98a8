"""Variate: a probability law, drawn by inversion."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from vrkit import _defaults
from vrkit._errors import UsageError
from vrkit._interfaces.generator import Generator
from vrkit._plugins import registry
from vrkit._types import Floats, Ints

LEAST_UNIFORM = float(np.finfo(float).tiny)
GREATEST_UNIFORM = 1 - 2.0**-53


class Variate(ABC):
    """A probability law. Only `ppf` is required; methods broadcast as NumPy functions do.

    Drawing by inversion keeps a value monotone in its uniform, which is what antithetic, common
    and stratified numbers rely on. `cdf` and `logpdf` are needed for strata by value and for
    likelihood ratios; `isf` and `sf` keep the upper tail exact.
    """

    discrete: bool = False
    """Whether `logpdf` is the logarithm of a mass rather than of a density."""

    dimension: int | None = None
    """For the law of a vector or a path: how many uniforms, along the last axis, make one draw."""

    sequential: bool = False
    """Whether a draw takes a random count of uniforms, through `from_sequence`."""

    examples: ClassVar[Sequence[str]] = ()
    """Parameters for `vrkit check` to try, each written as in a spec: `"shape=2,scale=3"`."""

    @abstractmethod
    def ppf(self, u: ArrayLike) -> Any:
        """Return the least x with P[X <= x] >= u."""

    def isf(self, q: ArrayLike) -> Any:
        """Return `ppf(1 - q)`; a subclass does so without losing a tiny q."""
        return self.ppf(np.minimum(1 - np.asarray(q), GREATEST_UNIFORM))

    def cdf(self, x: ArrayLike) -> Any:
        """Return P[X <= x]."""
        raise UsageError(f"the variate {type(self).__name__} has no distribution function.")

    def sf(self, x: ArrayLike) -> Any:
        """Return P[X > x]."""
        return 1 - self.cdf(x)

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the logarithm of the density, or of the mass for a discrete law."""
        raise UsageError(f"the variate {type(self).__name__} has no density.")

    @property
    def support(self) -> tuple[Any, Any]:
        """The least and the greatest value, which may be infinite, or arrays as parameters are."""
        if self.sequential or self.dimension is not None:
            return -np.inf, np.inf
        with np.errstate(all="ignore"):
            low, high = self.ppf(np.zeros(())), self.ppf(np.ones(()))
        return np.fmax(low, -np.inf), np.fmin(high, np.inf)

    def logcdf(self, x: ArrayLike) -> Any:
        """Return log P[X <= x]; a subclass does so where the probability itself underflows."""
        with np.errstate(divide="ignore"):
            return np.log(self.cdf(x))

    def logsf(self, x: ArrayLike) -> Any:
        """Return log P[X > x], likewise."""
        with np.errstate(divide="ignore"):
            return np.log(self.sf(x))

    def ilogcdf(self, log_p: ArrayLike) -> Any:
        """Return `ppf(exp(log_p))`; a subclass does so where the exponential underflows."""
        return self.ppf(np.exp(log_p))

    def ilogsf(self, log_q: ArrayLike) -> Any:
        """Return `isf(exp(log_q))`, likewise."""
        return self.isf(np.exp(log_q))

    def from_normal(self, z: ArrayLike) -> Any:
        """Return the values whose normal scores are `z`, exact in both tails."""
        z = np.asarray(z, dtype=float)
        if self.dimension is not None:
            return self.ppf(to_uniform(z))
        tail = to_uniform(-np.abs(z))
        return np.where(z > 0, self.isf(tail), self.ppf(tail))

    def from_sequence(self, take: Callable[[Ints], Floats], n: int) -> Any:
        """Return `n` draws of a sequential law; `take(rows)` is the next uniform of each row."""
        raise UsageError(f"the variate {type(self).__name__} is not sequential.")

    def sample(self, generator: Generator, n: int) -> Any:
        """Return `n` independent draws, outside any model."""
        if self.sequential:
            return self.from_sequence(lambda rows: generator.random(len(rows)), n)
        if self.dimension is None:
            return self.ppf(generator.random(n))
        return self.ppf(generator.random(n * self.dimension).reshape(n, self.dimension))


def variate(law: object, /, **parameters: Any) -> Variate:
    """Build a registered variate, or one for a scipy distribution.

    Parameters
    ----------
    law : str, Variate or scipy distribution
        A name with any options, such as `"exponential:rate=0.5"`, or a distribution.
    **parameters
        A named distribution's parameters. They may be arrays.

    Returns
    -------
    Variate
        It turns uniforms into values, as a rule by inversion.

    Examples
    --------
    >>> float(vrkit.variate("uniform", low=2, high=4).ppf(0.25))
    2.5
    """
    if isinstance(law, str):
        if all(type(value) in (int, float, str) for value in parameters.values()):
            return _shared(law, **parameters)
        return registry.create("variates", law, **parameters)
    if parameters:
        raise UsageError("parameters go with a variate's name; this law already has its own.")
    if isinstance(law, Variate):
        return law
    adapted = registry.adapt(law)
    if adapted is None:
        raise UsageError(f"expected a vrkit variate or a scipy distribution, not {law!r}.")
    return adapted


@lru_cache(maxsize=1024, typed=True)
def _shared(law: str, /, **parameters: float | str) -> Variate:
    """Models build their laws anew on each call, and a variate never changes."""
    return registry.create("variates", law, **parameters)


@cache
def _standard_normal() -> Variate:
    return variate(_defaults.NORMAL)


def to_normal(u: Floats) -> Floats:
    return _standard_normal().ppf(u)


def to_uniform(z: Floats) -> Floats:
    return np.clip(_standard_normal().cdf(z), LEAST_UNIFORM, GREATEST_UNIFORM)
