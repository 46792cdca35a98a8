"""Parcels: a task packed for a process that has vrkit and its plugins, but not the user's files."""

import io
import pickle
import sys
import threading
from collections.abc import Callable, Sequence
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np
from numba.extending import is_jitted

import vrkit
from vrkit import _code, _heap
from vrkit._errors import UsageError, VrkitError
from vrkit._inference.moments import Moments
from vrkit._parallel.workers import ChunkOutcome, run_chunk
from vrkit._plugins import registry

_last = threading.local()  # a thread has its own copy of a task, so tasks need no locks
_packing = threading.Lock()  # cloudpickle has one list of the modules that travel by value


def dumps(value: Any, inherited: Sequence[object] = ()) -> bytes:
    """Pickle anything, with the user's own modules by value, and `inherited` by their places."""
    with _packing:
        listed = cloudpickle.list_registry_pickle_by_value()
        pickler = (_PlacePickler if inherited else _Pickler)(file := io.BytesIO())
        pickler.places = {id(each): place for place, each in enumerate(inherited)}
        try:
            pickler.dump(value)
        finally:
            for name in pickler.own - listed:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
        return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.own: set[str] = set()
        self.places: dict[int, int] = {}
        self._seen: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        if type(value) is Moments:  # NumPy's own way is slow enough to show in a light model
            return _moments, ([(a.shape, a.dtype.str, a.tobytes()) for a in vars(value).values()],)
        if not callable(value) and not isinstance(value, ModuleType):
            return NotImplemented
        # By name, a library's kernel comes from the worker's cache and is not compiled again.
        if is_jitted(value) or isinstance(value, vrkit.Model):
            function = value.py_func if is_jitted(value) else value.function
            home = sys.modules.get(getattr(function, "__module__", None) or "")
            if home and _code.is_library(home.__name__):
                for name in (name for name, held in vars(home).items() if held is value):
                    return resolve_name, (f"{home.__name__}:{name}",)
        elif isinstance(value, ModuleType):
            self._meet(value.__name__)
        else:
            self._meet(str(getattr(value, "__module__", "")))
        return super().reducer_override(value)

    def _meet(self, name: str) -> None:
        if name not in self._seen:
            self._seen.add(name)
            if _is_the_users(name):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self.own.add(name)


class _PlacePickler(_Pickler):
    def persistent_id(self, value: Any) -> int | None:
        return self.places.get(id(value))


def loads_beside(packed: bytes, inherited: Sequence[object]) -> Any:
    """Undo `dumps` in a fork or a thread, which has those objects."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: Any) -> object:
            return inherited[place]

    return Unpickler(io.BytesIO(packed)).load()


def _moments(arrays: list[tuple[tuple[int, ...], str, bytes]]) -> Moments:
    return Moments(*[np.ndarray(shape, kind, bytearray(data)) for shape, kind, data in arrays])


def pack(task: Callable[[Any], Any]) -> bytes:
    try:
        versions = vrkit.__version__, _python()
        return pickle.dumps((versions, _plugins(), _code.plugin_packages(), dumps(task)))
    except Exception as error:
        raise UsageError(
            f"the model cannot be sent to workers: {error}. Create such things as open files, "
            "locks and connections inside the model."
        ) from error


def run_parcel(parcel: bytes, items: list[Any]) -> ChunkOutcome:
    if getattr(_last, "parcel", None) != parcel:
        (release, python), plugins, names, packed = pickle.loads(parcel)
        if release != vrkit.__version__:
            return _refusal(f"has vrkit {vrkit.__version__}, not {release}")
        if python != _python():  # the user's code travels as bytecode, which would crash it
            return _refusal(f"has {_python()}, not {python}")
        try:
            _last.task, _last.parcel, _last.plugins = pickle.loads(packed), parcel, plugins
        except ImportError as error:
            package = str(error.name).partition(".")[0]
            what = f"plugin {names[package]!r}" if package in names else f"module {package!r}"
            return _refusal(f"lacks the {what}")
        except Exception as error:
            return _refusal(f"cannot load the model ({type(error).__name__}: {error})")
    with _heap.reserved(_heap.MOST_BYTES * (len(items) > 1)):
        outcome = run_chunk(_last.task, items)
    # A model or a recipe may also ask for something of a plugin's by name.
    if "unknown" in str(outcome.failure) and (absent := sorted(_last.plugins - _plugins())):
        hint = f"A worker lacks the plugins {', '.join(map(repr, absent))}; install them there."
        return outcome._replace(failure=VrkitError(f"{outcome.failure}\n{hint}"))
    return outcome


def _refusal(problem: str) -> ChunkOutcome:
    return ChunkOutcome(
        [], 0.0, VrkitError(f"a worker {problem}; install the same on every worker.")
    )


def _python() -> str:
    return f"Python {sys.version_info[0]}.{sys.version_info[1]}"


def _plugins() -> set[str]:
    return {name for name, _ in registry.manager().list_name_plugin()}


def _is_the_users(name: str) -> bool:
    """Whether a module is source that only this machine can be known to have."""
    module = sys.modules.get(name)
    is_source = str(getattr(module, "__file__", "")).endswith(".py")
    return is_source and getattr(module, "__name__", None) == name and not _code.is_library(name)
