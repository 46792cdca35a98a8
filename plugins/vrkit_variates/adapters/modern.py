"""scipy's newer random variables: `Normal`, `Mixture`, `make_distribution` and their transforms."""

import sys
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import vrkit
from vrkit import Floats
from vrkit_variates.adapters import classic
from vrkit_variates.adapters.family import once, shape_names
from vrkit_variates.adapters.quiet import quietly
from vrkit_variates.adapters.shortcuts import PROBES, confirmed
from vrkit_variates.base.tailed import LEAST_COMPLEMENT, Tailed
from vrkit_variates.continuous.normal import Normal
from vrkit_variates.continuous.tabulated import Inverses, Tabulated
from vrkit_variates.continuous.uniform import Uniform
from vrkit_variates.discrete.counts import Discrete, as_integers
from vrkit_variates.discrete.recurrent import Binomial
from vrkit_variates.numerics.gaps import leftmost
from vrkit_variates.truncation.truncated import Truncated


def adapt(law: Any) -> vrkit.Variate:
    """Return a built-in variate if the law is made of such, and a general one if not."""
    # scipy exports few of these classes. Should it rename one, the general variate still serves.
    is_scipys = type(law).__module__.startswith("scipy.")
    kind = type(law).__name__ if is_scipys else ""
    if np.isnan(law.support()[0]).any():
        raise vrkit.UsageError(f"the parameters of scipy's {law} are out of range.")
    if kind in ("Normal", "StandardNormal"):
        return Normal(law.mu, law.sigma)
    if kind == "Uniform":
        return Uniform(law.a, law.b)
    if kind == "Binomial":
        return Binomial(law.n, law.p)
    if (unwrapped := confirmed(lambda: _unwrapped(law, kind), law.cdf)) is not None:
        return unwrapped
    if any(base.__name__ == "DiscreteDistribution" for base in type(law).__mro__):
        return _ModernDiscrete(law)
    if np.ndim(law.support()[0]):
        return _ModernContinuous(law)
    # Two laws that print alike share a table only if they are also equal at its quantiles.
    earlier = once((type(law), _printed(law)), lambda: _ModernContinuous(law))
    assert isinstance(earlier, _ModernContinuous)
    return earlier if earlier.is_for(law) else _ModernContinuous(law)


def _unwrapped(law: Any, kind: str) -> vrkit.Variate | None:
    """The variate for a law that wraps another. scipy has no public name for what is inside."""
    if kind == "ShiftedScaledDistribution" and np.all(law.scale > 0):
        return classic.placed(adapt(law._dist), law.loc, law.scale)  # noqa: SLF001
    if kind == "TruncatedDistribution":
        return Truncated(adapt(law._dist), law.lb, law.ub)  # noqa: SLF001
    if kind == "CustomDistribution" and (family := _origin(law)) is not None:
        return classic.adapt(family, tuple(getattr(law, n) for n in shape_names(family)), {})
    return None


def _origin(law: Any) -> Any:
    """The family that `make_distribution` was given, whose methods the law has borrowed."""
    owners = (getattr(method, "__self__", None) for method in vars(type(law)).values())
    families = stats.rv_continuous, stats.rv_discrete
    return next((owner for owner in owners if isinstance(owner, families)), None)


def _printed(law: Any) -> str:
    with np.printoptions(floatmode="unique", threshold=sys.maxsize):
        if isinstance(law, stats.Mixture):  # whose own repr leaves weights out of a long list
            return repr((law.weights, law.components))
        return repr(law)


class _Modern(Tailed):
    name = "scipy"

    def __init__(self, law: Any) -> None:
        self._law = law

    def __repr__(self) -> str:
        return " ".join(str(self._law).split())

    def __reduce__(self) -> tuple[Any, ...]:
        return adapt, (self._law,)

    @property
    def support(self) -> tuple[Any, Any]:
        return self._law.support()

    @np.errstate(all="ignore")
    def _call(self, method: str, x: ArrayLike) -> Any:
        return getattr(self._law, method)(np.asarray(x, dtype=float))

    def cdf(self, x: ArrayLike) -> Any:
        return self._call("cdf", x)

    def sf(self, x: ArrayLike) -> Any:
        return self._call("ccdf", x)

    def logpdf(self, x: ArrayLike) -> Any:
        return self._call("logpmf" if self.discrete else "logpdf", x)


class _ModernDiscrete(_Modern, Discrete):
    def ppf(self, u: ArrayLike) -> Any:
        return as_integers(self._call("icdf", u))

    def isf(self, q: ArrayLike) -> Any:
        return as_integers(self._call("iccdf", q))


class _ModernContinuous(_Modern, Tabulated):
    _shapes = ()

    def __init__(self, law: Any) -> None:
        super().__init__(law)
        self._is_single = not np.ndim(law.support()[0])
        bounds = map(float, law.support()) if self._is_single else ()
        self._inverses = Inverses(self._exact_ppf, self._exact_isf, *bounds)

    @quietly()
    def is_for(self, law: Any) -> bool:
        """Whether another law has exactly this one's support, and density at some quantiles."""
        if law is self._law:
            return True
        x, expected = self._landmarks
        return law.support() == self.support and np.array_equal(law.logpdf(x), expected, True)

    @cached_property
    def _landmarks(self) -> tuple[Floats, Floats]:
        x = np.append(self._exact_ppf(np.append(1e-12, PROBES)), self._exact_isf(np.array([1e-12])))
        return x, self.logpdf(x)

    def _exact_ppf(self, p: Floats) -> Floats:
        return self._exact(p, -1)

    def _exact_isf(self, q: Floats) -> Floats:
        return self._exact(q, 1)

    def _exact(self, tail: Floats, side: int) -> Floats:
        x = self._call("iccdf" if side > 0 else "icdf", tail)
        if np.any(np.isnan(x) & (tail >= LEAST_COMPLEMENT)):
            raise vrkit.UsageError(f"scipy cannot find the quantiles of {self!r}.")
        # Gaps come from mixtures, which take no arrays of parameters.
        return leftmost(self, x, tail, side) if self._is_single else x

    def _invert(self, given: ArrayLike, locate: Any) -> Any:
        if self._is_single:
            return super()._invert(given, locate)
        p, upper = locate(np.asarray(given, dtype=float))
        tail = np.minimum(p, 1 - p)
        return np.where(upper, self._exact_isf(tail), self._exact_ppf(tail))
