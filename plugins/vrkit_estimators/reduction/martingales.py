"""Martingale control variates: polynomials of weighted sums over a whole series.

Let g have mean 0 and variance 1, and X[a] be the sum of w[a, k] g(u[k]) over the numbers u[k] that
a replication read. Whether it reads a number never depends on that number. So by optional stopping
(Wald's identities), these have mean zero however the count is decided:

    X[a]
    X[a] X[b] - V[a, b]
    X[a] X[b] X[c] - X[a] V[b, c] - X[b] V[a, c] - X[c] V[a, b] - E[g³] W[a, b, c]

where V and W are the sums of the products of the weights over the same numbers. The weights are
cosines. The products are mostly taken along the mix of the series that the output follows best,
which for a queue is its service times less its gaps.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, permutations

import numpy as np

import vrkit
from vrkit import Consumption, Floats, Points
from vrkit_estimators.methods.ridge import Ridge
from vrkit_estimators.methods.series import CELLS, Series

_COSINES = 16
_ALL_PAIRS, _BAND = 6, 3  # higher cosines are paired only with their neighbours
_CUBED = 4
_OTHER_MIXES, _OTHER_COSINES = 2, 3
_MOST_KEPT = 8
_LEAST_SHARE = 0.01  # of the variance left by all the sums: less does not pay for reading a series
_NEAR_ENOUGH = 0.9  # a squared correlation
_CHANCE = 30.0
# Products grow as powers of a replication's length. Where that has a long tail, they do more harm
# on lengths that the pilot has not seen than good on the rest.
_STEADY = 2.5  # the longest over the median
_GRID = (np.arange(CELLS) + 0.5) / CELLS

Term = tuple[int, ...]
"""The directions whose sums are multiplied."""


@dataclass(frozen=True, eq=False)
class Polynomial:
    """A sum of the controls above, gathered into a few small matrices."""

    series: Sequence[Series]
    tables: Sequence[Floats]
    weights: Sequence[Floats]
    """For each series, a row per block: the weights of each direction, and last the linear part."""
    compensators: Sequence[Floats]
    """The V and W terms, a row per block: the factors of the first sums, and last the constant."""
    quadratic: Floats
    cubic: Floats

    def __call__(self, points: Points, read: Consumption) -> Floats:
        x, less = np.zeros((len(points), len(self.quadratic) + 1)), np.zeros((1, 1))
        parts = zip(self.series, self.tables, self.weights, self.compensators, strict=True)
        for series, table, weights, compensator in parts:
            sums, counts = series.sums(table[None], points, read)
            x += sums[0] @ weights
            less = less + counts @ compensator
        x, linear = x[:, :-1], x[:, -1]
        lead = x[:, : len(self.cubic)]
        pairs = (lead @ self.cubic.reshape(len(self.cubic), -1)).reshape(
            len(x), *self.cubic.shape[1:]
        )
        slopes = x @ self.quadratic
        slopes[:, : len(self.cubic)] += np.einsum("nij,nj->ni", pairs, lead) - less[:, :-1]
        return linear + np.einsum("ni,ni->n", slopes, x) - less[:, -1]

    def __str__(self) -> str:
        products = " and their products" if self.quadratic.any() else ""
        return f"sums over {', '.join(series.name for series in self.series)}{products}"


@dataclass(frozen=True, eq=False)
class Target:
    """What the polynomial is to explain, with a value for each replication."""

    response: Floats
    others: Floats
    """Further controls, a row each, that are fitted along with it."""
    reduce: Callable[[Floats], Floats]
    """Turns rows of values for each replication into centred ones for each unit."""

    def fit(self, features: Floats, groups: Sequence[int]) -> Ridge:
        apart = max(groups) + 1 + np.arange(len(self.others))
        data = self.reduce(np.vstack([features, self.others, self.response]))
        return Ridge.fit(data[:-1], data[-1], np.concatenate([groups, apart]))


@dataclass(frozen=True, eq=False)
class _Summed:
    """A series in the pilot, under the function of its uniforms that the output follows best."""

    series: Series
    table: Floats
    sums: Floats
    counts: Floats
    cosines: Floats


def fit(
    found: Sequence[Series], points: Points, read: Consumption, target: Target, products: bool
) -> tuple[Polynomial, Floats]:
    """Return the polynomial, and its values on the pilot's units, each fitted without that unit."""
    # Shapes and mixes are the output's own. Only the coefficients suit what the design leaves.
    plain = replace(target, reduce=lambda rows: rows - rows.mean(axis=1, keepdims=True))
    parts, profiles = _telling(_shaped(found, points, read, plain), plain)
    sums = np.hstack([part.sums for part in parts])
    rows = max(len(part.counts) for part in parts)
    counts = np.hstack([np.broadcast_to(p.counts, (rows, p.counts.shape[1])) for p in parts])
    skews = np.concatenate([np.full(len(p.cosines), np.mean(p.table**3)) for p in parts])
    directions, orders = _directions(parts, profiles)
    lengths = np.broadcast_to(counts.sum(axis=1), len(sums))
    is_steady = lengths.max() <= _STEADY * np.median(lengths)
    grouped = list(_terms(orders)) if products and is_steady else []
    terms = [term for term, _ in grouped]
    priors = np.array([np.prod(_decay(orders[list(term)]) ** 0.75) for term in terms])

    linear, groups = _linear(parts)
    raised = _products(terms, sums, counts, directions, skews) * priors[:, None]
    ridge = target.fit(
        np.vstack([linear, raised]), [*groups, *(len(parts) + g for _, g in grouped)]
    )
    count = len(linear) + len(terms)
    quadratic, cubic = _tensors(
        terms, ridge.coefficients[len(linear) : count] * priors, len(orders)
    )

    slopes = ridge.coefficients[: len(linear)].reshape(len(parts), -1) * _LINEAR_PRIOR
    line = np.concatenate([part.cosines @ slope for part, slope in zip(parts, slopes, strict=True)])
    lead = directions[:, :_CUBED]
    multiples = np.einsum("abc,kb,kc->ka", cubic, lead, lead)
    constants = ((directions @ quadratic) * directions).sum(1) + skews * (multiples * lead).sum(1)
    cuts = np.cumsum([len(part.cosines) for part in parts])[:-1]
    polynomial = Polynomial(
        [part.series for part in parts],
        [part.table for part in parts],
        np.split(np.column_stack([directions, line]), cuts),
        np.split(np.column_stack([3 * multiples, constants]), cuts),
        quadratic,
        cubic,
    )
    return polynomial, ridge.left_out(count)


