"""Forward selection of techniques, for `compare` and for a race. The core knows none by name."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import TypeVar

from vrkit._engine.estimator import Estimator
from vrkit._engine.recipes import in_order
from vrkit._errors import VrkitError
from vrkit._inference.record import RunRecord
from vrkit._interfaces.model import Model
from vrkit._plugins import registry, specs

_WORTH = 1.15  # how much a technique must lower the variance to be tried further
_PER_ROUND = 4

R = TypeVar("R")
Attempt = Callable[[Sequence[str]], Sequence[RunRecord | None]]
"""Runs recipes, side by side if it can; None for one that is refused or fails."""


def forward(
    candidates: Sequence[str],
    chosen: Sequence[str],
    best: R,
    attempt: Callable[[Sequence[Sequence[str]]], Sequence[R | None]],
    merit: Callable[[R, R], float | None],
    at_once: bool = False,
    retry: Callable[[str], bool] = lambda part: False,
) -> R:
    """Add techniques to a recipe while that helps, and return the best outcome.

    `merit` ranks an outcome that beats the best so far, and is None for any other. A candidate
    joins those `chosen`, or replaces its rival among them. Candidates are tried in turn, or else
    all `at_once`, after which the runners-up go on to another round. One that has lost is dropped,
    unless it is worth a `retry` once the recipe has changed.
    """
    waiting, losers, tried = list(candidates), list[str](), {frozenset(chosen)}
    while waiting:
        count = len(waiting) if at_once else 1
        recipes = {p: [*(k for k in chosen if compatible([k, p])), p] for p in waiting[:count]}
        recipes = {part: parts for part, parts in recipes.items() if frozenset(parts) not in tried}
        tried.update(map(frozenset, recipes.values()))
        outcomes = dict(zip(recipes, attempt(list(recipes.values())), strict=True))
        merits = {p: merit(o, best) for p, o in outcomes.items() if o and kind(p).combines}
        ranked = sorted((-each, part) for part, each in merits.items() if each is not None)
        winners = [part for _, part in ranked]
        losers += [part for part in merits if part not in winners and retry(part)]
        waiting = waiting[count:]
        if winners:
            chosen, best = recipes[winners[0]], outcomes[winners[0]] or best
            # Of a technique's variants, only the best goes on.
            forms = {_name(part): part for part in reversed(winners)}.values()
            others = [p for p in winners if p in forms and compatible([*chosen, p])]
            waiting = [*others[:_PER_ROUND], *losers, *waiting]
            losers = []
    return best


def promising(
    attempt: Attempt, baseline: RunRecord, model: Model, is_capped: bool, start: Sequence[str] = ()
) -> None:
    """Try each technique alone, then keep adding to the best recipe whatever has helped so far.

    It goes by variance, not by time, so the same seed always gives the same recipes.
    """
    candidates = [
        part
        for part in _candidates(model, is_capped)
        if not start or (_adds(part) and compatible([*start, part]))
    ]
    forward(
        candidates,
        start,
        baseline,
        lambda recipes: attempt([joined(parts) for parts in recipes]),
        _merit,
        at_once=True,
    )


def _merit(result: RunRecord, best: RunRecord) -> float | None:
    return -_noise(result) if _noise(result) * _WORTH**0.5 < _noise(best) else None


def derivatives(attempt: Attempt, model: Model, is_capped: bool) -> None:
    """Try each way of taking a derivative, alone and after each smoothing; then add to the best."""
    parts = _candidates(model, is_capped)
    methods = [part for part in parts if kind(part).differentiates]
    first = [p for p in parts if kind(p).smooths and kind(p).combines and p == _name(p)]
    groups = [[method, *before] for method in methods for before in ([], *([p] for p in first))]
    found = attempt([joined(group) for group in groups])
    tried = [(result, group) for result, group in zip(found, groups, strict=True) if result]
    # A bias is not worth a small gain, since the techniques to come will lower the variance only.
    best, group = min(tried, key=lambda pair: _noise(pair[0]) * (1.5 if pair[0].bias else 1))
    promising(attempt, best, model, is_capped, group)


def every(attempt: Attempt, model: Model, is_capped: bool) -> Iterator[str]:
    """Try each technique and variant alone, and yield every combination of the techniques."""
    alone = _candidates(model, is_capped)
    tried = zip(alone, attempt(alone), strict=True)
    parts = [part for part, result in tried if result and kind(part).combines]
    names = [part for part in parts if part == _name(part)]
    for size in range(2, len(names) + 1):
        yield from (joined(group) for group in combinations(names, size) if compatible(group))


def _candidates(model: Model, is_capped: bool) -> list[str]:
    """A frugal technique spends time to save calls, which pays only under a cap on them."""
    parts = [part for part in techniques(model) if not chooses(part)]
    return [part for part in parts if is_capped or not _is_frugal(part)]


def techniques(model: Model) -> Iterator[str]:
    """Yield every registered technique, and the variants that it offers for this model."""
    for name, estimator in registry.working("estimators").items():
        yield name
        with suppress(Exception):  # a third party's fault must not end everyone's search
            yield from [f"{name}:{options}" for options in estimator.variants(model)]


def joined(parts: Sequence[str]) -> str:
    """Return the text of a recipe of these techniques, in the order in which they apply."""
    if len(parts) == 1:
        return parts[0]
    by_name = {_name(part): part for part in parts}
    return "+".join(by_name[name] for name in in_order(by_name))


def compatible(parts: Sequence[str]) -> bool:
    """Whether these techniques all exist, and no two of them do the same exclusive job."""
    try:
        claims = [kind(part).exclusive or _name(part) for part in parts]
    except VrkitError:
        return False
    return len(claims) == len(set(claims))


def _adds(part: str) -> bool:
    """Whether a technique can add to a derivative, which has only one configuration."""
    return kind(part).combines and not kind(part).joins


def _noise(result: RunRecord) -> float:
    """Return the root mean squared error, scaled to one evaluation."""
    return result.root_mse * result.n**0.5 if result.found.observed else float("inf")


def _name(part: str) -> str:
    return specs.parse(part)[0]


def kind(part: str) -> type[Estimator]:
    return registry.load("estimators", _name(part))


def chooses(part: str) -> bool:
    with suppress(VrkitError):
        return kind(part).chooses
    return False


def _is_frugal(part: str) -> bool:
    with suppress(VrkitError):
        return kind(part).frugal
    return False
