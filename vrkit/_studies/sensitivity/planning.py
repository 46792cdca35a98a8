"""Planning one stage of a sensitivity study: its pilots, its estimator and its main run."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrkit._digits import rough
from vrkit._engine.blocks import Blocks
from vrkit._engine.estimator import Stage
from vrkit._engine.job import Job
from vrkit._engine.plan import Plan, Term
from vrkit._engine.planning import Prepared, prepare
from vrkit._errors import UsageError
from vrkit._inference.failure_records import FailureAnalysis
from vrkit._modelling.evaluation import Input
from vrkit._sampling.design import Batch
from vrkit._sampling.streams import Streams
from vrkit._studies.sensitivity import expansion, steering
from vrkit._studies.sensitivity.factors import Factors
from vrkit._studies.sensitivity.indices import LEAST_GROUPS
from vrkit._studies.sensitivity.pick_freeze import BothRuns, PickFreeze, Plain, Scaled, Steered
from vrkit._studies.sensitivity.techniques import Techniques
from vrkit._studies.sensitivity.weighted import Weighted
from vrkit._types import Floats

# Each is a share of the calls, with the least and the most.
_PLAIN_PILOT = 0.02, 16, 2000
_FAILURES = 0.08, 32, 1 << 14
_SEARCH_SHARE = 0.15
_STEERING_SHARE = 0.8  # a proposal's pilots are those of a run with this share of the calls
_MOST_TRAINING = 3000  # a fit's time grows with this, and its quality little
_RARE = 0.15  # above this, most rows of the plain estimator meet the event anyway
_LEAST_ROWS = 8
_FIGURES = 1 << 20  # about how many of each kind a block holds
_UNSEEN = 0.01  # of the probability


@dataclass(frozen=True, eq=False)
class Planned:
    method: PickFreeze
    blocks: Blocks
    recipe: str
    mean: tuple[float, float]
    """The output's mean is the first of these plus the second times the first figure's mean."""
    failures: FailureAnalysis | None
    notes: Sequence[str]
    warnings: Sequence[str]


class Planner:
    """Spends part of `n` calls on pilots, and lays out a main run for the rest."""

    def __init__(
        self,
        job: Job,
        n: int,
        streams: Streams,
        split: bool | Collection[str],
        dependents: Collection[str],
    ) -> None:
        self._job, self._n, self._streams = job, n, streams
        self._split, self._dependents, self._began = split, dependents, job.meter.made
        self._pilot = self._sample(job.estimand.plans[0], _PLAIN_PILOT, "plain pilot").evaluation
        self._inputs = {**job.surveys[0].evaluation.inputs, **self._pilot.inputs}
        self._turned = 0.0
        """The height of an event that usually holds, and whose complement is studied."""
        if job.height and np.mean(holds := self._pilot.value != 0) > 0.5:
            self._job, self._turned = steering.opposite(job), job.height
            self._pilot = self._pilot.replace(value=1.0 * ~holds)
        self._crude = self._job.estimand.plans[0]
        self._width = len(Factors.of(self._inputs, split)) + 2
        self._layout(self._crude, self._left / self._width)  # to refuse before more is spent

    def planned(self, asked: Techniques) -> Planned:
        values = self._pilot.value
        # An output that is nearly always the same has its variance in a rare event.
        is_rare = bool(np.mean(values != np.median(values)) < _RARE)
        is_rare &= self._pilot.height is not None or bool(np.median(values) == 0)
        techniques, earlier = asked.settled(is_rare, self._job), []
        if techniques.steers(is_rare):
            recipe = techniques.at(Stage.MEASURE, Stage.POINTS)
            size = int(_STEERING_SHARE * self._left)
            prepared = steering.steered(self._job, recipe, size, self._streams)
            if prepared.parts[0].plan.layers:
                return self._steered(prepared, techniques)
            earlier = [prepared]
        return self._plain(techniques, earlier)

    def _plain(self, techniques: Techniques, earlier: Sequence[Prepared]) -> Planned:
        job, base, values = self._job, self._job.estimand.base, self._pilot.value
        failures = None
        if self._pilot.height is not None and np.mean(values != 0) <= 0.5:
            failures = self._explained(
                self._crude, self._sample(self._crude, _FAILURES, "failures")
            )
        factors, centre = Factors.of(self._inputs, self._split), _middle(values)
        scale = abs(job.height or 0) or float(np.abs(values - centre).max()) or abs(centre) or 1.0
        output, each = Scaled(base, centre, scale), len(factors) + 2
        both = replace(job.estimand, terms=[Term(1.0, base, BothRuns(base))])
        rows = self._left // each
        prepared = None
        if (recipe := techniques.at(Stage.POINTS)).steps[0][1].stage is Stage.POINTS:
            prepared = prepare(
                replace(job, estimand=both, n=rows, goal=None), recipe, self._streams
            )
        plan, share = prepared.parts[0].plan if prepared else self._crude, techniques.training_share
        blocks = self._layout(plan, (self._left - min(share * self._left, _MOST_TRAINING)) / each)
        notes, warnings = _notes_and_warnings([*earlier, *filter(None, [prepared])])
        fitted = None
        if share:  # it also gets the calls that whole units leave over
            count = min(self._left - blocks.units * blocks.unit * each, _MOST_TRAINING)
            points = Batch(self._streams.child("training"), 0, steering.fitting_rows(job, count))
            fitted = expansion.fit(output, self._inputs, points.independent())
            notes.append(_about(fitted, points.count))
        mean = self._mean(centre + scale * (fitted.constant if fitted else 0.0), scale)
        method = Plain(output, factors, fitted)
        return Planned(method, blocks, techniques.text, mean, failures, notes, warnings)

    def _steered(self, prepared: Prepared, techniques: Techniques) -> Planned:
        plan, pilot = prepared.parts[0].plan, self._pilot
        (term,), found = plan.terms, self._sample(plan, _FAILURES, "failures", techniques.text)
        is_event = pilot.height is not None
        centre = 0.0 if is_event else _middle(pilot.value)
        excess = found.evaluation.value - centre
        scale = float(np.abs(excess).max()) or 1.0
        mass = float(np.mean(found.weights * (excess / scale) ** 2)) or 1.0
        is_failure = is_event or (not centre and np.mean(pilot.value != 0) < 0.5)
        is_own = term.integrand is term.configuration  # or else the technique took the complement
        failures = self._explained(plan, found) if is_failure and is_own else None
        factors = Factors.of(_merged(self._inputs, found.evaluation.inputs), self._split)
        hits = (np.count_nonzero(excess) + 1) / (len(excess) + 1)
        each = 1 + 2 * len(factors) * min(hits + np.sqrt(hits * (1 - hits) / len(excess)), 1.0)
        method = Steered(plan, Scaled(term.integrand, centre, scale), factors, mass)
        mean = self._mean(*(centre, scale * mass) if is_own else (scale, -scale * mass))
        notes, warnings = _notes_and_warnings([prepared])
        if (unseen := prepared.ledgers[0].unseen / scale / mass) > _UNSEEN:
            warnings.append(
                f"the sampling may miss a part of the event with {rough(unseen)} times the "
                "probability of the rest, of which the indices say nothing; raise n"
            )
        if techniques.at(Stage.REDUCTION).steps[0][1].stage is Stage.REDUCTION:
            notes.append("Controls are not used under importance sampling.")
        blocks = self._layout(plan, self._left / each)
        return Planned(method, blocks, techniques.text, mean, failures, notes, warnings)

    def _mean(self, offset: float, factor: float) -> tuple[float, float]:
        height = self._turned
        return (height * (1 - offset), -height * factor) if height else (offset, factor)

    @property
    def _left(self) -> int:
        """Without a cap, the main run keeps a third of n however much the pilots needed."""
        left, capped = self._n - (self._job.meter.made - self._began), self._job.meter.left
        return max(left, self._n // 3) if capped is None else min(left, capped)

    def _sample(
        self, plan: Plan, size: tuple[float, int, int], label: str, recipe: str = ""
    ) -> Weighted:
        share, least, most = size
        rows = min(max(share * self._n, min(least, self._left / 8)), most)
        rows = steering.fitting_rows(self._job, rows)
        return steering.sample(plan, rows, self._streams.child(label), recipe)

    def _explained(self, plan: Plan, found: Weighted) -> FailureAnalysis | None:
        calls = min(int(_SEARCH_SHARE * self._n), self._left // 2)
        streams, is_opposite = self._streams.child("regions"), bool(self._turned)
        return steering.explained(plan, found, self._dependents, calls, streams, is_opposite)

    def _layout(self, plan: Plan, rows: float) -> Blocks:
        if len(plan.design.strata.shares) > 1:
            raise UsageError(
                "sensitivity cannot use strata; use points that are even in every input."
            )
        if rows < _LEAST_ROWS:
            raise UsageError(
                f"{self._n:,} calls are too few for the indices of so many inputs; allow "
                f"{rough(self._n * 4 * _LEAST_ROWS / max(rows, 0.5))} or more."
            )
        unit = plan.design.unit(int(rows), LEAST_GROUPS)
        most = min(self._job.rows, 1 << (_FIGURES // self._width).bit_length())
        if plan.layers:  # its calls vary, so a cap may cost it the last block
            most = min(most, max(unit, 1 << int(rows / 16 + 1).bit_length() - 1))
        units = max(int(rows // unit), 2)
        return Blocks(plan, self._streams.child("main"), unit, units, most, None)


def _middle(values: Floats) -> float:
    return float(np.quantile(values, 0.5, method="lower"))


def _merged(first: Mapping[str, Input], second: Mapping[str, Input]) -> dict[str, Input]:
    """All the inputs, each as it was first seen, unless an array has since grown."""
    grown = {
        name: item
        for name, item in second.items()
        if name not in first
        or (not item.is_sequence and len(item.coordinates) > len(first[name].coordinates))
    }
    return {**first, **grown}


def _notes_and_warnings(prepared: Sequence[Prepared]) -> tuple[list[str], list[str]]:
    ledgers = [ledger for each in prepared for ledger in each.ledgers]
    notes = [text for ledger in ledgers for text in ledger.notes]
    return notes, [text for ledger in ledgers for text in ledger.warnings]


def _about(fitted: expansion.Expansion | None, calls: int) -> str:
    if fitted is None:
        return f"No expansion fitted {calls:,} calls well enough to serve as a control."
    return (
        f"The control is an expansion of {len(fitted.terms)} terms, fitted to {calls:,} calls; it "
        f"leaves {rough(100 * fitted.left)}% of the variance."
    )
