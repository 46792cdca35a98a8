"""Small models with known means, on which estimators are tried."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrkit import _defaults
from vrkit._interfaces.model import Model, model
from vrkit._interfaces.variate import Variate, variate
from vrkit._modelling.draw import Draw
from vrkit._modelling.events import Event, above
from vrkit._types import Floats


def _normal(**parameters: float) -> Any:
    return variate(_defaults.NORMAL, **parameters)


class _Coin(Variate):
    """1 with a chance of a quarter, and else 0."""

    discrete = True

    def ppf(self, u: Any) -> Any:
        return np.greater(u, 0.75).astype(int)

    def cdf(self, x: Any) -> Any:
        return 0.75 * np.greater_equal(x, 0) + 0.25 * np.greater_equal(x, 1)

    def logpdf(self, x: Any) -> Any:
        return np.select([np.equal(x, 0), np.equal(x, 1)], np.log([0.75, 0.25]), -np.inf)


@model(strata="x")
def declared(draw: Draw, shift: float = 0.5) -> Floats:
    """A model with every kind of declaration, none of which removes all the variance."""
    return _given(draw, shift) + np.sin(draw("noise", _normal()))


@declared.conditional
def _given(draw: Draw, shift: float) -> Floats:
    x, y = draw("x", _normal(mean=shift)), draw("y", _normal(), size=2)
    draw.control("y", x + y[:, 0], shift, variance=2.0, given={"x": x}, total_for=True)
    return x + y[:, 0] + np.cos(x + y[:, 1]) + np.sin(2 * y[:, 0] * y[:, 1])


@declared.proposal
def _wider(shift: float) -> dict[str, Any]:
    return {"x": _normal(mean=shift + 0.4, sd=1.2)}


@declared.exact
def _declared_mean(shift: float) -> float:
    return shift + math.cos(shift) / math.e


@model
def bare(draw: Draw, shift: float = 0.5) -> Floats:
    """A model that declares nothing. Its sequence makes blocks short, so that a run has several."""
    x, steps = draw("x", _normal(mean=shift)), draw.sequence("steps")
    u = [steps.next() for _ in range(6)]
    rest = 2 * u[0] * u[1] + np.cos(2 * np.pi * (u[2] + u[3])) + u[5]
    return np.sin(x) + rest + draw("coin", _Coin())


@bare.exact
def _bare_mean(shift: float) -> float:
    return math.sin(shift) / math.sqrt(math.e) + 1.25


@model
def event(draw: Draw, shift: float = 0.5) -> Event:
    """An event with a score, and a chance of 4%."""
    x, y = draw("x", _normal(mean=shift)), draw("y", _normal(), size=2)
    return above(2 * x + 2 * y[:, 0] + y[:, 1], 6.25)


@event.exact
def _event_mean(shift: float) -> float:
    return math.erfc((6.25 - 2 * shift) / 3 / math.sqrt(2)) / 2


@dataclass(frozen=True)
class Problem:
    name: str
    model: Model
    is_smooth: bool = True
    """Where the output jumps, an honest error may be too large rather than risk being too small."""


PROBLEMS = (
    Problem("a model with declarations", declared),
    Problem("a model with none", bare),
    Problem("an event", event, is_smooth=False),
)
PARAMETER = "shift"
CHANGE: Mapping[str, float] = {PARAMETER: 0.8}
