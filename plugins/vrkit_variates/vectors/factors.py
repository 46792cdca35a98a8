"""Square roots of a covariance matrix: A with A A' = C turns independent normals into correlated.

Cholesky's is triangular, so coordinate k uses the first k normals. Principal components put the
most variance on the first normals, which is where stratification and Sobol' points do best.
"""

from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

import vrkit
from vrkit import Floats
from vrkit_variates.numerics.instructions import fma

Method = Literal["cholesky", "pca"]

_TOLERANCE = 1e-10  # on the scale of correlations
_BATCH = 256


@vrkit.kernel
def _multiply(a: Floats, z: Floats, out: Floats) -> None:
    """out += a z, summed in one order. BLAS's order depends on the processor and the column."""
    for start in range(0, z.shape[1], _BATCH):
        for i in range(a.shape[0]):
            sums = out[i, start : start + _BATCH]
            for j in range(a.shape[1]):
                weight, terms = a[i, j], z[j, start : start + _BATCH]
                if weight != 0:
                    for k in range(len(sums)):
                        sums[k] = fma(weight, terms[k], sums[k])


def _times(matrix: Floats, vectors: Floats) -> Floats:
    columns = np.ascontiguousarray(vectors.reshape(-1, len(matrix)).T)
    out = np.zeros(columns.shape)
    _multiply(matrix, columns, out)
    return out.T.reshape(vectors.shape)


class Factor:
    """A factor of a covariance matrix, which may be singular. ValueError says what is wrong."""

    def __init__(self, covariance: Floats, method: Method) -> None:
        sd = np.sqrt(np.abs(np.diag(covariance)))
        units = np.where(sd > 0, sd, 1.0)
        scaled = covariance / np.outer(units, units)
        if not np.allclose(scaled, scaled.T, rtol=0, atol=_TOLERANCE):
            raise ValueError("must be symmetric")
        least = np.linalg.eigvalsh(scaled)[0]
        if least < -_TOLERANCE:
            raise ValueError("must be positive semidefinite")
        self.is_singular = least < len(sd) * 1e-15
        root = _principal(covariance) if method == "pca" else units[:, None] * _cholesky(scaled)
        self.matrix = np.ascontiguousarray(root)

    def __call__(self, z: Floats) -> Floats:
        return _times(self.matrix, z)

    @cached_property
    def _inverse(self) -> tuple[Any, float]:
        if self.is_singular:
            raise vrkit.UsageError("a normal law with a singular covariance has no density.")
        return np.linalg.inv(self.matrix), np.linalg.slogdet(self.matrix)[1]

    def logpdf(self, centred: Floats) -> Any:
        """The log density of the normal law with mean 0 and this covariance."""
        inverse, log_volume = self._inverse
        z = _times(inverse, centred)
        return -0.5 * (sum_of_squares(z) + len(inverse) * np.log(2 * np.pi)) - log_volume


def sum_of_squares(z: Floats) -> Any:
    """Sum of squares along the last axis, in one order whatever the layout of the array."""
    return sum(column * column for column in np.moveaxis(z, -1, 0))


def _cholesky(c: Floats) -> Floats:
    """Cholesky's factor. A coordinate that the earlier ones determine gets a column of zeros."""
    lower = np.zeros_like(c)
    for j in range(len(c)):
        left = c[j:, j] - (lower[j:, :j] * lower[j, :j]).sum(axis=1)
        if left[0] > len(c) * 1e-15:
            lower[j:, j] = left / np.sqrt(left[0])
    return lower


def _principal(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    # An axis has no sign of its own: point it so that its first entry of any size is positive.
    leading = axes[(abs(axes) > 1e-8).argmax(axis=0), np.arange(len(axes))]
    return (axes * np.sign(leading) * np.sqrt(np.maximum(variances, 0)))[:, ::-1]


def factor(covariance: Floats, method: Method) -> Factor:
    """Return the cached factor of a matrix: a model may build its law anew for each block."""
    return _cached(covariance.tobytes(), len(covariance), method)


@lru_cache(maxsize=16)
def _cached(entries: bytes, size: int, method: Method) -> Factor:
    return Factor(np.frombuffer(entries).reshape(size, size), method)
