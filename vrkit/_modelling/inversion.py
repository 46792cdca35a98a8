"""The law that each method of a generator inverts, before it shifts or scales the value."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import cython_special as special

from vrkit._interfaces.variate import Variate, variate
from vrkit._modelling.numbers import Uniform

_LEAST_SHAPE = 1e-300  # a gamma law of shape 0 is the constant 0, and this gives just that

# For each method, the registered variate and its shape parameters. Any other reads uniforms.
_VARIATES = {
    "normal": ("normal",),
    "lognormal": ("normal",),
    "exponential": ("exponential",),
    "weibull": ("exponential",),
    "pareto": ("exponential",),
    "rayleigh": ("exponential",),
    "geometric": ("exponential",),
    "gumbel": ("gumbel",),
    "gamma": ("gamma", "shape"),
    "beta": ("beta", "a", "b"),
    "standard_t": ("student", "df"),
    "poisson": ("poisson", "mean"),
    "binomial": ("binomial", "n", "p"),
}
_UNIFORM = Uniform()


def law(method: str, shapes: Sequence[Any]) -> Variate:
    if method not in _VARIATES:
        return _UNIFORM
    name, *parameters = _VARIATES[method]
    if method == "gamma":
        shapes = [np.maximum(shapes[0], _LEAST_SHAPE)]
    given = (each if np.ndim(each) else float(each) for each in shapes)
    return variate(name, **dict(zip(parameters, given, strict=True)))


fixed_law = lru_cache(maxsize=1024)(law)


def _search(
    cdf: Callable[[int], float], u: float, mean: float, variance: float, skew: float
) -> int:
    """Invert a law on the whole numbers, stepping from the Cornish-Fisher approximation.

    `skew` is the third cumulant over the variance.
    """
    z = special.ndtri(u)
    k = max(int(mean + math.sqrt(variance) * z + skew * (z * z - 1) / 6 + 0.5), 0)
    if cdf(k) < u:
        k += 1
        while cdf(k) < u:
            k += 1
    else:
        while k and cdf(k - 1) >= u:
            k -= 1
    return k


def _poisson(u: float, mean: float) -> int:
    if mean > 1e6:  # where scipy's distribution function loses digits
        return int(law("poisson", [mean]).ppf(u))
    return _search(lambda k: special.pdtr(k, mean), u, mean, mean, 1.0)


def _binomial(u: float, n: int, p: float) -> int:
    def cdf(k: int) -> float:
        return special.betaincc(k + 1.0, float(n - k), float(p)) if k < n else 1.0

    return _search(cdf, u, n * p, n * p * (1 - p), 1 - 2 * p)


# Building a variate takes far longer than one number does, so these serve parameters that change.
QUANTILES: dict[str, Callable[..., Any]] = {
    "gamma": lambda u, shape: special.gammaincinv(shape, u) if shape else 0.0,
    "beta": lambda u, a, b: special.betaincinv(float(a), float(b), u),
    "standard_t": lambda u, df: special.stdtrit(float(df), u),
    "poisson": _poisson,
    "binomial": _binomial,
}


def triangular(u: Any, left: Any, mode: Any, right: Any) -> Any:
    width = right - left
    below, above = u * width * (mode - left), (1 - u) * width * (right - mode)
    if type(u) is float:
        return left + below**0.5 if u * width < mode - left else right - above**0.5
    return np.where(u * width < mode - left, left + np.sqrt(below), right - np.sqrt(above))
