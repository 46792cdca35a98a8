"""Describes the public names, arguments and flags, in the form that surface.json freezes."""

import dataclasses
import importlib
import inspect

import click

from vrkit.cli._main import main

MODULES = "vrkit", "vrkit.cli", "vrkit.testing", "vrkit_generators", "testu01_like"


def arguments(function):
    """Return each argument as its name, its kind, and whether it is required."""
    return [
        f"{name} {each.kind.name} {'required' if each.default is each.empty else 'optional'}"
        for name, each in inspect.signature(function).parameters.items()
        if not name.startswith("_") and name != "self"
    ]


def members(kind):
    declared = [name for base in kind.__mro__ for name in inspect.get_annotations(base)]
    names = sorted({name for name in (*dir(kind), *declared) if not name.startswith("_")})
    return [name for name in names if not hasattr(dict, name) or not issubclass(kind, dict)]


def is_constructed_by_users(kind):
    """Reports and the like are made only by vrkit, from arguments that are not public."""
    made = "Result Comparison Gradient Histogram Sweep Optimum Analysis Checks Pilot Race Draw"
    own = inspect.isfunction(kind.__init__) or dataclasses.is_dataclass(kind)
    return own and kind.__name__ not in [*made.split(), "Sequence", "Points"]


def python_names():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            path, thing = f"{module.__name__}.{name}", getattr(module, name)
            is_ours = str(getattr(thing, "__module__", "")).startswith(("vrkit", "testu01"))
            found[path] = arguments(thing) if inspect.isfunction(thing) else []
            if inspect.isclass(thing) and is_ours:
                found[path] = arguments(thing.__init__) if is_constructed_by_users(thing) else []
                for member in members(thing):
                    held = getattr(thing, member, None)
                    is_method = inspect.isfunction(held) or inspect.ismethod(held)
                    found[f"{path}.{member}"] = arguments(held) if is_method else []
    return found


def flags():
    with click.Context(main) as context:
        commands = {name: main.get_command(context, name) for name in main.list_commands(context)}
    return {
        f"vrkit {name}": sorted(
            flag
            for each in command.params
            if isinstance(each, click.Option)
            for flag in (*each.opts, *each.secondary_opts)
        )
        for name, command in commands.items()
    }


def registered():
    """Return the options of each plugin's entry, and the parameters of each model."""
    from vrkit._plugins import registry
    from vrkit._plugins.options import arguments as options

    found = {}
    for kind in ("models", "estimators", "generators", "variates", "tests", "batteries"):
        for name in registry.names(kind):
            entry = registry.load(kind, name)
            found[f"{kind} {name}"] = (
                list(getattr(entry, "parameters", None) or options(entry))
                if kind == "models"
                else list(options(entry))
            )
    return found