def _decay(orders: Floats) -> Floats:
    """The size to expect of a cosine's coefficient: slow changes matter most."""
    return 2 / (2 + orders)


_LINEAR_PRIOR = _decay(np.arange(_COSINES, dtype=float)) ** 1.5


def _shaped(
    found: Sequence[Series], points: Points, read: Consumption, target: Target
) -> list[_Summed]:
    """Choose g for each series: its law's quantile function, corrected by a few other shapes."""
    parts, features, groups = [], [], []
    for k, series in enumerate(found):
        tables = _shapes(series)
        sums, counts = series.sums(tables, points, read)
        cosines = series.cosines(_COSINES)
        cosines /= np.sqrt(np.maximum(counts.mean(axis=0) @ cosines**2, 1e-3))
        parts.append(_Summed(series, tables, sums, counts, cosines))
        features.append((sums @ (cosines * _LINEAR_PRIOR)[:, :2]).transpose(0, 2, 1))
        groups += [2 * k] * 2 + [2 * k + 1] * (2 * len(tables) - 2)
    ridge = target.fit(np.concatenate(features).reshape(len(groups), -1), groups)
    chosen, stop = [], 0
    for part in parts:
        start, stop = stop, stop + 2 * len(part.table)
        mix = np.linalg.svd(ridge.coefficients[start:stop].reshape(-1, 2))[0][:, 0]
        others = ridge.coefficients[start + 2 : stop] @ ridge.features[start + 2 : stop]
        # A little of the other shapes is a curvature, which the products explain better.
        if mix[0] ** 2 > _NEAR_ENOUGH or not _is_clear(others.var(), ridge):
            mix = np.eye(len(mix))[0]
        table, sums = mix @ part.table, np.tensordot(mix, part.sums, 1)
        chosen.append(_Summed(part.series, table, sums, part.counts, part.cosines))
    return chosen


def _is_clear(explained: float, ridge: Ridge) -> bool:
    """Whether a part of a fit has more variance than chance would give it."""
    return bool(explained * len(ridge.response) > _CHANCE * ridge.residuals.var())


