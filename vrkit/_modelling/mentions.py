"""Reading a model's code for other sources of randomness, which a few runs of it may never meet.

The search follows what the code names: the user's own functions, kernels, classes and modules, and
those attributes of the user's objects that some of this code uses. It runs none of it.
"""

import dis
import inspect
import random
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple, cast

import numpy as np

from vrkit._code import enclosed, is_own, walk, wrapped
from vrkit._interfaces.generator import Generator
from vrkit._interfaces.model import Model
from vrkit._modelling.numpy_rng import NumpyRng
from vrkit._modelling.python_rng import PythonRng

_MODULES = "random", "secrets", "numpy.random"
_GENERATORS = random.Random, np.random.Generator, np.random.RandomState, Generator
_ATTRIBUTES = {"default_rng", "RandomState", "rvs", "urandom"}
_MOST_OBJECTS = 20_000
_GLOBAL_GENERATORS = {
    "random": cast(Any, random.seed).__self__,
    "numpy.random": cast(Any, np.random.normal).__self__,
}
_SEEDERS = {"default_rng", "seed", "rvs", "Random", "RandomState", "Generator", "SeedSequence"}


class Chain(NamedTuple):
    """A dotted name in code, and where it ends."""

    names: tuple[str, ...]
    start: str
    """The instruction that loads the first name, if it is not a local variable."""
    code: CodeType
    line: int
    column: int | None
    offset: int


@dataclass(frozen=True)
class Mention:
    """A source of random numbers that a model's code names or holds."""

    text: str
    seeds: bool = False
    """Whether it makes or seeds a generator, or takes one as `rvs` does."""
    module: str | None = None
    """The module whose global generator it draws from or seeds."""
    is_guess: bool = False
    """Whether it may as well be a type, a default, or a generator from `draw`."""
    code: CodeType | None = None
    line: int = 0
    column: int | None = None
    offset: int = 0


def mentions(model: Model, params: Iterable[Any]) -> Iterator[Mention]:
    """Yield each place where the model's code names a source of random numbers."""
    reader = _Reader(model.function)
    for item in islice(walk([*[*params][::-1], model.function], reader.inside), _MOST_OBJECTS):
        if _is_source(item):
            owner = getattr(item, "__self__", item)
            text = f"holds a generator ({type(owner).__name__})"
            is_held = isinstance(owner, _GENERATORS)
            yield Mention(text, module=_global_module(item), is_guess=not is_held)
        for chain, found in reader.names(item):
            if _is_source(found) or _sounds_random(chain.names):
                yield _named(chain, found)


def simulates_one(function: Any) -> bool:
    """Whether a function gets a generator from `draw`, and never asks how many rows to make."""
    while isinstance(function, partial):
        function = function.func
    if not isinstance(function, FunctionType) or not function.__code__.co_argcount:
        return False
    draw = function.__code__.co_varnames[0]
    used = {chain.names[:2] for chain in _chains(function.__code__)}
    return (draw, "n") not in used and not used.isdisjoint([(draw, "rng"), (draw, "random")])


def _named(chain: Chain, found: Any) -> Mention:
    names = chain.names if chain.start else ("", *chain.names[1:])
    text = ".".join(names).replace("import.", "", 1).lstrip(".")
    if isinstance(found, ModuleType) and names[-1] not in found.__name__.split("."):
        found = _member(found, names[-1])
    is_held = isinstance(getattr(found, "__self__", found), _GENERATORS)
    module = _global_module(found)
    seeds = isinstance(found, type) or getattr(found, "__name__", names[-1]) in _SEEDERS
    return Mention(
        f"uses {text} ({Path(chain.code.co_filename).name}, line {chain.line})",
        seeds and (bool(module) or not is_held),
        module,
        not is_held,
        *chain[2:],
    )


def _global_module(item: Any) -> str | None:
    if item is np.random.seed:  # a function of its own, where the others are methods
        return "numpy.random"
    owner = getattr(item, "__self__", None)
    return next((name for name, held in _GLOBAL_GENERATORS.items() if owner is held), None)


class _Reader:
    """Guides the walk: of the user's objects, only attributes that some code uses are entered."""

    def __init__(self, model: object) -> None:
        self._model = model
        self._holders: list[object] = []
        self._attributes = ["__call__"]

    def names(self, item: Any) -> Iterator[tuple[Chain, Any]]:
        """Yield each dotted name in a user's function, and its value if that is known."""
        if not self._is_own_function(item):
            return
        scopes = dict.fromkeys(("LOAD_GLOBAL", "LOAD_NAME"), item.__globals__)
        scopes["LOAD_DEREF"] = enclosed(item)
        for chain in _chains(item.__code__):
            found = scopes.get(chain.start, {}).get(chain.names[0])
            for name in chain.names[1:]:
                if isinstance(found, ModuleType) and not _is_source(found):
                    found = _member(found, name)
            yield chain, found

    def inside(self, item: Any) -> list[Any]:
        if self._is_own_function(item):
            used = list(self.names(item))
            new = sorted(
                {name for chain, _ in used for name in chain.names[1:]} - {*self._attributes}
            )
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
    if isinstance(item.__self__ if isinstance(item, MethodType) else item, NumpyRng | PythonRng):
        return False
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
    is_open, prefixes = False, 0
    for step in dis.get_instructions(code):
        if step.opname == "EXTENDED_ARG":
            prefixes += 1
            continue
        offset, prefixes = step.offset - 2 * prefixes, 0  # where a trace function sees it begin
        at = step.positions
        line, column = (at.end_lineno, at.end_col_offset) if at else (None, None)
        end = code, line or code.co_firstlineno, column, offset
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
            names, start = chains.pop()[:2] if is_open else (("",), "")
            chains.append(Chain((*names, step.argval), start, *end))
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF"):
            chains.append(Chain((step.argval,), step.opname, *end))
        elif "LOAD_FAST" in step.opname:  # which from Python 3.13 may load two
            name = step.argval[-1] if isinstance(step.argval, tuple) else step.argval
            chains.append(Chain((name,), "", *end))
        elif step.opname == "IMPORT_NAME":
            chains.append(Chain(("import", step.argval), step.opname, *end))
        else:
            is_open = False
            continue
        is_open = True
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return chains + [chain for each in inner for chain in _chains(each)]
