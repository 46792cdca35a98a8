"""scipy's laws of vectors, built from normals, gammas and binomials."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import vrkit
from vrkit import Floats
from vrkit_variates.base.law import where
from vrkit_variates.base.tailed import UNDERFLOW
from vrkit_variates.continuous.gamma import ChiSquare, Gamma
from vrkit_variates.continuous.normal import STANDARD
from vrkit_variates.discrete.recurrent import Binomial
from vrkit_variates.numerics.elementary import exp, log
from vrkit_variates.vectors.correlated import MultivariateNormal
from vrkit_variates.vectors.sphere import Sphere
from vrkit_variates.vectors.vector import FromNormals


class _Frozen(FromNormals):
    def __init__(self, law: Any) -> None:
        self._law = law


class _MultivariateT(_Frozen):
    """Correlated normals over the root of a chi-square, which takes the first number."""

    name = "multivariate_t"

    def __init__(self, law: Any) -> None:
        super().__init__(law)
        self._normal, self._square = MultivariateNormal(law.shape), ChiSquare(law.df)
        self.dimension = self._normal.dimension + 1

    @np.errstate(divide="ignore", over="ignore")  # with a tiny df, values pass the range of floats
    def from_normal(self, z: ArrayLike) -> Any:
        z = self._vectors(z)
        spread = np.sqrt(self._law.df / self._square.from_normal(-z[..., :1]))
        return self._law.loc + spread * self._normal.from_normal(z[..., 1:])

    def logpdf(self, x: ArrayLike) -> Any:
        return np.reshape(self._law.logpdf(x), np.shape(x)[:-1])[()]


class _Dirichlet(_Frozen):
    """Independent gammas as shares of their sum."""

    name = "dirichlet"

    def __init__(self, law: Any) -> None:
        super().__init__(law)
        self.dimension = len(law.alpha)

    def from_normal(self, z: ArrayLike) -> Any:
        z = self._vectors(z)
        pairs = zip(self._law.alpha, np.moveaxis(z, -1, 0), strict=True)
        parts = np.stack([Gamma(shape).from_normal(score) for shape, score in pairs], axis=-1)
        if np.any(underflows := ~(parts.min(axis=-1) >= UNDERFLOW)):
            parts[underflows] = self._over_largest(parts[underflows], z[underflows])
        return parts / np.expand_dims(sum(np.moveaxis(parts, -1, 0)), -1)

    @np.errstate(over="ignore")
    def _over_largest(self, gammas: Floats, z: Floats) -> Floats:
        """Each row of gammas over its largest, through logarithms.

        Near 0, P[G <= g] = g^a / Gamma(a + 1). Logarithms are kept in units of 1 / min(a), in
        which they cannot overflow.
        """
        alpha = self._law.alpha
        unit = min(alpha.min(), 1.0)
        series = (STANDARD.logcdf(z) + special.gammaln(alpha + 1)) * (unit / alpha)
        logs = np.where(gammas >= UNDERFLOW, unit * log(gammas), series)
        return exp((logs - logs.max(axis=-1, keepdims=True)) / unit)

    @np.errstate(invalid="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        x, alpha = self._vectors(x), self._law.alpha
        constant = special.gammaln(alpha).sum() - special.gammaln(alpha.sum())
        is_inside = (x >= 0).all(axis=-1) & (abs(x.sum(axis=-1) - 1) <= 1e-9)
        return where(is_inside, special.xlogy(alpha - 1, x).sum(axis=-1) - constant, -np.inf)


class _Multinomial(_Frozen):
    """Each count is a binomial of what the earlier ones left."""

    name = "multinomial"
    discrete = True

    def __init__(self, law: Any) -> None:
        super().__init__(law)
        self._p = self._probabilities("p", law.p)
        self.dimension = max(self._p.shape[-1] - 1, 1)

    def from_normal(self, z: ArrayLike) -> Any:
        scores = self._vectors(z)
        left, counts = self._law.n + np.zeros(scores.shape[:-1], np.int64), []
        for k in range(self._p.shape[-1] - 1):
            share = self._p[..., k] / np.maximum(self._p[..., k:].sum(axis=-1), 5e-324)
            counts.append(Binomial(left, np.minimum(share, 1)).from_normal(scores[..., k]))
            left = left - counts[-1]
        return np.stack([*counts, left], axis=-1)

    def logpdf(self, x: ArrayLike) -> Any:
        return self._law.logpmf(x)


def adapt(law: Any) -> vrkit.Variate:
    kind = type(law).__name__
    if kind == "multivariate_normal_frozen":
        return MultivariateNormal(law.cov, law.mean)
    if kind == "uniform_direction_frozen":
        return Sphere(law.dim)
    adapters = {f"{a.name}_frozen": a for a in (_MultivariateT, _Dirichlet, _Multinomial)}
    if kind in adapters:
        return adapters[kind](law)
    raise vrkit.UsageError(
        f"scipy's {kind.rsplit('_', 1)[0]} cannot be drawn by inversion. Of its laws of vectors, "
        "these can, given their parameters: multivariate_normal, multivariate_t, dirichlet, "
        "multinomial, uniform_direction."
    )
