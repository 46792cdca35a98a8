"""Correlated normals, and the Gaussian copula that gives them other margins."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats
from vrkit_variates.base.law import FINITE, Parameter
from vrkit_variates.continuous.normal import STANDARD
from vrkit_variates.continuous.uniform import Uniform
from vrkit_variates.vectors.factors import Method, factor
from vrkit_variates.vectors.vector import FromNormals

Matrix = Sequence[Sequence[float]] | Floats


class _Correlated(FromNormals):
    def _factorise(self, key: str, given: Matrix, method: Method) -> Any:
        matrix = self._checked(key, given, FINITE)
        is_square = np.ndim(matrix) == 2 and len(matrix) == len(matrix.T) > 0
        self._require(is_square, f"{key} must be a square matrix")
        self.dimension, self.method = len(matrix), method
        try:
            self._factor = factor(matrix, method)
        except ValueError as error:
            raise self._refusal(f"{key} {error}") from None
        return matrix


class MultivariateNormal(_Correlated):
    """Correlated normals, by Cholesky's factor or by principal components.

    They have this `mean` and `covariance`, which may be singular. `method` names the factor; "pca"
    puts most of the variance on the first uniforms.
    """

    name = "multivariate-normal"
    examples = ("covariance=[[2,1],[1,3]]",)
    shown = ("mean", "covariance", "method")

    def __init__(
        self, covariance: Matrix, mean: Parameter = 0.0, method: Method = "cholesky"
    ) -> None:
        self.covariance = self._factorise("covariance", covariance, method)
        self.mean = self._checked("mean", mean, FINITE)
        fits = np.shape(self.mean)[-1:] in ((), (1,), (self.dimension,))
        self._require(fits, f"mean must have {self.dimension} entries, as covariance has rows")

    def from_normal(self, z: ArrayLike) -> Any:
        return self.mean + self._factor(self._vectors(z))

    def logpdf(self, x: ArrayLike) -> Any:
        return self._factor.logpdf(self._vectors(x) - self.mean)


class GaussianCopula(_Correlated):
    """Any margins, uniform by default, joined by correlated normal scores.

    `correlation` is that of the scores, and `method` is as for `multivariate-normal`.
    """

    name = "gaussian-copula"
    examples = ("correlation=[[1,0.5],[0.5,1]]",)
    shown = ("correlation", "margins", "method")

    def __init__(
        self,
        correlation: Matrix,
        margins: Sequence[Any] | None = None,
        method: Method = "cholesky",
    ) -> None:
        self.correlation = self._factorise("correlation", correlation, method)
        has_ones = abs(np.diag(self.correlation) - 1) < 1e-10
        self._require(has_ones, "correlation must have ones on its diagonal")
        laws = [Uniform()] * self.dimension if margins is None else margins
        self.margins = [vrkit.variate(law) for law in laws]
        self._require(len(laws) == self.dimension, f"give {self.dimension} margins")
        are_simple = not any(law.dimension or law.sequential for law in self.margins)
        self._require(are_simple, "margins must be laws of single numbers, drawn by inversion")
        self.discrete = all(law.discrete for law in self.margins)

    def from_normal(self, z: ArrayLike) -> Any:
        scores = np.moveaxis(self._factor(self._vectors(z)), -1, 0)
        columns = [law.from_normal(s) for law, s in zip(self.margins, scores, strict=True)]
        return np.stack(columns, axis=-1)

    @np.errstate(invalid="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        self._require(not any(law.discrete for law in self.margins), "a margin has no density")
        total, scores = 0.0, []
        for law, column in zip(self.margins, np.moveaxis(self._vectors(x), -1, 0), strict=True):
            below, above = law.cdf(column), law.sf(column)
            size = STANDARD.isf(np.maximum(np.minimum(below, above), 5e-324))
            scores.append(np.where(below < above, -size, size))
            total = total + law.logpdf(column) - STANDARD.logpdf(size)
        return total + self._factor.logpdf(np.stack(scores, axis=-1))
