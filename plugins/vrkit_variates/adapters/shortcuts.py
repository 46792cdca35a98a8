"""Fast paths that rest on scipy's private attributes, each checked against its public methods.

If scipy renames or redefines such an attribute, the check fails and the general adapter is used.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

import vrkit
from vrkit import Floats
from vrkit_variates.adapters.quiet import quietly

PROBES = np.array([0.003, 0.13, 0.37, 0.61, 0.89, 0.997])
_TOLERANCE = 1e-9


def confirmed(
    build: Callable[[], vrkit.Variate | None], cdf: Callable[[Floats], Any]
) -> vrkit.Variate | None:
    """Return `build()` if it succeeds and has the distribution function `cdf`, and None if not."""
    with suppress(Exception):
        if (variate := build()) is not None and agrees(variate, cdf):
            return variate
    return None


@quietly()
def agrees(variate: vrkit.Variate, cdf: Callable[[Floats], Any]) -> bool:
    """Whether the variate's distribution function equals `cdf` at a few of its quantiles."""
    shape = np.shape(variate.ppf(0.5))
    if np.prod(shape) > 100:  # one point for each of many parameters costs no more than a draw
        u = np.resize(PROBES, shape)
    else:
        u = PROBES.reshape(-1, *[1] * len(shape))
    x = np.asarray(variate.ppf(u), dtype=float)
    return bool(np.all(abs(variate.cdf(x) - cdf(x)) <= _TOLERANCE))
