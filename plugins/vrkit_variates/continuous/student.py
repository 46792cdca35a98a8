"""Student's t law."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import POSITIVE, Parameter, floats, where
from vrkit_variates.continuous.beta import Beta
from vrkit_variates.continuous.tabulated import Inverses, Tabulated
from vrkit_variates.numerics import special
from vrkit_variates.numerics.elementary import exp, log
from vrkit_variates.numerics.incomplete import log_beta_root


def _body(q: Any, df: Any) -> Any:
    # Older releases of scipy give 11 digits, and none far out. Cauchy's quantile tells them apart.
    if abs(special.stdtrit(1, 0.06) * np.tan(0.06 * np.pi) + 1) < 1e-14:
        return -special.stdtrit(df, q)
    half = df / 2 + np.zeros_like(q)  # as an array, so that no table comes between
    return np.sqrt(df * Beta(0.5, half).isf(2 * q) / Beta(half, 0.5).ppf(2 * q))


@np.errstate(all="ignore")
def _isf(q: Any, df: Any) -> Any:
    """Through the beta df / (df + t^2), since scipy's overflows far out and is inexact near 0."""
    log_root = log_beta_root(2 * q, df / 2, 0.5)
    is_far, is_central = log_root < -39, q > 0.4
    t = _body(np.where(is_far, 0.5, q), df)
    share = special.betaincinv(0.5, df / 2, np.where(is_central, 1 - 2 * q, 0.0))
    t = np.where(is_central & (share < 0.5), np.sqrt(df * share / (1 - share)), t)
    return np.where(is_far, exp((log(df) - log_root) / 2), t)


def _ppf(p: Any, df: Any) -> Any:
    return 0.0 - _isf(p, df)


class Student(Tabulated):
    """Student's t with `df` degrees of freedom."""

    name = "student"
    examples = ("df=2.5",)
    shown = ("df",)
    _inverses = Inverses(_ppf, _isf)

    def __init__(self, df: Parameter) -> None:
        self.df = self._checked("df", df, POSITIVE)
        self._shapes = (self.df,)

    def cdf(self, x: ArrayLike) -> Any:
        p = special.stdtr(self.df, x)
        if np.any(is_far := floats(x) < -1e100):  # where scipy's square overflows
            size = np.minimum(np.abs(x), np.finfo(float).max)
            return where(is_far, exp(self.logpdf(x) + log(size / self.df)), p)
        return p

    def sf(self, x: ArrayLike) -> Any:
        return self.cdf(-floats(x))

    @np.errstate(over="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        size = np.abs(x) / np.sqrt(self.df)
        spread = np.where(size > 1e100, 2 * log(size), np.log1p(size * size))
        constant = np.log(special.poch(self.df / 2, 0.5) / np.sqrt(np.pi * self.df))
        return constant - (self.df + 1) / 2 * spread
