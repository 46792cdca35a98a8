"""Walking a user's code: a function, and the code and constants that it names. None of it is run.

The kernel cache and checkpoints use the walk to notice edits, and `_modelling.mentions` to find
random numbers that do not come from `draw`.
"""

import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

from vrkit._plugins import registry

_LIBRARIES = (*(sysconfig.get_path(part) for part in ("stdlib", "purelib", "platlib")), "<frozen")
_CYTHON = ".pyx", ".pxd", ".pxi"
_WRAPPERS = ("py_func", "__wrapped__", "function")  # of a kernel, a decorator and a model


def is_installed(module: str) -> bool:
    """Whether a module came with Python or from a package, and so is not a user's to edit."""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return module in sys.builtin_module_names or (_is_library_file(file) and module != "__main__")


def is_own(file: str, namespace: Mapping[str, Any], model: object = None) -> bool:
    """Whether a module's code is outside the libraries, or in the package that holds the model."""
    if _top(namespace.get("__package__")).startswith("vrkit") or file.endswith(_CYTHON):
        return False
    while isinstance(model, partial):
        model = model.func
    home = _top(getattr(model, "__module__", None))
    return not _is_library_file(file) or _top(namespace.get("__name__")) == home


def _is_library_file(file: str) -> bool:
    return file.startswith(_LIBRARIES) or "site-packages" in file or "dist-packages" in file


def _top(module: object) -> str:
    return str(module).partition(".")[0]


def is_library(module: str) -> bool:
    """Whether a module is installed, or is part of vrkit or of an installed plugin."""
    return is_installed(module) or module.partition(".")[0] in {"vrkit", *plugin_packages()}


def plugin_packages() -> dict[str, str]:
    """Return the name of each installed plugin, by the package that holds it."""
    return {
        getattr(plugin, "__name__", name).partition(".")[0]: name
        for name, plugin in registry.manager().list_name_plugin()
        if name in registry.manager().sources
    }


def reached(roots: Iterable[Any], enters: Callable[[str], bool]) -> Iterator[Any]:
    """Yield the roots and all that they name, looking into the modules that `enters` allows."""
    return walk(roots, partial(_inside, enters=enters))


def walk(roots: Iterable[Any], inside: Callable[[Any], Iterable[Any]]) -> Iterator[Any]:
    """Yield the roots and what is `inside` them, depth first. Each value is opened once."""
    waiting, seen = list(roots)[::-1], {}
    while waiting:
        value = waiting.pop()
        yield value
        if id(value) not in seen:
            seen[id(value)] = value  # held, so that its id is not used again
            waiting += list(inside(value))[::-1]


def outline(code: CodeType, doc: str | None = None) -> str:
    """The code as text, less what cannot change a result: comments, docstring and line numbers."""
    constants = [_constant(each) for each in code.co_consts if doc is None or each is not doc]
    return f"{code.co_code.hex()} {code.co_names} {constants}"


def _constant(value: Any) -> str:
    if isinstance(value, CodeType):
        return outline(value)
    # The order of a set of strings differs from one process to the next.
    return repr(sorted(map(repr, value)) if isinstance(value, frozenset) else value)


def wrapped(value: Any) -> list[Any]:
    """Return what a partial, a descriptor, a kernel, a decorator or a model stands for."""
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.values()]
    if isinstance(value, staticmethod | classmethod | property):
        return [value.fget if isinstance(value, property) else value.__func__]
    held = getattr(value, "__dict__", {})
    return [held[name] for name in _WRAPPERS if name in held]


def _inside(value: Any, enters: Callable[[str], bool]) -> Iterator[Any]:
    if isinstance(value, tuple):
        yield from value
    elif isinstance(value, FunctionType):
        if enters(str(value.__module__)):
            yield from _named(value, enters)
    elif isinstance(value, type):
        if enters(value.__module__):
            members = [each for name, each in vars(value).items() if name != "__doc__"]
            yield from (*value.__bases__, *members)
    elif not isinstance(value, ModuleType):
        yield from wrapped(value)
        if enters(type(value).__module__):
            yield type(value)


def _named(function: FunctionType, enters: Callable[[str], bool]) -> Iterator[Any]:
    names = list(dict.fromkeys(_names(function.__code__)))
    found = [function.__globals__[name] for name in names if name in function.__globals__]
    found += [*(function.__defaults__ or ()), *enclosed(function).values()]
    for value in found:  # which grows by what `module.name` may stand for
        yield value
        if isinstance(value, ModuleType) and enters(value.__name__):
            held = [vars(value)[name] for name in names if name in vars(value)]
            found += [each for each in held if not any(each is known for known in found)]


def enclosed(function: FunctionType) -> dict[str, Any]:
    """Return what a function takes from the functions round it, by name."""
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            found[name] = cell.cell_contents
    return found


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
