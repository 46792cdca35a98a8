"""Race: short trials of recipes, on streams of their own, for a technique that chooses one."""

import math
import statistics
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from vrkit import _clock, _defaults
from vrkit._engine import search, summary
from vrkit._engine.blocks import proceed
from vrkit._engine.estimator import Estimator, Stage
from vrkit._engine.job import Job
from vrkit._engine.pilot import layout
from vrkit._engine.planning import Memo, Prepared, prepare
from vrkit._engine.recipes import Recipe, serves_all_outputs
from vrkit._errors import UsageError
from vrkit._inference.intervals import Estimate
from vrkit._inference.tally import Tally
from vrkit._modelling.meter import OutOfCallsError
from vrkit._parallel.workers import Workers
from vrkit._sampling.streams import Streams

_SHARE = 0.2  # of everything spent
_TRIALS = 100  # a trial has this fraction of the run's n
_PILOTS = 6  # and pilots of the size that this fraction of it would have
_LEAST_ROWS, _GLANCE = 200, 10  # a run too small for such trials gets one, of a tenth of its n
_LONGER = 4
_LARGEST = 1 << 22  # beyond this a longer race would tell no more
_UNNOTICED = 0.05  # seconds that a race may take however short the run


@dataclass(frozen=True)
class Trial:
    """What a short run of a recipe showed."""

    parts: tuple[str, ...]
    estimate: float
    std_error: float
    deviation: float
    """The standard deviation per model evaluation, pilots apart."""
    error: float
    """The relative standard error of its square."""
    seconds: float
    """CPU time per model evaluation."""
    unit: int
    final_unit: int
    """The replications in an independent unit: in the trial, and as they would be in the run."""
    rows: int
    hits: int
    """The replications, and those whose value was not zero."""
    sound: bool
    """Whether it saw variation, and nothing cast doubt on its interval."""
    steers: bool
    """Whether it changes the law that is sampled, and so can find what is rare."""
    warnings: frozenset[str]
    """What its techniques warned of."""
    hidden: float = 0.0
    """The part of crude Monte Carlo's deviation that pilots found in values too rare to show."""


@dataclass
class _RaceLog:
    """What a race has spent and found."""

    evaluations: int = 0
    seconds: float = 0.0
    searching: int = 0
    """The part of the evaluations that went on the pilots of steered trials."""
    costs: list[int] = field(default_factory=list)
    """The evaluations of each trial."""
    trials: dict[frozenset[str], Trial] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)

    @property
    def count(self) -> int:
        return len(self.costs)


