"""`draw.rng`: a NumPy Generator whose common methods draw by inversion, from the model's sequences.

Each method has a quick path for one number with plain, valid parameters. Any other call is first
put to an ordinary Generator, so that errors, broadcasting and shapes are NumPy's own.
"""

import math
from bisect import bisect
from collections.abc import Callable
from functools import wraps
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator

from vrkit._modelling import inversion
from vrkit._modelling.call_sites import CallSites, Spent

MOST_CHOICES = 1 << 24  # more would be unevenly covered by uniforms that have 32 bits
_REAL = frozenset([float, int, np.float64, np.int64])
_WHOLE = frozenset([int, np.int64])
_REHEARSAL = Generator(PCG64(0))  # its numbers are never used
_DOUBLE = np.float64
_WHOLE_PART = np.frompyfunc(int, 1, 1)  # as Python integers, whose differences cannot overflow


class NumpyRng(Generator):
    """The Generator of one replication. Methods that are not defined here use a seeded PCG64."""

    def __init__(self, sites: CallSites) -> None:
        super().__init__(_REHEARSAL.bit_generator)  # until `_seeded`: most models never need one
        self._sites = sites
        self._is_seeded = False

    def __repr__(self) -> str:
        return f"draw.rng({self._sites.name!r})"

    __str__ = __repr__

    def __reduce__(self) -> Any:
        return Spent, ()

    @property
    def bit_generator(self) -> Any:
        return self._seeded().bit_generator

    _bit_generator = bit_generator  # which scipy.stats.qmc reads

    def spawn(self, n_children: int) -> list[Generator]:
        return [self._sites.draw.rng(f"{self._sites.name}.child") for _ in range(n_children)]

    def random(self, size: Any = None, dtype: Any = _DOUBLE, out: Any = None) -> Any:
        if size is None and dtype is _DOUBLE and out is None:
            return self._sites.next("random")
        return self._standard("random", "random", size, dtype, out)

    def standard_normal(self, size: Any = None, dtype: Any = _DOUBLE, out: Any = None) -> Any:
        if size is None and dtype is _DOUBLE and out is None:
            return self._sites.next("normal")
        return self._standard("standard_normal", "normal", size, dtype, out)

    def standard_exponential(
        self, size: Any = None, dtype: Any = _DOUBLE, method: Any = "zig", out: Any = None
    ) -> Any:
        if size is None and dtype is _DOUBLE and out is None:
            return self._sites.next("exponential")
        return self._standard("standard_exponential", "exponential", size, dtype, out)

    def standard_gamma(
        self, shape: Any, size: Any = None, dtype: Any = _DOUBLE, out: Any = None
    ) -> Any:
        if dtype is _DOUBLE and out is None:
            return self.gamma(shape, 1.0, size)
        return self._seeded().standard_gamma(shape, size, dtype, out)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(low) in _REAL and type(high) in _REAL and low <= high < math.inf:
            return low + (high - low) * self._sites.next("uniform")
        return self._general("uniform", size, lambda u, a, b: a + (b - a) * u, low, high)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(loc) in _REAL and type(scale) in _REAL and scale >= 0:
            return loc + scale * self._sites.next("normal")
        return self._general("normal", size, _moved, loc, scale)

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(mean) in _REAL and type(sigma) in _REAL and sigma >= 0:
            return math.exp(mean + sigma * self._sites.next("lognormal"))
        return self._general("lognormal", size, lambda z, m, s: np.exp(m + s * z), mean, sigma)

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(scale) in _REAL and scale >= 0:
            return scale * self._sites.next("exponential")
        return self._general("exponential", size, np.multiply, scale)

    def weibull(self, a: Any, size: Any = None) -> Any:
        if size is None and type(a) in _REAL and a > 0:
            return self._sites.next("weibull") ** (1 / a)
        return self._general(
            "weibull", size, lambda e, a: e ** (1 / np.where(a, a, 1)) * (a > 0), a
        )

    def pareto(self, a: Any, size: Any = None) -> Any:
        if size is None and type(a) in _REAL and a > 0.1:  # below that, math.expm1 may overflow
            return math.expm1(self._sites.next("pareto") / a)
        return self._general("pareto", size, lambda e, a: np.expm1(e / a), a)

    def rayleigh(self, scale: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(scale) in _REAL and scale >= 0:
            return scale * math.sqrt(2 * self._sites.next("rayleigh"))
        return self._general("rayleigh", size, lambda e, scale: scale * np.sqrt(2 * e), scale)

    def gumbel(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(loc) in _REAL and type(scale) in _REAL and scale >= 0:
            return loc + scale * self._sites.next("gumbel")
        return self._general("gumbel", size, _moved, loc, scale)

    def triangular(self, left: Any, mode: Any, right: Any, size: Any = None) -> Any:
        is_plain = size is None and {type(left), type(mode), type(right)} <= _REAL
        if is_plain and left <= mode <= right and left < right:
            return inversion.triangular(self._sites.next("triangular"), left, mode, right)
        return self._general("triangular", size, inversion.triangular, left, mode, right)

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(shape) in _REAL and type(scale) in _REAL and shape > 0 <= scale:
            return scale * self._sites.shaped("gamma", shape)
        return self._general("gamma", size, lambda x, _, scale: scale * x, shape, scale, shapes=1)

    def chisquare(self, df: Any, size: Any = None) -> Any:
        if type(df) in _REAL and df > 0:
            return self.gamma(df / 2, 2.0, size)
        _REHEARSAL.chisquare(df)
        return self.gamma(np.divide(df, 2), 2.0, size)

    def beta(self, a: Any, b: Any, size: Any = None) -> Any:
        if size is None and type(a) in _REAL and type(b) in _REAL and a > 0 < b:
            return self._sites.shaped("beta", a, b)
        return self._general("beta", size, None, a, b, shapes=2)

    def standard_t(self, df: Any, size: Any = None) -> Any:
        if size is None and type(df) in _REAL and df > 0:
            return self._sites.shaped("standard_t", df)
        return self._general("standard_t", size, None, df, shapes=1)

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        if size is None and type(lam) in _REAL and 0 <= lam < 1e15:
            return self._sites.shaped("poisson", lam)
        return self._general("poisson", size, None, lam, shapes=1)

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        if size is None and type(n) in _WHOLE and type(p) in _REAL and n >= 0 <= p <= 1:
            return self._sites.shaped("binomial", n, p)
        return self._general("binomial", size, None, np.trunc(n).astype(np.int64), p, shapes=2)

    def geometric(self, p: Any, size: Any = None) -> Any:
        if size is None and type(p) in _REAL and 0 < p < 1:
            return math.ceil(self._sites.next("geometric") / -math.log1p(-p)) or 1
        return self._general("geometric", size, _geometric, p)

    def integers(
        self,
        low: Any,
        high: Any = None,
        size: Any = None,
        dtype: Any = np.int64,
        endpoint: bool = False,
    ) -> Any:
        first, last = (0, low) if high is None else (low, high)
        if size is None and dtype is np.int64 and type(first) is int and type(last) is int:
            count = last - first + bool(endpoint)
            if 0 < count <= MOST_CHOICES:
                return np.int64(first + int(count * self._sites.next("integers")))
        like = _REHEARSAL.integers(low, high, size, dtype, endpoint)
        widths = np.subtract(_WHOLE_PART(last), _WHOLE_PART(first), dtype=object)
        counts = np.asarray(widths, dtype=float) + bool(endpoint)
        if np.any(counts > MOST_CHOICES):
            return self._seeded().integers(low, high, size, dtype, endpoint)
        steps = (counts * self._sites.array("integers", np.shape(like))).astype(np.int64)
        ends = (np.asarray(each).astype(dtype) for each in (first, steps))
        return _as(like, np.add(*ends))  # a small type wraps round, and so comes out right

    def choice(
        self,
        a: Any,
        size: Any = None,
        replace: bool = True,
        p: Any = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> Any:
        items = np.asarray(a)
        count = a if type(a) is int else len(items) if items.ndim == 1 else 0
        is_plain = size is None and axis == 0 and 0 < count <= MOST_CHOICES
        if is_plain and (p is None or (totals := _running_totals(p, count))):
            u = self._sites.next("choice")
            place = int(count * u) if p is None else bisect(totals, totals[-1] * u)
            return items[place] if items.ndim else place
        like = _REHEARSAL.choice(a, size, replace, p, axis, shuffle)
        count = items.shape[axis] if items.ndim else int(items)
        if (not replace and size is not None) or count > MOST_CHOICES:
            return self._seeded().choice(a, size, replace, p, axis, shuffle)
        if size is None:
            u = self._sites.next("choice")
        else:
            u = self._sites.array("choice", np.broadcast_shapes(size))
        if p is None:
            index = int(count * u) if size is None else (count * u).astype(np.int64)
        else:
            sums = np.add.accumulate(p, dtype=float)
            index = sums.searchsorted(sums[-1] * u, side="right")
        return items.take(index, axis) if items.ndim else _as(like, index)

    def _general(
        self,
        method: str,
        size: Any,
        formula: Callable[..., Any] | None,
        *parameters: Any,
        shapes: int = 0,
    ) -> Any:
        """Apply a formula to standard values; the first `shapes` parameters are their law's."""
        like = getattr(_REHEARSAL, method)(*parameters, size)
        arrays = [np.asarray(parameter, dtype=float) for parameter in parameters]
        values = self._sites.array(method, np.shape(like), *arrays[:shapes])
        return _as(like, formula(values, *arrays) if formula else values)

    def _standard(self, name: str, method: str, size: Any, dtype: Any, out: Any) -> Any:
        if np.dtype(dtype) != _DOUBLE:  # rounding a uniform could give 1
            return getattr(self._seeded(), name)(size, dtype, out=out)
        filled = getattr(_REHEARSAL, name)(size, out=out)
        values = self._sites.array(method, np.shape(filled))
        if out is None:
            return _as(filled, values)
        out[...] = values
        return out

    def _seeded(self) -> Any:
        """Return this as a plain Generator, whose bits now follow from the replication's."""
        if not self._is_seeded:
            super().__init__(PCG64(self._sites.seed()))
            self._is_seeded = True
        return super()


def _running_totals(p: Any, count: int) -> list[float]:
    """Return the running totals of a short list of valid probabilities; else none."""
    if type(p) not in (list, tuple) or len(p) != count or not set(map(type, p)) <= _REAL:
        return []
    totals = list(accumulate(p))
    return totals if min(p) >= 0 and abs(totals[-1] - 1) < 1e-9 else []


def _moved(x: Any, loc: Any, scale: Any) -> Any:
    return loc + scale * x


@np.errstate(divide="ignore")
def _geometric(e: Any, p: Any) -> Any:
    return np.clip(np.ceil(e / -np.log1p(-p)), 1, 2.0**62)


def _as(like: Any, values: Any) -> Any:
    """Return the values in the type that NumPy gives."""
    if isinstance(like, np.ndarray):
        return np.asarray(values).astype(like.dtype, order="C", copy=False)
    return type(like)(values)


def _after_seeding(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def seeded(self: NumpyRng, *args: Any, **kwargs: Any) -> Any:
        NumpyRng._seeded(self)  # noqa: SLF001
        return method(self, *args, **kwargs)

    return seeded


# `multivariate_normal` draws through `standard_normal`, and so by inversion.
for _name in set(dir(Generator)) - set(vars(NumpyRng)) - {"multivariate_normal"}:
    if not _name.startswith("_"):
        setattr(NumpyRng, _name, _after_seeding(getattr(Generator, _name)))
