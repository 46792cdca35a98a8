"""Compiled kernels on disk. Whatever goes wrong here costs a compilation, never a run.

numba's own cache raises on a damaged file or a full disk, misses an edit to a callee in another
file, and lets two first runs give one file name to different signatures. Here each signature has
one file, written whole, that starts with a digest of its content and of all the code that went in.
"""

import pickle
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from enum import Enum
from hashlib import blake2b
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

import vrkit
from vrkit import _code
from vrkit import _kernel_folders as folders

_SEAL = 32  # bytes
_PLAIN = (int, float, complex, str, bytes, Enum, np.generic, np.dtype, type, numba.types.Type)
_STABLE = {"numba", "numpy", "scipy", "llvmlite", *sys.stdlib_module_names}


class KernelCache:
    """Takes the place of a dispatcher's cache, and leaves to that one all that is not done here.

    numba's caching is private, so every use of it is inside a `suppress`.
    """

    def __init__(self, function: FunctionType, options: dict[str, Any], replaced: Any) -> None:
        self._function, self._options, self._replaced = function, options, replaced
        self._source = Path(function.__code__.co_filename).absolute()

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("_replaced"), name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        with suppress(Exception):
            return self._load(*arguments, **keywords)
        return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with suppress(Exception):
            self._save(*arguments, **keywords)

    def _load(self, sig: Any, target_context: Any) -> Any:
        from numba.core.compiler import CompileResult

        name = self._name(sig, target_context.codegen())
        for folder in self._folders():
            content = folders.read(folder / name)
            if content and content[:_SEAL] == self._seal(content[_SEAL:]):
                stored, symbols, parts = pickle.loads(content[_SEAL:])
                if stored == sig:
                    _provide(symbols, target_context)
                    return CompileResult._rebuild(target_context, *parts)  # noqa: SLF001
            if folders.accepts_kernels(folder):
                break
        return None

    def _save(self, sig: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        # Addresses, of data or of a kernel that is an argument, mean nothing to another process.
        if compiled.lifted or compiled.library.has_dynamic_globals or " at 0x" in str(sig):
            return
        folder = next(filter(folders.accepts_kernels, self._folders()))
        content = dumps((sig, _called(compiled.library), compiled._reduce()))  # noqa: SLF001
        folders.write(folder / self._name(sig, compiled.codegen), self._seal(content) + content)

    def _folders(self) -> Iterator[Path]:
        return folders.candidates(self._source.parent, numba.config.CACHE_DIR)

    def _name(self, sig: Any, codegen: Any) -> str:
        """A file name for each function, signature and machine. An edit replaces the file."""
        function = self._function
        closure = _digest(_code.enclosed(function).values())
        twins = function.__module__, function.__qualname__, closure
        machine = codegen.magic_tuple(), sys.implementation.cache_tag, numba.config.BOUNDSCHECK
        key = blake2b(repr((twins, str(sig), self._options, machine)).encode(), digest_size=8)
        return f"{self._source.stem}.{function.__name__.strip('<>')}.{key.hexdigest()}.kernel"

    def _seal(self, content: bytes) -> bytes:
        releases = vrkit.__version__, numba.__version__, np.__version__
        made_from = _digest([self._function, releases])
        return blake2b(content, digest_size=_SEAL, key=made_from).digest()


def _called(library: Any) -> list[str]:
    """The functions and variables that compiled code expects to find in the process."""
    module = library._final_module  # noqa: SLF001
    names = (v.name for v in (*module.functions, *module.global_variables) if v.is_declaration)
    return [name for name in names if not name.startswith("llvm.")]


def _provide(symbols: list[str], target_context: Any) -> None:
    """Start numba's runtime, and load its slow compiler only if a symbol may be missing."""
    with suppress(Exception):
        from llvmlite.binding import address_of_symbol
        from numba.core.runtime import rtsys

        rtsys.initialize(target_context)
        is_compiled = target_context.codegen()._engine.is_symbol_defined  # noqa: SLF001
        if all(is_compiled(name) or address_of_symbol(name) for name in symbols):
            return
    target_context.refresh()


def _digest(roots: Iterable[Any]) -> bytes:
    """A hash of what numba compiles in: the functions a kernel calls and the globals it reads."""
    digest, files = blake2b(), set()
    for value in _code.reached(roots, _may_change):
        if isinstance(value, FunctionType) and _may_change(str(value.__module__)):
            text = _code.outline(value.__code__)
            files.add(Path(value.__code__.co_filename))  # for an @overload beside the function
        elif isinstance(value, np.ndarray):
            text = f"{value.dtype} {value.shape} {blake2b(value.tobytes()).hexdigest()}"
        elif isinstance(value, _PLAIN):
            text = repr(value)
        elif isinstance(value, tuple):
            text = f"{len(value)} {getattr(value, '_fields', '')}"
        else:
            named = isinstance(value, ModuleType) or callable(value)
            text = f"{type(value).__name__} {getattr(value, '__name__', '') if named else ''}"
        digest.update(f"{text}\n".encode())
    for file in sorted(filter(Path.is_file, files)):
        digest.update(file.read_bytes())
    return digest.digest()


def _may_change(module: str) -> bool:
    return module.partition(".")[0] not in _STABLE or not _code.is_installed(module)
