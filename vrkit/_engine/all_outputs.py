"""Estimating all of a model's outputs from the same replications.

The first output's plan fixes the points. Each other output gets that plan with reductions of its
own, such as controls, and is tallied beside the first in every block.
"""

from dataclasses import replace

from vrkit import _clock, _defaults
from vrkit._engine.estimator import Estimator, Stage
from vrkit._engine.job import Job
from vrkit._engine.pilot import Ledger
from vrkit._engine.plan import Plan, Term
from vrkit._engine.planning import Memo, Prepared, fit, plain_centre, prepare
from vrkit._engine.recipes import Recipe, serves_all_outputs
from vrkit._errors import ModelError, UsageError
from vrkit._modelling.batch_run import Tape
from vrkit._modelling.memory import Memory
from vrkit._sampling.streams import Streams


def with_all_outputs(job: Job) -> tuple[Job, list[str]]:
    """Return the job with its further outputs, and the names of those that are no numbers."""
    job.require_no_failures("several outputs")
    meter, base = job.meter, job.estimand.base
    if meter.singly:
        meter.memory = meter.memory or Memory(base.model.function, False)
    else:
        meter.tape = Tape(controls=True)
    others, unusable = [], []
    for name in (name for name in base.outputs if name != base.output):
        other = job.for_output(name)
        try:
            _ = other.surveys
        except ModelError:
            unusable.append(name)
        else:
            others.append(other)
    meter.end_block()
    return replace(job, others=others), unusable


def prepare_all(job: Job, recipe: Recipe, streams: Streams) -> Prepared:
    """`prepare`, with a plan for each further output."""
    if not job.others:
        return prepare(job, recipe, streams)
    for name, estimator in recipe.steps:
        if name != _defaults.RECIPE and not serves_all_outputs(type(estimator)):
            raise UsageError(
                f"{name!r} serves one output only, since it changes what is simulated to suit "
                "that output; choose the output with --output, or leave it out of the recipe."
            )
    first = prepare(job, recipe, streams, memo := Memo())
    with _clock.one_thread():
        began, made = _clock.seconds(), job.meter.made
        others = [_beside(first, replace(each, n=job.n), streams, memo) for each in job.others]
        seconds, calls = _clock.seconds() - began, job.meter.made - made
    job.meter.end_block()
    own, *rest = first.ledgers
    ledgers = [own.copy(evaluations=own.evaluations + calls, calls=own.calls + calls), *rest]
    parts = [
        replace(part, others=[other.parts[k] for other in others])
        for k, part in enumerate(first.parts)
    ]
    whole = replace(first, parts=parts, ledgers=ledgers, seconds=first.seconds + seconds)
    return replace(whole, others=others).sized(job.n)


def _beside(first: Prepared, job: Job, streams: Streams, memo: Memo) -> Prepared:
    """Return another output's plans, on the points of the first output's."""
    recipe, parts, ledgers = first.recipe, [], []
    shared = sum(not _reduces(estimator) for _, estimator in recipe.steps)
    for k, part in enumerate(first.parts):
        own = streams.child(f"part {k}") if k else streams
        key = (own.path, len(part.plan.terms), *recipe.specs[:shared])
        before = memo[key][0] if shared else Plan(part.plan.terms)
        terms = [_for_output(term, job.estimand.base.output) for term in before.terms]
        layers, design = part.plan.layers[: len(before.layers)], part.plan.design
        plan = Plan(terms, layers, design, before.effort)
        ledger = Ledger(job.estimand.plans[k], job.surveys[k], job.meter, job.height)
        for step, spec in zip(recipe.steps[shared:], recipe.specs[shared:], strict=True):
            try:
                plan, ledger = fit(job, Recipe(spec, (step,), (spec,)), plan, own, ledger, {})
            except UsageError as refusal:
                ledger.notes.append(f"{step[0]}: left out for this output: {refusal}")
        centre = None if recipe.text == _defaults.RECIPE else plain_centre(job, k)
        parts.append(replace(part, plan=plan, centre=centre))
        ledgers.append(ledger)
    return Prepared(job, recipe, parts, ledgers, 0.0)


def _reduces(estimator: Estimator) -> bool:
    return estimator.stage is Stage.REDUCTION


def _for_output(term: Term, output: str) -> Term:
    if term.integrand is not term.configuration:
        raise UsageError("this recipe replaces the model's output, and so serves one output only.")
    configuration = term.configuration.with_output(output)
    return Term(term.coefficient, configuration, configuration)
