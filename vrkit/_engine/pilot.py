"""Pilots: small runs, on streams of their own, from which a technique learns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vrkit import _clock
from vrkit._engine.plan import Plan, evaluations_per_row
from vrkit._inference.regression import fit
from vrkit._inference.tally import Units, unit_means
from vrkit._modelling.evaluation import Evaluation, Integrand
from vrkit._modelling.meter import Meter, OutOfCallsError
from vrkit._sampling.design import Batch, Strata
from vrkit._sampling.points import Points
from vrkit._sampling.streams import Streams, Usage
from vrkit._types import Floats, Ints

_NUMBERS = 1 << 23  # a pilot is held in memory whole
_MOST_DENIED = 1000  # batches, after which a search is taken never to end


@dataclass(frozen=True, eq=False)
class Sample:
    """A pilot run's points, and the plan's evaluation of them."""

    points: Points
    evaluation: Evaluation
    coordinates: Sequence[str]
    """Those that the plan read, in the order in which it did."""
    unit: int
    strata: Strata

    @property
    def stratum(self) -> Ints:
        """The stratum of each unit."""
        labels = self.points.stratum
        return (
            np.zeros(len(self.points) // self.unit, int) if labels is None else labels[:: self.unit]
        )

    def normals(self) -> Floats:
        """Return the normal scores, a row for each coordinate."""
        rows = [self.points.normal(name) for name in self.coordinates]
        return np.reshape(rows, (len(rows), len(self.points)))

    def unit_means(self, columns: Floats) -> Floats:
        """Average the last axis over each unit."""
        return unit_means(columns, self.unit)

    def deviations(self) -> Floats:
        """Return each stratum's standard deviation per unit, as the main run would find it."""
        value, covariates = self.evaluation.value, self.evaluation.covariates
        units = Units.of(value, covariates, self.points.stratum, self.unit)
        moments = units.moments(len(self.strata.shares))
        return np.ldexp(
            np.sqrt(fit(moments, self.strata.probabilities).variances), moments.exponent[0]
        )


