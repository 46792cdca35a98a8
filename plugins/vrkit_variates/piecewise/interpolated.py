"""Approximate inversion of beta and gamma distributions, by Chebyshev interpolation.

Their usual tables (numerics/table.py) give full precision to a few distributions. A model may have
thousands and draw little from each, so here each gets a small table: eight polynomials in the
normal score.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike
from scipy import special

import vrkit
from vrkit import Floats, Variate
from vrkit_variates.continuous.beta import Beta, Pert
from vrkit_variates.continuous.gamma import Gamma
from vrkit_variates.continuous.normal import STANDARD

_PIECES, _TERMS = 8, 12
_WIDTH = 1.5  # of a piece, in normal scores
_TOLERANCE = 1e-8  # of the law's interquartile range
_NODES = chebyshev.chebpts2(_TERMS)
_CHECKS = np.array([-0.99, 0.0, 0.99])
_SCORES = _WIDTH * (np.arange(_PIECES) + (np.append(_NODES, _CHECKS)[:, None] + 1 - _PIECES) / 2)
_FITTING = np.linalg.inv(polynomial.polyvander(_NODES, _TERMS - 1))
_CHECKING = polynomial.polyvander(_CHECKS, _TERMS - 1)


class _Family(NamedTuple):
    """The functions of a standard distribution, which take its shapes first."""

    ppf: Callable[..., Floats]
    isf: Callable[..., Floats]
    sf: Callable[..., Floats]


def _beta_sf(a: float, b: float, x: Floats) -> Floats:
    return special.betainc(b, a, np.maximum(1 - x, 0.0))  # ten times as fast as betaincc


_BETA = _Family(special.betaincinv, special.betainccinv, _beta_sf)
_GAMMA = _Family(special.gammaincinv, special.gammainccinv, special.gammaincc)


def interpolated(law: Any) -> Variate:
    """A gamma, beta or PERT law from a small table, for a model with hundreds of them.

    Quantiles are right to 1e-8 of the interquartile range. A law that the table does not fit that
    well, a law with array parameters, and any other law are returned as they are.
    """
    law = vrkit.variate(law)
    shapes: tuple[Any, ...]
    if isinstance(law, Gamma):
        family, shapes, scale = _GAMMA, (law.shape,), law.scale
    elif isinstance(law, Beta):
        family, shapes, scale = _BETA, (law.a, law.b), 1.0
    elif isinstance(law, Pert):
        family, shapes, scale = _BETA, (law.beta.a, law.beta.b), law.high - law.low
    else:
        return law
    if not all(type(value) is float for value in (*shapes, scale)):
        return law
    table = _table(family, shapes)
    return law if table is None else _Interpolated(law, family, shapes, scale, table)


interpolated.examples = ("law=pert(low=1,mode=2,high=5)", "law=gamma(shape=3)")  # type: ignore[attr-defined]


def _exact(family: _Family, shapes: tuple[float, ...], z: Floats) -> Floats:
    values, tail = np.empty(z.shape), special.ndtr(-np.abs(z))
    for inverse, side in (family.ppf, z <= 0), (family.isf, z > 0):
        values[side] = inverse(*shapes, tail[side])
    return values


@lru_cache(maxsize=4096)
def _table(family: _Family, shapes: tuple[float, ...]) -> Floats | None:
    values = _exact(family, shapes, _SCORES)
    terms = _FITTING @ values[:_TERMS]
    spread = np.ptp(_exact(family, shapes, np.array([-0.6745, 0.6745])))
    missed = np.abs(_CHECKING @ terms - values[_TERMS:]).max()
    return np.ascontiguousarray(terms.T) if missed <= _TOLERANCE * spread else None


class _Interpolated(Variate):
    """`law`, which is its least value plus `scale` times the standard law of `family`."""

    def __init__(
        self, law: Variate, family: _Family, shapes: tuple[float, ...], scale: float, table: Floats
    ) -> None:
        self._law, self._family, self._shapes = law, family, shapes
        self._scale, self._table = scale, table
        self._low, self._high = map(float, law.support)

    def from_normal(self, z: ArrayLike) -> Any:
        scores = np.ascontiguousarray(z, dtype=float).ravel()
        values, beyond = _look_up(scores, self._table, self._low, self._high, self._scale)
        if beyond:
            far = np.flatnonzero(np.isnan(values))
            exact = self._low + self._scale * _exact(self._family, self._shapes, scores[far])
            values[far] = np.fmin(exact, self._high)
        return values.reshape(np.shape(z))[()]

    def ppf(self, u: ArrayLike) -> Any:
        return self.from_normal(STANDARD.ppf(u))

    def isf(self, q: ArrayLike) -> Any:
        return self.from_normal(-STANDARD.ppf(q))

    def cdf(self, x: ArrayLike) -> Any:
        return self._law.cdf(x)

    def sf(self, x: ArrayLike) -> Any:
        return self._family.sf(
            *self._shapes, np.maximum(np.subtract(x, self._low) / self._scale, 0)
        )

    def logpdf(self, x: ArrayLike) -> Any:
        return self._law.logpdf(x)

    @property
    def support(self) -> tuple[float, float]:
        return self._low, self._high

    def __repr__(self) -> str:
        return repr(self._law)


@vrkit.kernel
def _look_up(z: Floats, c: Floats, low: float, high: float, scale: float) -> tuple[Floats, int]:
    """Return the values, with NaN for those beyond the table, and how many those are."""
    values, beyond = np.empty(len(z)), 0
    for i in range(len(z)):
        place = z[i] * (1 / _WIDTH) + _PIECES / 2
        inside = (place >= 0) & (place < _PIECES)
        k = np.uint32(place if inside else 0.0)
        t = 2 * (place - k) - 1
        square = t * t
        fourth = square * square
        # Estrin's scheme, whose parts the processor runs side by side.
        first = (c[k, 0] + c[k, 1] * t) + (c[k, 2] + c[k, 3] * t) * square
        second = (c[k, 4] + c[k, 5] * t) + (c[k, 6] + c[k, 7] * t) * square
        third = (c[k, 8] + c[k, 9] * t) + (c[k, 10] + c[k, 11] * t) * square
        standard = first + (second + third * fourth) * fourth
        values[i] = min(low + scale * max(standard, 0.0), high) if inside else np.nan
        beyond += not inside
    return values, beyond
