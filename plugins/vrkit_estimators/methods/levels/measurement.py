"""A pilot of all the levels on common numbers: their outputs, and what they cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from vrkit import Floats, Pilot, Plan
from vrkit_estimators.methods.levels.tuning import Costs, Pilots


@dataclass(frozen=True)
class LevelSample:
    outputs: Floats
    """A row for each level."""
    seconds: Floats
    """The time of one run at each level."""
    evaluations: int
    effort: float


def measure(plan: Plan, pilot: Pilot, changes: Sequence[Mapping[str, Any] | None]) -> LevelSample:
    """Run two batches, and time the larger, by when caches are warm. The last level is the top."""
    least = min(Pilots.ROWS, pilot.n // (Pilots.MOST_SHARE * len(changes)))
    rows = int(np.clip(pilot.n * Pilots.SHARE, max(least, Pilots.LEAST_ROWS), Pilots.MOST_ROWS))
    first, batches, seconds = min(rows // 4, Pilots.WARM_UP), [], list[float]()
    for size in (first, rows - first):
        points, found, seconds = pilot.points(size), [], []
        for change in changes:
            began = pilot.seconds
            found.append(pilot.evaluate(plan, points.using(changes=change)))
            seconds.append((pilot.seconds - began) / size)
        batches.append(found)
    outputs = np.hstack([[each.value for each in found] for found in batches])
    spent = np.sum([[each.evaluations for each in found] for found in batches], axis=0)
    return LevelSample(
        outputs, np.array(seconds), int(spent.sum()), spent[-1] / rows / len(plan.terms)
    )


def settled(values: Sequence[Any], seconds: Floats) -> Floats:
    """Return costs relative to the last: a whole power of the parameter, if the timings fit one.

    Rounding lets a seed give the same run again, though the timings differ.
    """
    seconds = np.maximum(seconds, 1e-9)
    measured = np.log(seconds / seconds[-1])
    if all(isinstance(value, Real) and 0 < float(value) < np.inf for value in values):
        sizes = np.log(np.array(values, float) / float(values[-1]))
        # A call's fixed overhead flattens the timings of a pilot, so the power is rounded up.
        slope = float(sizes @ measured / (sizes @ sizes))
        power = int(np.sign(slope) * np.floor(abs(slope) + Costs.ROUNDED_UP))
        if power and np.abs(slope * sizes - measured).max() < np.log(Costs.FITS):
            return np.exp(power * sizes)
    return Costs.GRID ** np.round(measured / np.log(Costs.GRID))