@dataclass(eq=False)
class Ledger:
    """What the pilots of one plan have cost, with their notes, warnings and forecasts."""

    surveyed: Plan
    survey: Sample
    meter: Meter
    height: float | None = None
    open_ended: bool = False
    evaluations: int = 0
    calls: int = 0
    """The calls that they made, which are fewer if some were known."""
    failures: tuple[int, int] | None = None
    """For a steered plan whose calls may fail: how many did, of how many plain ones."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    usage: Usage = field(default_factory=Usage)
    promise: tuple[str, float] | None = None
    """The last technique to forecast the standard deviation per replication, and its figure."""
    hidden: float = 0.0
    unseen: float = 0.0
    """How much of the mean lies where the run is unlikely to go."""

    def copy(self, **fields: int) -> "Ledger":
        lists = {"notes": list(self.notes), "warnings": list(self.warnings)}
        return replace(self, **lists, **fields)  # type: ignore[arg-type]


def survey_rows(vectorized: bool, cap: int | None) -> int:
    """Return the size of a dry run: larger for a scalar model, whose branches may vary."""
    usual = 5 if vectorized else 20
    return usual if cap is None else min(usual, max(cap // 100, 2))


def take_sample(plan: Plan, batch: Batch, controls: bool = False, singly: bool = False) -> Sample:
    points = plan.design.points(batch)
    evaluation = plan(points.using(controls=True) if controls else points)
    read = list(points._columns)  # noqa: SLF001
    if singly:  # the order must not depend on whether calls were made here, elsewhere or earlier
        drawn = [name for item in evaluation.inputs.values() for name in item.coordinates]
        places = {name: place for place, name in enumerate(drawn)}
        read.sort(key=lambda name: (places.get(name, -1), name))
    return Sample(points, evaluation, read, batch.unit, plan.design.strata)


class Pilot:
    """One technique's means of learning about a plan. All that it spends is counted."""

    n: int
    """The model evaluations that the plan has in all, pilots included."""

    def __init__(self, name: str, n: int, streams: Streams, ledger: Ledger) -> None:
        self.n = n
        self._name = name
        self._streams = streams
        self._ledger = ledger
        self._next = self._denied = 0

    @property
    def height(self) -> float | None:
        """What the model's own output is where it holds, if that is an event of one height."""
        return self._ledger.height

    @property
    def open_ended(self) -> bool:
        """Whether the run goes on until it is precise, so that `n` is only its first stage."""
        return self._ledger.open_ended

    @property
    def calls(self) -> int | None:
        """Under a cap on calls, the most that this plan may take, pilots included; else None."""
        return None if self._ledger.meter.cap is None else self.n

    @property
    def calls_left(self) -> int | None:
        """Under a cap, what pilots may still spend. One that asks for more is left out."""
        return self._ledger.meter.left

    @property
    def seconds(self) -> float:
        """A reading of the clock that gives a run's cost; only differences mean anything."""
        return _clock.seconds()

    def rows(self, plan: Plan, share: float = 0.02, least: int = 100, most: int = 4096) -> int:
        """Return the size of a pilot that takes `share` of the run, within limits."""
        width = max(len(self._ledger.survey.coordinates), 1)
        most = max(min(most, _NUMBERS // width), 64)
        affordable = self.n / evaluations_per_row(plan)
        # In a small run, such as a slow model's, even the least gives way.
        floor = max(affordable / 8, 16) if self.calls is None else max(affordable / 24, 8)
        rows = min(max(int(share * affordable), min(least, int(floor))), most)
        if (left := self.calls_left) is not None:
            rows = min(rows, max(int(left / evaluations_per_row(plan)), 2))
        return rows

    def points(self, rows: int) -> Points:
        """Return fresh independent points."""
        return self._batch(rows, 1).independent()

    def evaluate(self, integrand: Integrand, points: Points) -> Evaluation:
        """Run a plan or any other integrand, and count what it takes.

        Trial points that a cap on calls has no room for give NaN, as where the model fails, so
        that a search ends with the best that it has found.
        """
        try:
            evaluation = integrand(points)
        except OutOfCallsError:
            if not points.trial or self._ledger.surveyed.wrt or self._denied > _MOST_DENIED:
                raise
            if not self._denied:
                self.warn("the cap cut its search short, so it may miss a part; allow more calls")
            self._denied += 1
            missing = np.full(len(points), np.nan)
            return Evaluation(missing, len(points), margin=missing, height=missing)
        self._ledger.evaluations += evaluation.evaluations
        return evaluation

    def sample(self, plan: Plan, rows: int, units: int = 64, *, controls: bool = False) -> Sample:
        """Run about `rows` fresh replications under the plan's design, in `units` units or more."""
        unit, count = layout(plan, rows, units)
        sample = take_sample(
            plan, self._batch(unit * count, unit), controls, self._ledger.meter.singly
        )
        self._ledger.evaluations += sample.evaluation.evaluations
        return sample

    def survey(self, plan: Plan) -> Sample:
        """Return a few independent replications, enough to see what the plan draws and declares."""
        known = self._ledger.surveyed
        if (known.terms, known.layers) != (plan.terms, plan.layers):
            rows = survey_rows(plan.configuration.model.vectorized, self.calls)
            bare = Plan(plan.terms, plan.layers)
            self._ledger.surveyed = plan
            self._ledger.survey = self.sample(bare, rows, rows, controls=True)
        return self._ledger.survey

    def promise(self, deviation: float, hidden: float = 0.0) -> None:
        """Forecast the standard deviation per replication; a main run far above it is warned of.

        `hidden` is the part of crude Monte Carlo's that lies in values too rare for a short run.
        """
        self._ledger.promise, self._ledger.hidden = (self._name, deviation), hidden

    def unseen(self, amount: float) -> None:
        """Say how much of the mean lies where the run is unlikely to go; the interval allows it."""
        self._ledger.unseen = float(amount)

    def note(self, text: str) -> None:
        """Tell the user what was chosen."""
        self._ledger.notes.append(f"{self._name}: {text}")

    def warn(self, text: str) -> None:
        """Tell the user that the technique cannot help, or that its result needs care."""
        self._ledger.warnings.append(f"{self._name}: {text}")

    def _batch(self, rows: int, unit: int) -> Batch:
        self._next += 1
        streams = self._streams.child(str(self._next))
        streams.usage = self._ledger.usage
        return Batch(streams, 0, rows, unit)


def layout(plan: Plan, rows: int, least: int, unit: int | None = None) -> tuple[int, int]:
    """Return the size of a unit and the number of units that come nearest to `rows`."""
    unit = unit or plan.design.unit(rows, least)
    return unit, max((2 * rows + unit - 1) // (2 * unit), least, 2 * len(plan.design.strata.shares))
