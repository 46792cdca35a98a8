"""Kernels for the standard normal law, with full relative accuracy in both tails."""

import math

import numpy as np
from numpy.typing import NDArray

import vrkit
from vrkit import Floats
from vrkit_variates.numerics.elementary import exp_of_sum, log_of, log_of_sum
from vrkit_variates.numerics.instructions import fma, polynomial

Places = NDArray[np.uint32]

# fmt: off
# The quantile's three rational functions: Wichura, Algorithm AS 241, Applied Statistics 37 (1988).
_CENTRE_ABOVE = (
    3.387132872796366608, 133.14166789178437745, 1971.5909503065514427, 13731.693765509461125,
    45921.953931549871457, 67265.770927008700853, 33430.575583588128105, 2509.0809287301226727,
)
_CENTRE_BELOW = (
    1.0, 42.313330701600911252, 687.1870074920579083, 5394.1960214247511077,
    21213.794301586595867, 39307.89580009271061, 28729.085735721942674, 5226.495278852854561,
)
_NEAR_ABOVE = (
    1.42343711074968357734, 4.6303378461565452959, 5.7694972214606914055, 3.64784832476320460504,
    1.27045825245236838258, 0.24178072517745061177, 0.0227238449892691845833, 7.7454501427834141e-4,
)
_NEAR_BELOW = (
    1.0, 2.05319162663775882187, 1.6763848301838038494, 0.68976733498510000455,
    0.14810397642748007459, 0.0151986665636164571966, 5.475938084995344946e-4, 1.050750071644417e-9,
)
_FAR_ABOVE = (
    6.6579046435011037772, 5.4637849111641143699, 1.7848265399172913358, 0.29656057182850489123,
    0.026532189526576123093, 0.0012426609473880784386, 2.7115555687434876e-5, 2.0103343992922881e-7,
)
_FAR_BELOW = (
    1.0, 0.59983220655588793769, 0.13692988092273580531, 0.0148753612908506148525,
    7.868691311456132591e-4, 1.8463183175100546818e-5, 1.4215117583164459e-7, 2.044263103389940e-15,
)
# P[Z > z] exp(z^2 / 2) for all z >= 0, from tests/vrkit_variates/numerics/fit_normal_tail.py.
_TAIL_ABOVE = (
    0.5, 0.801194446490037, 0.6328060070380694, 0.31741980810824405,
    0.11048935174443954, 0.027589776923584646, 0.004946000178611149, 0.0006166195055564149,
    4.8965750963844545e-05, 1.9215150924387413e-06,
)
_TAIL_BELOW = (
    1.0, 2.4002734537828982, 2.680753144555979, 1.8395959549387388,
    0.8617677187188476, 0.28910803779262245, 0.07069331779423553, 0.012520522829551517,
    0.0015504524113797002, 0.00012273893585450758, 4.8165240608371515e-06,
)
# fmt: on

_CENTRE = 0.425
_FAR = 1.4e-11  # exp(-25), the tail probability at which the third formula starts
_BATCH = 1024  # small enough that every pass finds its numbers in the first cache


def quantiles(u: Floats, out: Floats, location: float, scale: float) -> None:
    """location + scale z, where P[Z <= z] = u."""
    if _near_quantiles(u, out, location, scale, np.empty(_BATCH, np.uint32), np.empty(_BATCH)):
        _far_quantiles(u, out, location, scale)  # so seldom that most users never compile it


@vrkit.kernel
def _near_quantiles(
    u: Floats, out: Floats, location: float, scale: float, places: Places, tails: Floats
) -> bool:
    """Give every u the central formula, then gather the 15% in the tails and redo those.

    Returns whether any is in a far tail, short of its end.
    """
    any_far = False
    for start in range(0, len(u), _BATCH):
        given, values = u[start : start + _BATCH], out[start : start + _BATCH]
        for i in range(len(given)):
            q = given[i] - 0.5
            r = fma(-q, q, 0.180625)
            z = q * polynomial(r, _CENTRE_ABOVE) / polynomial(r, _CENTRE_BELOW)
            values[i] = location + scale * z
            places[i] = abs(q) > _CENTRE
        count = np.uint64(0)
        for i in range(len(given)):
            is_tail, places[count] = places[i], i
            count += is_tail
        for k in range(count):
            tails[k] = given[places[k]]
        for k in range(count):
            tail = tails[k] if tails[k] < 0.5 else 1 - tails[k]
            any_far |= (tail < _FAR) & (tail != 0)
            tails[k] = np.inf if tail == 0 else -log_of_sum(tail, 0.0, 0.0)
        for k in range(count):
            r = math.sqrt(tails[k]) - 1.6
            z = polynomial(r, _NEAR_ABOVE) / polynomial(r, _NEAR_BELOW)
            tails[k] = z if r < np.inf else r
        for k in range(count):
            values[places[k]] = location + scale * math.copysign(tails[k], given[places[k]] - 0.5)
    return any_far


@vrkit.kernel
def _far_quantiles(u: Floats, out: Floats, location: float, scale: float) -> None:
    for i in range(len(u)):
        tail = min(u[i], 1 - u[i])
        if tail < _FAR and tail != 0:
            r = math.sqrt(-log_of(tail)) - 5
            z = polynomial(r, _FAR_ABOVE) / polynomial(r, _FAR_BELOW)
            out[i] = location + scale * math.copysign(z, u[i] - 0.5)


@vrkit.kernel(forceinline=True)
def _scaled_tail(z: float) -> float:
    size = 1e25 if abs(z) > 1e25 else abs(z)
    return polynomial(size, _TAIL_ABOVE) / polynomial(size, _TAIL_BELOW)


@vrkit.kernel(forceinline=True)
def _bell(z: float) -> float:
    """exp(-z^2 / 2). Rounding the square would cost three digits at z = 38."""
    size = 40.0 if abs(z) > 40 else z
    exponent = -0.5 * size * size
    return exp_of_sum(exponent, fma(-0.5 * size, size, -exponent))


@vrkit.kernel
def probabilities(x: Floats, out: Floats, location: float, scale: float) -> None:
    """P[Z <= (x - location) / scale]."""
    for i in range(len(x)):
        z = (x[i] - location) / scale
        tail = _scaled_tail(z) * _bell(z)
        out[i] = 1 - tail if z > 0 else tail


@vrkit.kernel
def hazards(z: Floats, out: Floats, location: float, scale: float) -> None:
    """location - scale log P[Z > z]: the exponential whose normal score is z."""
    for i in range(len(z)):
        out[i] = _scaled_tail(z[i]) * (1.0 if z[i] > 0 else _bell(z[i]))
    for i in range(len(z)):
        upper = z[i] > 0
        x = out[i] if upper else 1 - out[i]
        value = log_of_sum(x, 0.0 if upper else (1 - x) - out[i], 0.0)
        out[i] = location + scale * ((0.0 if z[i] <= 0 else 0.5 * z[i] * z[i]) - value)
