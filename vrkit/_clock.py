"""CPU time for the cost of a run: without compilation, and on one thread."""

import gc
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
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
        _OVERHEAD.depth -= 1
        if not _OVERHEAD.depth:
            _OVERHEAD.seconds += _now()

    def on_collection(self, phase: str, info: dict[str, int]) -> None:
        # A full collection walks all of numba's objects, which takes longer than many a run.
        if info["generation"] == 2 and not _OVERHEAD.depth:
            if phase == "stop":
                _OVERHEAD.seconds += _now() - _OVERHEAD.collecting
            _OVERHEAD.collecting = _now()


_PAUSES = _Pauses()
event.register("numba:compiler_lock", _PAUSES)  # held to load a cached kernel too
gc.callbacks.append(_PAUSES.on_collection)


def seconds() -> float:
    """Return a reading of the clock; only differences mean anything."""
    return _now() - _OVERHEAD.seconds


def libraries() -> ThreadpoolController:
    """Return the loaded libraries that have threads of their own."""
    return _libraries(len(sys.modules))


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    return ThreadpoolController()  # a slow search, whose answer only an import changes


class _Limit:
    """The setting is the whole process's, so the last thread to leave puts it back."""

    def __init__(self) -> None:
        self.lock, self.holders = threading.Lock(), 0
        self.undo = ExitStack()


_LIMIT = _Limit()


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS to one thread. Idle threads spin and add to the cost, and more can change bits."""
    with _LIMIT.lock:
        if not _LIMIT.holders:
            _LIMIT.undo.enter_context(libraries().limit(limits=1, user_api="blas"))
        _LIMIT.holders += 1
    try:
        yield
    finally:
        with _LIMIT.lock:
            _LIMIT.holders -= 1
            if not _LIMIT.holders:
                _LIMIT.undo.close()
