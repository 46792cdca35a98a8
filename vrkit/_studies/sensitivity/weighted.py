"""The replications behind a steered plan: the points that its model was run on, with weights."""

from dataclasses import dataclass, replace

import numpy as np

from vrkit._engine.plan import Plan
from vrkit._errors import UsageError
from vrkit._modelling.evaluation import Evaluation, Integrand
from vrkit._sampling.consumption import Consumption
from vrkit._sampling.points import Points
from vrkit._types import Floats


class NotWeightedError(UsageError):
    """A plan's replications are not single calls with weights. The text says why."""


@dataclass(frozen=True, eq=False)
class Weighted:
    points: Points
    read: Consumption
    evaluation: Evaluation
    """The evaluation of the plan's own integrand, without the weights."""
    weights: Floats
    """Likelihood ratios of the numbers read. They may be left 0 where the output is."""


def weighted(plan: Plan, points: Points) -> Weighted:
    """Run a plan, and see what its layers give the model and how they weigh its answer."""
    (term,) = plan.terms
    seen: list[tuple[Points, Consumption, Evaluation]] = []

    def watched(moved: Points) -> Evaluation:
        if seen or len(moved) != len(points):
            raise NotWeightedError("it makes several calls for one replication")
        if moved.proposal:
            raise NotWeightedError("it replaces laws inside the model, where inputs cannot be held")
        recorded, read = moved.recording()
        seen.append((moved.unrecorded(), read, term.integrand(recorded)))
        return seen[0][2]

    def through(integrand: Integrand) -> Evaluation:
        return plan.replace(terms=[replace(term, integrand=integrand)])(points)

    whole = through(watched)
    moved, read, own = seen[0]
    if not plan.layers:
        weights = np.ones(len(points))
    elif whole.log_weight is not None:
        weights = np.exp(whole.log_weight - (0 if own.log_weight is None else own.log_weight))
    else:  # a layer is linear in the model's answer, and the weight is its slope
        blank = through(lambda _: own.replace(value=np.zeros(len(points))))
        change = np.abs(whole.value - blank.value)
        weights = np.divide(change, np.abs(own.value), np.zeros(len(points)), where=own.value != 0)
    return Weighted(moved, read, own, weights)
