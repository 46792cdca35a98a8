"""Every model names the parameter that it cannot take."""

import math

import numpy as np
import pytest

import vrkit

BAD = [
    ("inventory", {"s": -1}, "s must"),
    ("inventory", {"days": 10**7}, "days must"),
    ("inventory", {"delivery": 1.5}, "delivery must"),
    ("inventory", {"price": math.inf}, "price must"),
    ("bank", {"hours": (9, 8, 10, 11)}, "hours must rise"),
    ("bank", {"rates": (1,)}, "rates needs"),
    ("bank", {"rates": (1e9, 1, 1)}, "hours and rates.*steps"),
    ("bank", {"tellers": (3, 2, 0)}, "tellers must"),
    ("bank", {"tellers": np.array([3, 2, 1.5])}, "tellers must hold whole"),
    ("bank", {"tellers": (3, 2)}, "teller_probabilities must have 2"),
    ("bank", {"short_queue": 10}, "short_queue must"),
    ("call-center", {"agents": np.full(13, 4.9)}, "agents must hold whole"),
    ("redistribution", {"beta": -0.1}, "beta must"),
    ("redistribution", {"stock": 10**4}, "stock must"),
    ("redistribution", {"T": 0}, "T must"),
    ("sum-tail", {"s": 10}, "s must be from 0 to 9"),
    ("sum-tail", {"law": "lognormal", "s": 3}, "s must be 9"),
    ("sum-tail", {"mean": -1}, "mean must"),
    ("sum-tail", {"sd": 1e-200}, "sd over mean must"),
    ("stress-strength", {"stress_sd": 0}, "stress_sd must"),
    ("exponential-tail", {"proposal_rate": 0}, "proposal_rate must"),
    ("barrier", {"sd": -1}, "sd must"),
    ("random-walk", {"p": 1}, "p must"),
    ("random-walk", {"start": 101}, "start must"),
    ("random-walk", {"p": 0.5, "K": 10**5, "start": 50_000}, "p and K.*steps"),
    ("markov-chain", {"matrix": [[1, 0], [1]]}, "matrix must have 2 rows of 2"),
    ("markov-chain", {"matrix": [[1, 0], [0.5, 0.6]]}, "row 1 of matrix"),
    ("markov-chain", {"matrix": [[1, 0], [1.5, -0.5]]}, "matrix must hold probabilities"),
    ("markov-chain", {"matrix": [[1, 0, 0], [1e-30, 1, 1e-30], [0, 0, 1]]}, "matrix.*steps"),
    ("markov-chain", {"proposal": [[1, 0], [0, 1]]}, "proposal must have 5 rows of 5"),
    ("markov-chain", {"target": 5}, "target must"),
    ("markov-chain", {"target": (0, 4)}, "share none with avoid"),
    ("coupon-collector", {"k": 0}, "k must"),
    ("coupon-collector", {"k": 3, "probabilities": (0.5, 0.5)}, "probabilities must have 3"),
    ("coupon-collector", {"probabilities": (0.5, 0.4)}, "probabilities must add up to 1"),
    ("coupon-collector", {"probabilities": (1, 0)}, "probabilities.*never end"),
    ("coupon-collector", {"probabilities": (1, 1e-12)}, "probabilities.*steps"),
    ("cantilever", {"sd.y2": 0}, "sd.y2 must"),
    ("asian", {"rate": -1e4}, "rate times maturity must"),
    ("asian", {"volatility": 1e200}, "volatility times"),
    ("asian", {"dates": 0}, "dates must"),
]


@pytest.mark.parametrize(("model", "params", "problem"), BAD)
def test_a_bad_parameter_is_refused_by_name(model, params, problem):
    with pytest.raises(vrkit.UsageError, match=problem):
        vrkit.run(model, params=params)
