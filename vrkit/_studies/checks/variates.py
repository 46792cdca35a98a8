"""A variate's contract: inversion is monotone, and every method describes the same law."""

import math
import pickle
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle
import numpy as np
from scipy import special

from vrkit._interfaces.generator import generator
from vrkit._interfaces.variate import GREATEST_UNIFORM, Variate
from vrkit._studies.checks.contract import (
    ALPHA,
    BreachError,
    Outcome,
    attempt,
    optional,
    overrides,
    require,
    skip_unless,
)
from vrkit._types import Floats, Ints

# Steps of the golden ratio spread evenly, and miss the round numbers at which a law jumps.
_BODY = np.sort(0.0005 + 0.999 * (np.arange(1, 2001) * (math.sqrt(5) - 1) / 2 % 1))
_NEAR = np.geomspace(1.1e-9, 1e-3, 25)
_FAR = np.geomspace(1e-100, 1e-3, 98)
_U_ERROR = 1e-7  # numerical inversion may be this far off in probability
_RELATIVE = 1e-3  # and a density or a tail's probability this far, as a fraction
_SAMPLE = 1 << 17


def check(law: Variate, seed: int) -> Iterator[Outcome]:
    yield (first := attempt("draws", _draws, law, seed))
    if first.status != "passed":
        return
    for name, step in _NEED_INVERSION.items():
        if law.sequential or law.dimension:
            why = "it is drawn from a sequence" if law.sequential else "it is a law of vectors"
            yield Outcome(name, "skipped", why)
        else:
            yield attempt(name, step, law)
    yield attempt("sample", _sample, law, seed)


def _everywhere(holds: Any, at: Floats, breach: str) -> None:
    """`breach` has a place for the first number at which it fails."""
    holds = np.asarray(holds)
    require(holds, breach.format(f"{at[np.argmin(holds)]:.9g}"))


def _draws(law: Variate, seed: int) -> None:
    """A draw depends on its own uniforms alone, also in a copy such as a worker gets."""
    source, twin = generator(seed=seed), pickle.loads(cloudpickle.dumps(law))
    if law.sequential:
        whole = law.from_sequence(_reader(source, np.arange(60)), 60)
        part = twin.from_sequence(_reader(source, np.arange(50, 60)), 10)
        whole = whole[(slice(None), *map(slice, part.shape[1:]))]  # rows may be padded
    else:
        skip_unless(
            law.dimension or not np.ndim(law.ppf(np.array(0.5))),
            "its parameters are arrays; check it with one value of each",
        )
        u = source.random(60 * (law.dimension or 1))
        u = u.reshape(60, -1) if law.dimension else u
        given = u.copy()
        whole, part = np.asarray(law.ppf(given)), twin.ppf(u[50:].copy())
        require(np.array_equal(given, u), "ppf changes the array that it is given")
        is_shaped = whole.shape[:1] == (60,) if law.dimension else whole.shape == (60,)
        require(is_shaped, f"ppf of uniforms of shape {u.shape} has the shape {whole.shape}")
        require(np.isfinite(whole), "ppf gives values that are not finite")
        if law.dimension:
            require(
                np.allclose(law.from_normal(special.ndtri(u)), whole, 1e-6, 1e-6 * np.ptp(whole)),
                "from_normal(z) is not ppf at the uniforms whose normal scores are z",
            )
        else:
            square = np.asarray(law.ppf(u.reshape(20, 3)))
            require(square.shape == (20, 3), "ppf does not keep the shape of a table of uniforms")
    size = np.abs(whole[np.isfinite(whole)]).max(initial=0)
    require(
        np.allclose(part, whole[50:], 1e-9, 1e-12 * size),
        "the same uniforms gave other values: a draw must depend on its own uniforms alone",
    )


def _reader(source: Any, substreams: Ints) -> Callable[[Ints], Floats]:
    opened = [source.substream(int(index)) for index in substreams]
    return lambda rows: np.array([opened[row].random(1)[0] for row in rows])


def _slack(law: Variate, x: Any) -> Any:
    """How far rounding may have moved the values x."""
    size = np.abs(law.ppf(np.array([0.25, 0.75]))).max()
    return 1e-12 * np.abs(x) + 1e-15 * size + 1e-300


def _monotone(law: Variate) -> None:
    u = np.unique([2.0**-53, *_NEAR, *_BODY, *(1 - _NEAR), GREATEST_UNIFORM])
    z = np.linspace(-8, 8, 641)
    for method, at, sign in (("ppf", u, 1), ("isf", u, -1), ("from_normal", z, 1)):
        x = np.asarray(getattr(law, method)(at.copy()), float)
        _everywhere(np.isfinite(x), at, f"{method}({{}}) is not finite")
        _everywhere(
            sign * np.diff(x) >= -_slack(law, x[1:]),
            at,
            f"{method} {'falls' if sign > 0 else 'rises'} just after {{}}",
        )


def _inverses(law: Variate) -> None:
    low, high = law.ppf(_BODY - _U_ERROR), law.ppf(_BODY + _U_ERROR)
    for call, x in {
        "isf(1 - u)": law.isf(1 - _BODY),
        "from_normal of u's normal score": law.from_normal(special.ndtri(_BODY)),
        "ilogcdf(log u)": law.ilogcdf(np.log(_BODY)),
        "ilogsf(log(1 - u))": law.ilogsf(np.log1p(-_BODY)),
    }.items():
        slack = _slack(law, x)
        between = (low - slack <= x) & (x <= high + slack)
        _everywhere(between, _BODY, f"{call} is not ppf(u) at u = {{}}")


