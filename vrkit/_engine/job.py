"""Job: a user's checked request, shared by every recipe that is tried on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any

from vrkit._engine.blocks import block_rows
from vrkit._engine.checkpoints import fingerprint
from vrkit._engine.checkpoints.checkpoint import Checkpoint
from vrkit._engine.estimand import Estimand
from vrkit._engine.metering import with_failures
from vrkit._engine.pilot import Sample, survey_rows, take_sample
from vrkit._engine.plan import Term
from vrkit._engine.recipes import Recipe
from vrkit._errors import UsageError
from vrkit._inference.goal import Goal
from vrkit._inference.record import RunRecord
from vrkit._interfaces.model import Model
from vrkit._modelling.configuration import Configuration
from vrkit._modelling.meter import Meter
from vrkit._parallel.workers import Workers
from vrkit._sampling.design import Batch
from vrkit._sampling.streams import PAGE, Streams


class _LastSurveys:
    """A cache that a job's copies in one process share, so that a slow model has one dry run."""

    found: tuple[object, Sequence[Sample]] = None, ()

    def __reduce__(self) -> tuple[Any, ...]:
        return _LastSurveys, ()


@dataclass(frozen=True)
class Execution:
    """How this machine runs a job."""

    workers: Workers
    meter: Meter
    checkpoint: Checkpoint | None = None
    default_n: bool = False
    """Whether the user gave no n, so that timing may have had a part in it."""
    short_blocks: bool = False
    """Whether blocks must be short, so that a slow model keeps to a budget."""


