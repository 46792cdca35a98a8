"""The kinds of thing that a plugin can add, and what an entry of each kind must be."""

import inspect
import re
from functools import cache
from pkgutil import resolve_name
from typing import Any

KINDS = {
    "models": "model",
    "estimators": "estimator",
    "generators": "generator",
    "variates": "variate",
    "tests": "test",
    "batteries": "battery",
    "commands": "command",
}
# By name, since importing them takes time. The classes of tests and batteries are a plugin's.
_BASES = {
    "estimators": "vrkit.Estimator",
    "generators": "vrkit.Generator",
    "variates": "vrkit.Variate",
    "commands": "click.Command",
}
_NAME = re.compile(r"\w[\w.-]*")


def is_name(name: object) -> bool:
    """Whether it can be typed in a spec, a recipe and a command line."""
    return isinstance(name, str) and bool(_NAME.fullmatch(name))


def wrong_entry(kind: str, entry: Any) -> str | None:
    """Say what an entry should have been, if it is not that."""
    if kind == "commands":
        return wrong_product(kind, entry)
    if kind == "models":
        is_model = callable(entry) and not inspect.isclass(entry)
        return None if is_model else f"is {_what(entry)}, not a function of `draw`"
    if kind not in _BASES:
        return None if callable(entry) else f"is {_what(entry)}, not a class or a function"
    if inspect.isclass(entry) and issubclass(entry, _class(_BASES[kind])):
        lacking = ", ".join(sorted(getattr(entry, "__abstractmethods__", ())))
        stage = getattr(entry, "stage", None)
        if kind == "estimators" and not isinstance(stage, _class("vrkit.Stage")):
            return f"has the stage {stage!r}, which is not a vrkit.Stage"
        return f"lacks the method {lacking}" if lacking else None
    if kind != "estimators" and callable(entry) and not inspect.isclass(entry):
        return None
    return f"is {_what(entry)}, not a subclass of {_BASES[kind]}"


def wrong_product(kind: str, made: Any) -> str | None:
    """Say what an entry should have returned when it was called, if it did not."""
    if kind in _BASES and not isinstance(made, _class(_BASES[kind])):
        return f"gives {_what(made)}, not a {_BASES[kind]}"
    return None


@cache
def _class(name: str) -> Any:
    return resolve_name(name.replace(".", ":"))


def _what(thing: Any) -> str:
    if inspect.isclass(thing) or inspect.isroutine(thing):
        return f"the {'class' if inspect.isclass(thing) else 'function'} {thing.__name__}"
    return "None" if thing is None else f"an object of type {type(thing).__name__}"
