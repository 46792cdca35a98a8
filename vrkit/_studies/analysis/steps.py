"""The steps of an analysis: recipes tallied side by side, each with one technique more."""

from dataclasses import dataclass, field, replace

import numpy as np

from vrkit._inference import intervals
from vrkit._inference.intervals import Estimate
from vrkit._inference.moments import Moments, exponents
from vrkit._inference.record import TracePoint
from vrkit._inference.tally import Tally, Weights
from vrkit._studies.analysis.request import Request
from vrkit._studies.analysis.runs import CONTROLS, COST, STRATUM, VALUE, WEIGHT
from vrkit._types import Floats, Ints

MOST_INDICATORS = 64
_FEW_STRATA = 8
_TRACE_GROWTH = 1.25


@dataclass(eq=False)
class AnalysisStep:
    """One recipe's tally of the rows."""

    request: Request
    level: float
    paired: bool = False
    """If not, it takes one run of each unit, so that its runs are independent."""
    stratified: bool = False
    split: bool = False
    """Whether strata enter by regression on their indicators, as they must if units span them."""
    controlled: bool = False

    tally: Tally = field(default_factory=Tally)
    path: list[TracePoint] = field(default_factory=list)
    last: Floats = field(default_factory=lambda: np.empty(0))
    """The values of the latest batch."""

    @property
    def recipe(self) -> str:
        request = self.request
        used = {
            "is": request.is_weighted,
            "crn": self.paired and request.sides == 2,
            "antithetic": self.paired and request.is_mirrored,
            "poststratified": self.stratified,
            "cv": self.controlled,
        }
        return "+".join(name for name, is_used in used.items() if is_used) or "crude"

    @property
    def chances(self) -> Floats:
        return self.request.chances if self.stratified and not self.split else np.ones(1)

    @property
    def estimate(self) -> Estimate:
        unit = 1 + (self.paired and self.request.is_mirrored)
        return intervals.estimate(self.tally, self.chances, unit, self.level, None)

    def add(self, batch: Floats, fuller: "AnalysisStep | None" = None) -> None:
        """`fuller` is the step with one technique more, which has taken in this batch already."""
        runs = batch if self.paired else _independent(batch, self.request.sides)
        if not runs.size:
            return
        if fuller and self._lacks_only_controls(fuller):
            self.tally = _without_controls(fuller.tally)
        else:
            self.tally = self.tally.then(self._tally(runs), len(self.chances))
        n = self.tally.rows
        if self.tally.has_estimate and (not self.path or n >= _TRACE_GROWTH * self.path[-1][0]):
            found = self.estimate
            self.path.append((n, found.value, found.low, found.high))

    def _lacks_only_controls(self, fuller: "AnalysisStep") -> bool:
        is_alike = (self.paired, self.stratified) == (fuller.paired, fuller.stratified)
        return is_alike and fuller.controlled and not (self.split or fuller.split)

    def _tally(self, runs: Floats) -> Tally:
        request, strata = self.request, len(self.chances)
        weighted = self._weighted(runs, runs[VALUE])
        values = _by_side(weighted, request.sides)
        self.last = value = values[0] if len(values) == 1 else values[1] - values[0]
        columns = np.array([value, *self._covariates(runs)])
        stratum = runs[STRATUM, 0].astype(np.int64) if strata > 1 else None
        unit = runs.shape[1] // request.sides
        log_weight = None
        if request.is_weighted:
            with np.errstate(divide="ignore"):
                log_weight = np.log(runs[WEIGHT].max(axis=0))
        # As in a run: pairs or strata may hide all the variance of an event.
        hides = (unit > 1 or strata > 1) and not request.is_weighted
        is_event = hides and bool(((runs[VALUE] == 0) | (runs[VALUE] == 1)).all())
        return Tally(
            rows=len(value) * unit,
            seconds=float(runs[COST].sum()),
            moments=_moments(columns, stratum, strata),
            hits=int(np.count_nonzero((weighted if request.sides == 1 else value) != 0)),
            jump=float(np.ptp(runs[VALUE])) if is_event else 0.0,
            altered=request.is_weighted,
            varied=bool(np.ptp(runs[VALUE] if request.sides == 1 else value)),
            weights=Weights.of(value, log_weight),
        )

    def _weighted(self, runs: Floats, field: Floats) -> Floats:
        return runs[WEIGHT] * field if self.request.is_weighted else field

    def _covariates(self, runs: Floats) -> list[Floats]:
        """Columns of mean zero, the controls first; two of each if systems have their own rows."""
        sides = 1 if self.request.label is None else 2
        columns = []
        for control in runs[CONTROLS:] if self.controlled else ():
            columns += list(_by_side(self._weighted(runs, control), sides))
        for k, chance in enumerate(self.request.chances[:-1] if self.split else ()):
            columns += list(_by_side((runs[STRATUM] == k) - chance, sides))
        return columns


def steps_for(request: Request, level: float) -> list[AnalysisStep]:
    """Return the analyses to make, from the plainest to the one with every technique asked for."""
    paired = request.is_mirrored or request.sides == 2
    steps = [AnalysisStep(request, level), *[AnalysisStep(request, level, paired=True)] * paired]
    stratified = request.strata is not None
    # Whether the runs of a unit share their stratum is known only at the end.
    may_split = stratified and (request.antithetic or request.pair is not None)
    for split in (False, True)[: 1 + (may_split and len(request.chances) <= MOST_INDICATORS)]:
        steps += [AnalysisStep(request, level, paired, True, split)] * stratified
        steps += [AnalysisStep(request, level, paired, stratified, split, True)] * bool(
            request.controls
        )
    return steps


def _without_controls(tally: Tally) -> Tally:
    """Keep the moments of the output alone, which is their first column."""
    every = tally.moments
    assert every is not None
    exponent, mean, products = every.exponent[:1], every.mean[:, :1], every.products[:, :1, :1]
    return replace(tally, moments=replace(every, exponent=exponent, mean=mean, products=products))


def _moments(columns: Floats, stratum: Ints | None, strata: int) -> Moments:
    """With controls, it is several times quicker to summarise a few strata one by one."""
    sizes = exponents(np.maximum(columns.max(axis=1), -columns.min(axis=1)))
    if stratum is None or len(columns) == 1 or strata > _FEW_STRATA:
        return Moments.of(columns, sizes, stratum, strata)
    groups = (columns.take(np.flatnonzero(stratum == h), axis=1) for h in range(strata))
    parts = [vars(Moments.of(group, sizes, None, 1)) for group in groups]
    keys = parts[0].keys() - {"exponent"}
    return Moments(sizes, **{key: np.concatenate([part[key] for part in parts]) for key in keys})


def _by_side(values: Floats, sides: int) -> Floats:
    """Return each system's mean over the runs of each unit."""
    if len(values) == sides:
        return values
    return values.reshape(-1, sides, values.shape[-1]).mean(axis=0)


def _independent(batch: Floats, sides: int) -> Floats:
    """Take the first run of each unit or, by turns, that of the base and of the changed system."""
    if sides == 1:
        return batch[:, :1]
    even = batch.shape[2] // 2 * 2
    return np.stack([batch[:, 0, 0:even:2], batch[:, 1, 1:even:2]], axis=1)
