"""Finding a model by its registered name, `file.py:function` or `module:function`."""

import importlib
import importlib.util
import pkgutil
import sys
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Callable
from functools import partial
from hashlib import blake2b
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from vrkit._errors import UsageError, unknown
from vrkit._interfaces.model import Model, with_defaults
from vrkit._modelling.failures import FAILURES, own_frames
from vrkit._modelling.mentions import simulates_one
from vrkit._plugins import registry

ModelLike = Model | str | Callable[..., Any]

_added: set[str] = set()  # the folders that were put on `sys.path` here


def load_model(model: ModelLike) -> Model:
    """Return the Model that a name or a function stands for."""
    found: Any = model
    if isinstance(model, str):
        found = (
            _find(model) if ":" in model or is_model_file(model) else registry.load("models", model)
        )
    if isinstance(found, partial) and isinstance(found.func, Model):
        return with_defaults(found.func, found.keywords)
    return found if isinstance(found, Model) else Model(found, vectorized=not simulates_one(found))


def is_model_file(name: str) -> bool:
    return name.lower().endswith(".py")


def _find(spec: str) -> Any:
    source, _, name = (spec, "", "") if is_model_file(spec) else spec.rpartition(":")
    is_file = is_model_file(source)
    if is_file and not Path(source).is_file():
        near = [str(path) for path in sorted(Path(source).parent.glob("*.py"))]
        raise unknown("model file", source, near) if near else UsageError(f"no file {source!r}.")
    try:
        module = _import_file(Path(source).resolve()) if is_file else _import_module(source)
    except FAILURES as error:
        if not is_file and source in registry.names("models"):
            raise UsageError(f"set the parameters of {source!r} with -p NAME=VALUE.") from error
        lines = [f"cannot load {source!r}: {type(error).__name__}: {error}", *own_frames(error)]
        raise UsageError("\n".join(lines)) from error
    held = vars(module)
    models = [key for key, value in held.items() if isinstance(value, Model)]
    if not name:
        if len(models) != 1:
            choices = f" It has: {', '.join(models)}." if models else ""
            raise UsageError(f"name the model, as in {source}:FUNCTION.{choices}")
        name = models[0]
    if name not in held:
        own = [k for k, v in held.items() if getattr(v, "__module__", None) == module.__name__]
        raise unknown("model", name, models or own, f"in {source!r}")
    return held[name]


def _search(folder: Path) -> None:
    """Let a model import the modules beside it.

    The folder stays on `sys.path` for good, as a script's does: a model may import inside a
    function, and spawned workers and numba's cache find modules by name long after this. It goes
    last, so that a user's `random.py` cannot replace the library's.
    """
    if (own := str(folder)) not in sys.path:
        sys.path.append(own)
        _added.add(own)
    importlib.invalidate_caches()
    if others := [each for each in sys.path if each in _added and each != own]:
        sys.path[:] = [*(each for each in sys.path if each not in others), *others]
        _forget_namesakes(own, others)


def _forget_namesakes(folder: str, others: list[str]) -> None:
    """Two models' folders may each have a `helpers.py`, and each model must get its own."""
    for name in {each.name for each in pkgutil.iter_modules([folder])} & sys.modules.keys():
        file = getattr(sys.modules[name], "__file__", None)
        specs = (PathFinder.find_spec(name, [other]) for other in others)
        if file and any(spec and spec.origin == file for spec in specs):
            for loaded in [key for key in sys.modules if key.partition(".")[0] == name]:
                del sys.modules[loaded]


def _import_module(name: str) -> ModuleType:
    _search(Path.cwd())
    return importlib.import_module(name)


def _import_file(path: Path) -> ModuleType:
    _search(path.parent)
    # Its own name where that is free, since numba's cache finds a module again by name.
    name = path.stem
    if not name.isidentifier() or not _is_importable_as(name, path):
        name = f"model_{blake2b(bytes(path), digest_size=6).hexdigest()}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        # From the source each time: a cached .pyc can miss an edit made within the same second.
        exec(compile(_source(path), str(path), "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _source(path: Path) -> bytes | str:
    """Python reads any encoding that a file declares, but for the UTF-16 that PowerShell writes."""
    data = path.read_bytes()
    return data.decode("utf-16") if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else data


def _is_importable_as(name: str, path: Path) -> bool:
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None) == str(path)
    spec = importlib.util.find_spec(name)
    return spec is not None and spec.origin == str(path)
