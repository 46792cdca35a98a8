"""Any `concurrent.futures` executor as workers."""

import copy
import os
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

from vrkit._errors import UsageError
from vrkit._parallel.children import died
from vrkit._parallel.parcels import dumps, loads_beside, pack, run_parcel
from vrkit._parallel.workers import ChunkOutcome, Pool, Submit, run_chunk


def on_executor(executor: Executor) -> Pool:
    return (_OnThreads if isinstance(executor, ThreadPoolExecutor) else _OnExecutor)(executor)


def run_packed(parcel: bytes, chunk: bytes) -> bytes:
    """Bytes in and out, since an executor's own pickling knows nothing of the user's modules."""
    return dumps(run_parcel(parcel, pickle.loads(chunk)))


class _OnExecutor(Pool):
    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def capacity(self) -> int:
        # The interface does not tell, but the standard executors and their imitators do.
        return getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1

    @contextmanager
    def session(self, task: Callable[[Any], Any]) -> Iterator[Submit]:
        parcel = pack(task)
        try:
            yield lambda chunk: self._executor.submit(run_packed, parcel, dumps(chunk))
        except BrokenExecutor as error:
            raise died() from error

    def wait(self, future: Any) -> Any:
        return pickle.loads(super().wait(future))


class _OnThreads(_OnExecutor):
    def session(self, task: Callable[[Any], Any]) -> AbstractContextManager[Submit]:  # type: ignore[override]
        return self._on_copies(partial(copy.deepcopy, task))

    def short_session(
        self, task: Callable[[Any], Any], steady: Sequence[object]
    ) -> AbstractContextManager[Submit]:
        """Such a task holds points, whose closures a deep copy would leave shared."""
        try:
            return self._on_copies(partial(loads_beside, dumps(task, steady), steady))
        except Exception as error:
            raise UsageError(
                f"the model's calls cannot be shared among threads: {error}."
            ) from error

    @contextmanager
    def _on_copies(self, copied: Callable[[], Callable[[Any], Any]]) -> Iterator[Submit]:
        own = threading.local()

        def run(chunk: list[Any]) -> ChunkOutcome:
            if not hasattr(own, "task"):
                own.task = copied()  # so that tasks need no locks
            return run_chunk(own.task, chunk)

        yield lambda chunk: self._executor.submit(run, chunk)

    wait = Pool.wait
