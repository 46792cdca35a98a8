"""How a run came out against the truth. A warning is never counted as an interval that held."""

import math
from dataclasses import dataclass

import numpy as np

import vrkit

FAR = 5  # standard errors


@dataclass(frozen=True)
class Outcome:
    error: float
    """Relative to the truth."""
    covers: bool
    warned: bool
    is_far: bool
    size: float
    """The relative standard error, or the error itself if that is over three of those."""

    @classmethod
    def of(cls, run, value, value_error=0.0):
        """`run()` gives a result. The value's own error stretches the interval in squares."""
        try:
            result = run()
        except vrkit.VrkitError:
            return cls(math.nan, False, True, True, 1.0)
        gap, slack = result.estimate - value, 1.96 * value_error + 1e-12 * abs(value)
        end = result.ci_low if gap > 0 else result.ci_high
        covers = abs(gap) <= math.hypot(end - result.estimate, slack)
        is_far = not covers and abs(gap) > FAR * math.hypot(result.std_error, value_error)
        size = abs(gap) if abs(gap) > 3 * math.hypot(result.std_error, value_error) else 0.0
        size = min(max(size, result.std_error) / abs(value), 1.0) or 1e-12
        return cls(gap / value, covers, bool(result.warnings), is_far, size)


def counts(outcomes):
    """Return the runs that held, that warned, and that were far off without a warning."""
    return (
        sum(each.covers and not each.warned for each in outcomes),
        sum(each.warned for each in outcomes),
        sum(each.is_far and not each.warned for each in outcomes),
    )


def root_mean_square(outcomes):
    return float(np.sqrt(np.mean([each.error**2 for each in outcomes])))
