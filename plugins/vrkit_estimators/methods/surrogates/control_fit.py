"""A stand-in for any output, to serve as its control variate.

Each round calls the model where the forecast's variance, times the inputs' density, is large. The
error of the last fit on those calls shows what the stand-in is worth, and whether to go on.
"""

from dataclasses import dataclass

import numpy as np

from vrkit import Floats
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.surrogate_tuning import Control
from vrkit_estimators.methods.surrogates.gaussian_process import GaussianProcess
from vrkit_estimators.methods.surrogates.regions import chosen


@dataclass(frozen=True)
class FittedControl:
    process: GaussianProcess
    centre: float
    coefficient: float
    left: float
    """The share of the variance that the last fit but one left, on calls that it had not seen."""
    calls: int

    def __call__(self, positions: Floats) -> Floats:
        return self.centre + self.coefficient * self.process.unit * self.process.mean(positions)


def fit(space: LimitState, positions: Floats, values: Floats, budget: int) -> FittedControl:
    """Spend at most `budget` calls in all, with those of the first design."""
    calls, centre = len(values), float(np.mean(values))
    process = GaussianProcess.fit(positions, values - centre, is_margin=False)
    coefficient, left = 1.0, 1.0
    while calls < budget:
        count = min(max(calls, budget // Control.ROUNDS), budget - calls)
        choices = space.noise(Control.CHOICES * count)
        mean, deviation = process.forecast(choices)
        picked = chosen(2 * np.log(deviation), count, space)
        found, calls = space.evaluate(choices[picked]).value, calls + count
        gave = np.isfinite(found)
        positions = np.vstack([positions, choices[picked][gave]])
        values = np.append(values, found[gave])
        errors = (found[gave] - centre) / process.unit - mean[picked][gave]
        spread = np.var((found[gave] - centre) / process.unit) if gave.any() else 0.0
        before, left = left, float(np.mean(errors**2) / spread) if spread else 1.0
        coefficient = 1.0 if left < Control.POOR else Control.CAUTIOUS
        process = GaussianProcess.fit(positions, values - centre, process, is_margin=False)
        # Calls are worth more in the main run once the fit is near exact, or has stopped improving.
        stalled = left > Control.PROGRESS * before and calls > Control.FAIR_TRIAL
        if left < Control.EXACT or stalled:
            break
    return FittedControl(process, centre, coefficient, left, calls)
