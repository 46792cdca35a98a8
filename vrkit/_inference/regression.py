"""The stratified regression estimator: a mean and its variance, from moments with covariates."""

from dataclasses import dataclass

import numpy as np

from vrkit._inference.moments import Moments
from vrkit._types import Floats

# A covariate that the design holds this still, against its size, varies by rounding alone.
_STILL = 1e-7
_COLLINEAR = 1e-10
_UNITS_PER_COVARIATE = 3


@dataclass(frozen=True, eq=False)
class Fit:
    """A regression estimate, in the scaled units of the moments."""

    mean: float
    parts: Floats
    """Each stratum's part in the variance of the mean."""
    variances: Floats
    """Each stratum's variance per unit, after the regression."""
    covariates: int = 0
    problem: str | None = None


def fit(moments: Moments, probabilities: Floats) -> Fit:
    count = moments.count
    freedom = np.maximum(count - 1, 1)
    weights = probabilities**2 / (np.maximum(count, 1) * freedom)
    means = probabilities @ moments.mean
    direction = np.zeros(len(means))
    direction[0] = 1.0
    used, inflation, problem = 0, 1.0, None
    if len(means) > 1:
        # The covariance of the column means under the design in use decides the coefficients.
        covariance = np.tensordot(weights, moments.products, axes=1)
        direction[1:], used, inflation, problem = _regress(covariance, means[1:], freedom.sum())
    squares = np.maximum(moments.products @ direction @ direction, 0.0)
    return Fit(
        float(means @ direction), inflation * weights * squares, squares / freedom, used, problem
    )


def _regress(
    covariance: Floats, offsets: Floats, freedom: float
) -> tuple[Floats, int, float, str | None]:
    """Return minus the coefficients, how many were fitted, and what that does to the variance."""
    problem: str | None = None
    spread = np.sqrt(np.diag(covariance)[1:])
    moving = spread * np.sqrt(freedom) > _STILL
    inverse = np.divide(1, spread, out=np.zeros_like(spread), where=moving)
    sizes, axes = np.linalg.eigh(covariance[1:, 1:] * inverse * inverse[:, None])
    kept = sizes > _COLLINEAR
    used = int(kept.sum())
    if used * _UNITS_PER_COVARIATE > freedom:
        problem = (
            f"too few independent units to fit {used} coefficients from the run itself, so none "
            "was used; raise n, or take them from a pilot"
        )
        return np.zeros_like(spread), 0, 1.0, problem
    whiten = (axes[:, kept] / np.sqrt(sizes[kept])).T * inverse
    coefficients = whiten.T @ (whiten @ covariance[1:, 0])
    leverage = float(np.sum((whiten @ offsets) ** 2)) / freedom
    stuck = np.append(offsets[~moving], (axes[:, ~kept].T @ (offsets * inverse)) / np.sqrt(freedom))
    if np.abs(stuck).max(initial=0) > 100 * _STILL:
        problem = (
            "a stratum is empty or a control never varied, so its known mean could not be used; "
            "raise n, or use fewer strata or controls"
        )
    return -coefficients, used, freedom / (freedom - used) * (1 + leverage), problem