def _brackets(law: Variate, x: Any, p: Floats, tail: Callable[[Any], Any], error: Any) -> Any:
    """Whether a tail's probability passes through p at x. At an atom it jumps over p."""
    ends = tail(x - _slack(law, x)), tail(x + _slack(law, x))
    return (np.minimum(*ends) <= p + error) & (np.maximum(*ends) >= p - error)


def _distribution(law: Variate) -> None:
    x = law.ppf(_BODY.copy())
    below = optional(law.cdf, x)
    agrees = _brackets(law, x, _BODY, law.cdf, _U_ERROR)
    if law.discrete:  # the value's own mass belongs to P[X <= x]
        agrees &= below >= _BODY - _U_ERROR
    _everywhere(agrees, _BODY, "cdf(ppf(u)) is not u at u = {}")
    for call, found in {
        "1 - sf(x)": 1 - law.sf(x),
        "exp(logcdf(x))": np.exp(law.logcdf(x)),
        "1 - exp(logsf(x))": -np.expm1(law.logsf(x)),
    }.items():
        _everywhere(abs(found - below) <= _U_ERROR, x, f"{call} is not cdf(x) at x = {{}}")


def _tails(law: Variate) -> str:
    optional(law.cdf, law.ppf(_BODY[:1].copy()))
    agrees = _brackets(law, law.ppf(_NEAR.copy()), _NEAR, law.cdf, _RELATIVE * _NEAR)
    _everywhere(agrees, _NEAR, "cdf(ppf(u)) is not u at u = {}")
    # Only a law with both of its own can get beyond what 1 - q holds.
    q = _FAR if overrides(law, Variate, "isf") and overrides(law, Variate, "sf") else _NEAR
    agrees = _brackets(law, law.isf(q.copy()), q, law.sf, _RELATIVE * q)
    _everywhere(agrees[::-1], q[::-1], "sf(isf(q)) is not q at q = {}")
    return f"the lower down to {_NEAR[0]:.0e}, the upper to {q[0]:.0e}"


def _density(law: Variate) -> None:
    """Check the density against `ppf`, which does the drawing: likelihood ratios need both."""
    x = law.ppf(_BODY.copy())
    density = np.exp(optional(law.logpdf, x))
    _nothing_outside(law)
    if law.discrete:
        mass = _edge(law, x, np.less_equal) - _edge(law, x, np.less)
        agrees = abs(density - mass) <= _RELATIVE * mass + 1e-9
        _everywhere(agrees, x, "exp(logpdf(x)) is not the chance that ppf gives x = {}")
        return
    step = 1e-3 * np.minimum(_BODY, 1 - _BODY)
    width = law.ppf(_BODY + step) - law.ppf(_BODY - step)
    ratio = density * width / (2 * step)
    rounding = np.where(width > 0, 1e-15 * np.abs(x) / width, 0)
    wrong = np.flatnonzero(~(abs(ratio - 1) <= _RELATIVE + rounding))
    # A step may straddle a corner of the density, so a few may be off.
    if len(wrong) > 0.03 * len(x):
        _everywhere(width > 0, x, "ppf often gives exactly {}; is discrete = True missing?")
        k = wrong[len(wrong) // 2]
        raise BreachError(f"at {x[k]:.6g} the density is {ratio[k]:.4g} times that of ppf's values")


def _edge(law: Variate, x: Any, compare: np.ufunc) -> Floats:
    """Bisect for the uniform at which `compare(ppf(u), x)` stops being true."""
    u = np.full(len(x), 0.5)
    for bit in range(2, 42):
        u += np.where(compare(law.ppf(u.copy()), x), 1, -1) * 2.0**-bit
    return u


def _support(law: Variate) -> None:
    low, high = (float(end) for end in law.support)
    x = law.ppf(np.concatenate([_NEAR, _BODY, 1 - _NEAR]))
    inside = (low - _slack(law, x) <= x) & (x <= high + _slack(law, x))
    _everywhere(inside, x, f"ppf gives {{}}, outside the support [{low:g}, {high:g}]")


def _nothing_outside(law: Variate) -> None:
    """A proposal may draw outside the support, and the weight must then be 0."""
    ends, middle = np.array(law.support, float), law.ppf(np.array(0.5))
    x = ends + np.array([-1, 1]) * np.ceil(abs(ends - middle) + 1)
    if len(x := x[np.isfinite(x)]):
        _everywhere(law.logpdf(x) == -np.inf, x, "logpdf({}) is not -inf, outside the support")


def _sample(law: Variate, seed: int) -> str:
    """Check a sample by the Dvoretzky-Kiefer-Wolfowitz bound, which holds for any law and n."""
    skip_unless(not law.dimension, "it is a law of vectors")
    x = np.asarray(law.sample(generator(seed=seed), 2))
    skip_unless(x.ndim == 1, "it is a law of vectors")
    optional(law.cdf, x)
    x = np.sort(law.sample(generator(seed=seed), _SAMPLE))
    at = np.unique(x[::64])
    near = 0 if law.discrete else 1e-12 * np.abs(at)
    share = np.searchsorted(x, at, "right") / _SAMPLE
    gap = np.maximum(law.cdf(at - near) - share, share - law.cdf(at + near))
    bound = math.sqrt(math.log(2 / ALPHA) / (2 * _SAMPLE))
    k = np.argmax(gap)
    require(
        gap[k] <= bound,
        f"{share[k]:.3f} of a sample is at most {at[k]:.6g}, where cdf is {law.cdf(at)[k]:.3f}",
    )
    return f"within {bound:.3f} of cdf"


_NEED_INVERSION: dict[str, Callable[[Variate], str | None]] = {
    "monotone": _monotone,
    "inverses": _inverses,
    "support": _support,
    "distribution": _distribution,
    "tails": _tails,
    "density": _density,
}
