"""Cutting the points into strata of known probability, for `stratified` and `poststratified`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import vrkit
from vrkit import Floats, Pilot, Plan, Points, Sample, Variate
from vrkit_estimators import choices
from vrkit_estimators.methods import series
from vrkit_estimators.methods.effects import Effects, explore, telling
from vrkit_estimators.methods.expansion import Expansion, own

MOST_STRATA = 1024
_MOST_VALUES = 32
_COSINES = 6
_DOMINANT = 0.9  # a coordinate with this much of the linear effect is used alone
_NORMAL = vrkit.variate("normal")


@dataclass(frozen=True, eq=False)
class Partition:
    """Intervals of one uniform: a coordinate, or Φ of the normal scores along a direction."""

    coordinates: Sequence[str]
    direction: Floats
    breaks: Floats
    expansion: Expansion
    """What the design needs for these coordinates to reach into sequences."""

    @property
    def coordinate(self) -> str | None:
        return self.coordinates[0] if len(self.coordinates) == 1 else None

    @property
    def probabilities(self) -> Floats:
        return np.diff(self.breaks)

    def position(self, points: Points) -> Floats:
        if self.coordinate:
            return points.uniform(self.coordinate)
        return _NORMAL.cdf(self._along(points))

    def squeezed(self, points: Points, stratum: vrkit.Ints) -> Points:
        """Move each point into its stratum, keeping its relative position and all else."""
        low, width = self.breaks[stratum], self.probabilities[stratum]
        if self.coordinate:
            return points.with_uniforms({self.coordinate: low + width * self.position(points)})
        along = self._along(points)
        step = _NORMAL.ppf(np.clip(low + width * _NORMAL.cdf(along), 1e-300, 1 - 2**-53)) - along
        pairs = zip(self.coordinates, self.direction, strict=True)
        return points.with_normals(
            {name: points.normal(name) + part * step for name, part in pairs}
        )

    def __str__(self) -> str:
        where = self.coordinate
        if where is None:
            leading = ", ".join(self.coordinates[:4])
            where = f"a direction through {leading}{', ...' if len(self.coordinates) > 4 else ''}"
        return f"{len(self.breaks) - 1} strata on {where}"

    def _along(self, points: Points) -> Floats:
        along = np.zeros(len(points))
        for name, part in zip(self.coordinates, self.direction, strict=True):
            along += part * points.normal(name)
        return along


def choose(
    plan: Plan, pilot: Pilot, on: str | None, strata: int | None, usual: int
) -> Partition | None:
    """Use `on`, else the model's strata, else what a pilot finds most telling."""
    survey = pilot.survey(plan)
    if on is None and plan.configuration.model.strata in survey.evaluation.inputs:
        on = plan.configuration.model.strata
    expansion = own(plan)
    if on is not None:
        coordinates, direction = [choices.coordinate(on, survey)], np.ones(1)
    elif len(survey.coordinates) > 1:
        offered = Expansion.of(plan, pilot)
        coordinates, direction = _most_telling(explore(offered.exposed(plan), pilot), pilot)
        expansion = offered if offered.is_needed_for(coordinates) else expansion
    elif survey.coordinates:
        coordinates, direction = list(survey.coordinates), np.ones(1)
    else:
        pilot.warn(choices.NOTHING_DRAWN)
        return None
    item = choices.input_of(coordinates[0], survey)
    breaks = None
    if strata is None and len(coordinates) == 1 and item:
        breaks = steps(item.drawn_from, int(pilot.n / plan.effort))
    if breaks is None:
        # Enough replications in each for its variance to be known.
        count = strata or int(np.clip(pilot.n / plan.effort // 100, 2, usual))
        breaks = np.linspace(0, 1, count + 1)
    partition = Partition(coordinates, direction, breaks, expansion)
    pilot.note(str(partition))
    return partition


def _most_telling(sample: Sample, pilot: Pilot) -> tuple[list[str], Floats]:
    effects = Effects.of(sample, telling(sample))
    clear = _denoised(effects)
    explained, best = clear @ clear, int(np.argmax(effects.shares))
    if not max(effects.shares[best], np.sum(_smooth(effects) ** 2)) > effects.noise**2:
        pilot.warn("a pilot found no input that tells much about the output; name one with `on`")
    elif explained * _DOMINANT > effects.shares[best]:
        order = np.argsort(-np.abs(clear))[: np.count_nonzero(clear)]
        return [effects.coordinates[k] for k in order], clear[order] / np.sqrt(explained)
    return [effects.coordinates[best]], np.ones(1)


def _denoised(effects: Effects) -> Floats:
    """Return the linear effects without those that chance alone could give."""
    smooth = _smooth(effects)
    rest = effects.linear - smooth
    return smooth + np.where(np.abs(rest) > effects.noise * np.where(smooth, 1, 0.5), rest, 0.0)


def _smooth(effects: Effects) -> Floats:
    """The clear cosine terms of the effects in each long loop, whose single ones drown in noise."""
    smooth = np.zeros(len(effects.coordinates))
    place = {name: k for k, name in enumerate(effects.coordinates)}
    for family in series.long_families(effects.coordinates):
        places, basis = [place[name] for name in family], series.cosine_basis(len(family), _COSINES)
        terms = effects.linear[places] @ basis
        if np.abs(terms).max() > effects.noise:
            smooth[places] = basis @ np.where(np.abs(terms) > effects.noise / 2, terms, 0.0)
    return smooth


def steps(law: Variate, rows: int) -> Floats | None:
    """A stratum for each value of a discrete law, rare values at either end joined to the next."""
    if not law.discrete or law.dimension or law.sequential or np.ndim(law.ppf(0.5)):
        return None
    values = np.unique(law.ppf((np.arange(4096) + 0.5) / 4096))
    if not 1 < len(values) <= _MOST_VALUES:
        return None
    try:
        inner = np.asarray(law.cdf(values[:-1]))
    except vrkit.UsageError:  # it has no distribution function
        return None
    least = min(4 / rows, 0.01)
    inner = inner[(inner > least) & (inner < 1 - least)]
    return np.concatenate([[0.0], inner, [1.0]]) if len(inner) else None
