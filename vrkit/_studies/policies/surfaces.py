"""Regression surfaces: y + sum A[i] g[i](y) = A0 + sum B[j] h[j](x), after Walsh (1963).

The equation is linear in its coefficients, yet y is a nonlinear function of the right side. With
no g, and the terms of a quadratic for h, it is the usual response surface.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from vrkit import _defaults
from vrkit._errors import UsageError, VrkitError
from vrkit._inference.intervals import checked_level
from vrkit._interfaces.generator import Seed, generator
from vrkit._plugins.options import convert
from vrkit._reports.report import Report
from vrkit._reports.table import Table
from vrkit._studies.policies import medians, terms
from vrkit._studies.policies.terms import Columns, Regressor
from vrkit._types import Floats, Ints

Method = Literal["least-squares", "median"]

_MOST_CLASSES = 99
_MOST_TERMS = 50
_LADDER = 1025  # values of y at which the left side is checked, and between which it is inverted


class FitError(VrkitError):
    """These runs do not determine a valid surface."""


@dataclass(frozen=True)
class Surface:
    """The form of a regression surface, and how to fit it. By default a quadratic."""

    g: Sequence[str | Callable[[Floats], Any]] = ()
    """Functions of the output, as callables or as text in y, such as "log(y)"."""
    h: Sequence[str | Callable[[Columns], Any]] = ()
    """Functions of a mapping of the parameters, or text such as "s*S"; none means a quadratic."""
    method: Method = "least-squares"
    """"median" is Walsh's distribution-free method, which also gives intervals."""
    classes: int = 7
    """For "median": an odd number above 5."""

    def __post_init__(self) -> None:
        for side in ("g", "h"):
            given = getattr(self, side)
            listed = (given,) if isinstance(given, str) or callable(given) else given
            if not isinstance(listed, Sequence) or not all(
                isinstance(term, str) or callable(term) for term in listed
            ):
                raise UsageError(f"{side} must be a list of functions or texts, not {given!r}.")
            if len(listed) > _MOST_TERMS:
                raise UsageError(f"{side} has at most {_MOST_TERMS} terms, not {len(listed)}.")
            object.__setattr__(self, side, tuple(listed))
        convert(self.method, Method, "the method of a fit")
        object.__setattr__(self, "classes", convert(self.classes, int, "classes"))
        if self.classes % 2 == 0 or not 5 < self.classes <= _MOST_CLASSES:
            raise UsageError(f"classes must be odd, from 7 to {_MOST_CLASSES}, not {self.classes}.")

    def fit(
        self,
        x: Mapping[str, Any],
        y: Any,
        *,
        level: float = _defaults.LEVEL,
        seed: Seed = _defaults.SEED,
    ) -> "SurfaceFit":
        """Fit the surface to some runs.

        Parameters
        ----------
        x : data frame or mapping
            A column for each parameter.
        y : array_like
            The output of each run. For the intervals of "median" the runs must be independent.
        level : float
            The confidence level of those intervals.
        seed : int
            It deals the runs into classes.

        Returns
        -------
        SurfaceFit
            The coefficients. Call it on parameters for y.
        """
        level = checked_level(level)
        columns, outputs = _columns(x), _columns({"y": y})["y"]
        if len(outputs) != len(next(iter(columns.values()))):
            raise UsageError("x and y must have one entry for each run.")
        return fit_surface(self, columns, outputs, level, seed)


def fit_surface(
    surface: Surface, x: Columns, y: Floats, level: float, seed: Seed, classes: Ints | None = None
) -> "SurfaceFit":
    """`classes` gives each run's class, where runs are independent only between classes."""
    g, h = left_terms(surface), right_terms(surface, x)
    system = np.column_stack(
        [np.ones(len(y)), *(t.finite(x) for t in h), *(-t.finite({"y": y}) for t in g)]
    )
    # Centred and scaled, terms such as S and S^2 stay apart in a narrow box.
    centre = np.append(0.0, system[:, 1:].mean(axis=0))
    scale = np.abs(system - centre).max(axis=0)
    system = (system - centre) / np.where(scale > 0, scale, 1)
    if np.linalg.matrix_rank(system, rtol=1e-11) < system.shape[1]:
        raise FitError(f"the runs do not determine all {system.shape[1]} coefficients.")
    if surface.method == "median":
        found = _class_means(surface, system, 1 + len(h), y, seed, classes)
    else:
        found = np.linalg.lstsq(system, y)[0][None]
    found = found / scale
    found[:, 0] -= found @ centre
    return SurfaceFit(surface, g, h, np.sort(found, axis=0), level, list(x), y.min(), y.max())


def _class_means(
    surface: Surface, system: Floats, split: int, y: Floats, seed: Seed, classes: Ints | None
) -> Floats:
    numbers = generator(_defaults.GENERATOR, seed)

    def solved(rows: Ints, least: int) -> list[Floats]:
        order = np.argsort(numbers.random(len(rows)))
        return medians.solutions(system[rows, :split], system[rows, split:], y[rows], order, least)

    if classes is None:
        found = solved(np.arange(len(y)), surface.classes)
        dealt = np.argsort(numbers.random(len(found)))
        members = [[found[k] for k in dealt[u :: surface.classes]] for u in range(surface.classes)]
    else:
        members = [solved(np.flatnonzero(classes == u), 1) for u in range(surface.classes)]
    if not all(members):
        raise FitError(
            f"{surface.classes} classes need as many disjoint groups of {system.shape[1]} runs "
            "that each determine the coefficients; add runs at more points."
        )
    return np.array([np.mean(solutions, axis=0) for solutions in members])


