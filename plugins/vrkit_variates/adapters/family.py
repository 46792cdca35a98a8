"""What the adapters for any scipy family share, and the cache that lets equal laws share tables."""

import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import vrkit
from vrkit_variates.adapters.quiet import quietly
from vrkit_variates.base.law import NUMBER, show
from vrkit_variates.base.tailed import Tailed


def shape_names(family: Any) -> list[str]:
    return (family.shapes or "").replace(",", " ").split()


def overrides(family: Any, method: str) -> bool:
    """Whether the family has a method of its own, rather than scipy's general one."""
    general = stats.rv_discrete if isinstance(family, stats.rv_discrete) else stats.rv_continuous
    return getattr(type(family), method, None) is not getattr(general, method, None)


class Family(Tailed):
    """A law of an `rv_continuous` or `rv_discrete` family, with no `loc` or `scale`."""

    name = "scipy"

    def __init__(self, family: Any, shapes: tuple[Any, ...]) -> None:
        self._family = family
        self._names = shape_names(family)
        pairs = zip(self._names, shapes, strict=False)
        self._shapes = tuple(self._checked(key, value, NUMBER) for key, value in pairs)
        self._support = family.support(*self._shapes)
        if np.isnan(self._support[0]).any():
            raise vrkit.UsageError(f"its parameters are out of range in {self!r}.")

    def __repr__(self) -> str:
        pairs = zip(self._names, self._shapes, strict=True)
        return f"{self._family.name}({', '.join(f'{key}={show(value)}' for key, value in pairs)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return shared, (type(self), self._family, self._shapes)

    def _defines(self, method: str) -> bool:
        """Whether the family has a formula for `method`, by the hook that scipy documents."""
        return overrides(self._family, f"_{method}")

    def _failure(self) -> vrkit.UsageError:
        return vrkit.UsageError(f"scipy's functions overflow or give NaN for {self!r}.")

    @property
    def support(self) -> tuple[Any, Any]:
        return self._support

    @quietly()
    def cdf(self, x: ArrayLike) -> Any:
        if not overrides(self._family, "cdf"):
            return self._family.cdf(x, *self._shapes)
        parts = np.broadcast_arrays(x, *self._shapes)  # levy_stable's takes only flat arrays
        return np.reshape(self._family.cdf(*map(np.ravel, parts)), parts[0].shape)[()]

    @quietly()
    def sf(self, x: ArrayLike) -> Any:
        return self._family.sf(x, *self._shapes)

    @quietly()
    def logpdf(self, x: ArrayLike) -> Any:
        return (self._family.logpmf if self.discrete else self._family.logpdf)(x, *self._shapes)


@dataclass(frozen=True)
class _Request:
    key: Hashable
    build: Callable[[], vrkit.Variate] = field(compare=False)


@lru_cache(maxsize=64)
def _serve(request: _Request) -> vrkit.Variate:
    return request.build()


def once(key: tuple[Any, ...], build: Callable[[], vrkit.Variate]) -> vrkit.Variate:
    """Return the variate last built for an equal key, if it is still kept."""
    return _serve(_Request(key, build))


def shared(adapter: type[Family], family: Any, shapes: tuple[Any, ...]) -> vrkit.Variate:
    """Freezing copies a family, so equal laws are known by class, attributes and shapes."""
    if any(map(np.ndim, shapes)):
        return adapter(family, shapes)
    plain = int, float, str, tuple, list, np.ndarray, np.generic
    state = {k: v for k, v in vars(family).items() if isinstance(v, plain) and k != "__doc__"}
    # A user's subclass may also hold functions or other objects.
    own = {k: v for k, v in vars(family).items() if k not in _USUAL and k not in state}
    key = type(family), fingerprint((state, own, shapes))
    return once(key, lambda: adapter(copy.copy(family), shapes))  # the caller may change its own


_USUAL = {*vars(stats.norm), *vars(stats.poisson), *vars(stats.zipf)}


def fingerprint(value: Any) -> Hashable:
    """A key that is equal only for equal values."""
    if isinstance(value, dict):
        return fingerprint(list(value.items()))
    if isinstance(value, list | tuple):
        return tuple(map(fingerprint, value))
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, float):
        return repr(float(value))  # a NaN is not equal to itself
    return value if isinstance(value, Hashable) else object()
