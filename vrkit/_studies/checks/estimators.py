"""An estimator's contract: it is unbiased and its error is right, alone and with others."""

import copy
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

from scipy import special

from vrkit._engine import search
from vrkit._engine.driver import Driver
from vrkit._engine.job import Job
from vrkit._engine.opening import open_job
from vrkit._engine.recipes import Recipe
from vrkit._errors import UsageError
from vrkit._inference.record import RunRecord
from vrkit._plugins import registry
from vrkit._plugins.manager import OURS
from vrkit._studies.checks import problems
from vrkit._studies.checks.contract import (
    BreachError,
    Outcome,
    UncheckableError,
    attempt,
    require,
    skip_unless,
)
from vrkit._studies.checks.problems import PROBLEMS, Problem
from vrkit._studies.checks.sprt import SequentialTest

_N = 4096  # in a smaller run, even a right interval is only roughly right
_MISS_ALONE, _MISS_COMBINED = 0.002, 0.05
_MOST_RUNS = 1000
_EXACT = 1e-8  # an error below this fraction of the mean is rounding

Done = dict[frozenset[str], Outcome]
"""Combinations already checked, which need not be run again from the partner's side."""


@dataclass(frozen=True)
class _Case:
    """A recipe on a problem that it accepts."""

    problem: Problem
    job: Job
    recipe: Recipe
    truth: float

    def run(self, index: int) -> RunRecord:
        streams = self.job.streams.child(f"check {self.recipe.text} {index}")
        return Driver(self.job, self.recipe, streams).finish()


def check(recipe: str, n: int | None, seed: int, done: Done) -> Iterator[Outcome]:
    parsed = Recipe.parse(recipe)
    with ExitStack() as stack:
        settings = {"n": max(n or 0, _N), "seed": seed}
        jobs = {p: stack.enter_context(open_job(p.model, settings)) for p in PROBLEMS}
        alone = [attempt(f"on {p.name}", _alone, parsed, p, jobs[p]) for p in PROBLEMS]
        yield from alone
        passed = {p: jobs[p] for p, o in zip(PROBLEMS, alone, strict=True) if o.status == "passed"}
        if not passed or any(outcome.status == "failed" for outcome in alone):
            yield Outcome("with others", "skipped", "it must first pass alone")
            return
        problem = next(iter(passed))
        yield attempt("repeats", _repeats, parsed, problem, jobs[problem])
        yield attempt("counts its evaluations", _counts, parsed, problem, settings)
        if not all(estimator.combines for _, estimator in parsed.steps):
            yield Outcome("with others", "skipped", "it says that it does not combine")
            return
        for partner in _partners(parsed):
            key = frozenset([*parsed.specs, partner])
            if key not in done:
                done[key] = attempt("", _combined, [*parsed.specs, partner], passed)
            yield done[key]._replace(check=f"with {partner}")


def _partners(recipe: Recipe) -> list[str]:
    """Return the techniques to combine with: built-in ones, and those of the same plugin."""
    offers, sources = registry.offers("estimators"), registry.manager().sources
    own = {offers[name].plugin for name, _ in recipe.steps}
    return [
        name
        for name, offer in offers.items()
        if (offer.plugin in own or sources.get(offer.plugin, ("",))[0] == OURS)
        and search.compatible([*recipe.specs, name])
        and search.kind(name).combines
    ]


def _case(recipe: Recipe, problem: Problem, job: Job) -> _Case:
    """Ask for a derivative if it takes one, and for a difference if it refuses a plain mean."""
    if recipe.differentiates:
        jobs = [job.differentiating(problems.PARAMETER)]
    else:
        jobs = [job, job.versus(problems.CHANGE)]
    refusals = []
    for asked in jobs:
        try:
            Driver(asked, recipe)
        except UsageError as refusal:
            refusals.append(str(refusal).rstrip("."))
        else:
            return _Case(problem, asked, recipe, asked.estimand.exact() or 0.0)
    raise UncheckableError(f"it is refused: {refusals[0]}")


def _alone(recipe: Recipe, problem: Problem, job: Job) -> str:
    return _judge([_case(recipe, problem, job)], _MISS_ALONE)


def _combined(parts: Sequence[str], jobs: dict[Problem, Job]) -> str:
    recipe, cases, refusals = Recipe.parse(search.joined(parts)), [], []
    for problem, job in jobs.items():
        try:
            cases.append(_case(recipe, problem, job))
        except UncheckableError as refusal:
            refusals.append(refusal)
    if not cases:
        raise refusals[0]
    # A derivative's pilots are slow, so one problem has to do.
    return _judge(cases[:1] if cases[0].job.estimand.wrt else cases, _MISS_COMBINED)


def _judge(cases: Sequence[_Case], miss: float) -> str:
    """Run the cases in turn until the evidence is clear."""
    test, exact = SequentialTest(miss), 0
    for index, case in enumerate(islice(cycle(cases), _MOST_RUNS)):
        try:
            result = case.run(index)
        except UsageError:  # a pilot may refuse on some seeds and not on others
            continue
        gap, error = result.found.value - case.truth, result.found.std_error
        require(math.isfinite(gap + error), f"it gave {result.found.value} ± {error}")
        if max(error, abs(gap)) <= _EXACT * abs(case.truth):
            if (exact := exact + 1) >= 10 and not test:
                return "exact"
            continue
        test.add(_score(result, case), result.bias != 0 or not case.problem.is_smooth)
        if fault := test.fault:
            raise BreachError(fault)
        if test.is_clear:
            return f"{len(test)} runs"
    raise UncheckableError(f"{len(test)} runs could not tell whether it is right; try another n")


def _score(result: RunRecord, case: _Case) -> float:
    """The distance from the truth as a normal score, less any bias that the interval allows for."""
    gap, freedom = result.found.value - case.truth, result.found.freedom
    error = result.found.std_error
    if result.bias:
        quantile = special.stdtrit(freedom, (1 + case.job.level) / 2)
        gap = (result.found.high + result.found.low) / 2 - case.truth
        error = (result.found.high - result.found.low) / 2 / quantile
    t = min(abs(gap) / error, 1e6) if error else 1e6
    score = -float(special.ndtri(special.stdtr(freedom, -t)))
    return math.copysign(min(score, t), gap)


def _repeats(recipe: Recipe, problem: Problem, job: Job) -> None:
    skip_unless(not recipe.chooses, "timing enters its choice")
    case = _case(recipe, problem, job)
    first, _, again = (case.run(index).found.value for index in (0, 1, 0))
    require(
        first == again,
        "one seed gave two estimates: it keeps state, or takes random numbers from elsewhere "
        "than its pilot and its points",
    )


def _counts(recipe: Recipe, problem: Problem, settings: dict[str, Any]) -> None:
    """Check that n includes every evaluation of the model, as a fair efficiency needs."""
    spent = []

    def counted(draw: Any, shift: float = 0.5) -> Any:
        spent.append(draw.n)
        return problem.model(draw, shift)

    watched = copy.copy(problem.model)
    watched.function = counted
    with open_job(watched, settings) as job:
        case = _case(recipe, problem, job)
        spent.clear()
        said = case.run(0).n * case.job.estimand.per
    require(
        sum(spent) <= 1.01 * said + 64,
        f"it ran the model {sum(spent):,} times and counted {said:,}: run pilots through `pilot`, "
        "and add up `Evaluation.evaluations`",
    )
