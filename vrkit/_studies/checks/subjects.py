"""Finding what to check from a name, a plugin's name, a file or an object."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from vrkit._engine.estimator import Estimator
from vrkit._errors import UsageError, unknown
from vrkit._interfaces.generator import Generator
from vrkit._interfaces.variate import Variate, variate
from vrkit._modelling.loading import is_model_file, load_model
from vrkit._plugins import registry
from vrkit._plugins.kinds import KINDS

PLUGINS = "plugins"
_CLASSES = {"generators": Generator, "variates": Variate, "estimators": Estimator}


@dataclass(frozen=True)
class Subject:
    kind: str
    spec: str
    """Its name, with any options."""
    plugin: str | None = None
    given: Any = None
    """The thing itself, if it is not registered."""
    params: Mapping[str, Any] = field(default_factory=dict)
    is_named: bool = False
    """Whether the user asked for just this, so that a refusal of it is a wrong call."""


def find(target: Any, kind: str | None, params: Mapping[str, Any]) -> list[Subject]:
    if kind is not None and kind not in (*KINDS, PLUGINS):
        raise unknown("kind", kind, [*KINDS, PLUGINS])
    if target is not None and not isinstance(target, str):
        return [_of_object(target, kind, params)]
    plugins = registry.manager().names()
    if target is not None:
        sources = registry.manager().sources
        plugins = [p for p in plugins if target in (p, sources.get(p, (None,))[0])]
    found = [subject for plugin in plugins for subject in _of_plugin(plugin)]
    found = [subject for subject in found if kind in (None, PLUGINS, subject.kind)]
    named = _of_name(target, kind, params) if target is not None else []
    if params and found and not named:
        raise UsageError("parameters are for one model, variate or generator: name it.")
    if not (found or named):
        known = [name for each in KINDS if kind in (None, each) for name in registry.names(each)]
        what = KINDS.get(kind or "", "plugin or name")
        raise unknown(what, target, [*registry.manager().names(), *known])
    # A plugin may be named after the one thing that it adds.
    return named if params or not found else found


def _of_plugin(plugin: str) -> list[Subject]:
    added = [
        Subject(kind, name, plugin)
        for kind in KINDS
        for name, offer in registry.offers(kind).items()
        if offer.plugin == plugin
    ]
    return [Subject(PLUGINS, plugin, plugin), *added]


def _of_name(target: str, kind: str | None, params: Mapping[str, Any]) -> list[Subject]:
    name = target.partition(":")[0].partition("(")[0].partition("+")[0].strip()
    found = [
        Subject(each, target, registry.offers(each)[name].plugin, params=params, is_named=True)
        for each in KINDS
        if kind in (None, each) and name in registry.names(each)
    ]
    if (params or name != target) and len(found) > 1:  # options suit only one of them
        return found[:1]
    if not found and kind in (None, "models") and (":" in target or is_model_file(target)):
        return [Subject("models", target, None, load_model(target), params, is_named=True)]
    return found


def _of_object(target: Any, kind: str | None, params: Mapping[str, Any]) -> Subject:
    its_class = target if inspect.isclass(target) else type(target)
    kind = kind or next((k for k, base in _CLASSES.items() if issubclass(its_class, base)), None)
    if kind == "variates" or (kind is None and not callable(target)):
        target = target if inspect.isclass(target) or inspect.isroutine(target) else variate(target)
        kind = "variates"
    if kind in ("generators", "estimators") and isinstance(target, _CLASSES[kind]):
        raise UsageError(f"give the {KINDS[kind]}'s class or name, so that it can be made afresh.")
    if kind in (None, "models"):
        model = load_model(target)
        return Subject("models", model.name, None, model, params, is_named=True)
    name = getattr(target, "__name__", type(target).__name__)
    return Subject(kind or "", name, None, target, params, is_named=True)
