"""scipy's `rv_continuous` and `rv_discrete` laws: a built-in variate where there is one."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import vrkit
from vrkit_variates.adapters.continuous import ScipyContinuous
from vrkit_variates.adapters.discrete import ScipyDiscrete
from vrkit_variates.adapters.family import overrides, shape_names, shared
from vrkit_variates.adapters.shortcuts import agrees, confirmed
from vrkit_variates.continuous.beta import Beta
from vrkit_variates.continuous.exponential import Exponential
from vrkit_variates.continuous.extremes import Gumbel, Weibull
from vrkit_variates.continuous.gamma import Gamma
from vrkit_variates.continuous.lognormal import Lognormal
from vrkit_variates.continuous.normal import STANDARD, Normal
from vrkit_variates.continuous.student import Student
from vrkit_variates.continuous.transformed import Affine
from vrkit_variates.continuous.triangular import Triangular
from vrkit_variates.continuous.uniform import Uniform
from vrkit_variates.discrete.bernoulli import Bernoulli
from vrkit_variates.discrete.finite import Finite
from vrkit_variates.discrete.geometric import Geometric
from vrkit_variates.discrete.integers import Integers
from vrkit_variates.discrete.recurrent import Binomial, Poisson
from vrkit_variates.numerics.elementary import log
from vrkit_variates.piecewise.histogram import Histogram
from vrkit_variates.truncation.truncated import Truncated

Builders = dict[Any, Callable[..., vrkit.Variate]]

# By exact type, since a subclass may be another law. Each takes the shapes, then what is named.
_WITH_LOC_AND_SCALE: Builders = {
    type(stats.norm): Normal,
    type(stats.gumbel_r): Gumbel,
    type(stats.uniform): lambda loc, scale: Uniform(loc, np.add(loc, scale)),
}
_WITH_SCALE: Builders = {
    type(stats.expon): Exponential,
    type(stats.gamma): Gamma,
    type(stats.erlang): Gamma,
    type(stats.chi2): lambda df, scale: Gamma(np.divide(df, 2), np.multiply(scale, 2)),
    type(stats.weibull_min): Weibull,
    type(stats.lognorm): lambda s, scale: Lognormal(log(scale), s),
}
_STANDARD: Builders = {
    type(stats.beta): Beta,
    type(stats.t): lambda df: STANDARD if np.all(np.isposinf(df)) else Student(df),
    type(stats.triang): lambda c: Triangular(0.0, c, 1.0),
    type(stats.truncnorm): lambda a, b: Truncated(STANDARD, a, b),
    type(stats.bernoulli): Bernoulli,
    type(stats.binom): Binomial,
    type(stats.geom): Geometric,
    type(stats.poisson): Poisson,
    type(stats.randint): lambda low, high: Integers(low, np.subtract(high, 1)),
}


def adapt(family: Any, args: tuple[Any, ...], keywords: dict[str, Any]) -> vrkit.Variate:
    """Return a variate for `family(*args, **keywords)`."""
    shapes, loc, scale = _arguments(family, args, keywords)
    try:
        if not (scale > 0 if isinstance(scale, int | float) else np.all(np.greater(scale, 0))):
            raise vrkit.UsageError("scale must be positive.")
        if build := _WITH_LOC_AND_SCALE.get(type(family)):
            return build(*shapes, loc, scale)
        if build := _WITH_SCALE.get(type(family)):
            return placed(build(*shapes, scale), loc, 1)
        if type(family) is type(stats.levy_stable):
            return placed(
                _standard(family, shapes), loc + _stable_shift(family, shapes, scale), scale
            )
        standard = _standard(family, shapes)
        law = placed(standard, loc, scale)
        is_suspect = law is not standard and overrides(family, "cdf")
        if is_suspect and not agrees(law, lambda x: family.cdf(x, *args, **keywords)):
            raise vrkit.UsageError("its `loc` and `scale` do more than shift and scale it.")
        return law
    except vrkit.UsageError as error:
        raise vrkit.UsageError(f"scipy's {family.name}: {error}") from None


def _arguments(
    family: Any, args: tuple[Any, ...], keywords: dict[str, Any]
) -> tuple[tuple[Any, ...], Any, Any]:
    """The shapes, `loc` and `scale`. scipy checked the call when it froze the distribution."""
    names = shape_names(family)
    given = dict(zip([*names, "loc", "scale"], args, strict=False)) | keywords
    return tuple(given[name] for name in names), given.get("loc", 0), given.get("scale", 1)


def _stable_shift(family: Any, shapes: tuple[Any, ...], scale: Any) -> Any:
    """In Nolan's parameterization S1, scaling a stable law with alpha = 1 also shifts it."""
    alpha, beta = shapes
    is_shifted = np.equal(alpha, 1) & (family.parameterization == "S1")
    return np.where(is_shifted, 2 / np.pi * np.multiply(beta, scale) * np.log(scale), 0.0)[()]


def _histogram(family: Any) -> vrkit.Variate:
    breaks = family._hbins  # noqa: SLF001
    return Histogram(breaks, family.pdf(breaks[:-1] / 2 + breaks[1:] / 2))


def placed(law: vrkit.Variate, loc: Any, scale: Any) -> vrkit.Variate:
    """Return the variate for loc + scale X."""
    is_standard = np.ndim(loc) == np.ndim(scale) == 0 and loc == 0 and scale == 1
    return law if is_standard else Affine(law, loc, scale)


def _standard(family: Any, shapes: tuple[Any, ...]) -> vrkit.Variate:
    if build := _STANDARD.get(type(family)):
        return build(*shapes)
    if type(family) is stats.rv_histogram and (
        histogram := confirmed(lambda: _histogram(family), family.cdf)
    ):
        return histogram
    if type(family) is type(stats.vonmises):  # its distribution function goes on round the circle
        return shared(ScipyContinuous, stats.vonmises_line, shapes)
    if type(family) is type(stats.poisson_binom):  # its one shape is a list
        p = np.atleast_1d(shapes[0])
        counts = np.arange(p.shape[-1] + 1)
        return Finite(counts.tolist(), family.pmf(counts, p[..., None, :]).squeeze())
    if isinstance(family, stats.rv_continuous):
        return shared(ScipyContinuous, family, shapes)
    if hasattr(family, "xk"):
        return Finite(family.xk, family.pk)
    return shared(ScipyDiscrete, family, shapes)
