"""The functions g and h of a surface, given as callables or as text that is parsed, never run."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from vrkit._errors import UsageError, unknown
from vrkit._types import Floats

Columns = Mapping[str, Floats]

_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {"log": np.log, "exp": np.exp, "sqrt": np.sqrt}
_NAME = r"[^\W\d][\w.]*"
_FACTOR = re.compile(
    rf"([*/])(?:({_NAME})\(({_NAME})\)|({_NAME}))(?:(?:\^|\*\*)(-?(?:\d+\.?\d*|\.\d+)))?"
)


@dataclass(frozen=True)
class Regressor:
    label: str
    function: Callable[[Columns], Any]

    def __call__(self, columns: Columns) -> Floats:
        size = len(next(iter(columns.values())))
        try:
            with np.errstate(all="ignore"):
                return np.broadcast_to(np.asarray(self.function(columns), float), size)
        except Exception as error:
            raise UsageError(
                f"the term {self.label!r} must give a number for each run, but raised "
                f"{type(error).__name__}: {error}"
            ) from error

    def finite(self, columns: Columns) -> Floats:
        values = self(columns)
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            where = ", ".join(f"{name}={column[bad[0]]:g}" for name, column in columns.items())
            raise UsageError(f"the term {self.label!r} is not finite at {where}.")
        return values


def parse(text: str, names: Collection[str]) -> Regressor:
    """Read a product such as `s*S`, `s^2`, `1/S` or `log(s)/sqrt(S)`."""
    packed = "".join(text.split())
    rest = packed[1:] if packed.startswith("1/") else f"*{packed}"
    factors = []
    while rest:
        if not (found := _FACTOR.match(rest)):
            raise UsageError(
                f"cannot read the term {text!r}: expected a product or quotient of powers, such as "
                "a*b, a^2, 1/a or log(a)."
            )
        operator, function, inner, bare, power = found.groups()
        if function and function not in _FUNCTIONS:
            raise unknown("function", function, _FUNCTIONS, f"in the term {text!r}")
        if (inner or bare) not in names:
            raise unknown("name", inner or bare, names, f"in the term {text!r}")
        exponent = float(power or 1) * (1 if operator == "*" else -1)
        factors.append((_FUNCTIONS.get(function, np.asarray), inner or bare, exponent))
        rest = rest[found.end() :]
    return Regressor(packed, lambda x: np.prod([f(x[name]) ** p for f, name, p in factors], axis=0))


def quadratic(x: Columns) -> list[Regressor]:
    """Return the terms of a quadratic about the middle of the runs, as far as they can show it."""
    middle = {name: values.min() / 2 + values.max() / 2 for name, values in x.items()}
    levels = {name: len(np.unique(values)) for name, values in x.items()}
    label = {
        name: f"({name}{-centre:+.10g})" if centre else name for name, centre in middle.items()
    }

    def product(*names: str) -> Regressor:
        text = (
            f"{label[names[0]]}^2"
            if len(set(names)) < len(names)
            else "*".join(label[name] for name in names)
        )
        return Regressor(
            text, lambda x: np.prod([x[name] - middle[name] for name in names], axis=0)
        )

    varied = [name for name in x if levels[name] > 1]
    return [
        *(product(name) for name in varied),
        *(product(name, name) for name in varied if levels[name] > 2),
        *(product(*pair) for pair in combinations(varied, 2)),
    ]
