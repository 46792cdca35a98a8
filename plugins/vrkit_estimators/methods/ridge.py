"""Ridge regression with a penalty for each group of features, chosen by the evidence.

This is automatic relevance determination (MacKay 1992). A group that explains nothing is shrunk
to zero, so a pilot of 150 replications can be offered as many features.
"""

from dataclasses import dataclass

import numpy as np

from vrkit import Floats, Ints

_ROUNDS = 8
_FIRST_PENALTY = 30.0
_LEAST_PENALTY, _MOST_PENALTY = 1e-7, 1e9


@dataclass(frozen=True, eq=False)
class Ridge:
    features: Floats
    response: Floats
    coefficients: Floats
    inverse: Floats
    """The inverse of the Gram matrix with the penalties added."""

    @classmethod
    def fit(cls, features: Floats, response: Floats, groups: Ints) -> "Ridge":
        """Fit centred features, a row each. Within a group, a larger one is penalised less."""
        gram, moments, count = features @ features.T, features @ response, len(response)
        sizes = np.bincount(groups, np.diag(gram)) / np.maximum(np.bincount(groups), 1) / count
        sizes[sizes < 1e-14] = 1.0  # a design may integrate a whole group exactly
        penalties = _FIRST_PENALTY * sizes
        for _ in range(_ROUNDS):
            inverse = np.asarray(np.linalg.inv(gram + np.diag(penalties[groups])), dtype=float)
            coefficients = inverse @ moments
            determined = np.clip(1 - penalties[groups] * np.diag(inverse), 0, 1)
            left = response - coefficients @ features
            noise = left @ left / max(count - 1 - determined.sum(), 1)
            squares = np.bincount(groups, coefficients**2) * sizes + 1e-200
            relative = (noise * np.bincount(groups, determined) + 1e-190) / squares
            penalties = sizes * np.clip(relative, _LEAST_PENALTY, _MOST_PENALTY)
        return cls(features, response, coefficients, inverse)

    @property
    def residuals(self) -> Floats:
        return self.response - self.coefficients @ self.features

    def left_out(self, count: int) -> Floats:
        """Return the first `count` features' part of each prediction, fitted without that point."""
        shifts = self.inverse @ self.features
        leverage = np.minimum((shifts * self.features).sum(axis=0) + 1 / len(self.response), 0.99)
        own = (shifts[:count] * self.features[:count]).sum(axis=0)
        fitted = self.coefficients[:count] @ self.features[:count]
        return fitted - own * self.residuals / (1 - leverage)