class Race:
    """Short trials for a technique that chooses a recipe, within a fifth of the whole run.

    Searches for a rare event come on top; under a cap on calls, the two take at most half.
    """

    techniques: Sequence[str]
    """Every technique, and variant of one, that may be added to a recipe, in order of priority."""

    def __init__(
        self, job: Job, fixed: Sequence[str], streams: Streams, log: _RaceLog, calls: int | None
    ) -> None:
        self._job, self._fixed = job.local(), tuple(fixed)
        self._streams, self._memo = streams.child("race"), Memo()
        self._n = min(job.n, _LARGEST if not job.goal else 16 * job.rows)
        self._size, self._needed = self._n, math.inf
        self._log, self._calls = log, calls
        self._pace, self._allowance = 0.0, 0.0
        self._plan, self._survey = job.estimand.plans[0], job.surveys[0]
        offered = [part for part in search.techniques(job.model) if self._offers(part)]
        self.techniques = sorted(offered, key=self._turn)

    def _turn(self, part: str) -> float:
        priority = self.traits(part).priority
        return math.inf if priority is None else priority

    def _offers(self, part: str) -> bool:
        if part == _defaults.RECIPE or search.chooses(part) or not self.allows([part]):
            return False
        kind = self.traits(part)
        if kind.differentiates or (kind.joins and len(self._job.estimand.terms) == 1):
            return False
        if self._job.others and not serves_all_outputs(kind):
            return False
        return self._asks(part, lambda: kind.suits(self._survey))

    def _asks(self, part: str, question: Callable[[], bool]) -> bool:
        if self.traits(part).needs_streams and not self._streams.replayable:
            return False
        with suppress(Exception):  # a third party's fault must not end the run
            return question()
        return False

    @property
    def is_open(self) -> bool:
        """Whether there is room for another trial, in evaluations and in time."""
        limit = self._allowance + max(self._room * self._pace, _UNNOTICED)
        # Under a cap the clock has no say: a run that a journal resumes must choose alike.
        is_slow = self._log.count and self._calls is None and self._log.seconds > limit
        return self._has_room() and not is_slow

    @property
    def _room(self) -> float:
        return self._n * _SHARE / (1 - _SHARE)

    def _has_room(self, spared: int = 0) -> bool:
        if not self._log.count:
            return True
        if self._rows < _LEAST_ROWS:  # a trial so short would choose by chance
            return False
        budget = self._job.goal.budget if self._job.goal else None
        if budget and self._log.seconds * (1 + 1 / self._log.count) > _SHARE * budget:
            return False
        usual = statistics.median_low(self._log.costs)
        return self._log.evaluations - spared + max(self._rows, usual) <= self._room

    @property
    def calls(self) -> int | None:
        """Under a cap on calls, the most that the run may take, this race included; else None."""
        return self._calls

    @property
    def calls_left(self) -> int | None:
        """Under a cap, what the race may still spend. A trial that needs more gives None."""
        return self._job.meter.left

    def allows(self, parts: Sequence[str]) -> bool:
        """Whether these techniques can be in one recipe."""
        return search.compatible([*self._fixed, *parts])

    def traits(self, part: str) -> type[Estimator]:
        """Return a technique's class, whose attributes say what it is good for."""
        return search.kind(part)

    def steers(self, part: str) -> bool:
        """Whether a technique changes the law that is sampled."""
        return self.traits(part).stage is Stage.MEASURE

    def is_safe(self, part: str) -> bool:
        """Whether a technique says that it can do this model no harm."""
        return self._asks(part, lambda: self.traits(part).is_safe(self._plan, self._survey))

    def search(
        self,
        start: Trial,
        candidates: Sequence[str],
        beats: Callable[[Trial, Trial], bool],
        skips: Callable[[str], bool] = lambda part: False,
    ) -> Trial:
        """Let each candidate in turn challenge the best recipe so far, while the race is open.

        A candidate gets no trial if `skips` says so when its turn comes.
        """

        def attempt(parts: Sequence[str]) -> Trial | None:
            # What is safe gains too often to be lost to a slow moment of the machine. Its other
            # forms are as sure a gain only if they smooth, and set off no new search.
            part, is_steered = parts[-1], any(map(self.steers, parts))
            is_cheap = ":" not in part or (self.traits(part).smooths and not is_steered)
            is_due = is_cheap and self.is_safe(part)
            is_open = self._has_room(self._log.searching) if is_due else self.is_open
            return self.trial(parts) if is_open and not skips(part) else None

        return search.forward(
            candidates,
            start.parts,
            start,
            lambda recipes: [attempt(parts) for parts in recipes],
            lambda trial, best: 0.0 if beats(trial, best) else None,
            # Smoothing and quasi-random points can gain far more once others have been added.
            retry=lambda part: self.traits(part).smooths or self.is_safe(part),
        )

    def trial(self, parts: Sequence[str]) -> Trial | None:
        """Run some techniques together; None if that is refused, or fails."""
        if known := self._log.trials.get(frozenset(parts)):
            return known
        began = _clock.seconds()
        try:
            trial = self._log.trials[frozenset(parts)] = self._trial(tuple(parts))
            return trial
        except Exception as error:
            if not parts:
                raise
            if not isinstance(error, UsageError):  # a third party's fault must not end the run
                self._log.failures.append(f"{_text(self._fixed, parts)} failed in a trial: {error}")
            return None
        finally:
            self._log.seconds += _clock.seconds() - began

    def _trial(self, parts: tuple[str, ...]) -> Trial:
        job = replace(self._job, n=max(self._size // _PILOTS, self._rows))
        prepared = prepare(job, Recipe.parse(_text(self._fixed, parts)), self._streams, self._memo)
        steers = any(self.steers(part) for part in (*self._fixed, *parts))
        prepared, tallies, found = _short_run(prepared, self._rows)
        if steers and found.observed and found.warnings and not self._allowance:
            # All else builds on this trial, and one large weight can spoil so short a run.
            self._log.evaluations += sum(tally.evaluations for tally in tallies) // job.estimand.per
            prepared, tallies, found = _short_run(prepared, _LONGER * self._rows)
        self._log.costs.append(summary.spent(prepared, tallies)[0])
        self._log.evaluations += self._log.costs[-1]
        main = sum(tally.evaluations for tally in tallies) / job.estimand.per
        seconds = sum(tally.seconds for tally in tallies) / main
        self._log.searching += int(self._log.costs[-1] - main) * steers
        sound = found.observed and not found.warnings
        if self._log.count == 1 or (steers and not self._allowance):
            # Finding a rare event is no part of choosing: any recipe would have to.
            self._pace, self._allowance = seconds, prepared.seconds * steers
        if job.goal and job.goal.has_precision:
            self._expect(main * min(job.goal.width_ratio(found), 1e50) ** 2 if sound else None)
        first = prepared.parts[0]
        return Trial(
            parts=parts,
            estimate=found.value,
            std_error=found.std_error,
            deviation=found.std_error * math.sqrt(main),
            error=found.variance_error,
            seconds=seconds,
            unit=first.unit,
            final_unit=layout(first.plan, round(self._n / first.plan.effort), 2)[0],
            rows=min(tally.rows for tally in tallies),
            hits=min(tally.hits for tally in tallies),
            sound=sound,
            steers=steers,
            warnings=frozenset(text for ledger in prepared.ledgers for text in ledger.warnings),
            hidden=math.hypot(*(ledger.hidden for ledger in prepared.ledgers)),
        )

    @property
    def _rows(self) -> int:
        return max(self._size // _TRIALS, min(_LEAST_ROWS, self._size // _GLANCE), 4)

    def _expect(self, needed: float | None) -> None:
        """Under a precision goal, size the race by the n that the best recipe so far would need."""
        if needed is not None:
            self._needed = min(self._needed, needed)
            self._n = int(min(max(self._needed, 4 * self._job.rows), self._job.n, _LARGEST))


def _text(fixed: Sequence[str], parts: Sequence[str]) -> str:
    return search.joined([*fixed, *parts]) if fixed or parts else _defaults.RECIPE


def _short_run(prepared: Prepared, rows: int) -> tuple[Prepared, Sequence[Tally], Estimate]:
    short = []
    for part in prepared.parts:
        unit, units = layout(part.plan, round(rows / part.plan.effort), 2)
        short.append(replace(part, unit=unit, units=units))
    prepared = replace(prepared, parts=short)
    *_, tallies = proceed(short, tuple(Tally() for _ in short), Workers())
    return prepared, tallies, summary.combined(prepared, summary.estimates(prepared, tallies))


@dataclass(frozen=True)
class Choice:
    """The recipe that a race chose, and what choosing it cost."""

    recipe: str
    n: int = 0
    seconds: float = 0.0
    notes: tuple[str, ...] = ()
    expected: tuple[float, ...] = ()
    """The estimate of the recipe's own trial and its error, if that was sound."""


def resolve(job: Job, recipe: Recipe, streams: Streams) -> Choice:
    """Return the recipe to run: itself, unless one of its techniques chooses the rest."""
    choosers = [(name, estimator) for name, estimator in recipe.steps if estimator.chooses]
    if not choosers:
        return Choice(recipe.text)
    if len(choosers) > 1:
        raise UsageError(f"only one technique of {recipe.text!r} can choose the others.")
    name, chooser = choosers[0]
    fixed, log = [spec for spec in recipe.specs if not search.chooses(spec)], _RaceLog()
    meter, made = job.meter, job.meter.made
    calls = None if meter.left is None else min(meter.left, job.n * job.estimand.per)
    try:
        with meter.within((calls or 0) / 2):
            parts = chooser.choose(Race(job, fixed, streams, log, calls))
    except OutOfCallsError:
        parts = ()
    if calls is not None:
        log.evaluations = -((made - meter.made) // job.estimand.per)
    text = _text(fixed, parts)
    outcome = f"chose {text}" if parts else f"found nothing that beats {text}, and used it"
    note = (
        f"{name}: {outcome}, after {log.count} trial{'s' * (log.count != 1)} of {log.evaluations:,}"
        " evaluations in all. "
        f"Timing enters the choice: -e {text} repeats this run exactly."
    )
    trial = log.trials.get(frozenset(parts))
    expected = (trial.estimate, trial.std_error) if trial and trial.sound and trial.steers else ()
    return Choice(text, log.evaluations, log.seconds, (note, *log.failures), expected)
