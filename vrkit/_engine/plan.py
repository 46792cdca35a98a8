"""Plan: a frozen way to estimate one mean. Estimators build it; the engine runs it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from vrkit._modelling.configuration import Configuration
from vrkit._modelling.evaluation import Evaluation, Integrand, combine
from vrkit._sampling.design import Design
from vrkit._sampling.points import Points

Layer = Callable[[Integrand, Points], Evaluation]


@dataclass(frozen=True, eq=False)
class Term:
    """One configuration's part in what is estimated."""

    coefficient: float
    configuration: Configuration
    integrand: Integrand
    """The configuration itself, or something with the same mean."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A frozen way to estimate one mean: a design, layers and terms.

    The design makes points; they pass inward through the layers to the terms.
    """

    terms: Sequence[Term]
    layers: Sequence[Layer] = ()
    design: Design = field(default_factory=Design)
    effort: float = 1.0
    """How many model evaluations one replication takes for each term, on average."""
    wrt: str | None = None
    """The parameter to differentiate by, if a derivative is wanted."""
    bias: float = 0.0
    bias_error: float = 0.0
    """The estimated bias of a biased technique, and that figure's standard error."""
    exact: bool = False
    """Whether a technique has shown that every replication gives the mean itself."""
    price: float = 1.0
    """What its evaluations cost on average, as a fraction of one with the user's parameters."""

    @property
    def configuration(self) -> Configuration:
        """The first term's, whose declarations stand for all."""
        return self.terms[0].configuration

    def wrap(self, layer: Layer) -> "Plan":
        """Return this with `layer(inner, points)` round all that is there."""
        return replace(self, layers=(*self.layers, layer))

    def replace(self, **fields: Any) -> "Plan":
        """Return a copy with some fields changed."""
        return replace(self, **fields)

    def __call__(self, points: Points) -> Evaluation:
        integrand: Integrand = self._terms
        for layer in self.layers:
            integrand = partial(layer, integrand)
        return integrand(points)

    def _terms(self, points: Points) -> Evaluation:
        parts = [term.integrand(points) for term in self.terms]
        if len(parts) == 1:
            return parts[0]
        return combine(parts, [term.coefficient for term in self.terms])


def outer_factor(plan: Plan) -> float:
    """A lone term's coefficient is applied to its estimate, so that an event stays an event."""
    return plan.terms[0].coefficient if len(plan.terms) == 1 else 1.0


def evaluations_per_row(plan: Plan) -> float:
    return plan.effort * len(plan.terms)
