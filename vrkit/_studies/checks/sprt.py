"""Wald's sequential probability ratio test (SPRT) that runs are unbiased, with right errors.

Each run gives a score, its distance from the truth in its own standard errors, which should be
standard normal. For each of four faults, Wald's likelihood ratio is kept. A fault is ruled out when
its ratio falls low, and found when it passes 4 / ALPHA: for a right estimator each ratio is a
martingale, so that happens with a chance of at most ALPHA in all, however long the runs go on.
"""

import math

from vrkit._studies.checks.contract import ALPHA

_FAULTS = {  # the mean and the variance of the scores
    "high": (0.6, 1.0),
    "low": (-0.6, 1.0),
    "narrow": (0.0, 2.0),
    "wide": (0.0, 0.4),
}
_WILDEST = 5.0  # no one run decides, since far tails are never quite normal


class SequentialTest:
    """`miss` is the chance of passing an estimator that has one of the faults."""

    def __init__(self, miss: float) -> None:
        self._ratios = dict.fromkeys(_FAULTS, 0.0)
        self._floor, self._ceiling = math.log(miss), math.log(len(_FAULTS) / ALPHA)
        self._scores: list[float] = []

    def __len__(self) -> int:
        return len(self._scores)

    def add(self, score: float, may_be_wide: bool = False) -> None:
        """A run whose error is allowed to be too large is no evidence that errors are."""
        self._scores.append(score)
        for fault in list(self._ratios):
            z = 1.0 if may_be_wide and fault == "wide" else min(max(score, -_WILDEST), _WILDEST)
            mean, variance = _FAULTS[fault]
            self._ratios[fault] += (z * z - (z - mean) ** 2 / variance - math.log(variance)) / 2
            if self._ratios[fault] < self._floor:
                del self._ratios[fault]

    @property
    def is_clear(self) -> bool:
        return not self._ratios

    @property
    def fault(self) -> str | None:
        """What is wrong, once that is certain."""
        if self.is_clear or max(self._ratios.values()) < self._ceiling:
            return None
        n, found = len(self), max(self._ratios, key=self._ratios.__getitem__)
        mean = sum(self._scores) / n
        spread = math.sqrt(sum(z * z for z in self._scores) / n)
        if found in ("high", "low") or (found == "narrow" and abs(mean) > 0.7 * spread):
            side = "high" if mean > 0 else "low"
            return f"it is biased: {n} runs were too {side} by {abs(mean):.2g} errors on average"
        size = "small" if found == "narrow" else "large"
        return f"its error is too {size}: {n} runs strayed {spread:.2g} times as far as it said"
