"""A Gaussian mixture in normal scores as a proposal, with a defensive share of the inputs' own law.

The weight is the standard normal density over the whole mixture's, so it is at most 1/DEFENSIVE
wherever a point falls (Hesterberg 1995).
"""

from collections.abc import Sequence
from itertools import count, takewhile

import numpy as np

import vrkit
from vrkit import Consumption, Evaluation, Floats, Integrand, Ints, Points
from vrkit_estimators.methods.limit_state import FURTHEST
from vrkit_estimators.methods.proposals.gaussian_component import Component
from vrkit_estimators.methods.tuning import Component as Tuned
from vrkit_estimators.methods.weights import DEFENSIVE, log_sum, with_ratio


class GaussianMixture:
    """A layer of a plan. Arrays of normal scores here have a row for each coordinate."""

    def __init__(
        self, coordinates: Sequence[str], components: Sequence[Component], shares: Floats
    ) -> None:
        self.coordinates, self.components, self.shares = coordinates, components, shares
        self._axes = np.concatenate([component.axes for component in components])
        firsts = np.cumsum([0, *(len(component.axes) for component in components)])
        # A part is one normal law of the mixture. The last, with no axes, is the defensive one.
        parts = []
        for k, (component, share) in enumerate(
            zip(components, shares * (1 - DEFENSIVE), strict=True)
        ):
            broad = Tuned.BROAD if component.scales.min() < 1 else 0.0
            parts += [(k, component, share * (1 - broad)), (k, component.broad(), share * broad)][
                : 1 + (broad > 0)
            ]
        self.owner = np.array([k for k, _, _ in parts])
        self._spans = np.array([*(firsts[k : k + 2] for k in self.owner), (0, 0)])
        self._shapes = np.ones(
            (len(parts) + 1, 2, max(len(component.axes) for component in components))
        )
        for shape, (_, component, _) in zip(self._shapes, parts, strict=False):
            shape[:, : len(component.axes)] = component.centre, component.scales
        self._rests = np.array([*(component.rest for _, component, _ in parts), 1.0])
        counts = _cell_counts(np.array([*(share for _, _, share in parts), DEFENSIVE]))
        self._chances = counts / counts.sum()
        self._part_of_cell = np.repeat(np.arange(len(counts)), counts.astype(np.int64))

    def draw(self, points: Points) -> Floats:
        """Return normal scores from the mixture.

        The part, and the position along its axes, come from coordinates of their own, which are
        read first: those are what stratified and quasi-random points should be spent on.
        """
        cells = np.ceil(points.uniform("is/part") * len(self._part_of_cell)).astype(np.int64)
        part = self._part_of_cell.take(cells - 1, mode="clip")
        along = np.array([points.normal(f"is/axis[{k}]") for k in range(self._shapes.shape[2])])
        scores = np.array([points.normal(name) for name in self.coordinates])
        shifts = np.zeros((len(self._axes), len(part)))
        _shifts(self._axes @ scores, part, along, self._spans, self._shapes, self._rests, shifts)
        if (self._rests != 1).any():
            scores *= self._rests[part]
        scores += self._axes.T @ shifts
        return np.clip(scores, -FURTHEST, FURTHEST, out=scores)

    def log_terms(self, scores: Floats) -> Floats:
        """Return each part's chance times its density over the standard one, as logarithms."""
        squares = np.einsum("ij,ij->j", scores, scores) if (self._rests != 1).any() else scores[0]
        constants = np.log(self._chances) - np.log(self._shapes[:, 1]).sum(axis=1)
        constants -= (len(scores) - np.diff(self._spans)[:, 0]) * np.log(self._rests)
        off_axes, curves = 0.5 / self._rests**2, 0.5 / self._shapes[:, 1] ** 2
        terms = np.multiply.outer(0.5 - off_axes, squares)
        terms += constants[:, None]
        _add_axes(self._axes @ scores, self._spans, self._shapes, curves, off_axes, terms)
        return terms

    def log_density(self, scores: Floats) -> Floats:
        """Return the logarithm of the mixture's density over the standard one."""
        return log_sum(self.log_terms(scores))

    def log_density_at(self, points: Points, read: Consumption, rows: Ints) -> Floats:
        scores: dict[str, Floats] = {}
        for name, head in read.heads.items():  # beyond its head, a sequence has no coordinates
            names = list(
                takewhile(set(self.coordinates).__contains__, (f"{name}[{k}]" for k in count()))
            )
            numbers = points.using(heads={name: head}).sequence(
                name, rows, 0, len(names), normal=True
            )
            scores.update(zip(names, numbers.T, strict=True))
        columns = [scores[c] if c in scores else points.normal(c)[rows] for c in self.coordinates]
        return self.log_density(np.array(columns))

    def component_log_densities(self, scores: Floats) -> Floats:
        """Return the log density ratio of each component, its broad form included."""
        terms, firsts = self.log_terms(scores)[:-1], np.unique(self.owner, return_index=True)[1]
        chances = np.add.reduceat(self._chances[:-1], firsts)
        return np.logaddexp.reduceat(terms, firsts) - np.log(chances)[:, None]

    def move(self, points: Points) -> Points:
        """Return points that follow this proposal."""
        return points.with_normals(dict(zip(self.coordinates, self.draw(points), strict=True)))

    def __call__(self, inner: Integrand, points: Points) -> Evaluation:
        scores = self.draw(points)
        moved = points.with_normals(dict(zip(self.coordinates, scores, strict=True)))
        return with_ratio(inner(moved), -self.log_density(scores), points)


def _cell_counts(chances: Floats) -> Floats:
    """Share out 2^k equal cells, which Sobol' points fill without error."""
    cells = max(Tuned.CELLS, 1 << (Tuned.CELLS_PER_PART * len(chances)).bit_length())
    counts = np.maximum(np.round(chances * cells), 1)
    while excess := int(counts.sum() - cells):
        counts[np.argmax(counts[:-1])] -= np.sign(excess)
    return counts


@vrkit.kernel
def _shifts(
    projected: Floats,
    part: Ints,
    along: Floats,
    spans: Ints,
    shapes: Floats,
    rests: Floats,
    shifts: Floats,
) -> None:
    """Write how far to move along each axis, to put `along` in place of a point's own position."""
    for i in range(len(part)):
        p = part[i]
        for k in range(spans[p, 1] - spans[p, 0]):
            axis = spans[p, 0] + k
            shifts[axis, i] = (
                shapes[p, 0, k] + shapes[p, 1, k] * along[k, i] - rests[p] * projected[axis, i]
            )


@vrkit.kernel
def _add_axes(
    projected: Floats, spans: Ints, shapes: Floats, curves: Floats, off_axes: Floats, terms: Floats
) -> None:
    """Correct each part's log density for its own mean and variance along each of its axes."""
    for p in range(len(terms)):
        for k in range(spans[p, 1] - spans[p, 0]):
            axis, centre, curve, off = spans[p, 0] + k, shapes[p, 0, k], curves[p, k], off_axes[p]
            for i in range(terms.shape[1]):
                y = projected[axis, i]
                terms[p, i] += off * y * y - curve * ((y - centre) * (y - centre))
