"""Job: what a user asked to have estimated, checked once and shared by every recipe tried on it."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from vrkit import _defaults
from vrkit._engine.blocks import block_rows
from vrkit._engine.checkpoints.checkpoint import Checkpoint
from vrkit._engine.pace import Pace
from vrkit._engine.pilot import Sample, survey_rows, take_sample
from vrkit._engine.plan import Plan, Term
from vrkit._engine.settings import Settings, checked
from vrkit._errors import UsageError
from vrkit._inference.goal import Goal
from vrkit._interfaces.generator import Generator, Seed, generator
from vrkit._interfaces.model import Model
from vrkit._modelling import purity
from vrkit._modelling.configuration import Configuration
from vrkit._modelling.loading import ModelLike, load_model
from vrkit._parallel.workers import Workers, open_workers
from vrkit._plugins.options import convert
from vrkit._sampling.design import Batch
from vrkit._sampling.streams import PAGE, Streams

MOST_EVALUATIONS = 10**13
_DEFAULT_BLOCKS = 16
_DEFAULT_ONE_BY_ONE = 4096
_DEFAULT_NUMBERS = 1 << 28  # of inputs, over all the runs of a command
_GOAL_ROOM = 1024  # a run with a goal and no n may take this many default runs


class _LastSurveys:
    """Shared by the copies of a job in one process, so that a slow model is surveyed once."""

    found: tuple[object, Sequence[Sample]] = None, ()

    def __reduce__(self) -> tuple[Any, ...]:
        return _LastSurveys, ()


@dataclass(frozen=True, eq=False)
class Job:
    base: Configuration
    """The model with the user's parameters."""
    terms: Sequence[Term]
    """The estimate is their sum."""
    streams: Streams
    n: int
    level: float
    header: Mapping[str, Any]
    """What repeats the run."""
    workers: Workers
    per: int = 1
    """How many model evaluations count as one in `n`: two under `versus`, one of each."""
    goal: Goal | None = None
    checkpoint: Checkpoint | None = None
    wrt: str | None = None
    warnings: Sequence[str] = ()
    default_n: bool = False
    """Whether the user gave no n."""
    hurried: bool = False
    """Whether blocks must be short, so that a slow model keeps to a budget."""
    _last: _LastSurveys = field(default_factory=_LastSurveys)

    @property
    def model(self) -> Model:
        return self.base.model

    def at(self, changes: Mapping[str, Any]) -> Configuration:
        """Return the model with some of the user's parameters changed."""
        return replace(self.base, params=self.model._bind(changes, onto=self.base.params))

    def estimating(self, *terms: tuple[float, Configuration], **fields: Any) -> "Job":
        """Return the job of estimating a sum of configurations, each times a coefficient."""
        return replace(self, terms=[Term(factor, each, each) for factor, each in terms], **fields)

    def versus(self, changes: Mapping[str, Any] | None) -> "Job":
        """Return the job of estimating the effect of some changes, if there are any."""
        if not changes:
            return self
        changed = self.at(changes)
        header = {**self.header, "versus": {path: changed.parameter(path) for path in changes}}
        return self.estimating((-1.0, self.base), (1.0, changed), per=2, header=header)

    def differentiating(self, path: str | None) -> "Job":
        """Return the job of estimating the derivative by a parameter, if one is named."""
        if path is None:
            return self
        value = self.base.parameter(path)
        try:
            if isinstance(value, bool) or not isinstance(value, Real):
                raise UsageError
            self.at({path: float(value) + 0.123})
        except UsageError:
            raise UsageError(
                f"{path!r} is not a continuous parameter of {self.model.name!r}; for the effect "
                "of a step in it, use --versus."
            ) from None
        return replace(self, wrt=path, header={**self.header, "wrt": path})

    def alone(self) -> "Job":
        """Return this as a worker gets it, to run whole."""
        return replace(self, workers=Workers(), checkpoint=None)

    def saving(self, path: Any, **asked: Any) -> "Job":
        """Return this with a checkpoint, which must be from the same job if it exists."""
        if path is None:
            return self
        _require_streams(self.streams, "a checkpoint")
        same = ("output", "parameters", "versus", "generator", "seed", "level")
        identity = {
            "model": self.model.name,
            **{key: self.header.get(key) for key in same},
            **asked,
        }
        return Checkpoint(Path(path), identity).admit(self)

    @cached_property
    def plans(self) -> Sequence[Plan]:
        return [Plan((term,), wrt=self.wrt) for term in self.terms]

    @cached_property
    def surveys(self) -> Sequence[Sample]:
        """A dry run of each plan, which also keeps imports and compilation out of the cost."""
        key, (last_key, samples) = (tuple(self.terms), self.wrt, self.streams), self._last.found
        if key != last_key:
            batch = _survey(self.streams, self.model)
            samples = [take_sample(plan, batch, True) for plan in self.plans]
            self._last.found = key, samples
        return samples

    @property
    def rows(self) -> int:
        """The replications in one of a run's first blocks."""
        return min(self.most_rows, PAGE)

    @property
    def most_rows(self) -> int:
        in_bulk = self.model.vectorized and not self.hurried
        return min(block_rows(s.evaluation.inputs, in_bulk) for s in self.surveys)

    @property
    def height(self) -> float | None:
        """What the output is where it holds, if it is an event of one fixed height."""
        heights = [survey.evaluation.height for survey in self.surveys]
        return (
            heights[0]
            if not self.wrt and all(isinstance(height, float) for height in heights)
            else None
        )

    def exact(self) -> float | None:
        known = [self._exact(term.configuration) for term in self.terms]
        if None in known:
            return None
        return float(np.dot([term.coefficient for term in self.terms], np.array(known)))

    def _exact(self, configuration: Configuration) -> float | None:
        if self.wrt is None:
            return configuration.exact()
        value = configuration.parameter(self.wrt)
        step = 1e-5 * (abs(value) or 1.0)
        try:
            low, high = (self.at({self.wrt: value + change}).exact() for change in (-step, step))
        except UsageError:  # at the end of the parameter's range
            return None
        return None if low is None or high is None else (high - low) / (2 * step)


