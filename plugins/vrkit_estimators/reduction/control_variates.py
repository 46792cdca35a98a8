"""Control variates: take off b (C - E[C]), for quantities C that move with the output.

The best b is that of a regression, and it removes the fraction R² of the variance. Coefficients
from a pilot leave the estimate exactly unbiased. Those from the run itself waste no evaluations,
at the price of a bias of order 1/n, which is negligible beside the error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vrkit import Design, Estimator, Pilot, Plan, Sample, Stage, unknown
from vrkit_estimators import choices
from vrkit_estimators.methods import series
from vrkit_estimators.methods.effects import standardised
from vrkit_estimators.reduction import features, selection
from vrkit_estimators.reduction.features import Correction, Feature

_WRONG_MEAN = 7.0  # standard errors


@dataclass(frozen=True)
class ControlVariates(Estimator):
    """Control variates: correct the average by quantities of known mean.

    using: which of the model's controls, as a name or [a,b], or "general" for polynomials of the
    inputs and of sums over sequences. By default all the model's, and "general" if it has none.
    coefficients: whether a pilot or the run itself gives them.
    """

    using: Sequence[str] | None = None
    coefficients: Literal["pilot", "same-run"] = "pilot"

    stage = Stage.REDUCTION
    priority = 60

    @classmethod
    def is_safe(cls, plan: Plan, survey: Sample) -> bool:
        """With declared controls or sums over a stream of numbers, the gain repays the pilot."""
        return bool(survey.evaluation.controls) or series.is_event_driven(survey)

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        survey = pilot.survey(plan)
        names, general = self._controls(survey)
        same_run = self.coefficients == "same-run"

        def controls(sample: Sample) -> list[Feature]:
            strata = plan.design.strata
            return [
                f
                for name in names
                for f in features.control(name, sample, strata, pooled=not same_run)
            ]

        correction: Correction | None
        if same_run and not general:
            correction = Correction(controls(survey))
            if len(names) > 1:
                _check_controls(
                    pilot.sample(plan.replace(design=Design()), 32 + 2 * len(names), controls=True),
                    names,
                    plan,
                    pilot,
                )
        else:
            training = selection.Training.of(plan, pilot, general)
            sample = training.sample
            _check_controls(sample, names, plan, pilot)
            candidates = controls(sample) + (features.polynomials(sample) if general else [])
            correction = selection.select(training, candidates, pilot)
        if correction is None:
            pilot.warn(
                "no control lowered the variance in a pilot, so none is used; declare one with "
                "draw.control, or leave it out of the recipe"
            )
            return plan
        pilot.note(f"controls {correction}")
        return plan.wrap(Correction(correction.features) if same_run else correction)

    def _controls(self, survey: Sample) -> tuple[list[str], bool]:
        """Return the controls to try, and whether to try polynomials."""
        offered = survey.evaluation.controls
        declared = [name for name, control in offered.items() if control.declared]
        added = [name for name in offered if name not in declared]
        if not self.using:
            return declared + added, not declared
        for name in self.using:
            if name not in (*declared, choices.GENERAL):
                raise unknown("control", name, [*declared, choices.GENERAL], "in this recipe")
        return [
            name for name in declared if name in self.using
        ] + added, choices.GENERAL in self.using


def _check_controls(sample: Sample, names: Sequence[str], plan: Plan, pilot: Pilot) -> None:
    """A control with a wrong mean biases the estimate, and nothing else would show it."""
    controls = sample.evaluation.controls
    columns = {
        name: standardised(controls[name].values) for name in names if controls[name].declared
    }
    columns = {name: column for name, column in columns.items() if column.any()}
    rows = len(sample.points)
    if len(plan.terms) == 1 and 1 < len(columns) < rows / 2:
        left = np.abs(np.diag(np.linalg.qr(np.array(list(columns.values())).T, mode="r")))
        if repeated := [
            name for name, size in zip(columns, left, strict=True) if size < 1e-6 * rows**0.5
        ]:
            pilot.warn(
                f"{', '.join(repeated)} is collinear with other controls and adds nothing; "
                "leave it out"
            )
    if len(sample.strata.shares) == 1 and sample.evaluation.log_weight is None:
        for name in columns:
            # Against the spread of single replications, which no design in use exceeds by much.
            values = controls[name].values / np.abs(controls[name].values).max()
            distance = abs(values.mean()) / values.std() * np.sqrt(rows)
            if distance > _WRONG_MEAN:
                pilot.warn(
                    f"control {name!r} was {distance:.0f} standard errors from its declared mean "
                    "in a pilot, and if that mean is wrong, so is the estimate; test it with "
                    "`vrkit check`"
                )
