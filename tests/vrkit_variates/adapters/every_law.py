"""Every distribution of one number that scipy lists, held to scipy's own distribution function."""

from contextlib import suppress
from warnings import catch_warnings

import numpy as np
from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete

import vrkit

U = np.array([1e-4, 0.01, 0.2, 0.5, 0.73, 0.98, 0.9999])
TOLERANCE = 2e-7  # in probability: the stated error where scipy integrates a density
NAMES = [
    name
    for name in dir(stats)
    if isinstance(getattr(stats, name), stats.rv_continuous | stats.rv_discrete)
]
_USUAL = dict(reversed([*distcont, *distdiscrete]))


# With some extreme shapes scipy's own `cdf` is wrong, by overflow, so it cannot be the judge.
WRONG_IN_SCIPY = {"jf_skew_t"}


def usual(name):
    """The law with the shapes of scipy's own examples, shifted and scaled."""
    return _placed(name, _USUAL[name])


def extreme(name):
    """The law with each shape in turn far smaller, far larger, and at values with special cases."""
    shapes = _USUAL[name]
    yield _placed(name, shapes, loc=-1e6, scale=1e-3)
    for k, shape in enumerate(shapes):
        if np.ndim(shape):
            values = [np.multiply(shape, 1e-3)]
        else:
            values = dict.fromkeys([shape / 100, shape * 100, -shape, 0, 1])
        for value in values:
            law = None
            # scipy refuses shapes by a NaN, by an error, or by a warning.
            with suppress(ArithmeticError, ValueError, Warning), catch_warnings(action="error"):
                tried = _placed(name, (*shapes[:k], value, *shapes[k + 1 :]))
                law = None if np.isnan(tried.support()[0]) else tried
            if law is not None:
                yield law


def _placed(name, shapes, loc=-3, scale=2.5):
    family = getattr(stats, name)
    if isinstance(family, stats.rv_discrete):
        return family(*shapes, loc=int(loc))
    return family(*shapes, loc=loc, scale=scale)


def shown(law):
    return f"{law.dist.name}{law.args} {law.kwds}"


def error(law, u=U):
    """How far, in probability, the variate's quantiles and `cdf` are from scipy's `cdf`."""
    variate = vrkit.variate(law)
    x = np.stack([variate.ppf(u), variate.isf(1 - u), variate.from_normal(stats.norm.ppf(u))])
    x, places = np.unique(x, return_inverse=True)
    ours = variate.cdf(x)
    # A quantile is right if the distribution function passes u within rounding of it.
    step = 0 if variate.discrete else 1e-12 * abs(x) + 4 * np.spacing(abs(law.kwds.get("loc", 0.0)))
    with catch_warnings(action="ignore"), np.errstate(all="ignore"):
        below = law.cdf(np.where(np.isinf(x), np.sign(x) * 1e308, x - (variate.discrete or step)))
        above = law.cdf(np.where(np.isinf(x), x, x + step))
    # Where scipy's own function gives NaN, it cannot judge; a NaN of ours is always a miss.
    misses = np.append([below[places] - u, u - above[places]], [below - ours, ours - above])
    return np.inf if np.isnan(x).any() else np.fmax.reduce(misses, initial=0.0)
