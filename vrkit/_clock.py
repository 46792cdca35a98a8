"""CPU time for the cost of a run: without compilation, and on one thread."""

import gc
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache
from typing import Any

from numba.core import event
from threadpoolctl import ThreadpoolController


def _now() -> float:
    # The main thread answers for any threads that a model starts; an executor's only for itself.
    is_main = threading.current_thread() is threading.main_thread()
    return time.process_time() if is_main else time.thread_time()


class _Overhead(threading.local):
    """Time that belongs to the process, not to the run that happens to be going on."""

    seconds = 0.0
    depth = 0
    collecting = 0.0


_OVERHEAD = _Overhead()


class _Pauses(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any = None) -> None:
        if not _OVERHEAD.depth:
            _OVERHEAD.seconds -= _now()
        _OVERHEAD.depth += 1

    def on_end(self, _: Any = None) -> None:
        if _OVERHEAD.depth == 1:
            _OVERHEAD.seconds += _now()
        _OVERHEAD.depth = max(_OVERHEAD.depth - 1, 0)  # another thread's may predate the run

    def on_collection(self, phase: str, info: dict[str, int]) -> None:
        # A full collection walks all of numba's objects, which takes longer than many a run.
        if info["generation"] == 2 and not _OVERHEAD.depth:
            if phase == "stop":
                _OVERHEAD.seconds += _now() - _OVERHEAD.collecting
            _OVERHEAD.collecting = _now()


def seconds() -> float:
    """Return a reading of the clock; only differences mean anything."""
    return _now() - _OVERHEAD.seconds


def libraries() -> ThreadpoolController:
    """Return the loaded libraries that have threads of their own."""
    return _libraries(len(sys.modules))


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    return ThreadpoolController()  # a slow search, whose answer only an import changes


class _SharedSetting:
    """A setting of the whole process, in force while any thread is in one of its contexts."""

    def __init__(self, setting: Callable[[], AbstractContextManager[Any]]) -> None:
        self._setting, self._undo = setting, ExitStack()
        self._lock, self._holders = threading.Lock(), 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._undo.enter_context(self._setting())
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._undo.close()


@_SharedSetting
def one_thread() -> AbstractContextManager[Any]:
    """Hold BLAS to one thread. Idle threads spin and add to the cost, and more can change bits."""
    return libraries().limit(limits=1, user_api="blas")


@_SharedSetting
@contextmanager
def discounting_overhead() -> Iterator[None]:
    """Stop the clock for compilation and for full garbage collections."""
    pauses = _Pauses()
    gc.callbacks.append(pauses.on_collection)
    try:
        with event.install_listener("numba:compiler_lock", pauses):  # also held to load a kernel
            yield
    finally:
        gc.callbacks.remove(pauses.on_collection)
