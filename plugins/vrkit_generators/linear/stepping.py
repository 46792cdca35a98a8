"""Running x[n] = a1 x[n-1] + ... + ak x[n-k] + c modulo m: compiled for any m up to 2^64."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic

import vrkit
from vrkit_generators.digits import Digits


def _high_product(context: Any, a: Any, b: Any) -> Any:
    """The upper 64 bits of a product: one instruction, for which numba has no operator."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), build


def _interpreted_high(a: np.uint64, b: np.uint64) -> np.uint64:
    return np.uint64(int(a) * int(b) >> 64)


_high = _interpreted_high if config.DISABLE_JIT else intrinsic(_high_product)


@vrkit.kernel
def _run_binary(x: Digits, order: int, terms: Digits, c: np.uint64, mask: np.uint64) -> None:
    for n in range(order, len(x)):
        total = c
        for t in range(len(terms)):
            total += terms[t, 1] * x[np.uint64(n) - terms[t, 0]]
        x[np.uint64(n)] = total & mask


@vrkit.kernel
def _run_general(x: Digits, order: int, terms: Digits, c: np.uint64, m: np.uint64) -> None:
    """Shoup's product: with floor(a 2^64 / m) known, the quotient of a x by m is at most 1 off."""
    for n in range(order, len(x)):
        total = c
        for t in range(len(terms)):
            a, value = terms[t, 1], x[np.uint64(n) - terms[t, 0]]
            quotient = _high(terms[t, 2], value)
            rest = a * value - quotient * m
            over = rest >= m
            if m >> np.uint64(63):  # the rest is below 2 m, which may not fit in a word
                borrow = np.uint64(a * value < quotient * m)
                over |= _high(a, value) - _high(quotient, m) != borrow
            rest -= m if over else np.uint64(0)
            total += rest - (m if total >= m - rest else np.uint64(0))
        x[np.uint64(n)] = total


class Stepper:
    """One recurrence, prepared for stepping."""

    def __init__(self, m: int, coefficients: Sequence[int], c: int) -> None:
        self._m, self._c = m, c
        self._terms = [(lag, a % m) for lag, a in enumerate(coefficients, 1) if a % m]
        if m <= 2**64:
            rows = [(lag, a, (a << 64) // m) for lag, a in self._terms]
            self._table = np.array(rows, np.uint64).reshape(-1, 3)

    def extend(self, state: Sequence[int], n: int) -> list[int]:
        """Return the state, oldest value first, and the next `n` values, for any modulus."""
        x = list(state)
        for _ in range(n):
            total = self._c
            for lag, a in self._terms:
                total += a * x[-lag]
            x.append(total % self._m)
        return x

    def draw(self, state: Sequence[int], n: int) -> tuple[Digits, tuple[int, ...]]:
        """Return the next `n` values and the state after them; beyond 2^64, their leading bits."""
        m, order = self._m, len(state)
        if m > 2**64:
            values = self.extend(state, n)
            return np.array([(v << 64) // m for v in values[order:]], np.uint64), tuple(values[n:])
        x = np.empty(order + n, np.uint64)
        x[:order] = state
        if m.bit_count() == 1:
            _run_binary(x, order, self._table, np.uint64(self._c), np.uint64(m - 1))
        else:
            _run_general(x, order, self._table, np.uint64(self._c), np.uint64(m))
        return x[order:], tuple(x[n:].tolist())
