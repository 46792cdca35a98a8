"""A sparse expansion of the output, whose own Sobol' indices are known exactly.

It is a sum of products of functions of single coordinates, each with mean 0, as a polynomial chaos
expansion is (Sudret 2008). So every term belongs to one part of the analysis of variance. Terms are
chosen by forward selection, each an earlier one times one more function (Friedman's MARS, 1991),
and leave-one-out error says where to stop (Blatman and Sudret 2011).

It serves only as a control variate. A poor fit costs precision, and biases nothing.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from vrkit._modelling.evaluation import Input, Integrand
from vrkit._sampling.points import Points
from vrkit._studies.sensitivity import basis
from vrkit._studies.sensitivity.factors import Factors
from vrkit._types import Floats, Ints

_TABLES = 600  # in all; with many coordinates each gets fewer
_MOST_TERMS, _POINTS_PER_TERM = 160, 4
_PARENTS, _SHORT_LIST, _PER_ROUND = 40, 96, 16
_EXACT = 1e-5  # a share of the variance as small as the cells' own steps leave
_GOOD, _REFITS = 1e-4, 2
_USEFUL = 0.8  # the most of the variance that a fit may leave
_WIDE, _WIDE_SHARE, _WIDE_PER_POINT = 2.0, 0.2, 1.5

Singles = NDArray[np.floating[Any]]
Product = tuple[tuple[int, int], ...]
"""Coordinates in order, each with the row of its table."""


@dataclass(frozen=True, eq=False)
class Expansion:
    coordinates: Sequence[str]
    tables: Sequence[Floats]
    terms: Sequence[Product]
    coefficients: Floats
    constant: float
    left: float
    """The share of the variance that it leaves, by leave-one-out cross-validation."""

    def variances(self, factors: Factors) -> tuple[float, Floats, Floats]:
        """Return its variance, and the first-order and total parts of each factor."""
        parts: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for k, term in enumerate(self.terms):
            parts[tuple(j for j, _ in term)].append(k)
        places = {name: k for k, name in enumerate(factors.names)}
        whole, (first, total) = 0.0, np.zeros((2, len(factors)))
        for members in parts.values():
            covariances = np.ones((len(members), len(members)))
            for column in zip(*(self.terms[k] for k in members), strict=True):
                tables = np.array([self.tables[j][row] for j, row in column])
                covariances *= (tables * basis.CHANCES) @ tables.T
            variance = float(self.coefficients[members] @ covariances @ self.coefficients[members])
            owners = {places[factors.known[self.coordinates[j]]] for j, _ in self.terms[members[0]]}
            whole += variance
            total[list(owners)] += variance
            first[list(owners)] += variance * (len(owners) == 1)
        return whole, first, total

    def at(self, a: Points, b: Points, factors: Factors) -> tuple[Floats, Floats, Floats]:
        """Return it, less its constant, at a, at b, and at a with each factor taken from b."""
        on_a, on_b = self._values(a), self._values(b)
        places = {name: k for k, name in enumerate(factors.names)}
        owner = [places[factors.known[name]] for name in self.coordinates]
        at_a, at_b, changes = np.zeros(len(a)), np.zeros(len(a)), np.zeros((len(factors), len(a)))
        for term, coefficient in zip(self.terms, self.coefficients, strict=True):
            own = _product(coefficient, [on_a[part] for part in term])
            at_a += own
            at_b += _product(coefficient, [on_b[part] for part in term])
            for k in {owner[j] for j, _ in term}:
                parts = [(on_b if owner[part[0]] == k else on_a)[part] for part in term]
                changes[k] += _product(coefficient, parts) - own
        return at_a, at_b, at_a + changes

    def _values(self, points: Points) -> dict[tuple[int, int], Floats]:
        cells = {j: basis.cells(points.normal(self.coordinates[j])) for j, _ in self._parts}
        return {(j, row): self.tables[j][row][cells[j]] for j, row in self._parts}

    @cached_property
    def _parts(self) -> set[tuple[int, int]]:
        return {part for term in self.terms for part in term}


def _product(coefficient: float, parts: Sequence[Floats]) -> Floats:
    product = coefficient * parts[0]
    for part in parts[1:]:
        product *= part
    return product


def fit(output: Integrand, inputs: Mapping[str, Input], points: Points) -> Expansion | None:
    """Fit an expansion by one call at each point. Return None if it explains too little."""
    items = dict([(c, item) for item in inputs.values() for c in item.coordinates][:_TABLES])
    scores, weights = _widened(points, list(items))
    values = output(points.with_normals(dict(zip(items, scores, strict=True))).using(trial=True))
    sound = np.isfinite(values.value)
    y, cells, roots = values.value[sound], basis.cells(scores[:, sound]), np.sqrt(weights[sound])
    if len(y) < 2 * _POINTS_PER_TERM or not np.ptp(y) > 0:
        return None
    each = min(_TABLES // len(items), max(len(y) // len(items), 2))
    own = {item.name: basis.dictionary(item, each) for item in items.values()}
    tables = [own[item.name] for item in items.values()]
    best, residual = _Selection(list(items), tables, cells, y, roots).run()
    for _ in range(_REFITS if best.left > _GOOD else 0):
        tables = list(_with_shapes(best, cells, residual, roots))
        again, residual = _Selection(list(items), tables, cells, y, roots).run()
        if not again.left < _USEFUL * best.left:
            break
        best = again
    return best if best.terms and best.left < _USEFUL else None


def _widened(points: Points, coordinates: Sequence[str]) -> tuple[Floats, Floats]:
    """Return normal scores of which some are spread wider, and their likelihood ratios.

    The fit is then checked in the tails, which hold much of the variance of a product.
    """
    share = min(_WIDE_SHARE, _WIDE_PER_POINT / len(coordinates))
    is_wide = np.array([points.uniform(f"wide/{name}") < share for name in coordinates])
    scores = np.array([points.normal(name) for name in coordinates]) * np.where(is_wide, _WIDE, 1)
    ratios = 1 - share + share / _WIDE * np.exp(scores**2 * (1 - _WIDE**-2) / 2)
    return scores, np.exp(-np.log(ratios).sum(axis=0))


def _with_shapes(
    found: Expansion, cells: Ints, residual: Floats, roots: Floats
) -> Iterator[Floats]:
    """Add each coordinate's main effect to its tables, and the step that is most like it.

    An interaction often has the shapes of its main effects, and no fixed table fits a threshold.
    """
    effects: dict[int, Floats] = defaultdict(lambda: np.zeros(basis.CELLS))
    for ((j, row), *others), coefficient in zip(found.terms, found.coefficients, strict=True):
        if not others:
            effects[j] += coefficient * found.tables[j][row]
    for j, tables in enumerate(found.tables):
        if j in effects:
            step = basis.best_step(cells[j], residual / roots + effects[j][cells[j]], roots**2)
            tables = np.vstack([tables, basis.standardised(np.array([effects[j], step]))])
        yield tables


class _Selection:
    """Forward selection by weighted least squares, with the chosen columns kept orthonormal."""

    def __init__(
        self, names: Sequence[str], tables: Sequence[Floats], cells: Ints, y: Floats, roots: Floats
    ) -> None:
        self._names, self._tables, self._roots, self._y = names, tables, roots, y * roots
        self._parts = [(j, row) for j, each in enumerate(tables) for row in range(len(each))]
        self._places = {part: k for k, part in enumerate(self._parts)}
        self._owners = np.array([j for j, _ in self._parts])
        self._values = np.vstack([each[:, at] for each, at in zip(tables, cells, strict=True)])
        self._most = min(_MOST_TERMS, len(y) // _POINTS_PER_TERM)
        self._terms: list[Product] = []
        self._axes = np.empty((self._most + 1, len(y)))
        self._residual, self._leverage = self._y.copy(), np.zeros(len(y))
        self._errors: list[float] = []
        self._gains: list[float] = []
        self._add((), roots)
        # What noise would gain at the best of so many candidates.
        self._chance = 2 * np.log(len(self._parts) * _PARENTS) / len(y)

    def run(self) -> tuple[Expansion, Floats]:
        """Return the fit, and its weighted residuals."""
        rough = self._values.astype(np.float32)
        squares = rough * rough
        while len(self._terms) <= self._most and self._errors[-1] > _EXACT * self._errors[0]:
            if not self._take(self._short_list(rough, squares)):
                break
        count = int(np.argmin(self._errors)) + 1
        terms, axes = self._terms[:count], self._axes[:count]
        triangle = axes @ np.array([self._column(term) for term in terms]).T
        constant, *rest = solve_triangular(triangle, axes @ self._y)
        left = self._errors[count - 1] / self._errors[0]
        found = Expansion(self._names, self._tables, terms[1:], np.array(rest), constant, left)
        return found, self._y - (axes @ self._y) @ axes

    def _column(self, term: Product) -> Floats:
        return _product(1.0, [self._roots, *(self._values[self._places[part]] for part in term)])

    def _short_list(self, values: Singles, squares: Singles) -> list[Product]:
        """Return the new terms that go most with the residual."""
        parents: dict[Product, None] = {(): None}
        for k in np.argsort(self._gains)[::-1]:
            term = self._terms[k]
            parents |= dict.fromkeys([term, *(term[:i] + term[i + 1 :] for i in range(len(term)))])
            if len(parents) >= _PARENTS:
                break
        listed = list(parents)
        columns = np.array([self._column(parent) for parent in listed], np.float32)
        residual = (self._residual / np.abs(self._residual).max()).astype(np.float32)
        scores = ((columns * residual) @ values.T) ** 2 / (columns**2 @ squares.T + 1e-30)
        for row, parent in zip(scores, listed, strict=True):
            row[np.isin(self._owners, [j for j, _ in parent])] = 0
        # A main effect that is nearly in the fit already scores low, and may still gain much.
        scores[0] *= _PARENTS
        best = np.argsort(-scores, axis=None)[: 2 * _SHORT_LIST]
        pairs = zip(*np.unravel_index(best[scores.ravel()[best] > 0], scores.shape), strict=True)
        terms = dict.fromkeys(tuple(sorted((*listed[p], self._parts[k]))) for p, k in pairs)
        return [term for term in terms if term not in self._terms][:_SHORT_LIST]

    def _take(self, terms: Sequence[Product]) -> int:
        """Add the best of some terms, one by one, while they gain more than noise would."""
        if not terms:
            return 0
        columns, axes = np.array([self._column(t) for t in terms]), self._axes[: len(self._terms)]
        least = 1e-7 * np.einsum("ij,ij->i", columns, columns) + 1e-300
        columns -= (columns @ axes.T) @ axes
        # Of two terms that fit alike, the simpler is the safer beyond the sample.
        plainness = 0.97 ** np.array([len(term) for term in terms])
        taken, first = 0, 0.0
        while taken < _PER_ROUND and len(self._terms) <= self._most:
            sizes = np.einsum("ij,ij->i", columns, columns)
            gains = (sizes > least) * (columns @ self._residual) ** 2 / (sizes + least)
            k = int(np.argmax(gains * plainness))
            first = first or float(gains[k])
            # After a large gain the short list is out of date.
            if gains[k] <= max(self._chance * self._residual @ self._residual, first / 50):
                break
            axis = self._add(terms[k], columns[k])
            columns -= np.outer(columns @ axis, axis)
            taken += 1
        return taken

    def _add(self, term: Product, column: Floats) -> Floats:
        axis = self._axes[len(self._terms)] = column / np.linalg.norm(column)
        along = float(axis @ self._residual)
        self._residual -= along * axis
        self._leverage += axis * axis
        held_out = self._residual / np.maximum(1 - self._leverage, 1e-9)
        self._terms.append(term)
        self._gains.append(along * along)
        self._errors.append(float(held_out @ held_out))
        return axis
