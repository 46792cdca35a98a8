"""`check`: each subject goes to the checks of its kind."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

from vrkit import _defaults
from vrkit._errors import UsageError
from vrkit._interfaces.variate import Variate
from vrkit._interrupts import rescuing
from vrkit._modelling.loading import load_model
from vrkit._plugins import registry
from vrkit._plugins.kinds import KINDS
from vrkit._plugins.manager import FAILURES
from vrkit._plugins.options import arguments, convert
from vrkit._progress import progress, silenced
from vrkit._studies.checks import estimators, generators, models, variates
from vrkit._studies.checks.contract import Outcome, failure
from vrkit._studies.checks.findings import Checks, Finding
from vrkit._studies.checks.subjects import PLUGINS, Subject, find

_LEAST_N, _MOST_N = 1000, 10**9
_EFFORT = {"estimators": 3, "models": 1}  # beside these, the other kinds take no time


def check(
    target: Any = None,
    params: Mapping[str, Any] | None = None,
    *,
    kind: str | None = None,
    n: int | float | None = None,
    seed: int | None = None,
) -> Checks:
    """Hold a plugin, or one thing, to its contract; with no `target`, all that is installed.

    Parameters
    ----------
    target : optional
        A plugin's name, a registered name with any options, `file.py:model`, a model, a variate,
        or the class of a generator, a variate or an estimator.
    params : mapping, optional
        The target's parameters or options.
    kind : str, optional
        Such as "models", to leave out the other kinds.
    n : int, optional
        The size of each simulation of a model, and of each run of an estimator.
    seed : int, optional
        The seed of the checks.

    Returns
    -------
    Checks
        A finding for each check, and a verdict.

    Examples
    --------
    >>> verdict = vrkit.check("stress-strength", n=2000).verdict
    """
    size = convert(n, int | None, "n")
    if size is not None and not _LEAST_N <= size <= _MOST_N:
        raise UsageError(f"n must be from {_LEAST_N:,} to {_MOST_N:.0e}, not {size}.")
    seed = _defaults.SEED if seed is None else convert(seed, int, "the seed")
    if seed < 0:
        raise UsageError(f"the seed must be at least 0, not {seed}.")
    subjects, session, findings = find(target, kind, params or {}), _Session(size, seed), []
    efforts = [_EFFORT.get(subject.kind, 0) for subject in subjects]
    # After Ctrl-C there is nothing to show: the runs are those of the checks' own problems.
    with rescuing(lambda _: None), progress("checks", sum(efforts) or None) as advance:
        for subject, effort in zip(subjects, efforts, strict=True):
            with silenced():
                findings += [each for one in _examples(subject) for each in session.findings(one)]
            advance(effort)
    named = target if target is None or isinstance(target, str) else subjects[0].spec
    return Checks(findings, {"target": named, "parameters": params or {}, "n": size, "seed": seed})


def _examples(subject: Subject) -> list[Subject]:
    """Without options from the user, a generator or a variate is tried with those it suggests."""
    if subject.kind not in ("generators", "variates") or subject.params:
        return [subject]
    offer = registry.offers(subject.kind).get(subject.spec)
    entry = subject.given or (offer.loaded[0] if offer else None)
    examples = () if isinstance(entry, Variate) else getattr(entry, "examples", ())
    examples = [examples] if isinstance(examples, str) else examples
    specs = [f"{subject.spec}:{options}".rstrip(":") for options in examples]
    return [replace(subject, spec=spec, is_named=False) for spec in specs] or [subject]


@dataclass
class _Session:
    n: int | None
    seed: int
    done: estimators.Done = field(default_factory=dict)

    def findings(self, subject: Subject) -> list[Finding]:
        outcomes: list[Outcome] = []
        try:
            for outcome in self._outcomes(subject):
                outcomes.append(outcome)
        except FAILURES as error:
            if isinstance(error, UsageError) and subject.is_named and not outcomes:
                raise
            outcomes.append(failure("runs" if outcomes else "loads", error))
        kind = KINDS.get(subject.kind, "plugin")
        return [Finding(kind, subject.spec, *outcome, subject.plugin) for outcome in outcomes]

    def _outcomes(self, subject: Subject) -> Iterator[Outcome]:
        kind, spec, params = subject.kind, subject.spec, subject.params
        if kind == PLUGINS:
            yield from _hooks(spec)
        elif isinstance(subject.given, Variate):
            yield from variates.check(subject.given, self.seed)
        elif kind == "models":
            model = subject.given or load_model(spec)
            if needed := _needed(subject, model.parameters):
                yield needed
            else:
                yield from models.check(model, params, self.n, self.seed)
        else:
            with ExitStack() as stack:
                if subject.given is not None:
                    spec = _lend(subject, stack)
                yield from self._registered(replace(subject, spec=spec))

    def _registered(self, subject: Subject) -> Iterator[Outcome]:
        kind, spec, params = subject.kind, subject.spec, subject.params
        if spec in registry.names(kind):
            entry = registry.load(kind, spec)
            if kind == "commands":
                yield Outcome("loads", "passed", "")
                return
            if needed := _needed(subject, arguments(entry)):
                yield needed
                return
        if kind == "estimators":
            options = ",".join(f"{key}={value}" for key, value in params.items())
            recipe = f"{spec}{',' if ':' in spec else ':'}{options}" if options else spec
            yield from estimators.check(recipe, self.n, self.seed, self.done)
        elif kind == "generators":

            def seeded(seed: int) -> Any:
                return registry.create(kind, spec, seed=seed, **params)

            if spec in registry.names(kind) and "seed" not in arguments(registry.load(kind, spec)):
                yield Outcome("loads", "failed", "its constructor must take `seed`")
                return
            seeded(self.seed)
            yield from generators.check(seeded, self.seed)
        elif kind == "variates":
            yield from variates.check(registry.create(kind, spec, **params), self.seed)
        else:
            registry.create(kind, spec, **params)
            yield Outcome("loads", "passed", "")
            yield Outcome("p-values", "skipped", "these checks do not run generator tests")


def _lend(subject: Subject, stack: ExitStack) -> str:
    """Register a class for the length of its checks, under a name that is free."""
    written, colon, options = subject.spec.partition(":")
    name = written.strip("<>")
    while name in registry.names(subject.kind):
        name += "_"
    stack.enter_context(registry.lending(subject.kind, name, subject.given))
    return name + colon + options


def _needed(subject: Subject, accepted: Mapping[str, Any]) -> Outcome | None:
    """The outcome for something that cannot be built without values that nobody has given."""
    required = [key for key, p in accepted.items() if p.default is p.empty and key != "seed"]
    if not required or subject.is_named:
        return None
    hint = " or list `examples`" if subject.kind in ("generators", "variates") else ""
    reason = f"it needs a value for {', '.join(required)}: check it by name with -p{hint}"
    return Outcome("all", "skipped", reason)


def _hooks(plugin: str) -> list[Outcome]:
    problems = registry.manager().problems.get(plugin, [])
    failed = [Outcome("hooks", "failed", f"it {problem}") for problem in problems]
    return failed or [Outcome("hooks", "passed", "")]