def left_terms(surface: Surface) -> list[Regressor]:
    def of_y(function: Callable[[Floats], Any]) -> Callable[[Columns], Any]:
        return lambda columns: function(columns["y"])

    return [
        terms.parse(g, ["y"]) if isinstance(g, str) else Regressor(f"g{k}(y)", of_y(g))
        for k, g in enumerate(surface.g, 1)
    ]


def right_terms(surface: Surface, x: Columns) -> list[Regressor]:
    return [
        terms.parse(h, list(x)) if isinstance(h, str) else Regressor(f"h{k}(x)", h)
        for k, h in enumerate(surface.h, 1)
    ] or terms.quadratic(x)


@dataclass(frozen=True, eq=False, repr=False)
class SurfaceFit(Report):
    """A fitted surface. Call it on parameters for y; the records are its coefficients."""

    _surface: Surface
    _g: Sequence[Regressor]
    _h: Sequence[Regressor]
    _solutions: Floats
    """The one solution, or each coefficient's sorted class means: A0, the Bs, then the As."""
    _level: float
    _names: Sequence[str]
    _low: float
    _high: float

    def __post_init__(self) -> None:
        if not self._slope:
            raise FitError(
                "the fitted left side is not monotone in y over the outputs seen, so it defines "
                "no surface; use other functions g, or fewer."
            )

    def __call__(self, x: Mapping[str, Any]) -> Floats:
        """Return y. With functions g it is NaN beyond the range of the outputs that were fitted."""
        columns = _columns(x)
        if missing := [name for name in self._names if name not in columns]:
            raise UsageError(f"the surface needs a value for {', '.join(missing)}.")
        right = self._merit(columns)
        if not self._g:
            return right
        ladder = np.linspace(self._low, self._high, _LADDER)
        left = self._slope * self._left(ladder)
        slack = 1e-9 * (left[-1] - left[0])
        y = np.interp(right, left, ladder)
        for _ in range(4):  # each step takes out most of what interpolation left
            y += np.interp(right, left, ladder) - np.interp(
                self._slope * self._left(y), left, ladder
            )
            y = np.clip(y, self._low, self._high)
        return np.where((right < left[0] - slack) | (right > left[-1] + slack), np.nan, y)

    def __repr__(self) -> str:
        return str(self)

    def header(self) -> Mapping[str, Any]:
        if self._surface.method != "median":
            return {"method": self._surface.method}
        classes = len(self._solutions)
        ranks = medians.ranks(classes, self._level)
        coverage = medians.enclosure(classes, *ranks)
        return {"method": "median", "classes": classes, "ranks": ranks, "coverage": coverage}

    def records(self) -> list[dict[str, Any]]:
        names = ["A0", *(f"B{k + 1}" for k in range(len(self._h)))]
        names += [f"A{k + 1}" for k in range(len(self._g))]
        labels = ["1", *(term.label for term in (*self._h, *self._g))]
        rows = []
        for name, label, column in zip(names, labels, self._solutions.T.tolist(), strict=True):
            row = {"coefficient": name, "term": label, "estimate": column[len(column) // 2]}
            if ranks := self.header().get("ranks"):
                low, high = (column[rank - 1] for rank in ranks)
                row |= {"ci_low": low, "ci_high": high, "class_means": column}
            rows.append(row)
        return rows

    def table(self) -> Table:
        coverage = self.header().get("coverage")
        columns = ["coefficient", "term", "estimate"]
        columns += [f"{coverage:.1%} interval"] if coverage else []
        rows = [
            [row["coefficient"], row["term"], f"{row['estimate']:.6g}"]
            + ([f"[{row['ci_low']:.6g}, {row['ci_high']:.6g}]"] if coverage else [])
            for row in self.records()
        ]
        left = "y + sum A g(y)" if self._g else "y"
        above = [f"{left} = A0 + sum B h(x), fitted by {self._surface.method}"]
        return Table(columns, rows, columns[2:], above)

    @property
    def _coefficients(self) -> Floats:
        return self._solutions[len(self._solutions) // 2]

    @property
    def _slope(self) -> float:
        """1 if the left side rises with y, -1 if it falls, and 0 if it does both."""
        if not self._g:
            return 1.0
        steps = np.diff(self._left(np.linspace(self._low, self._high, _LADDER)))
        return float(np.all(steps > 0)) - float(np.all(steps < 0))

    def _left(self, y: Floats) -> Floats:
        return y + self._coefficients[1 + len(self._h) :] @ [term({"y": y}) for term in self._g]

    def _merit(self, x: Columns) -> Floats:
        """The right side, signed to rise with y: its optimum is that of y."""
        right = np.full(len(x[self._names[0]]), self._coefficients[0])
        with np.errstate(invalid="ignore"):
            for coefficient, term in zip(self._coefficients[1:], self._h, strict=False):
                right += coefficient * term(x)
        return self._slope * right


# Functions, since a method without an underscore would be public.
def merit(fit: SurfaceFit, x: Columns) -> Floats:
    """Return a function of the parameters that rises with y, and exists where y may not."""
    return fit._merit(x)  # noqa: SLF001


def has_g(fit: SurfaceFit) -> bool:
    return bool(fit._g)  # noqa: SLF001


def _columns(x: Mapping[str, Any]) -> dict[str, Floats]:
    try:
        given = {str(name): np.atleast_1d(np.asarray(values, float)) for name, values in x.items()}
        columns = np.array(np.broadcast_arrays(*given.values()))
    except (AttributeError, TypeError, ValueError):
        columns = np.empty(0)
    if columns.ndim != 2 or not columns.size or not np.isfinite(columns).all():
        raise UsageError("runs must be given as named columns of finite numbers, of one length.")
    return dict(zip(given, columns, strict=True))
