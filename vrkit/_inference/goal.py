"""Goal: when a run may stop before its n, and how far it is from that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vrkit._digits import rough
from vrkit._errors import UsageError
from vrkit._inference.intervals import Estimate
from vrkit._plugins.options import convert

_KNOWN_VARIANCE = 0.4  # the relative error at which a variance is good enough to stop on


@dataclass(frozen=True)
class Goal:
    """The precision, or the CPU time, at which a run stops."""

    rtol: float | None = None
    atol: float | None = None
    budget: float | None = None
    capped: bool = False
    """Whether the user set n, which is then spent even if the goal is out of reach."""

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Goal | None":
        limits = {
            key: convert(given[key], float, key)
            for key in ("rtol", "atol", "budget")
            if key in given
        }
        for key, value in limits.items():
            if not 0 < value < math.inf:
                raise UsageError(f"{key} must be positive and finite, not {value:g}.")
        return cls(**limits, capped="n" in given) if limits else None

    @property
    def has_precision(self) -> bool:
        return bool(self.rtol or self.atol)

    @property
    def is_open_ended(self) -> bool:
        """Whether the user has put no limit on the work."""
        return not (self.capped or self.budget)

    def width_ratio(self, found: Estimate) -> float:
        """Return the interval's half-width over the one wanted; infinite if it cannot be told."""
        wanted = max(self.atol or 0.0, (self.rtol or 0.0) * abs(found.value))
        half_width = _widened_for_stopping(found).half_width
        return half_width / wanted if wanted and found.observed else math.inf

    def is_met(self, found: Estimate) -> bool:
        is_known = found.variance_error < _KNOWN_VARIANCE or found.is_exact
        return self.width_ratio(found) <= 1 and is_known

    def final(self, found: Estimate) -> Estimate:
        """Return the estimate to report for a run that stopped under this goal."""
        return _widened_for_stopping(found) if self.has_precision else found

    def missed(self, found: Estimate, n: int) -> str:
        """Return the warning for a run that ended short of its precision."""
        wanted = " or ".join(
            f"{key} {getattr(self, key):g}" for key in ("rtol", "atol") if getattr(self, key)
        )
        width_ratio = self.width_ratio(found)
        if width_ratio == math.inf:
            return f"the target {wanted} was not reached: it would need far more than n = {n:,}"
        return (
            f"the target {wanted} was not reached with n = {n:,}: it would need about "
            f"n = {rough(n * max(width_ratio * width_ratio, 1.5))}"
        )


def _widened_for_stopping(found: Estimate) -> Estimate:
    """Widen the interval of a run that stopped on its width.

    Such a run tends to stop when its variance happens to look small, by about the square of that
    variance's relative error. Twice that is put back.
    """
    return found.widened(math.sqrt(1 + 2 * found.variance_error**2))