def _shapes(series: Series) -> Floats:
    """Return orthonormal functions of a uniform with mean 0, the law's quantiles first."""
    x = 2 * _GRID - 1
    rows = [np.ones(CELLS), *_quantiles(series), x, -np.log1p(-_GRID), np.log(_GRID), x**2, x**3]
    kept: list[Floats] = []
    for row in rows:
        size = np.sqrt(np.mean(row * row))
        for earlier in (*kept, *kept):  # twice, for the rounding
            row = row - earlier * np.mean(earlier * row)
        if (left := np.sqrt(np.mean(row * row))) > 1e-6 * size:
            kept.append(row / left)
    return np.array(kept[1:])


def _quantiles(series: Series) -> list[Floats]:
    """The law's quantiles at the cells; the normal's if its parameters differ by replication."""
    law = series.law if series.law and not np.ndim(series.law.ppf(0.5)) else vrkit.variate("normal")
    values = np.asarray(law.ppf(_GRID))
    is_usable = values.dtype.kind in "biuf" and np.isfinite(values).all() and values.any()
    return [values / np.abs(values.astype(float)).max()] if is_usable else []


def _linear(parts: Sequence[_Summed]) -> tuple[Floats, list[int]]:
    features = np.vstack([(part.cosines * _LINEAR_PRIOR).T @ part.sums.T for part in parts])
    return features, np.repeat(np.arange(len(parts)), _COSINES).tolist()


def _telling(parts: Sequence[_Summed], target: Target) -> tuple[list[_Summed], Floats]:
    """Return the series that matter, and the coefficients of their cosines."""
    ridge = target.fit(*_linear(parts))
    slopes = ridge.coefficients[: _COSINES * len(parts)].reshape(len(parts), -1)
    features = ridge.features[: slopes.size].reshape(*slopes.shape, -1)
    shares = np.einsum("sj,sjn->sn", slopes, features).var(axis=1)
    count = np.clip(np.sum(shares > _LEAST_SHARE * ridge.residuals.var()), 1, _MOST_KEPT)
    kept = np.argsort(-shares, kind="stable")[:count]
    if not _is_clear(shares.max(), ridge):  # the output may yet follow the products of the longest
        kept = np.arange(len(parts))[: 1 + _OTHER_MIXES]
    return [parts[k] for k in kept], slopes[kept] * _LINEAR_PRIOR


def _directions(parts: Sequence[_Summed], profiles: Floats) -> tuple[Floats, Floats]:
    """Return the weights of all blocks, a column for each direction, and each one's frequency."""
    mixes = np.linalg.svd(profiles)[0].T[: 1 + _OTHER_MIXES]
    counts = [_COSINES] + [_OTHER_COSINES] * (len(mixes) - 1)
    columns = [
        np.vstack([share * part.cosines[:, :count] for share, part in zip(mix, parts, strict=True)])
        for mix, count in zip(mixes, counts, strict=True)
    ]
    return np.hstack(columns), np.concatenate([np.arange(count, dtype=float) for count in counts])


def _terms(orders: Floats) -> Iterator[tuple[Term, int]]:
    """Yield the products to try, each with the group whose penalty it shares."""
    for a, b in combinations_with_replacement(range(len(orders)), 2):
        if b < _COSINES:
            if b < _ALL_PAIRS or b - a <= _BAND:
                yield (a, b), min(b - a, 2)
        elif a < _OTHER_COSINES:
            yield (a, b), 3
        elif a >= _COSINES:
            yield (a, b), 4 + (a == b)
    for triple in combinations_with_replacement(range(_CUBED), 3):
        yield triple, 6


def _products(
    terms: Sequence[Term], sums: Floats, counts: Floats, directions: Floats, skews: Floats
) -> Floats:
    """Return a row of values for each term, by the formulas at the top."""
    x = directions.T @ sums.T

    def total(*which: int) -> Floats:
        return counts @ (directions[:, which].prod(axis=1) * (skews if len(which) == 3 else 1))

    values = np.empty((len(terms), len(sums)))
    for row, term in zip(values, terms, strict=True):
        row[:] = x[term[0]] * x[term[1]]
        if len(term) == 3:
            a, b, c = term
            row[:] = row * x[c] - x[a] * total(b, c) - x[b] * total(a, c) - x[c] * total(a, b)
        row -= total(*term)
    return values


def _tensors(terms: Sequence[Term], coefficients: Floats, size: int) -> tuple[Floats, Floats]:
    """Return the symmetric quadratic and cubic forms with these coefficients."""
    forms = {2: np.zeros((size, size)), 3: np.zeros((_CUBED,) * 3)}
    for term, coefficient in zip(terms, coefficients, strict=True):
        places = set(permutations(term))
        for place in places:
            forms[len(term)][place] = coefficient / len(places)
    return forms[2], forms[3]
