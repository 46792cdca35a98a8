"""Functions whose Sobol' indices are known in closed form."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

import vrkit
from tests.alarms import assert_within_errors


@dataclass(frozen=True)
class Problem:
    function: Callable
    """Of an array with a row for each point."""
    law: object
    first: np.ndarray
    total: np.ndarray

    @property
    def inputs(self):
        return len(self.first)

    @property
    def exact(self):
        return np.concatenate([self.first, self.total])

    def model(self):
        law, names = vrkit.variate(self.law), [f"x{k + 1}" for k in range(self.inputs)]
        return vrkit.model(
            lambda draw: self.function(np.column_stack([draw(n, law) for n in names]))
        )


def product(function, law, ratios):
    """A product of independent factors, each with its variance over its squared mean."""
    ratios = np.asarray(ratios, float)
    whole = np.prod(1 + ratios)
    return Problem(function, law, ratios / (whole - 1), ratios / (1 + ratios) * whole / (whole - 1))


def ishigami(a=7.0, b=0.1):
    def function(x):
        return np.sin(x[:, 0]) * (1 + b * x[:, 2] ** 4) + a * np.sin(x[:, 1]) ** 2

    one, two, both = (1 + b * np.pi**4 / 5) ** 2 / 2, a * a / 8, 8 * b * b * np.pi**8 / 225
    parts = np.array([[one, two, 0], [one + both, two, both]]) / (one + two + both)
    return Problem(function, stats.uniform(-np.pi, 2 * np.pi), *parts)


def g_function(a=(0, 1, 4.5, 9, 99, 99, 99, 99), shifts=0.0):
    """Sobol's. Shifts move the kinks and add a jump in slope, and change no index."""
    a = np.array(a, float)
    return product(
        lambda x: np.prod((np.abs(4 * ((x + shifts) % 1) - 2) + a) / (1 + a), axis=1),
        stats.uniform(),
        1 / 3 / (1 + a) ** 2,
    )


def exponential_variates(inputs=3):
    return product(lambda x: x.prod(axis=1), stats.expon(), np.ones(inputs))


def exponential_functions(b=(1.5, 0.9, 0.9, 0.9, 0.9, 0.9)):
    """Homma and Saltelli's exp(b'x), of uniforms."""
    b = np.array(b)
    ratios = np.expm1(2 * b) / (2 * b) / (np.expm1(b) / b) ** 2 - 1
    return product(lambda x: np.exp(x @ b), stats.uniform(), ratios)


def lognormal(b=(0.6, 0.4, 0.3, 0.1)):
    return product(lambda x: np.exp(x @ b), stats.norm(), np.expm1(np.square(b)))


def steps(cuts=(0.3, 0.55, 0.7, 0.9), heights=(3, 2, 1, 1)):
    p, h = np.array(cuts), np.array(heights)
    ratios = h * h * p * (1 - p) / (1 + h * p) ** 2
    return product(lambda x: np.prod(1 + h * (x < p), axis=1), stats.uniform(), ratios)


def ridge(b=(1.2, 0.9, 0.6, 0.3, 0.2)):
    """cos(b'x + 0.5) of normals, which is no product."""
    squares = np.square(b)

    def explained(part):
        return np.exp(-squares.sum()) * (np.expm1(part) + np.cos(1.0) * np.expm1(-part)) / 2

    whole = explained(squares.sum())
    total = 1 - explained(squares.sum() - squares) / whole
    return Problem(lambda x: np.cos(x @ b + 0.5), stats.norm(), explained(squares) / whole, total)


PROBLEMS = {
    "Ishigami": ishigami(),
    "g-function": g_function(),
    "product of 3 exponential variates": exponential_variates(),
    "product of 6 exponential functions": exponential_functions(),
}
OTHERS = {
    "g-function with shifted kinks": g_function(
        (0, 0.5, 3, 9, 99), np.array([31, 77, 58, 9, 42]) / 97
    ),
    "lognormal": lognormal(),
    "product of steps": steps(),
    "cosine of a sum": ridge(),
}


def half_space(index, shares):
    """The indices of the event that a sum of normals with these shares of variance is high."""
    chance = stats.norm.sf(index)

    def explained(correlation):  # by Owen's T, the chance that two such sums are both high
        ratio = np.sqrt((1 - correlation) / (1 + correlation))
        return 1 - 2 * special.owens_t(index, ratio) / (chance * (1 - chance))

    return explained(np.array(shares)), 1 - explained(1 - np.array(shares))


_SD, _SPREAD = np.sqrt(np.log(1.01)), 7.5e3 * np.sqrt(6) / np.pi
TRUSS_LAWS = {
    **{
        name: stats.lognorm(_SD, scale=mean / np.sqrt(1.01))
        for name, mean in {"E1": 2.1e11, "E2": 2.1e11, "A1": 2e-3, "A2": 1e-3}.items()
    },
    **{f"P[{k}]": stats.gumbel_r(5e4 - np.euler_gamma * _SPREAD, _SPREAD) for k in range(6)},
}


def deflection(e1, e2, a1, a2, loads):
    chords = loads @ [36, 100, 140, 140, 100, 36] / (e1 * a1)
    return chords + 2 * np.sqrt(2) * (loads @ [1, 3, 5, 5, 3, 1]) / (e2 * a2)


def truss(draw):
    """The 23-bar truss, which fails if it sags by 0.12."""
    bars = (draw(name, TRUSS_LAWS[name]) for name in ("E1", "E2", "A1", "A2"))
    return vrkit.above(deflection(*bars, draw("P", TRUSS_LAWS["P[0]"], size=6)), 0.12)


def assert_indices(found, first, total, most=0.1):
    """The indices are within their errors of the truth, and the errors are below `most`."""
    for each, one, whole in zip(found, first, total, strict=True):
        assert_within_errors(each.first_order, one, each.first_order_std_error + 1e-12, df=15)
        assert_within_errors(each.total, whole, each.total_std_error + 1e-12, df=15)
        assert max(each.first_order_std_error, each.total_std_error) < most, each