@contextmanager
def open_job(
    model: ModelLike, settings: Mapping[str, Any], kind: type = Settings, runs: int = 0
) -> Iterator[Job]:
    """Check a user's settings, and give the job of estimating the model's mean.

    `runs` is about how many runs of size n will follow, if that is known.
    """
    given = checked(settings, kind)
    level = convert(given.get("level", _defaults.LEVEL), float, "the level")
    if not 0 < level < 1:
        raise UsageError(f"the level must lie between 0 and 1, such as 0.95, not {level:g}.")
    n = convert(given.get("n"), int | None, "n")
    if n is not None and not 2 <= n <= MOST_EVALUATIONS:
        raise UsageError(f"n must be from 2 to {MOST_EVALUATIONS:.0e}, not {n}.")
    found = load_model(model)
    streams, source = _streams(given.get("generator", _defaults.GENERATOR), given.get("seed"))
    params = found._bind(given.get("params", {}))
    base = Configuration.of(
        found, params, given.get("output"), _survey(streams, found).independent()
    )
    header = {
        "model": model if isinstance(model, str) else found.name,
        "description": (found.__doc__ or "").partition("\n")[0],
        "output": base.output,
        "parameters": params,
        "changed": {
            path: value
            for path, value in given.get("params", {}).items()
            if isinstance(value, str | Real | Path)
        },
        "versus": None,
        **source,
        "level": level,
    }
    goal = Goal.of(given)
    header |= {key: getattr(goal, key) for key in ("rtol", "atol", "budget") if key in given}
    with open_workers(given.get("workers"), given.get("scheduler")) as workers:
        if type(workers) is not Workers:
            _require_streams(streams, "sharing a run among workers")
        job = Job(base, [Term(1.0, base, base)], streams, 0, level, header, workers, goal=goal)
        survey = job.surveys[0]
        pace = Pace(base)
        doubts = purity.doubts(base, pace.timed, survey.points, survey.evaluation)
        pace.settle(survey.points)
        usual = _usual_n(job, runs)
        if goal:
            header["n"], n = n, n or (MOST_EVALUATIONS if goal.budget else _GOAL_ROOM * usual)
        else:
            header["n"] = n = n or pace.affordable(usual, runs)
            pace.announce(n, runs)
        # Timing decides where a run on a budget ends anyway, but a checkpoint counts in blocks.
        hurried = pace.is_slow and "budget" in given and "checkpoint" not in given
        yield replace(job, default_n="n" not in given, n=n, warnings=doubts, hurried=hurried)


def _usual_n(job: Job, runs: int) -> int:
    """A model with very many inputs gets fewer replications, if many runs are to follow."""
    if not job.model.vectorized:
        return _DEFAULT_ONE_BY_ONE
    fitting = _DEFAULT_NUMBERS // (max(runs, 1) * max(len(job.surveys[0].coordinates), 1))
    return min(_DEFAULT_BLOCKS * job.rows, max(fitting - fitting % job.rows, _DEFAULT_ONE_BY_ONE))


def _require_streams(streams: Streams, what: str) -> None:
    if not streams.replayable:
        raise UsageError(f"{what} needs a generator that can be split and repeated.")


def _survey(streams: Streams, model: Model) -> Batch:
    return Batch(streams.child("survey"), 0, survey_rows(model.vectorized))


def _streams(source: str | Generator, seed: Seed) -> tuple[Streams, dict[str, Any]]:
    """Return the run's streams, and how to name their source."""
    if not isinstance(source, Generator):
        seed = _defaults.SEED if seed is None else seed
        return Streams(generator(source, seed)), {"generator": source, "seed": seed}
    if seed is not None:
        raise UsageError("a Generator object has its seed already; give a seed with a name only.")
    named = type(source).__repr__ is not object.__repr__
    header = {"generator": repr(source) if named else type(source).__name__, "seed": None}
    if not source.repeatable:
        return Streams(source), header
    if not source.splittable:
        return Streams(copy.deepcopy(source)), header
    # Streams count from the seed, yet runs on `g.stream(1)` and `g.stream(2)` must differ.
    ahead = copy.deepcopy(source).random(4)
    moved = not np.array_equal(ahead, source.stream(0).random(4))
    return Streams(source, (ahead.tobytes().hex(),) if moved else ()), header
