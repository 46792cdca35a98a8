"""This machine's cores. Only pipes are opened, and no process outlives the run.

Where it is safe, each task forks its workers, which so inherit it with its kernels loaded: they
start in milliseconds, and the model is never pickled. Elsewhere they are spawned and get parcels.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from queue import SimpleQueue
from typing import Any

from vrkit import _clock
from vrkit._parallel.children import Child, Forked, Spawned
from vrkit._parallel.parcels import dumps, loads_beside, pack
from vrkit._parallel.workers import ChunkOutcome, Pool, Submit, run_chunk


def can_fork() -> bool:
    # A fork has only the thread that made it, and OpenMP would wait for the others for ever.
    return (
        sys.platform == "linux"
        and hasattr(os, "fork")
        and threading.current_thread() is threading.main_thread()
        and not _clock.libraries().select(user_api="openmp").lib_controllers
    )


class Processes(Pool):
    def __init__(self, count: int) -> None:
        self._count, self._spawned = count, _ChildPool(count, Spawned)
        self._kept: tuple[Sequence[object], _ChildPool] | None = None

    def capacity(self) -> int:
        return self._count

    def keeps_lone_items(self) -> bool:
        return True

    @contextmanager
    def session(self, task: Callable[[Any], Any]) -> Iterator[Submit]:
        if can_fork():
            self._drop_kept()
            with closing(
                _ChildPool(self._count, partial(Forked, partial(run_chunk, task)))
            ) as forks:
                yield forks.submit
            return
        if self._spawned.is_broken:
            self._spawned.close()
            self._spawned = _ChildPool(self._count, Spawned)
        parcel = pack(task)
        yield lambda chunk: self._spawned.submit((parcel, chunk))

    @contextmanager
    def short_session(
        self, task: Callable[[Any], Any], steady: Sequence[object]
    ) -> Iterator[Submit]:
        """Forking for each task would cost as much as a call, so the forks are kept."""
        packed = None
        if can_fork():
            with suppress(Exception):  # then only a new fork can have it
                packed = dumps(task, steady)
        if packed is None:
            with self.session(task) as submit:
                yield submit
            return
        if self._kept is None or self._kept[0] is not steady:
            self._drop_kept()
            self._kept = steady, _ChildPool(self._count, partial(Forked, _Unpacking(steady)))
        forks = self._kept[1]
        try:
            yield lambda chunk: forks.submit((packed, chunk))
        except BaseException:  # calls are still under way
            self._drop_kept()
            raise

    def _drop_kept(self) -> None:
        if kept := self._kept:
            self._kept = None
            kept[1].close()

    def close(self) -> None:
        self._drop_kept()
        self._spawned.close()


class _Unpacking:
    """Answers the requests of a fork that serves one task after another."""

    def __init__(self, inherited: Sequence[object]) -> None:
        self._inherited, self._packed = inherited, b""

    def __call__(self, request: tuple[bytes, list[Any]]) -> ChunkOutcome:
        packed, chunk = request

        def task(item: Any) -> Any:
            if packed != self._packed:
                self._task, self._packed = loads_beside(packed, self._inherited), packed
            return self._task(item)

        return run_chunk(task, chunk)


class _ChildPool:
    """A pool of child processes, each with a thread that waits on it.

    The standard process pool cannot stop its work: it may hang if a child is killed as it writes.
    """

    def __init__(self, count: int, start: Callable[[], Child]) -> None:
        self._count, self._start = count, start
        self._children: list[Child] = []
        self._idle: SimpleQueue[Child] = SimpleQueue()
        self._threads = ThreadPoolExecutor(count)
        self.is_broken = False

    def submit(self, request: Any) -> Any:
        while len(self._children) < self._count:  # all at once, so that none forks a busy thread
            self._children.append(self._start())
            self._idle.put(self._children[-1])
        return self._threads.submit(self._ask, request)

    def _ask(self, request: Any) -> Any:
        child = self._idle.get()
        try:
            return child.ask(request)
        except Exception:
            self.is_broken = True
            raise
        finally:
            self._idle.put(child)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            child.kill()
        self._threads.shutdown()
        for child in self._children:
            child.close()
