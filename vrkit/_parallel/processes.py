"""This machine's cores. Only pipes are opened, and no process outlives the run.

Where it is safe, each task forks its workers, which so inherit it with its kernels loaded: they
start in milliseconds and nothing is pickled. Elsewhere they are spawned once, and get parcels.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any

from vrkit import _clock
from vrkit._parallel.children import Child, Forked, Spawned
from vrkit._parallel.parcels import pack
from vrkit._parallel.workers import Pool, Submit, run_chunk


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

    def capacity(self) -> int:
        return self._count

    def keeps_lone_items(self) -> bool:
        return True

    @contextmanager
    def session(self, task: Callable[[Any], Any]) -> Iterator[Submit]:
        if can_fork():
            with closing(
                _ChildPool(self._count, partial(Forked, partial(run_chunk, task)))
            ) as forks:
                yield forks.submit
            return
        if self._spawned.is_broken:
            self.close()
            self._spawned = _ChildPool(self._count, Spawned)
        parcel = pack(task)
        yield lambda chunk: self._spawned.submit((parcel, chunk))

    def close(self) -> None:
        self._spawned.close()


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
