"""Reading a model's code for other sources of randomness, which a few runs of it may never meet.

The search follows what the code names: the user's own functions, kernels, classes and modules, and
those attributes of the user's objects that some of this code uses. It runs none of it.
"""

import dis
import inspect
import random
import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from vrkit._code import enclosed, is_own, walk, wrapped
from vrkit._interfaces.generator import Generator
from vrkit._interfaces.model import Model

_MODULES = "random", "secrets", "numpy.random"
_GENERATORS = random.Random, np.random.Generator, np.random.RandomState, Generator
_ATTRIBUTES = {"default_rng", "RandomState", "rvs", "urandom"}
_MOST_OBJECTS = 20_000

Chain = tuple[tuple[str, ...], int, bool]
"""A dotted name in code, its line, and whether it starts from a global or an enclosing scope."""


def first_mention(model: Model, params: Iterable[Any]) -> str | None:
    """Say where the model's code names a source of random numbers, if it does."""
    reader = _Reader(model.function)
    for item in islice(walk([*[*params][::-1], model.function], reader.inside), _MOST_OBJECTS):
        if _is_source(item):
            return f"holds a generator ({type(getattr(item, '__self__', item)).__name__})"
        for names, line, found in reader.names(item):
            if _is_source(found) or _sounds_random(names):
                text = ".".join(names).replace("import.", "", 1).lstrip(".")
                return f"uses {text} ({Path(item.__code__.co_filename).name}, line {line})"
    return None


class _Reader:
    """Guides the walk: of the user's objects, only attributes that some code uses are entered."""

    def __init__(self, model: object) -> None:
        self._model = model
        self._holders: list[object] = []
        self._attributes = ["__call__"]

    def names(self, item: Any) -> Iterator[tuple[tuple[str, ...], int, Any]]:
        """Yield each dotted name in a user's function, its line, and its value if that is known."""
        if not self._is_own_function(item):
            return
        scope = {**item.__globals__, **enclosed(item)}
        for names, line, is_outer in _chains(item.__code__):
            found = scope.get(names[0]) if is_outer else None
            for name in names[1:]:
                if isinstance(found, ModuleType) and not _is_source(found):
                    found = _member(found, name)
            yield names, line, found

    def inside(self, item: Any) -> list[Any]:
        if self._is_own_function(item):
            used = list(self.names(item))
            new = sorted({name for names, _, _ in used for name in names[1:]} - {*self._attributes})
            self._attributes += new
            defaults = [*(item.__defaults__ or ()), *(item.__kwdefaults__ or {}).values()]
            return [*defaults, *(value for *_, value in used), *_members(self._holders, new)]
        if isinstance(item, MethodType):
            return [item.__func__, item.__self__]
        if isinstance(item, np.vectorize):
            return [item.pyfunc]
        if type(item) in (list, tuple, dict):
            return list(item.values() if isinstance(item, dict) else item) if len(item) < 64 else []
        if not self._is_users(item):
            return [] if isinstance(item, ModuleType) else wrapped(item)
        self._holders.append(item)
        constructors = ["__init__", "__post_init__"] * isinstance(item, type)
        return _members([item], [*constructors, *self._attributes])

    def _is_own_function(self, item: Any) -> bool:
        is_function = isinstance(item, FunctionType)
        return is_function and is_own(item.__code__.co_filename, item.__globals__, self._model)

    def _is_users(self, item: Any) -> bool:
        kind = item if isinstance(item, type) else type(item)
        module = item if isinstance(item, ModuleType) else sys.modules.get(kind.__module__)
        if module is None or not (file := vars(module).get("__file__")):
            return module is not None and module.__name__ == "__main__"  # a notebook
        return is_own(file, vars(module), self._model)


def _members(holders: Iterable[object], names: list[str]) -> list[Any]:
    found = (_member(holder, name) for holder in holders for name in names)
    return [each for each in found if each is not None]


def _member(holder: object, name: str) -> Any:
    return inspect.getattr_static(holder, name, None)


def _is_source(item: Any) -> bool:
    if isinstance(item, ModuleType):
        return item.__name__ in _MODULES
    if isinstance(item, _GENERATORS):
        return True
    if isinstance(item, type) or inspect.isroutine(item):
        owner = getattr(item, "__self__", None)
        return isinstance(owner, _GENERATORS) or _is_module(str(getattr(item, "__module__", "")))
    return False


def _is_module(name: str) -> bool:
    return name in _MODULES or name.startswith("numpy.random.")


def _sounds_random(names: tuple[str, ...]) -> bool:
    """Judge by name what cannot be looked up: a local import, or a new object's method."""
    if names[0] == "import":
        return _is_module(names[1]) or _is_module(".".join(names[1:]))
    return not _ATTRIBUTES.isdisjoint(names[1:]) or "random" in names[1:-1]


@lru_cache(maxsize=1024)
def _chains(code: CodeType) -> list[Chain]:
    """Return the dotted names in some code and in the functions that it defines."""
    chains: list[Chain] = []
    is_open = False
    for step in dis.get_instructions(code):
        if step.opname == "EXTENDED_ARG":
            continue
        line = (step.positions and step.positions.lineno) or code.co_firstlineno
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
            names, line, is_outer = chains.pop() if is_open else (("",), line, False)
            chains.append(((*names, step.argval), line, is_outer))
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF"):
            chains.append(((step.argval,), line, True))
        elif step.opname == "IMPORT_NAME":
            chains.append((("import", step.argval), line, False))
        else:
            is_open = False
            continue
        is_open = True
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return chains + [chain for each in inner for chain in _chains(each)]
