"""Evaluation: what an integrand gives back for a batch of points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vrkit._interfaces.variate import Variate
from vrkit._sampling.points import Points
from vrkit._sampling.records import changed
from vrkit._types import Floats


@dataclass(eq=False, slots=True)  # not frozen, which would treble the time to make one
class Input:
    """One named draw or sequence of a model."""

    name: str
    law: Variate
    coordinates: Sequence[str]
    drawn_from: Variate
    """The law itself, or the proposal that replaced it."""
    is_sequence: bool = False


@dataclass(frozen=True, eq=False)
class Control:
    """A quantity whose mean is zero."""

    values: Floats
    given: Mapping[str, Floats] = field(default_factory=dict)
    """The same, centred so that its mean is zero at every value of the coordinate named."""
    share: float = 0.0
    """How many times the output contains it, where the model says that it is a total."""
    declared: bool = True
    """False for a control that a technique added."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One value per replication, and what later stages may use to improve on it."""

    value: Floats
    """Has the wanted mean. It includes any likelihood ratio."""
    evaluations: int
    """How many times the model was run to get it."""
    inputs: Mapping[str, Input] = field(default_factory=dict)
    margin: Floats | None = None
    """For an event: how far its score is past the level."""
    height: Any = None
    """For an event: what `value` is, or would be, where it holds."""
    plain: Floats | None = None
    """The model's own output at the points drawn, without weight or correction."""
    log_weight: Floats | None = None
    """The logarithm of the likelihood ratio, under importance sampling."""
    controls: Mapping[str, Control] = field(default_factory=dict)
    covariates: Sequence[Floats] = ()
    """Columns of mean zero that the engine regresses out, with coefficients from the run itself."""
    hidden: frozenset[str] = frozenset()
    """Coordinates that were integrated out: they are still read, but hardly matter."""
    hits: int | None = None
    """How many values were not zero before a correction of mean zero, if there was one."""
    heights: tuple[float, float] | None = None
    """The least and the greatest height of the model's own event; infinite if it is no event."""
    baseline: float = 0.0
    """A constant in `value` that no likelihood ratio multiplies."""

    def replace(self, **fields: Any) -> "Evaluation":
        """Return a copy with some fields changed."""
        return changed(self, fields)

    def minus(self, correction: Floats) -> "Evaluation":
        """Return this with a quantity of mean zero taken off the value."""
        return self.replace(value=self.value - correction, hits=self.count_hits())

    def plus(self, baseline: float) -> "Evaluation":
        """Return this with a constant added, which was taken off before the value was weighted."""
        value, total = self.value + baseline, self.baseline + baseline
        return self.replace(value=value, baseline=total, hits=self.count_hits())

    @property
    def excess(self) -> Floats:
        """The value without its baseline."""
        return self.value - self.baseline if self.baseline else self.value

    def count_hits(self) -> int:
        if self.hits is not None:
            return self.hits
        return int(np.count_nonzero(self.value != self.baseline))  # quicker than counting floats

    def weighted(self, log_weight: Floats, *, bounded: bool) -> "Evaluation":
        """Return this under a likelihood ratio.

        Controls survive only a `bounded` ratio. Any other may leave out part of the law, or have
        infinite variance, just where the output is zero and a control is not.
        """
        with np.errstate(over="ignore", invalid="ignore"):
            weight = np.exp(log_weight)
            value = self.value * weight
            height = None if self.height is None else self.height * weight
        controls = {}
        if bounded:
            controls = {
                name: replace(control, values=control.values * weight, given={})
                for name, control in self.controls.items()
            }
        else:
            value[self.value == 0] = 0.0
        total = log_weight if self.log_weight is None else self.log_weight + log_weight
        return self.replace(value=value, height=height, log_weight=total, controls=controls)


Integrand = Callable[[Points], Evaluation]


def combine(parts: Sequence[Evaluation], coefficients: Sequence[float]) -> Evaluation:
    """Return a linear combination of evaluations on the same points, such as a difference."""
    controls = {
        name if k == 0 else f"{name} ({k + 1})": replace(control, share=control.share * factor)
        for k, (part, factor) in enumerate(zip(parts, coefficients, strict=True))
        for name, control in part.controls.items()
    }
    value = coefficients[0] * parts[0].value
    for part, factor in zip(parts[1:], coefficients[1:], strict=True):
        value += factor * part.value
    margins = [part.margin for part in parts if part.margin is not None]
    # A difference of events can fall on either side of zero.
    size = sum(
        abs(factor) * max(map(abs, part.heights or [np.inf]))
        for part, factor in zip(parts, coefficients, strict=True)
    )
    return Evaluation(
        value,
        sum(part.evaluations for part in parts),
        {name: item for part in reversed(parts) for name, item in part.inputs.items()},
        margin=np.max(margins, axis=0) if len(margins) == len(parts) else None,
        controls=controls,
        heights=(-size, size),
    )
