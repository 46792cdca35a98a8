"""The triangular law."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit_variates.base.law import Law, Parameter, floats, probability, where
from vrkit_variates.numerics.elementary import log


def _quantile(u: Any, low: Any, mode: Any, high: Any) -> Any:
    rising = (mode - low) / (high - low)
    falling = (high - mode) / (high - low)
    # Past the mode this is 1 - sqrt(falling (1 - u)), written so that nothing cancels.
    past = (rising + falling * u) / (1 + np.sqrt(falling * (1 - u)))
    share = np.where(u <= rising, np.sqrt(rising) * np.sqrt(u), past)
    return np.minimum(low + (high - low) * share, high)


@np.errstate(all="ignore")
def _below(x: Any, low: Any, mode: Any, high: Any) -> Any:
    x = np.clip(x, low, high)
    rising = (x - low) * ((x - low) / (mode - low))
    past = (mode - low) + (x - mode) * (1 + (high - x) / (high - mode))
    return where(x == high, 1.0, np.where(x < mode, rising, past) / (high - low))


class Triangular(Law):
    """Triangular on [low, high], with its peak at `mode`."""

    name = "triangular"
    examples = ("low=1,mode=2,high=5",)
    shown = ("low", "mode", "high")

    def __init__(self, low: Parameter, mode: Parameter, high: Parameter) -> None:
        self.low, self.mode, self.high = self._three_points(low, mode, high)

    @property
    def support(self) -> tuple[Any, Any]:
        return self.low, self.high

    def ppf(self, u: ArrayLike) -> Any:
        return _quantile(probability(u), self.low, self.mode, self.high)

    def isf(self, q: ArrayLike) -> Any:
        return 0.0 - _quantile(probability(q), -self.high, -self.mode, -self.low)

    def cdf(self, x: ArrayLike) -> Any:
        return _below(x, self.low, self.mode, self.high)

    def sf(self, x: ArrayLike) -> Any:
        return _below(-floats(x), -self.high, -self.mode, -self.low)

    @np.errstate(all="ignore")
    def logpdf(self, x: ArrayLike) -> Any:
        y = np.asarray(x, dtype=float)
        rising = (y - self.low) / (self.mode - self.low)
        falling = (self.high - y) / (self.high - self.mode)
        return log(np.maximum(np.fmin(rising, falling), 0) * 2 / (self.high - self.low))
