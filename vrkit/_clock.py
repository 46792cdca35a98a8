"""The cost of a run, in seconds: all that it made the machine do, less compilation.

That is CPU time, with the model's own threads and child processes. A model that mostly waits is
charged its waiting time too.
"""

import gc
import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache
from operator import sub
from typing import Any

from numba.core import event
from threadpoolctl import ThreadpoolController

if sys.platform != "win32":
    import resource

_COARSE = 1e-4  # seconds; a CPU clock with a longer tick cannot time a block
_LONGEST_TICK = 0.05
_LEAST_WAIT = 5e-4
_SLICE = 0.005  # about what a preemption takes from a thread

_WORKING: Counter[int] = Counter()  # the threads that are in a run, with the depth of each
_CALLING: set[int] = set()  # and those that are in a model


@lru_cache(maxsize=4)
def _tick(clock: Callable[[], float]) -> float:
    """Measure the step of a CPU clock, or return 0 if it is fine. Windows's claims to be."""
    steps: list[float] = []
    last, end = clock(), time.perf_counter() + 10 * _LONGEST_TICK
    while len(steps) < 2 and time.perf_counter() < end:
        if (now := clock()) != last:
            steps.append(now - last)
            last = now
    step = min([*steps, _LONGEST_TICK])
    return step if step > _COARSE else 0.0


class _Clock(threading.local):
    """One thread's cost so far."""

    def __init__(self) -> None:
        self.seconds, self.pauses = 0.0, 0
        self.paused_wall = self.paused_cpu = 0.0
        """The time of compilation and collections, which belongs to no run."""
        self._last = time.perf_counter(), time.process_time(), time.thread_time()

    def advance(self) -> float:
        tick = _tick(time.process_time)
        before = self._last
        self._last = now = time.perf_counter(), time.process_time(), time.thread_time()
        # A thread answers for those that its model starts, unless other runs share the process.
        which = 1 if len(_WORKING) <= 1 else 2
        wall, used = now[0] - before[0], max(now[which] - before[which], 0.0)
        if tick:  # the wall clock tells the time between ticks
            used = min(max(wall, used - tick), used + tick)
        if self.pauses:
            self.paused_wall += wall
            self.paused_cpu += now[1] - before[1]
        else:
            self.seconds += used
        return self.seconds

    def readings(self) -> tuple[float, float, float]:
        """Return the cost, the wall time and the whole process's CPU time, without pauses."""
        return self.advance(), self._last[0] - self.paused_wall, self._last[1] - self.paused_cpu


_CLOCK = _Clock()


def seconds() -> float:
    """Return a reading of the clock; only differences mean anything."""
    return _CLOCK.advance()


def charge(cost: float) -> None:
    """Add the cost of work that was done elsewhere, such as on a worker."""
    _CLOCK.seconds += cost


class ModelTimer:
    """A context round a model's call, which adds its child processes and its waiting."""

    seconds = 0.0
    """The call's whole cost."""
    waited = 0.0
    """The part of it that was spent waiting, if that was most of the time."""

    def __enter__(self) -> "ModelTimer":
        _CALLING.add(threading.get_ident())
        self._began = _CLOCK.readings()
        self._children, self._switches, self._callers = _children(), _switches(), len(_CALLING)
        return self

    def __exit__(self, *_: object) -> None:
        own, wall, process = map(sub, _CLOCK.readings(), self._began)
        children = max(_children() - self._children, 0.0)
        machine = process + children
        callers = max(len(_CALLING), self._callers)
        _CALLING.discard(threading.get_ident())
        # Calls in several threads at once cannot be told apart, so they share what was used.
        is_shared = len(_WORKING) > 1 and own < machine / callers / 4
        self.seconds = machine / callers if is_shared else own + children / callers
        if wall > _LEAST_WAIT and self._was_idle(wall, own, children / callers, machine):
            self.waited, self.seconds = max(wall - self.seconds, 0.0), max(wall, self.seconds)
        charge(self.seconds - own)

    def _was_idle(self, wall: float, own: float, children: float, machine: float) -> bool:
        """Whether most of a call's time went on sleeping, not on other programs or threads."""
        (sleeps, preemptions), before, tick = _switches(), self._switches, _tick(time.process_time)
        if sleeps == before[0] and (sleeps or preemptions):
            return False
        busy = max(machine - tick, 0.0)
        if len(_WORKING) > 1:  # a thread that computes also waits its turn for the interpreter
            busy = 2 * len(_WORKING) * max(own - 2 * tick, 0.0) + children
        return wall > 2 * (busy + tick + (preemptions - before[1]) * _SLICE) + _LEAST_WAIT


def _children() -> float:
    """Return the CPU time of the child processes that have ended. Windows does not tell."""
    if sys.platform == "win32":
        return 0.0
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _switches() -> tuple[int, int]:
    """Return how often this thread has slept and been preempted; 0 if the system does not tell."""
    if sys.platform == "win32":
        return 0, 0
    usage = resource.getrusage(getattr(resource, "RUSAGE_THREAD", resource.RUSAGE_SELF))
    return usage.ru_nvcsw, usage.ru_nivcsw


def _after_fork() -> None:
    """Only the thread that forked goes on, and its CPU clocks start again."""
    for other in _WORKING.keys() - {threading.get_ident()}:
        del _WORKING[other]
    _CALLING.clear()
    _CLOCK.advance()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)


class _Pauses(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any = None) -> None:
        _CLOCK.advance()
        _CLOCK.pauses += 1

    def on_end(self, _: Any = None) -> None:
        _CLOCK.advance()
        _CLOCK.pauses = max(_CLOCK.pauses - 1, 0)  # another thread's may predate the run

    def on_collection(self, phase: str, info: dict[str, int]) -> None:
        # A full collection walks all of numba's objects, which takes longer than many a run.
        if info["generation"] == 2:
            (self.on_start if phase == "start" else self.on_end)()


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
def _pausing() -> Iterator[None]:
    """Stop the clock for compilation and for full garbage collections."""
    pauses = _Pauses()
    gc.callbacks.append(pauses.on_collection)
    try:
        with event.install_listener("numba:compiler_lock", pauses):  # also held to load a kernel
            yield
    finally:
        gc.callbacks.remove(pauses.on_collection)


@contextmanager
def discounting_overhead() -> Iterator[None]:
    """Mark this thread as in a run, whose cost leaves out compilation and full collections."""
    thread = threading.get_ident()
    _WORKING[thread] += 1
    try:
        with _pausing():
            yield
    finally:
        _WORKING[thread] -= 1
        if not _WORKING[thread]:
            del _WORKING[thread]
