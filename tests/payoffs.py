"""Options written plainly in NumPy, with nothing declared, and their prices."""

import math

import numpy as np
from scipy import stats

import vrkit

NORMAL = vrkit.variate("normal")
RATE, VOLATILITY = 0.05, 0.5
DISCOUNT = math.exp(-RATE)


def log_prices(draw, dates):
    steps = (RATE - VOLATILITY**2 / 2) / dates + VOLATILITY / dates**0.5 * draw("z", NORMAL, dates)
    return math.log(100) + np.cumsum(steps, axis=1)


def asian(draw, strike: float = 100.0, dates: int = 12):
    """Its price is 13.12199 as it stands."""
    return DISCOUNT * np.maximum(np.exp(log_prices(draw, dates)).mean(axis=1) - strike, 0)


def on_geometric_mean(payoff, dates=6):
    """Return a model of any payoff of the geometric mean, which is lognormal, and its price."""

    def model(draw, scale: float = 1.0):
        return payoff(scale * np.exp(log_prices(draw, dates).mean(axis=1)))

    def price(scale=1.0):
        mean = math.log(100 * scale) + (RATE - VOLATILITY**2 / 2) * (dates + 1) / (2 * dates)
        sd = VOLATILITY * math.sqrt((dates + 1) * (2 * dates + 1) / 6) / dates
        # Gauss-Legendre between the multiples of 10, where the payoffs have their kinks.
        edges = np.log(np.r_[0.1, 1, 3, 10:400:10, 400:5000:200])
        x, w = np.polynomial.legendre.leggauss(20)
        widths = np.diff(edges)[:, None] / 2
        logs = edges[:-1, None] + widths * (x + 1)
        return float((payoff(np.exp(logs)) * stats.norm.pdf(logs, mean, sd) * widths * w).sum())

    return model, price
