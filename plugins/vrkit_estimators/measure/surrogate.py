"""Surrogate: learn a cheap stand-in for a costly model, and spend the other calls correcting it.

The stand-in is a Gaussian process, fitted by active learning. For a mean it is a control variate.
For an event it is the importance density, with a defensive part. Either way the stand-in only
decides where the model is called and what is subtracted, so its errors add variance, which the
interval shows, and no bias. That is what AK-MCS and its kin lack, which count the stand-in's
failures as if they were the model's.
"""

from dataclasses import dataclass

import numpy as np

from vrkit import Estimator, Evaluation, Floats, Pilot, Plan, Sample, Stage, UsageError
from vrkit_estimators import choices
from vrkit_estimators.methods import complement
from vrkit_estimators.methods.limit_state import LimitState, event_score
from vrkit_estimators.methods.surrogate_tuning import Control, Correction, Limits, Probes, Training
from vrkit_estimators.methods.surrogates import control_fit
from vrkit_estimators.methods.surrogates.active_learning import Learner
from vrkit_estimators.methods.surrogates.two_phase import AsControl, AsDensity


@dataclass(frozen=True)
class Surrogate(Estimator):
    """For a costly model: a Gaussian process stands in for it, and true calls correct that.

    training: the most calls to spend on learning. By default up to 70%, and at most 400.
    """

    training: int | None = None

    stage = Stage.MEASURE
    exclusive = "steer the sampling"
    combines = False
    frugal = True
    priority = None

    def __post_init__(self) -> None:
        choices.at_least(Limits.LEAST_TRAINING, training=self.training)
        choices.at_most(Limits.MOST_TRAINING, training=self.training)

    @classmethod
    def suits(cls, survey: Sample) -> bool:
        found = survey.evaluation
        endless = any(item.is_sequence or item.law.sequential for item in found.inputs.values())
        few = 0 < len(survey.coordinates) <= Limits.INPUTS_UNASKED
        return few and not endless and not _lacks_score(found)

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        if pilot.calls is None and self.training is None and pilot.n > Limits.MOST_N:
            raise UsageError(
                "'surrogate' is for a model that can be called only a few times: give a cap on "
                f"the calls, an n of at most {Limits.MOST_N:,}, or surrogate:training=200."
            )
        survey = pilot.survey(plan)
        found, dimension = survey.evaluation, len(survey.coordinates)
        if dimension > Limits.INPUTS:
            raise UsageError(
                f"'surrogate' takes at most {Limits.INPUTS} random numbers a call, not "
                f"{dimension:,}."
            )
        if _lacks_score(found):
            raise UsageError("'surrogate' needs an event's score, from vrkit.above or vrkit.below.")
        if not dimension:
            pilot.warn(choices.NOTHING_DRAWN)
            return plan
        rows = int(pilot.n / plan.effort / len(plan.terms))
        budget = min(self.training or Training.MOST, int(Training.SHARE * rows))
        if budget < Limits.TRAINING_PER_INPUT * dimension + Training.FIRST:
            pilot.warn(f"too few calls to learn from {dimension} inputs, so none was used; raise n")
            return plan
        space = LimitState.of(plan, pilot, survey.coordinates)
        if found.margin is not None and isinstance(found.height, float):
            return _for_event(plan, pilot, space, budget, rows, found.height)
        count = min(Control.FIRST + Control.FIRST_PER_INPUT * dimension, budget // 2)
        positions = space.noise(count)
        first = space.evaluate(positions)
        # An excess over a level that is seldom passed is an event, of a height that varies.
        if first.margin is not None and np.sum(first.margin > 0) < Control.COMMON * count:
            return _as_density(plan, pilot, space, (positions, event_score(first)), budget, rows, 0)
        budget = min(budget, self.training or int(Control.SHARE * rows))
        return _as_control(plan, pilot, space, (positions, first.value), budget, rows)


def _lacks_score(found: Evaluation) -> bool:
    return found.margin is None and isinstance(found.height, float)


def _for_event(
    plan: Plan, pilot: Pilot, space: LimitState, budget: int, rows: int, height: float
) -> Plan:
    # Close together, so as to meet one failure mode; off the origin, where symmetric ones meet.
    positions = Training.FIRST_SPREAD * space.noise(Training.FIRST + space.dimension)
    positions += space.noise(1)
    positions[0] = 0.0
    margins = space.score(positions)
    is_likely, margins[0] = margins[0] >= 0, np.nan  # the origin tells only which side is rare
    if not is_likely or plan.layers:
        return _as_density(plan, pilot, space, (positions, margins), budget, rows, height)
    opposite = complement.of(plan, height)
    space = LimitState.of(opposite, pilot, space.coordinates)
    steered = _as_density(opposite, pilot, space, (positions, -margins), budget, rows, height)
    return complement.back(steered, height) if steered.layers else plan


def _as_density(
    plan: Plan,
    pilot: Pilot,
    space: LimitState,
    first: tuple[Floats, Floats],
    budget: int,
    rows: int,
    height: float,
) -> Plan:
    if (usable := _usable(*first, pilot)) is None:
        return plan
    spent = len(first[1])
    probes = min(int(Probes.SHARE * rows), Probes.LEAST + Probes.PER_INPUT * space.dimension)
    learnt = Learner(space, *usable, budget - spent).learn(min(probes, budget // 3))
    spent, doubtful, modes = spent + learnt.calls, learnt.regions.doubtful, learnt.stand_in.modes
    pilot.note(
        f"Gaussian processes for {len(modes)} failure mode{'s' * (len(modes) > 1)}, learnt from "
        f"{spent} calls, steer the others; a narrow region that none came near would be missed"
    )
    if not learnt.met:
        pilot.warn("no call of the search was in the event, so a region may be missed; raise n")
    elif not learnt.complete or doubtful > Correction.UNSETTLED:
        pilot.warn("the stand-in had not settled, so a region may be missed; raise n")
    count = _candidates(rows - spent)
    return plan.wrap(AsDensity(learnt.stand_in, learnt.regions.mixture, count, height, doubtful))


def _as_control(
    plan: Plan,
    pilot: Pilot,
    space: LimitState,
    first: tuple[Floats, Floats],
    budget: int,
    rows: int,
) -> Plan:
    if (usable := _usable(*first, pilot)) is None:
        return plan
    fitted = control_fit.fit(space, *usable, budget - len(first[1]) + len(usable[1]))
    if fitted.left > Control.USELESS:
        pilot.warn(
            f"a stand-in learnt from {fitted.calls} calls did not forecast the output, so none is "
            "used; try 'rqmc'"
        )
        return plan
    pilot.note(f"a Gaussian process, learnt from {fitted.calls} calls, is the control")
    return plan.wrap(AsControl(space.coordinates, fitted, _candidates(rows - fitted.calls)))


def _usable(positions: Floats, values: Floats, pilot: Pilot) -> tuple[Floats, Floats] | None:
    """Return the first design without its failed calls, unless nothing can be learnt from it."""
    gave = np.isfinite(values)
    if gave.sum() > 2 and np.ptp(values[gave]):
        return positions[gave], values[gave]
    pilot.warn(
        f"the first {len(values)} calls showed no slope, so no stand-in is used; give the model a "
        "score that varies, or use a technique for rare events"
    )
    return None


def _candidates(rows: int) -> int:
    return max(Correction.CANDIDATES // max(rows, 1), Correction.LEAST_CANDIDATES)
