"""A kernel on normal scores, and its fit by maximum likelihood under weak priors.

The kernel is a plane, a quadratic and Matérn's 5/2, with a nugget. The last two measure distance by
a full matrix A Aᵀ + l I (Vivarelli and Williams 1999), since an output mostly varies along a few
oblique directions. scikit-learn's own search would need an n by n derivative for each entry of A;
here the chain rule gives them all from one.

For a margin, only the sign matters. So values may be squashed by asinh (a warped process; Snelson
and others 2004), and the nugget may grow with their size.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, optimize

from vrkit import Floats
from vrkit_estimators.methods.surrogate_tuning import Fit

_SCALARS = len(Fit.PRIORS)
_MEDIANS, _SPREADS, _LEAST, _MOST = np.array(Fit.PRIORS).T


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    logs: Floats
    """The logarithms of the scalars, in the order of `Fit.PRIORS`."""
    axes: Floats
    """A, with a row for each coordinate; with no columns, all directions are alike."""

    @classmethod
    def usual(cls, dimension: int) -> "Hyperparameters":
        return cls(np.log(_MEDIANS), np.zeros((dimension, 0)))

    def scaled(self, factor: float) -> "Hyperparameters":
        """Return these for values that are `factor` times as large."""
        return Hyperparameters(
            self.logs + np.log(factor) * np.array([2, 2, 2, 2, 0, 0, 1]), self.axes
        )

    @cached_property
    def metric(self) -> Floats:
        return self.axes @ self.axes.T + np.exp(self.logs[5]) * np.eye(len(self.axes))

    def squashed(self, values: Floats) -> Floats:
        knee = np.exp(self.logs[6])
        return knee * np.arcsinh(values / knee)

    def stretch(self, values: Floats) -> Floats:
        """Return how far values move for a unit of squashed value."""
        return np.hypot(1, values / np.exp(self.logs[6]))

    def noise(self, values: Floats) -> Floats:
        """Return the nugget's variance at each of some values."""
        return np.exp(self.logs[3]) + np.exp(self.logs[4]) * np.arcsinh(values) ** 2

    def covariance(self, a: Floats, b: Floats) -> Floats:
        plane, matern, quadratic = np.exp(self.logs[:3])
        products, distance = self.geometry(a, b)
        total = (matern + distance * (matern + matern / 3 * distance)) * np.exp(-distance)
        total += quadratic * products * products
        total += (plane / Fit.RADIUS**2 * a) @ b.T + plane
        return total

    def variance(self, a: Floats) -> Floats:
        plane, matern, quadratic = np.exp(self.logs[:3])
        squares = np.sum(a * a, axis=1) / Fit.RADIUS**2
        return plane * (1 + squares) + matern + quadratic * self._norms(a) ** 2

    def geometry(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """Return the inner products in the metric, and √5 times the distances."""
        products = a @ self.metric @ b.T
        squares = np.add.outer(5 * self._norms(a), 5 * self._norms(b)) - 10 * products
        return products, np.sqrt(np.abs(squares, out=squares), out=squares)

    def _norms(self, a: Floats) -> Floats:
        return np.sum(a @ self.metric * a, axis=1)


def likeliest(
    start: Hyperparameters, positions: Floats, values: Floats, is_margin: bool
) -> tuple[Hyperparameters, float]:
    """Climb from `start`, and return the end with its negative log posterior."""
    bounds = np.log(np.column_stack([_LEAST, _MOST]))
    if not is_margin:
        bounds[4], bounds[6] = bounds[4, 0], bounds[6, 1]

    def unpacked(x: Floats) -> Hyperparameters:
        return Hyperparameters(x[:_SCALARS], x[_SCALARS:].reshape(start.axes.shape) * Fit.AXIS_STEP)

    found = optimize.minimize(
        lambda x: objective(unpacked(x), positions, values),
        np.append(np.clip(start.logs, *bounds.T), start.axes / Fit.AXIS_STEP),
        jac=True,
        method="L-BFGS-B",
        bounds=[*bounds, *[(-Fit.MOST_AXIS, Fit.MOST_AXIS)] * start.axes.size],
        options={"maxiter": Fit.ITERATIONS, "maxfun": 2 * Fit.ITERATIONS, "ftol": 1e-4},
    )
    return unpacked(found.x), float(found.fun)


def objective(at: Hyperparameters, z: Floats, values: Floats) -> tuple[float, Floats]:
    """The negative log posterior, and its gradient by the logarithms and by A / AXIS_STEP."""
    plane, matern, quadratic, nugget, growth, evenness, _ = np.exp(at.logs)
    products, distance = at.geometry(z, z)
    decay = np.exp(-distance)
    terms = [
        plane * (1 + z @ z.T / Fit.RADIUS**2),
        matern * (1 + distance + distance**2 / 3) * decay,
        quadratic * products**2,
    ]
    covariance = terms[0] + terms[1] + terms[2]
    covariance[np.diag_indices(len(z))] *= 1 + Fit.JITTER
    covariance[np.diag_indices(len(z))] += at.noise(values)
    factor = linalg.cholesky(covariance, lower=True, check_finite=False)
    root = linalg.lapack.dtrtri(factor, lower=1)[0]
    inverse, squashed, stretch = root.T @ root, at.squashed(values), at.stretch(values)
    weights = inverse @ squashed
    by_covariance = (inverse - np.outer(weights, weights)) / 2
    by_square = by_covariance * (-5 / 6 * matern) * (1 + distance) * decay
    by_products = np.diag(by_square.sum(axis=1)) - by_square + quadratic * by_covariance * products
    by_metric, by_noise = 2 * z.T @ by_products @ z, np.diag(by_covariance)
    by_logs = [
        *(np.vdot(by_covariance, term) for term in terms),
        nugget * by_noise.sum(),
        growth * by_noise @ np.arcsinh(values) ** 2,
        evenness * np.trace(by_metric),
        weights @ (squashed - values / stretch) - np.sum(1 - stretch**-2),
    ]
    unusual = (at.logs - np.log(_MEDIANS)) / _SPREADS
    prior = (unusual @ unusual + np.sum(at.axes**2) / Fit.AXIS_SPREAD**2) / 2
    value = squashed @ weights / 2 + np.log(np.diag(factor) * stretch).sum() + prior
    by_axes = 2 * by_metric @ at.axes + at.axes / Fit.AXIS_SPREAD**2
    return float(value), np.append(by_logs + unusual / _SPREADS, by_axes * Fit.AXIS_STEP)
