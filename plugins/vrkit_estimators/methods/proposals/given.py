"""Checks on a proposal that the user or the model gave: that it is unbiased, and not wild."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrkit
from vrkit import Floats, Input, Ints, Pilot, Plan, Points, UsageError, Variate
from vrkit_estimators.methods import exactness
from vrkit_estimators.methods.tuning import GivenProposal as Tuned

Laws = Callable[[Any], Mapping[str, Any]]
"""Gives, for a configuration, the laws or rules that replace those of its inputs."""


def require_support(plan: Plan, pilot: Pilot, item: Input, law: Variate) -> None:
    """Refuse the user's proposal if it leaves out values at which the output is not zero."""
    if item.law.discrete != law.discrete:
        raise UsageError(f"{law!r} cannot stand in for {item.law!r}: only one of them is discrete.")
    gaps = _gaps(
        plan, pilot, lambda _: {item.name: law}, [item.name], pilot.rows(plan, *Tuned.ROWS)
    )
    if gaps.matter:
        raise UsageError(
            f"the proposal {law!r} never draws some values of {item.name!r} at which the output is "
            "not zero, so the estimate would be biased. Give one that covers the input's own law."
        )
    if gaps.inputs and len(pilot.survey(plan).coordinates) == 1:
        pilot.note(f"{law!r} leaves out part of the law of {item.name!r}, where the output is 0")
    elif gaps.inputs:
        pilot.warn(
            f"{law!r} leaves out part of the law of {item.name!r}, where a pilot found only zeros, "
            "and the interval misses whatever else is there; use a wider proposal"
        )


def check_support(plan: Plan, changed: Plan, pilot: Pilot, laws: Laws) -> None:
    """Warn if the model's own proposal, under which `changed` draws, is found to be biased."""
    replaced = _replaced(changed, pilot)
    if plan.configuration.model.vectorized and all(map(_surely_covers, replaced)):
        return
    rows = pilot.rows(plan, *Tuned.DECLARED_ROWS)
    if (gaps := _gaps(plan, pilot, laws, [item.name for item in replaced], rows)).matter:
        pilot.warn(
            f"the model's proposal never draws some values of {', '.join(map(repr, gaps.inputs))} "
            "at which the output is not zero, so the estimate is biased and its interval is "
            "wrong; use a wider proposal"
        )


def checked(changed: Plan, pilot: Pilot) -> Plan:
    """Follow the weighted output into each tail, where no sample would, and see if it dies out."""
    places = [(item.name, c) for item in _replaced(changed, pilot) for c in item.coordinates]
    scores = np.repeat([Tuned.NEAR, Tuned.FAR, -Tuned.NEAR, -Tuned.FAR], Tuned.COPIES)
    for k in np.linspace(0, len(places) - 1, min(len(places), Tuned.MOST_PROBED)).astype(int):
        name, coordinate = places[k]
        points = (
            pilot.points(Tuned.COPIES).take(np.tile(np.arange(Tuned.COPIES), 4)).using(trial=True)
        )
        value = pilot.evaluate(changed, points.with_normals({coordinate: scores})).value
        with np.errstate(all="ignore"):  # what a unit of normal score adds to the second moment
            near, far = (2 * np.log(np.abs(value)) - scores**2 / 2).reshape(2, 2, -1).swapaxes(0, 1)
            wild = np.isfinite(near) & (far > near - Tuned.DECAY)
        if wild.any():
            pilot.warn(
                f"the proposal for {name!r} has too thin a tail: the weights are heavy-tailed, "
                "with a variance that is infinite or nearly so, and the interval cannot be "
                "trusted; use a wider proposal"
            )
            return changed
    return exactness.examined(changed, pilot)


def _replaced(changed: Plan, pilot: Pilot) -> list[Input]:
    inputs = pilot.survey(changed).evaluation.inputs.values()
    return [item for item in inputs if item.drawn_from is not item.law]


def _surely_covers(item: Input) -> bool:
    """Whether the two laws are the same in every replication, and the proposal has no gap."""
    own, law = item.law, item.drawn_from
    if own.dimension or own.sequential or law.sequential or np.ndim(own.ppf(0.5) + law.ppf(0.5)):
        return False
    reach, steps = Tuned.GRID
    with np.errstate(all="ignore"):
        return not np.isneginf(law.logpdf(own.from_normal(np.linspace(-reach, reach, steps)))).any()


@dataclass(frozen=True)
class _Gaps:
    inputs: Sequence[str]
    """Those of which the proposal never draws some values."""
    matter: bool
    """Whether the output was other than zero at such values."""


def _gaps(plan: Plan, pilot: Pilot, laws: Laws, names: Sequence[str], rows: int) -> _Gaps:
    """Run the model under its own laws, far into their tails, with and without the gaps.

    The model itself asks for each density. So this covers every number of an array, a loop or a
    sequence, and laws whose parameters are other inputs.
    """
    points = _widened(pilot.points(rows).using(trial=True))
    bases, met = {name.partition("#")[0] for name in names}, set[str]()

    def values(cut: bool) -> Floats:
        def rule(name: str, offered: Any) -> Callable[[Variate, Mapping[str, Any]], Variate]:
            def law(own: Variate, drawn: Mapping[str, Any]) -> Variate:
                is_rule = callable(offered) and not hasattr(offered, "ppf")
                proposal = offered(own, drawn) if is_rule else offered
                if proposal is None:
                    return own
                return _OwnLaw(own, vrkit.variate(proposal), cut, lambda: met.add(name))

            return law

        def watching(configuration: Any) -> dict[str, Any]:
            offers = laws(configuration).items()
            return {key: rule(key, each) for key, each in offers if key.partition("#")[0] in bases}

        return np.nan_to_num(pilot.evaluate(plan, points.using(proposal=watching)).value)

    whole = values(cut=False)
    return _Gaps(sorted(met), bool(met) and not np.array_equal(whole, values(cut=True)))


def _widened(points: Points) -> Points:
    """Stretch the normal scores of each replication by its own factor, from 1 upwards."""
    reach = Tuned.GRID[0]
    factors = np.linspace(1, reach / 2, len(points))

    def stretch(name: str, rows: Ints, start: int, count: int) -> Floats:
        scores = points.sequence(name, rows, start, count, normal=True)
        return np.clip(factors[rows, None] * scores, -reach, reach)

    def column(name: str) -> Floats:
        return np.clip(factors * points.normal(name), -reach, reach)

    return points.with_source(column, normal=True).with_sequences(stretch, normal=True)


class _OwnLaw(Variate):
    """An input's own law in a proposal's place. If `cut`, the proposal's gaps get no weight."""

    def __init__(
        self, own: Variate, proposal: Variate, cut: bool, on_gap: Callable[[], None]
    ) -> None:
        self._own, self._proposal, self._cut, self._on_gap = own, proposal, cut, on_gap
        self.discrete, self.dimension, self.sequential = own.discrete, own.dimension, own.sequential

    def ppf(self, u: ArrayLike) -> Any:
        return self._own.ppf(u)

    def from_normal(self, z: ArrayLike) -> Any:
        return self._own.from_normal(z)

    def from_sequence(self, take: Callable[[Ints], Floats], n: int) -> Any:
        return self._own.from_sequence(take, n)

    def logpdf(self, x: ArrayLike) -> Any:
        own = self._own.logpdf(x)
        gap = np.isneginf(self._proposal.logpdf(x)) & np.isfinite(own)
        if gap.any():
            self._on_gap()
        return np.where(gap & self._cut, np.inf, own)
