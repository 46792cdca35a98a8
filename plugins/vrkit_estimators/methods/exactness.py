"""Exactness: showing that a plan has no variance, which no run can do by seeing none."""

import numpy as np

from vrkit import Pilot, Plan

_REACH = 8.0  # normal scores; the probability beyond is below the rounding of 1
_SCAN = 0.02, 33, 1601  # the share of n, and the least and the most points
_ROUNDING = 1e-12


def examined(plan: Plan, pilot: Pilot) -> Plan:
    """Mark a plan as exact if it draws nothing, or one number on whose whole range it is constant.

    Call it only where the technique removes all of that number's variance by construction. The scan
    checks what the construction assumes, such as that a score crosses its level once.
    """
    survey = pilot.survey(plan)
    value = survey.evaluation.value
    if not survey.coordinates:
        return plan.replace(exact=True)
    # A sequence or a sequential law may read more numbers than the survey met.
    inputs = survey.evaluation.inputs.values()
    is_open = any(item.is_sequence or item.drawn_from.sequential for item in inputs)
    if len(survey.coordinates) > 1 or is_open or not _is_constant(value, value[0]):
        return plan
    points = pilot.points(pilot.rows(plan, *_SCAN)).using(trial=True)
    scan = points.with_normals({survey.coordinates[0]: np.linspace(-_REACH, _REACH, len(points))})
    found = pilot.evaluate(plan, scan)
    is_alone = found.inputs.keys() <= survey.evaluation.inputs.keys()
    return plan.replace(exact=is_alone and _is_constant(found.value, value[0]))


def _is_constant(values: np.ndarray, value: float) -> bool:
    return bool(value and np.all(np.abs(values - value) <= _ROUNDING * abs(value)))
