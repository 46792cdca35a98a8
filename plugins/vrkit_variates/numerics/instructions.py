"""Machine instructions that numba does not offer, for use inside kernels.

Each is exactly specified by IEEE 754, so it gives the same bits in a vector of any width, and in
the plain Python that stands in for it under NUMBA_DISABLE_JIT=1.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numba import config, types
from numba.extending import intrinsic


def _bits_of(_: Any, x: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(types.uint64))

    return types.uint64(types.float64), emit


def _from_bits(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(types.float64))

    return types.float64(types.uint64), emit


def _fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fma(*values)

    return types.float64(types.float64, types.float64, types.float64), emit


def _estrin(x: Any, coefficients: Sequence[Any], fma: Any, multiply: Any) -> Any:
    # Neighbours are paired first (Estrin), which shortens the chain of dependent steps. The
    # constant goes in last, so that its rounding is the only one that counts for a small x.
    constant, terms, power = coefficients[0], coefficients[1:], x
    while len(terms) > 1:
        pairs = [terms[k : k + 2] for k in range(0, len(terms), 2)]
        terms = [fma(p[1], power, p[0]) if len(p) == 2 else p[0] for p in pairs]
        power = multiply(power, power)
    return fma(terms[0], x, constant)


def _polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        terms = [builder.extract_value(values[1], k) for k in range(len(coefficients))]
        return _estrin(values[0], terms, builder.fma, builder.fmul)

    return types.float64(types.float64, coefficients), emit


def _interpreted_fma(a: float, b: float, c: float) -> np.float64:
    """Python divides integers with a single rounding, as the instruction rounds."""
    try:
        (p, q), (r, s), (t, u) = a.as_integer_ratio(), b.as_integer_ratio(), c.as_integer_ratio()
        if exact := p * r * u + t * q * s:
            return np.float64(exact / (q * s * u))
    except (OverflowError, ValueError):  # an infinity or a NaN
        pass
    return np.float64(a) * b + c


def _instruction(typer: Any, interpreted: Callable[..., Any]) -> Any:
    return interpreted if config.DISABLE_JIT else intrinsic(typer)


bits_of = _instruction(_bits_of, lambda x: np.float64(x).view(np.uint64))
from_bits = _instruction(_from_bits, lambda bits: np.uint64(bits).view(np.float64))
fma = _instruction(_fma, _interpreted_fma)  # a b + c, rounded once
# Of x and a tuple of coefficients, the constant first.
polynomial = _instruction(_polynomial, partial(_estrin, fma=fma, multiply=operator.mul))
