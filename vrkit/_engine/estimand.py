"""Estimand: the quantity that a job estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vrkit._engine.plan import Plan, Term
from vrkit._errors import UsageError
from vrkit._interfaces.model import bound
from vrkit._modelling.configuration import Configuration


@dataclass(frozen=True, eq=False)
class Estimand:
    """The mean of a sum of configurations of one model, or its derivative by a parameter."""

    base: Configuration
    """The model with the user's parameters."""
    terms: Sequence[Term]
    per: int = 1
    """How many model evaluations count as one in `n`: two under `versus`, one of each."""
    wrt: str | None = None

    def at(self, changes: Mapping[str, Any]) -> Configuration:
        """Return the model with some of the user's parameters changed."""
        return self.base.at(changes)

    @cached_property
    def plans(self) -> Sequence[Plan]:
        """The crude plan of each term, from which the estimators start."""
        return [Plan((term,), wrt=self.wrt) for term in self.terms]

    def remarks(self, kind: type) -> list[str]:
        """Return the notes (`str`) or the warnings (`Warning`) that the model gives its terms."""
        said = (
            remark
            for term in self.terms
            for function in term.configuration.model.remarks
            for remark in bound(function, term.configuration.params)() or ()
        )
        return list(dict.fromkeys(str(remark) for remark in said if isinstance(remark, kind)))

    def exact(self) -> float | None:
        """Return the true value, if the model declares its exact means."""
        known = [self._exact(term.configuration) for term in self.terms]
        if None in known:
            return None
        return float(np.dot([term.coefficient for term in self.terms], np.array(known)))

    def _exact(self, configuration: Configuration) -> float | None:
        if self.wrt is None:
            return configuration.exact()
        value = configuration.parameter(self.wrt)
        step = 1e-5 * (abs(value) or 1.0)
        try:
            low, high = (self.at({self.wrt: value + change}).exact() for change in (-step, step))
        except UsageError:  # at the end of the parameter's range
            return None
        return None if low is None or high is None else (high - low) / (2 * step)
