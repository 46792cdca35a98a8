"""Difference quotients of an integrand, which all three kinds of derivative are computed as."""

from dataclasses import dataclass, replace

from vrkit import Control, Estimator, Evaluation, Integrand, Nudge, Plan, Points


class Derivative(Estimator):
    """The base of the derivatives, which come after conditioning and before everything else."""

    rank = 90
    exclusive = "take the derivative"
    differentiates = True


@dataclass(frozen=True)
class Quotient:
    """A layer: the change in the integrand between two values of the parameter, over their gap."""

    parameter: str
    low: float
    high: float
    scale: float
    """A change in the parameter that makes a real difference."""
    common: bool = True
    hold: bool = False
    """Whether the inputs keep their values, and their laws' change becomes a likelihood ratio."""
    baseline: float = 0.0
    """A multiple of the score to take off, which has mean zero."""

    def ends(self, inner: Integrand, points: Points) -> tuple[Evaluation, Evaluation]:
        upper = points if self.common else points.copy("other")
        return self._at(inner, points, self.low), self._at(inner, upper, self.high)

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        return self.of(*self.ends(inner, points))

    def of(self, lower: Evaluation, upper: Evaluation) -> Evaluation:
        gap = self.high - self.low
        value = (upper.value - lower.value) / gap
        # Under a proposal that leaves part of a law out, the score's mean is no longer zero.
        if self.baseline and lower.log_weight is None and upper.log_weight is not None:
            value -= self.baseline * upper.log_weight / gap
        controls = {name: replace(control, share=0.0) for name, control in lower.controls.items()}
        for name in [name for name in lower.controls if name in upper.controls]:
            change = upper.controls[name].values - lower.controls[name].values
            controls[_slope(name)] = Control(change / gap, declared=False)
        return Evaluation(
            value,
            lower.evaluations + upper.evaluations,
            lower.inputs,
            margin=lower.margin,
            log_weight=lower.log_weight,
            controls=controls,
        )

    def undone(self, inner: Integrand, points: Points) -> Evaluation:
        """A layer to stand in for this one: later layers then give what they take the slope of."""
        found = inner(points)
        controls = {}
        for name, control in found.controls.items():
            zero = 0 * control.values
            controls[name] = Control(zero, dict.fromkeys(control.given, zero))
            controls[_slope(name)] = control
        return found.replace(controls=controls)

    def _at(self, inner: Integrand, points: Points, change: float) -> Evaluation:
        return inner(
            points.using(nudge=Nudge(self.parameter, change, self.hold)) if change else points
        )


def quotient_in(plan: Plan) -> Quotient:
    return next(layer for layer in plan.layers if isinstance(layer, Quotient))


def _slope(control: str) -> str:
    return f"slope of {control}"
