"""Running several recipes on one job, each once, so that one's failure does not lose the others."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TypeVar

from vrkit import _defaults
from vrkit._engine import search
from vrkit._engine.checkpoints.checkpoint import saved
from vrkit._engine.driver import Driver
from vrkit._engine.job import Job
from vrkit._engine.metering import with_failures
from vrkit._engine.recipes import Recipe
from vrkit._errors import CheckpointError, UsageError, VrkitError
from vrkit._inference.record import RunRecord
from vrkit._interrupts import rescuing
from vrkit._progress import Advance, progress
from vrkit._studies.compare.repeats import repeated, send_whole
from vrkit._studies.compare.report import Comparison

T = TypeVar("T")


class RecipeRunner:
    """Runs the recipes of one comparison, and keeps the record or the error of each."""

    def __init__(self, job: Job, repeats: int) -> None:
        self._job, self._repeats = job, repeats
        self._baseline = _defaults.DERIVATIVES[-1] if job.estimand.wrt else _defaults.RECIPE
        self._outcomes: dict[str, RunRecord | VrkitError] = {}
        self._asked: list[str] = []
        self._begun: dict[str, Driver] = {}

    def run(self, asked: Sequence[Recipe], every: bool) -> Comparison:
        """Rank the recipes asked for; with none, the promising ones or `every` one."""
        model, self._asked = self._job.model, [recipe.text for recipe in asked]
        is_capped = self._job.meter.cap is not None
        with saved(self._job.execution.checkpoint), rescuing(self._so_far):
            if asked:
                self._run_asked()
            elif isinstance(baseline := self._attempt_baseline(), VrkitError):
                raise baseline
            elif self._job.estimand.wrt:
                search.derivatives(self._attempt, model, is_capped)
            elif every:
                self._attempt(list(search.every(self._attempt, model, is_capped)))
            else:
                search.promising(self._attempt, baseline, model, is_capped)
        if (comparison := self._so_far(None)) is None:
            raise next(each for each in self._outcomes.values() if isinstance(each, VrkitError))
        return comparison

    def _attempt_baseline(self) -> RunRecord | VrkitError:
        self._attempt([self._baseline])
        return self._outcomes[self._baseline]

    def _run_asked(self) -> None:
        texts = list(dict.fromkeys([self._baseline, *self._asked]))
        # All the pilots come first, so that a refusal ends the command with little waiting.
        for text in dict.fromkeys(self._asked):
            driver = _guarded(partial(Driver, self._job, Recipe.parse(text)), UsageError)
            if isinstance(driver, Driver):
                self._begun[text] = driver
            else:
                self._outcomes[text] = driver
        self._attempt(texts)

    def _attempt(self, texts: Sequence[str]) -> list[RunRecord | None]:
        """Return each recipe's result, or None if it is refused or fails."""
        new = [text for text in dict.fromkeys(texts) if text not in self._outcomes]
        with progress("recipes", len(new)) as advance:
            if self._send_whole(new):
                _guarded(partial(self._run_whole, new, advance), UsageError)
            # Here, too, what is left if a recipe has crashed its worker.
            for text in [text for text in new if text not in self._outcomes]:
                self._outcomes[text] = _guarded(partial(self._run, text))
                advance(1)
        found = map(self._outcomes.get, texts)
        return [each if isinstance(each, RunRecord) else None for each in found]

    def _send_whole(self, texts: Sequence[str]) -> bool:
        job = self._job
        if self._repeats > 1 or job.execution.checkpoint:
            return False
        return send_whole(job, len(texts), job.n, pilots=not self._begun)

    def _run(self, text: str) -> RunRecord:
        recipe = Recipe.parse(text)
        result = (self._begun.get(text) or Driver(self._job, recipe)).finish()
        return repeated(self._job, recipe, result, self._repeats) if self._repeats > 1 else result

    def _run_whole(self, texts: Sequence[str], advance: Advance) -> None:
        for text in texts:
            _guarded(partial(Recipe.parse, text))  # imports its techniques, for workers to inherit
        begun = {text: driver.local() for text, driver in self._begun.items()}
        task = partial(_run_alone, self._job.local(), begun)
        with closing(self._job.execution.workers.map(task, texts)) as done:
            for text, outcome in zip(texts, done, strict=True):
                self._outcomes[text] = outcome
                advance(1)

    def _so_far(self, unfinished: object) -> Comparison | None:
        results = [each for each in self._outcomes.values() if isinstance(each, RunRecord)]
        # With repeats, a recipe cut short in its first run has nothing to be ranked by.
        if isinstance(unfinished, RunRecord) and (
            self._repeats == 1 or unfinished.measured or not results
        ):
            results.append(unfinished)
        failures = {
            text: str(each)
            for text, each in self._outcomes.items()
            if isinstance(each, VrkitError)
            and (not isinstance(each, UsageError) or text in (self._baseline, *self._asked))
        }
        if not results:
            return None
        meter, header = self._job.meter, self._job.header
        results = [with_failures(meter, replace(result, header=header)) for result in results]
        found = Comparison.of(self._job, results, failures, self._repeats)
        if self._baseline not in failures:
            return found
        unknown = dict.fromkeys(
            ("variance_reduction", "efficiency_gain", "efficiency_gain_error"), math.nan
        )
        without_gains = [replace(result, **unknown) for result in found]  # type: ignore[arg-type]
        return replace(found, results=without_gains, _baseline=self._baseline)


def _run_alone(job: Job, begun: Mapping[str, Driver], text: str) -> RunRecord | VrkitError:
    def run() -> RunRecord:
        return replace((begun.get(text) or Driver(job, Recipe.parse(text))).finish(), header={})

    return _guarded(run)


def _guarded(step: Callable[[], T], fatal: type[Exception] = CheckpointError) -> T | VrkitError:
    """Return the step's value, or the error that it raised unless that is `fatal`."""
    try:
        with rescuing():  # so that a Ctrl-C in disguise is not taken for a failure
            return step()
    except fatal:
        raise
    except VrkitError as error:
        return error
    except (Exception, SystemExit) as error:  # a fault in a third party's technique
        return VrkitError(f"{type(error).__name__}: {error}")
