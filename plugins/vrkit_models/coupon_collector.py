"""The coupon collector: a replication that reads a random count of numbers."""

from collections.abc import Sequence

import numpy as np

import vrkit
from vrkit import Draw, Floats
from vrkit_models import checks

_USUAL_TYPES = 10
_MOST_TYPES = 10_000
_HOPELESS = 100 * checks.MOST_STEPS  # never reached, unless a proposal leaves a type out


@vrkit.model(name="coupon-collector")
def coupon_collector(
    draw: Draw, k: int | None = None, probabilities: Sequence[float] | None = None
) -> dict[str, Floats]:
    """How many coupons are drawn until all k types have been seen.

    The types have these `probabilities`, or else are equally likely. By default k is the number of
    probabilities, or 10 without them.
    """
    chances = _chances(k, probabilities)
    law = vrkit.variate("finite", values=np.arange(len(chances)), probabilities=chances)
    return {"draws": _collect(draw.n, len(chances), draw.sequence("coupons", law))}


@vrkit.kernel
def _collect(n: int, types: int, coupons: vrkit.Sequence) -> Floats:
    draws = np.zeros(n)
    last_seen_by = np.zeros(types, np.int64)
    for row in range(n):
        missing, count = types, 0
        while missing:
            coupon = int(coupons.next(row))
            count += 1
            if 0 <= coupon < types:  # a proposal may draw others, which weigh nothing
                missing -= last_seen_by[coupon] <= row
                last_seen_by[coupon] = row + 1
            if count > _HOPELESS:
                raise OverflowError("some type of coupon never comes")
        draws[row] = count
    return draws


@coupon_collector.exact
def _mean_draws(k: int | None, probabilities: Sequence[float] | None) -> float:
    """The exact mean, by Poissonization: the integral over t of 1 - prod(1 - exp(-p t)).

    In log t the integrand is smooth and dies at both ends, so a plain sum is exact to rounding.
    """
    chances, counts = np.unique(_chances(k, probabilities), return_counts=True)
    step = 1 / 32
    times = np.exp(np.arange(-32, np.log(50 / chances[0]), step))
    complete = np.ones(len(times))
    for chance, count in zip(chances, counts, strict=True):
        complete *= (-np.expm1(-chance * times)) ** count
    return float(step * times @ (1 - complete))


def _chances(k: int | None, probabilities: Sequence[float] | None) -> Floats:
    if k is None:
        k = _USUAL_TYPES if probabilities is None else len(probabilities)
    checks.within(1, _MOST_TYPES, k=k)
    if probabilities is None:
        return np.full(k, 1 / k)
    chances = checks.probabilities("probabilities", probabilities, k)
    with np.errstate(divide="ignore", over="ignore"):
        # The j rarest types take at least H(j) / p draws, where p is the greatest of their chances.
        least = np.max(np.cumsum(1 / np.arange(1, k + 1)) / np.sort(chances))
    checks.ends(least, "these probabilities")
    return chances
