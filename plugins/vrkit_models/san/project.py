"""A project: a network, the laws of its activities, and what its usual means say matters most."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

import numpy as np

import vrkit
from vrkit import Draw, Floats
from vrkit_models.san import durations
from vrkit_models.san.durations import Duration
from vrkit_models.san.network import Network, Times

_MOST_CONTROLS = 24
_SLACKS = (1e-9, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0)  # in standard deviations

Laws = Mapping[str, Duration]


class Project:
    """Its cut and its controls follow from the usual means, so that all configurations agree."""

    def __init__(
        self,
        name: str,
        network: Network,
        laws: Laws,
        single: Mapping[str, float] | None = None,
        remarks: Sequence[str | Warning] = (),
    ) -> None:
        self.name, self.network, self._laws = name, network, laws
        self.single = single or {}
        """The planned durations of the activities that have no other estimate."""
        self.remarks = remarks
        """What was read from its file, and warnings of what was not."""
        self.is_uncertain = any(law.law for law in laws.values())
        self.means = {key_of(n): self.single.get(n, law.mean) for n, law in laws.items()}
        slacks = _slacks(network, laws)
        worth = {n: laws[n].variance * math.exp(-min(z * z / 2, 30)) for n, z in slacks.items()}
        self.heaviest_cut = network.cut(worth, greedy=True)
        # Thousands of controls would cost more than they gain, so the lesser ones are added up.
        lesser = sorted(worth, key=worth.__getitem__)[:-_MOST_CONTROLS]
        self._groups = {n: f"slack class {bisect(_SLACKS, slacks[n])}" for n in lesser}

    def __repr__(self) -> str:
        return self.name

    def with_spread(self, below: float, above: float) -> "Project":
        """Return this with a PERT law round each single duration, from `below` it to `above` it."""
        return _with_spread(self, below, above)

    def laws(self, mean: Mapping[str, float]) -> Laws:
        """Return each activity's law, stretched to the mean given."""
        if mean == self.means:
            return self._laws
        laws = {}
        for name, law in self._laws.items():
            value = mean[key_of(name)]
            if not (0 < value < math.inf or (value == 0 and law.law is None)):
                raise vrkit.UsageError(
                    f"mean.{key_of(name)} must be positive and finite, not {value:g}."
                )
            # Under a lopsided spread, `mean` holds the planned duration, which is the mode.
            ratio = law.mean / self.single[name] if name in self.single else 1.0
            laws[name] = law.with_mean(float(value) * ratio)
        return laws

    def times(self, draw: Draw, laws: Laws, hidden: Collection[str] = ()) -> Times:
        """Return a function that draws an activity, and declares controls. The hidden take 0."""
        left = Counter(group for name, group in self._groups.items() if name not in hidden)
        sums = {group: np.zeros(draw.n) for group in left}
        means = dict.fromkeys(left, 0.0)

        def time(name: str) -> Floats:
            duration = laws[name]
            if name in hidden or duration.law is None:
                return np.full(draw.n, 0.0 if name in hidden else duration.mean)
            drawn = draw(name, duration.law)
            if (group := self._groups.get(name)) is None:
                draw.control(name, drawn, duration.mean, variance=duration.variance)
                return drawn
            sums[group] += drawn
            means[group] += duration.mean
            left[group] -= 1
            if not left[group]:
                draw.control(group, sums[group], means[group])
            return drawn

        return time


# Every block of a run asks again.
@lru_cache(maxsize=4)
def _with_spread(project: Project, below: float, above: float) -> Project:
    laws = dict(project.laws(project.means))
    for name, time in project.single.items() if below or above else ():
        laws[name] = durations.pert(time * (1 - below), time, time * (1 + above))
    return Project(project.name, project.network, laws, project.single)


def key_of(activity: str) -> str:
    """An activity's key in `mean`, where a dot would reach into a further mapping."""
    return activity.replace(".", "_")


def _slacks(network: Network, laws: Laws) -> dict[str, float]:
    """How far each uncertain activity is from critical, at the means, in standard deviations."""
    uncertain = [name for name, law in laws.items() if law.law]
    means = {name: np.full(1, law.mean) for name, law in laws.items()}
    duration, through = network.through(means, uncertain, 1)
    slacks = {n: float(duration[0] - path[0]) for n, path in zip(uncertain, through, strict=True)}
    critical = sum(laws[n].variance for n, slack in slacks.items() if slack <= 1e-9 * duration[0])
    return {n: slack / math.sqrt(critical + laws[n].variance) for n, slack in slacks.items()}
