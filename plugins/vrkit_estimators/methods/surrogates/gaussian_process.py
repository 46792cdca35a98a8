"""Gaussian process regression (kriging) on normal scores."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from vrkit import Floats
from vrkit_estimators.methods.surrogate_tuning import Fit
from vrkit_estimators.methods.surrogates.likelihood import Hyperparameters, likeliest


@dataclass(frozen=True, eq=False)
class GaussianProcess:
    """Positions have a row for each point. Forecasts are of squashed values, in units of `unit`."""

    kernel: Hyperparameters
    positions: Floats
    targets: Floats
    noise: Floats
    unit: float
    error: float = 0.0
    """How badly earlier fits of this kind forecast fresh calls; only a rival's is comparable."""
    rival: "GaussianProcess | None" = None
    inflation: float = 1.0
    """A factor on the deviations, which a metric fitted to few points makes too small."""

    @classmethod
    def fit(
        cls,
        positions: Floats,
        values: Floats,
        last: "GaussianProcess | None" = None,
        is_margin: bool = True,
    ) -> "GaussianProcess":
        """Return a fit by maximum likelihood, which starts from the `last` one.

        A full metric is always likelier than a round one, so both are fitted, and the one whose
        last fits forecast the fresh calls better is used.
        """
        count, dimension = positions.shape
        plane = np.linalg.lstsq(positions - positions.mean(axis=0), values - values.mean())[0]
        slope = last.slope * last.unit if last and is_margin else linalg.norm(plane)
        size = np.median(np.abs(values)) + Fit.RADIUS / 2 * slope
        unit = float(size or np.abs(values).max() or 1.0)
        scaled, lasts = values / unit, [each for each in (last, last and last.rival) if each]
        known = {bool(p.kernel.axes.size): p for p in lasts}

        def fitted(full: bool) -> "GaussianProcess":
            before, fresh = known.get(full), _afresh(plane, full)
            starts = [before.kernel.scaled(before.unit / unit)] if before else []
            starts += [fresh] * (not before or (full and count <= Fit.MOST_RESTARTED))
            fits = [likeliest(each, positions, scaled, is_margin) for each in starts]
            kernel = min(fits, key=lambda fit: fit[1])[0]
            error = before.running_error(positions, values) if before and len(known) > 1 else 0.0
            return cls(
                kernel, positions, kernel.squashed(scaled), kernel.noise(scaled), unit, error
            )

        if count < Fit.POINTS_PER_INPUT * dimension:
            return fitted(full=False)
        ample = count >= 2 * Fit.POINTS_PER_INPUT * dimension  # decides until there are errors
        both = fitted(full=ample), fitted(full=not ample)
        best, rival = sorted(both, key=lambda process: process.error)
        return replace(best, rival=rival)

    def running_error(self, positions: Floats, values: Floats) -> float:
        """Return the running error, with that on the calls which this fit has not seen."""
        fresh = ~np.isin(positions[:, 0], self.positions[:, 0])
        errors = (self.mean(positions[fresh]) - self.squashed(values[fresh])) * self.unit
        errors *= self.kernel.stretch(values[fresh] / self.unit)
        return Fit.FADING * self.error + float(np.sqrt(np.abs(errors)).sum())

    def squashed(self, values: Floats) -> Floats:
        return self.kernel.squashed(values / self.unit)

    def mean(self, positions: Floats) -> Floats:
        weights = self._posterior[1]
        return np.concatenate([cross @ weights for cross in self._covariances(positions)])

    def forecast(self, positions: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation, with the nugget of a value near 0."""
        root, weights = self._posterior
        pieces = [
            (cross @ weights, np.sum(np.square(cross @ root.T), axis=1))
            for cross in self._covariances(positions)
        ]
        mean, explained = np.hstack(pieces)
        variance = np.maximum(self.kernel.variance(positions) - explained, 0)
        return mean, self.inflation * np.sqrt(variance + self.kernel.noise(np.zeros(1)))

    def left_out(self) -> tuple[Floats, Floats]:
        """Return the forecast of each training point from the others (Dubrule 1983)."""
        root, weights = self._posterior
        variance = 1 / np.sum(root**2, axis=0)
        deviation = np.sqrt(np.maximum(variance - self.noise, 0) + self.kernel.noise(np.zeros(1)))
        return self.targets - weights * variance, self.inflation * deviation

    def errors(self, values: Floats, mean: Floats, deviation: Floats) -> tuple[Floats, Floats]:
        """Return how many deviations values lie above forecasts, and their log densities."""
        scaled = values / self.unit
        deviation = np.sqrt(deviation**2 + self.kernel.noise(scaled))
        errors = (self.kernel.squashed(scaled) - mean) / deviation
        width = self.kernel.stretch(scaled) * self.unit * deviation
        return errors, -2.5 * np.log1p(errors**2 / 4) - np.log(width)  # Student's, of 4 degrees

    def gradients(self, positions: Floats) -> Floats:
        count = positions.shape[1]
        stencil = np.vstack([np.zeros(count), Fit.DIFFERENCE * np.eye(count)])
        means = self.mean((positions[:, None] + stencil).reshape(-1, count)).reshape(-1, count + 1)
        return (means[:, 1:] - means[:, :1]) / Fit.DIFFERENCE

    @cached_property
    def slope(self) -> float:
        """The usual length of the gradient where the value is nearest to 0."""
        return float(np.median(np.linalg.norm(self._gradients_at_zero, axis=1)))

    @property
    def normal(self) -> Floats:
        """The mean gradient there."""
        return self._gradients_at_zero.mean(axis=0)

    @cached_property
    def _gradients_at_zero(self) -> Floats:
        return self.gradients(self.positions[np.argsort(np.abs(self.targets))[: Fit.SLOPE_POINTS]])

    def knowing(self, positions: Floats, targets: Floats, noise: Floats) -> "GaussianProcess":
        """Return this with further observations, and the same kernel."""
        return replace(
            self,
            rival=None,
            positions=np.vstack([self.positions, positions]),
            targets=np.append(self.targets, targets),
            noise=np.append(self.noise, noise),
        )

    def _covariances(self, positions: Floats) -> Iterator[Floats]:
        rows = max(Fit.PIECE // len(self.positions), 1)
        for start in range(0, max(len(positions), 1), rows):
            yield self.kernel.covariance(positions[start : start + rows], self.positions)

    @cached_property
    def _posterior(self) -> tuple[Floats, Floats]:
        covariance = self.kernel.covariance(self.positions, self.positions)
        covariance += np.diag(self.noise + Fit.JITTER * np.diag(covariance))
        root = linalg.lapack.dtrtri(linalg.cholesky(covariance, lower=True), lower=1)[0]
        return root, root.T @ (root @ self.targets)


def _afresh(plane: Floats, full: bool) -> Hyperparameters:
    """For a full metric, axes of middling length, the first along the values' slope."""
    axes = np.linalg.svd(plane[:, None])[0][:, : Fit.MOST_AXES * full] * Fit.FIRST_AXIS
    return replace(Hyperparameters.usual(len(plane)), axes=axes)
