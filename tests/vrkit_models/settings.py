"""How the test of all combinations runs each model. One that is not listed needs nothing."""

from vrkit._interfaces.model import bind_parameters
from vrkit._modelling.loading import load_model

N = 4000

# Smaller parameters for heavy models, and a change to compare where the usual one will not do.
LIGHT = {
    "call-center": {"agents": (2, 3), "calls": (8, 14), "period": 500.0},
    "inventory": {"days": 3},
    "bank": {"hours": (9.9, 10.1), "rates": (1.0,), "short_queue": 1.0, "long_queue": 4.0},
    "redistribution": {"stock": 6, "T": 4, "demand1": 0.5, "demand2": 1.2},
    "sum-tail": {"t": 4, "x": 6.0},
    "random-walk": {"K": 4},
    "markov-chain": {
        "matrix": ((1, 0, 0, 0), (0.5, 0.1, 0.3, 0.1), (0.1, 0.6, 0, 0.3), (0, 0, 0, 1)),
        "proposal": ((1, 0, 0, 0), (0.2, 0.1, 0.4, 0.3), (0, 0.5, 0, 0.5), (0, 0, 0, 1)),
    },
    "coupon-collector": {"k": 3},
    "asian": {"dates": 4},
    "euler": {"steps": 4},
}
VERSUS = {
    "call-center": {"service_mean": 85.0},
    "san": {"mean.y4": 20.0},
    "inventory": {"s": 70},
    "bank": {"phase_mean": 1.3},
    "redistribution": {"beta": 0.2},
    "random-walk": {"p": 0.4},
    "markov-chain": {"start": 2},
    "coupon-collector": {"k": 4},
}


def settings(model):
    """Return parameters, a change to them, and n. By default the first number goes up."""
    params = LIGHT.get(model, {})
    if model in VERSUS:
        return params, VERSUS[model], N
    values = bind_parameters(load_model(model), params)
    name, value = next((k, v) for k, v in values.items() if type(v) in (int, float))
    return params, {name: value + 1 if type(value) is int else value * 1.05}, N