@dataclass(frozen=True, eq=False)
class Job:
    """What to estimate, how precisely, from which random numbers, and on what."""

    estimand: Estimand
    n: int
    goal: Goal | None
    level: float
    streams: Streams
    execution: Execution
    header: Mapping[str, Any]
    """The model and the settings that repeat the run, as reports give them."""
    warnings: Sequence[str] = ()
    """What the dry run showed to be wrong with the model."""
    others: Sequence["Job"] = ()
    """The jobs of further outputs, to be estimated from the same replications."""
    _last: _LastSurveys = field(default_factory=_LastSurveys)

    @property
    def model(self) -> Model:
        return self.estimand.base.model

    @property
    def meter(self) -> Meter:
        return self.execution.meter

    def shared(self, runs: int) -> "Job":
        """Return this with an n that lets so many runs keep to any cap on calls."""
        if (left := self.meter.left) is None or runs < 2:
            return self
        each = left // runs
        each -= survey_rows(self.model.vectorized, each)  # a new configuration has a dry run
        if each < 2 * self.estimand.per:
            raise UsageError(f"{self.meter.cap:,} calls are too few for about {runs:,} runs.")
        return replace(self, n=min(self.n, each // self.estimand.per))

    def counted(self, record: RunRecord) -> RunRecord:
        """Return a study's only record with all the study's calls; under a cap, in n as well."""
        made, per = self.meter.made, self.estimand.per
        n = record.n if self.meter.cap is None else -(-made // per)
        path = [step for step in record.path[:-1] if step[0] < n]
        path += [(n, *step[1:]) for step in record.path[-1:]]
        return with_failures(self.meter, replace(record, n=n, calls=made, path=tuple(path)))

    def require_no_failures(self, what: str) -> None:
        if self.meter.failed:
            raise UsageError(f"on_error serves the mean of one configuration, not {what}.")

    def estimating(self, configuration: Configuration, **fields: Any) -> "Job":
        """Return the job of estimating the mean of another configuration."""
        self.require_no_failures("this study")
        terms = [Term(1.0, configuration, configuration)]
        estimand = replace(self.estimand, base=configuration, terms=terms)
        return replace(self, estimand=estimand, **fields)

    def for_output(self, name: str) -> "Job":
        """Return the same job for another of the model's outputs."""
        others = [term.configuration.with_output(name) for term in self.estimand.terms]
        terms = [
            Term(t.coefficient, c, c) for t, c in zip(self.estimand.terms, others, strict=True)
        ]
        estimand = replace(self.estimand, base=self.estimand.base.with_output(name), terms=terms)
        header = {**self.header, "output": name}
        return replace(self, estimand=estimand, header=header, _last=_LastSurveys())

    def versus(self, changes: Mapping[str, Any] | None) -> "Job":
        """Return the job of estimating the effect of some changes, if there are any."""
        if not changes:
            return self
        self.require_no_failures("a difference")
        base, changed = self.estimand.base, self.estimand.at(changes)
        header = {**self.header, "versus": {path: changed.parameter(path) for path in changes}}
        terms = [Term(-1.0, base, base), Term(1.0, changed, changed)]
        return replace(self, estimand=replace(self.estimand, terms=terms, per=2), header=header)

    def differentiating(self, path: str | None) -> "Job":
        """Return the job of estimating the derivative by a parameter, if one is named."""
        if path is None:
            return self
        self.require_no_failures("a derivative")
        value = self.estimand.base.parameter(path)
        try:
            if isinstance(value, bool) or not isinstance(value, Real):
                raise UsageError
            self.estimand.at({path: float(value) + 0.123})
        except UsageError:
            raise UsageError(
                f"{path!r} is not a continuous parameter of {self.model.name!r}; for the effect "
                "of a step in it, use --versus."
            ) from None
        estimand = replace(self.estimand, wrt=path)
        return replace(self, estimand=estimand, header={**self.header, "wrt": path})

    def local(self) -> "Job":
        """Return this without workers or a checkpoint, to be run whole in one process."""
        return replace(self, execution=replace(self.execution, workers=Workers(), checkpoint=None))

    def key(self, recipe: Recipe, *labels: str) -> str:
        """Return the name under which a checkpoint stores one of this job's runs."""
        wrt = [f"by {self.estimand.wrt}"] if self.estimand.wrt else []
        return "; ".join([recipe.key, *wrt, *labels])

    def with_checkpoint(self, path: Any, **asked: Any) -> "Job":
        """Return this with a checkpoint, which must be from the same job if it exists."""
        if path is None:
            return self
        require_streams(self.streams, "a checkpoint")
        same = ("output", "parameters", "versus", "generator", "seed", "level")
        identity = {
            "model": self.model.name,
            **{key: self.header.get(key) for key in same},
            **asked,
        }
        checkpoint, job = Checkpoint(Path(path), identity), self
        integrands = [term.configuration for term in self.estimand.terms]
        figures = fingerprint.of_model(integrands, self.streams)
        if self.meter.cap is not None:  # the clock must not decide how many calls are left
            figures = islice(figures, 1)
        checkpoint.require_model(fingerprint.of_code(self.model), figures)
        if self.execution.default_n and not self.goal:
            n = checkpoint.default_n(self.n)
            job = replace(self, n=n, header={**self.header, "n": n})
        return replace(job, execution=replace(self.execution, checkpoint=checkpoint))

    @cached_property
    def surveys(self) -> Sequence[Sample]:
        """A dry run of each plan, which also keeps imports and compilation out of the cost."""
        key = tuple(self.estimand.terms), self.estimand.wrt, self.streams
        last_key, samples = self._last.found
        if key != last_key:
            batch = survey_batch(
                self.streams, self.model, self.meter.cap and (self.n or self.meter.cap)
            )
            samples = [
                take_sample(plan, batch, True, self.meter.singly) for plan in self.estimand.plans
            ]
            self._last.found = key, samples
        return samples

    @property
    def rows(self) -> int:
        """The replications in one of a run's first blocks."""
        return min(self.most_rows, PAGE)

    @property
    def most_rows(self) -> int:
        """The replications in a run's largest blocks."""
        in_bulk = self.model.vectorized and not self.execution.short_blocks
        in_bulk &= not (self.meter.singly and self.meter.is_central)
        return min(block_rows(s.evaluation.inputs, in_bulk) for s in self.surveys)

    @property
    def height(self) -> float | None:
        """The output's value when its event occurs, if it is an event of one fixed height."""
        heights = [survey.evaluation.height for survey in self.surveys]
        is_fixed = all(isinstance(height, float) for height in heights)
        return heights[0] if is_fixed and not self.estimand.wrt else None


def require_streams(streams: Streams, what: str) -> None:
    if not streams.replayable:
        raise UsageError(f"{what} needs a generator that can be split and repeated.")


def survey_batch(streams: Streams, model: Model, cap: int | None) -> Batch:
    return Batch(streams.child("survey"), 0, survey_rows(model.vectorized, cap))
