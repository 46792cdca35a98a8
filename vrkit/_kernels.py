"""Compiling hot loops with numba. Each use of its private parts may fail, at the cost of speed."""

import ctypes
import gc
import os
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, overload

import numba
import numpy as np

from vrkit._kernel_cache import KernelCache
from vrkit._progress import on_compile

F = TypeVar("F", bound=Callable[..., Any])


def _on_compile(dispatcher: Any) -> None:
    """Acts only under the command line, whose process is ours."""
    if (announce := on_compile.get()) is None:
        return
    # A user's own `numba.njit` releases the GIL too, so that Ctrl-C is heard.
    if dispatcher.targetoptions.get("nopython"):
        dispatcher.targetoptions.setdefault("nogil", True)
    if isinstance(getattr(dispatcher, "_cache", None), KernelCache):
        announce()
        gc.freeze()  # the compiler's objects would be walked again and again


with suppress(Exception):
    from numba.core import event

    class _Watcher(event.Listener):  # type: ignore[misc]
        def on_start(self, compiling: Any) -> None:
            with suppress(AttributeError, LookupError, TypeError):
                _on_compile(compiling.data["dispatcher"])

        def on_end(self, compiling: Any) -> None:
            pass

    event.register("numba:compile", _Watcher())


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function with numba on first use, and cache it on disk where that is possible.

    Division follows NumPy's rules, because a check for zero would keep loops from vectorising.
    Fast-math stays off, so results do not depend on the processor. With `NUMBA_DISABLE_JIT=1` in
    the environment the function runs as plain Python, for a debugger.

    Parameters
    ----------
    function : callable
        A function that numba can compile.
    **options
        Options of `numba.njit`. With `cfunc=signature` the result is instead a C callback, compiled
        at once, whose `address` is as that of a `numba.cfunc`.

    Returns
    -------
    callable
        The compiled function; or, without `function`, a decorator.

    Examples
    --------
    >>> @vrkit.kernel
    ... def total_wait(gaps, services):
    ...     wait = total = 0.0
    ...     for i in range(len(gaps)):
    ...         wait = max(wait + services[i] - gaps[i], 0.0)
    ...         total += wait
    ...     return total
    """
    if function is None:
        return lambda function: kernel(function, **options)
    cached = options.pop("cache", True) and os.path.isfile(function.__code__.co_filename)
    signature = options.pop("cfunc", None)
    if numba.config.DISABLE_JIT:
        plain = _interpreted(function)
        return plain if signature is None else _interpreted_callback(plain, signature)
    if signature is not None:
        return _callback(function, signature, options, cached)
    options = {"nogil": True, "error_model": "numpy", **options}
    compiled = numba.njit(**options)(function)
    if cached:
        _use_cache(compiled, function, options)
    return compiled


def _use_cache(compiled: Any, function: Any, options: dict[str, Any]) -> None:
    with suppress(AttributeError):
        compiled._cache = KernelCache(function, options, compiled._cache)  # noqa: SLF001


def _callback(function: Any, signature: Any, options: dict[str, Any], cached: bool) -> Any:
    """`numba.cfunc(cache=True)` would unpickle from folders that others can write."""
    if cached:
        with suppress(Exception):
            from numba.core.ccallback import CFunc

            callback = CFunc(function, (signature.args, signature.return_type), {}, dict(options))
            _use_cache(callback, function, {**options, "cfunc": True})
            callback.compile()
            return callback
    return numba.cfunc(signature, **options)(function)


def _interpreted(function: Any) -> Any:
    """As compiled code does, let integers wrap and floats overflow without a warning."""

    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments, **keywords)

    return run


def _interpreted_callback(function: Any, signature: Any) -> Any:
    class Pointer(ctypes.c_void_p):  # a subclass reaches the function as it is, not as an int
        pass

    def in_c(kind: Any) -> Any:
        if kind == numba.types.void:
            return None
        return Pointer if kind == numba.types.voidptr else np.ctypeslib.as_ctypes_type(str(kind))

    callback: Any = ctypes.CFUNCTYPE(*map(in_c, (signature.return_type, *signature.args)))(function)
    callback.address = ctypes.cast(callback, ctypes.c_void_p).value
    return callback
