"""Any continuous family of scipy's, a user's own too.

A formula for the quantile is tabulated, which is faster than calling it. Without one, scipy would
find a root for every number; the polynomial inversion of scipy.stats.sampling (Derflinger, Hörmann
and Leydold) takes its place, and is used only if it agrees with the distribution function.
"""

from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import elementwise
from scipy.stats import sampling

from vrkit import Floats
from vrkit_variates.adapters.family import Family, overrides
from vrkit_variates.adapters.quiet import quietly
from vrkit_variates.base.tailed import LEAST_COMPLEMENT, UNDERFLOW
from vrkit_variates.continuous.tabulated import Inverses, Tabulated
from vrkit_variates.numerics.elementary import log
from vrkit_variates.numerics.gaps import leftmost

U_ERROR = 1e-10  # stated; the polynomials are asked for a hundredth of it
_NOISE = 1e-7  # the absolute error of a distribution function, which scipy may have to integrate
_DEPTHS = 1e-9, 1e-14, 1e-20, 1e-40, 1e-80, 1e-160, UNDERFLOW
_CHECKS = np.array([1e-5, 1e-3, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.999, 0.99999])


class ScipyContinuous(Family, Tabulated):
    def __init__(self, family: Any, shapes: tuple[Any, ...]) -> None:
        super().__init__(family, shapes)
        self._is_single = not any(map(np.ndim, self._shapes))
        bounds = map(float, self._support) if self._is_single else ()
        self._inverses = Inverses(self._exact_ppf, self._exact_isf, *bounds)
        self._has_formula = self._defines("ppf")
        self._noise = _NOISE, _NOISE
        self._floors: dict[int, Any] = {}
        self._right_ends: dict[int, bool] = {}

    def _exact_ppf(self, p: Floats, *shapes: Any) -> Floats:
        return self._exact(p, shapes, -1)

    def _exact_isf(self, q: Floats, *shapes: Any) -> Floats:
        return self._exact(q, shapes, 1)

    def _floor(self, side: int) -> Any:
        """The least tail at which `cdf` or `sf` confirms the formula, which may use 1 - q."""
        if side not in self._floors:
            floor: Any = LEAST_COMPLEMENT
            sound = self._has_formula
            for depth in _DEPTHS:
                if not np.any(sound):
                    break
                x = self._body(np.array(depth), side)
                sound = sound & (abs((self.sf if side > 0 else self.cdf)(x) / depth - 1) < 1e-10)
                floor = np.where(sound, depth, floor)
            self._floors[side] = floor
        return self._floors[side]

    def _is_right_to_the_end(self, side: int) -> bool:
        """Whether the formula errs only as floats must, near an end such as a Pareto law's 1."""
        if side not in self._right_ends:
            self._right_ends[side] = False
            if self._has_formula and 0 < abs(self._support[side > 0]) < np.inf:
                tails = np.array([LEAST_COMPLEMENT, *_DEPTHS])
                x = self._body(tails, side)
                rounding = 4 * np.abs(np.spacing(x)) * np.exp(self.logpdf(x))
                error = np.abs((self.sf if side > 0 else self.cdf)(x) - tails)
                self._right_ends[side] = bool(np.all((error <= rounding) & (rounding < np.inf)))
        return self._right_ends[side]

    def _start(self, side: int) -> Any:
        return self._body(np.asarray(self._floor(side)), side)

    def _exact(self, tail: Floats, shapes: tuple[Any, ...], side: int) -> Floats:
        law = self if self._is_single else ScipyContinuous(self._family, shapes)
        return law.exact(tail, side)

    def exact(self, tail: Floats, side: int) -> Floats:
        """Quantiles without a table: of the upper tail for side 1, and of the lower for -1."""
        far = self.is_far(tail, side)
        if far.any() and self._is_single and self._is_right_to_the_end(side):
            return self._body(tail, side)
        x = np.array(self._body(np.where(far, 0.5, tail), side))
        if far.any():
            shapes = tuple(s[far] if np.ndim(s) else s for s in self._shapes)
            law = self if self._is_single else ScipyContinuous(self._family, shapes)
            x[far] = law._far_quantile(far[far], log(tail[far]), side)  # noqa: SLF001
        return x

    def _body(self, tail: Floats, side: int) -> Floats:
        """Quantiles by scipy's functions. With extreme shapes, these can overflow even here."""
        x = self._unchecked(tail, side)
        low, high = self._support
        is_wrong = (tail >= LEAST_COMPLEMENT) & ~((low < x) & (x < high))
        if not np.any(is_wrong):
            return x
        # An end of the support is right if the quantile lies between it and the next float.
        u = 1 - tail if side > 0 else tail
        inside = self.cdf(np.clip(x, np.nextafter(low, high), np.nextafter(high, low)))
        is_wrong &= ~np.where(x <= low, inside >= u - _NOISE, inside <= u + _NOISE)
        if self._has_formula and np.any(is_wrong):
            roots = self._roots(np.where(is_wrong, tail, np.nan), side)
            x = np.where(is_wrong & (abs(self.cdf(roots) - u) <= U_ERROR), roots, x)
        if np.any(is_wrong & ~np.isfinite(x)):
            raise self._failure()
        return x

    def _unchecked(self, tail: Floats, side: int) -> Floats:
        if self._has_formula:
            try:
                with quietly():
                    return (self._family.isf if side > 0 else self._family.ppf)(tail, *self._shapes)
            except OverflowError:  # Boost's way of saying inf
                return self._roots(tail, side)
        if self._is_single and self._polynomials is not None:
            return self._polynomials.ppf(1 - tail if side > 0 else tail)
        return self._roots(tail, side)

    def _invert(self, given: Any, locate: Any) -> Any:
        if self._has_formula or not self._is_single or self._polynomials is None:
            return super()._invert(given, locate)
        return self._untabulated(given, locate)  # the polynomials are a table already

    @cached_property
    def _polynomials(self) -> Any:
        family, shapes = self._family, [np.array([shape]) for shape in self._shapes]
        if overrides(family, "pdf"):  # levy_stable's takes milliseconds, and has small jumps
            return None
        # The public density spends 50 microseconds on its checks, and is asked for thousands. So
        # the hook is called, and the polynomials are then checked against the public `cdf`.
        pdf = getattr(family, "_pdf", family.pdf)
        low, high = self._support

        def density(x: float) -> float:
            value = float(np.ravel(pdf(np.array([x]), *shapes))[0]) if low <= x <= high else 0.0
            return 0.0 if np.isnan(value) else value

        with quietly():
            try:
                polynomials = sampling.NumericalInversePolynomial(
                    SimpleNamespace(pdf=density),
                    center=float(self._roots(np.array(0.5), -1)),
                    domain=self._support,
                    u_resolution=U_ERROR / 100,
                )
            except (sampling.UNURANError, TypeError):  # a pole, a gap, or a changed hook
                return None
            error = abs(self.cdf(polynomials.ppf(_CHECKS)) - _CHECKS).max()
        return polynomials if error <= (U_ERROR if self._defines("cdf") else _NOISE) else None

    def _roots(self, tail: Floats, side: int) -> Floats:
        """All the roots at once, which is still far faster than scipy's one at a time."""

        def excess(x: Floats, tail: Floats, *shapes: Any) -> Floats:
            with quietly():
                return (self._family.sf if side > 0 else self._family.cdf)(x, *shapes) - tail

        low, high = self._support
        start = np.where(np.isfinite(low), low, np.minimum(high - 1.0, -0.5))
        end = np.where(np.isfinite(high), high, start + 1)
        args = (tail, *self._shapes)
        bracket = elementwise.bracket_root(excess, start, end, args=args).bracket
        return leftmost(self, elementwise.find_root(excess, bracket, args=args).x, tail, side)
