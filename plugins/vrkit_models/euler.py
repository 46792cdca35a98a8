"""A stochastic differential equation by Euler's scheme: levels for multilevel Monte Carlo."""

import math
from typing import Literal

import numpy as np

import vrkit
from vrkit import Draw, Event, Floats
from vrkit_models import checks

_MOST_STEPS = 16_384


@vrkit.model
def euler(
    draw: Draw,
    spot: float = 100.0,
    strike: float = 100.0,
    rate: float = 0.05,
    volatility: float = 0.2,
    maturity: float = 1.0,
    steps: int = 256,
    construction: Literal["bridge", "stepwise"] = "bridge",
) -> dict[str, Event | Floats]:
    """The price of a call on an asset whose path is simulated by Euler's scheme.

    The asset follows dS = rate S dt + volatility S dW from `spot`, in equal `steps` up to
    `maturity`, in years. `payoff` is the discounted call, and `price` the asset's last value.

    The bridge draws the end of W first, then its midpoint, and so on. So 4, 16 and 256 steps follow
    one path of W, which couples them for `multilevel:on=steps,values=[4,16,64]`. With
    `construction=stepwise` the first four numbers make a whole coarse path but only the start of a
    fine one, and the coupling is lost.
    """
    checks.positive(spot=spot, strike=strike, volatility=volatility, maturity=maturity)
    checks.within(-100, 100, **{"rate times maturity": rate * maturity})
    checks.within(0, 10, **{"volatility times the root of maturity": volatility * maturity**0.5})
    checks.within(1, _MOST_STEPS, steps=steps)
    motion = vrkit.variate(
        "brownian",
        steps=steps,
        horizon=maturity,
        drift=rate,
        volatility=volatility,
        method=construction,
    )
    price, before = np.full(draw.n, float(spot)), 0.0
    for now in draw("motion", motion).T:  # rate t + volatility W(t)
        price *= 1 + (now - before)
        before = now
    payoff = math.exp(-rate * maturity) * (price - strike) * vrkit.above(price, strike)
    return {"payoff": payoff, "price": price}


@euler.exact
def _means(
    spot: float, strike: float, rate: float, volatility: float, maturity: float, steps: int
) -> dict[str, float]:
    """The means of the scheme, not of the equation. The call's is by Mellin's inversion."""
    growth, spread = 1 + rate * maturity / steps, volatility * math.sqrt(maturity / steps)
    means = {"price": spot * growth**steps}
    scale = spread / growth * math.sqrt(steps)
    # The inversion needs steps that are never negative, and a strike within reach of its grid.
    if growth > 8 * spread and abs(math.log(means["price"] / strike)) < 8 * scale < 16:
        scores, heights = np.linspace(-8, 8, 641), np.linspace(0, 12 / scale, 1201)
        powers = 1 + max(1.0, 1 / scale) + 1j * heights
        weights = np.exp(-scores * scores / 2)
        moments = np.exp(np.outer(powers, np.log(growth + spread * scores))) @ weights
        logs = steps * np.log(moments / weights.sum()) + powers * math.log(spot / strike)
        call = np.trapezoid((np.exp(logs) / (powers * (powers - 1))).real, heights) / math.pi
        means["payoff"] = float(math.exp(-rate * maturity) * strike * call)
    return means
