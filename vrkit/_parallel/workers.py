"""Where the pieces of a run are computed. Results come back in order, so it never matters."""

import pickle
import sys
import time
import traceback
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from itertools import chain, islice
from numbers import Real
from typing import Any, NamedTuple, TypeVar

from vrkit import _clock, _progress
from vrkit._errors import UsageError, VrkitError
from vrkit._interrupts import rescuing
from vrkit._plugins.options import convert

Item = TypeVar("Item")
Done = TypeVar("Done")

MOST_WORKERS = 256  # each takes two pipes, and a process may often open only 1,024 files
_DEPTH = 3  # chunks in flight for each worker
_CHUNK_SECONDS = 0.1
_TRIP_SECONDS = 0.01  # with many workers, chunks grow so that one comes back about this often
_LARGEST_CHUNK = 1024


class Workers:
    """Where the pieces of a run are computed: here, this process. `open_workers` gives others."""

    def map(
        self, task: Callable[[Item], Done], items: Iterable[Item]
    ) -> Generator[Done, None, None]:
        """Yield `task(item)` for each item, in order. The task must be a pure function.

        Items are read only a little ahead, so there may be any number. Close the generator to
        drop the rest.
        """
        with _clock.one_thread():
            yield from map(task, items)


class Outcome(NamedTuple):
    """What became of a chunk of items."""

    results: list[Any]
    """Up to the first failure, as they would come without workers."""
    seconds: float
    failure: BaseException | None


Submit = Callable[[list[Any]], Any]
"""Starts `run_chunk` on some items, and returns a future."""


class Pool(Workers, ABC):
    """Hands out chunks of items, with a bounded number in flight."""

    @abstractmethod
    def capacity(self) -> int:
        """Return how many chunks can run at once."""

    @abstractmethod
    def session(self, task: Callable[[Any], Any]) -> AbstractContextManager[Submit]:
        """Get a task to the workers, for as long as the context lasts."""

    def keeps_lone_items(self) -> bool:
        """Whether a single item is better run here than sent."""
        return False

    def wait(self, future: Any) -> Any:
        """Return a future's Outcome."""
        while not future.done():  # in short spells, since Ctrl-C does not end a wait everywhere
            with suppress(TimeoutError):
                future.exception(0.2)
        return future.result()

    def map(
        self, task: Callable[[Item], Done], items: Iterable[Item]
    ) -> Generator[Done, None, None]:
        waiting, size = iter(items), 1
        first = list(islice(waiting, 2))
        if len(first) < 2 and self.keeps_lone_items():
            yield from super().map(task, first)
            return
        waiting = chain(first, waiting)
        flying: deque[Any] = deque()
        with _clock.one_thread(), self.session(task) as submit:
            try:
                while True:
                    capacity = self.capacity()
                    while len(flying) <= _DEPTH * capacity and (
                        chunk := list(islice(waiting, size))
                    ):
                        flying.append(submit(chunk))
                    if not flying:
                        return
                    results, seconds, failure = self.wait(flying[0])
                    flying.popleft()
                    yield from results
                    if failure is not None:
                        raise failure
                    # Large enough to be worth the trip, small enough to stop soon when asked.
                    wanted = max(_CHUNK_SECONDS, capacity * _TRIP_SECONDS)
                    fitting = wanted * len(results) / max(seconds, 1e-6)
                    size = int(min(max(fitting, 1), 4 * len(results), _LARGEST_CHUNK))
            finally:
                for future in flying:
                    with suppress(Exception):  # a scheduler that is gone has nothing to cancel
                        future.cancel()


def run_chunk(task: Callable[[Item], Done], items: list[Item]) -> Outcome:
    began, results = time.perf_counter(), list[Done]()
    try:
        with _clock.one_thread(), _progress.silenced():
            for item in items:
                results.append(task(item))
    except (Exception, KeyboardInterrupt) as error:
        return Outcome(results, 0.0, _portable(error))
    return Outcome(results, time.perf_counter() - began, None)


def _portable(error: BaseException) -> BaseException:
    """Return the error, or its text if it could not be rebuilt in another process."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return VrkitError(f"{type(error).__name__}: {error}")
    error.add_note("On a worker:\n" + "".join(traceback.format_exception(error)).rstrip())
    return error


@contextmanager
def open_workers(workers: Any = None, scheduler: str | None = None) -> Iterator[Workers]:
    """Give the workers that a user asked for, and clean up after them.

    `workers` is a count of processes, a `concurrent.futures` executor or a Dask client;
    `scheduler` is the address of a Dask scheduler. With neither, all work is done here.
    """
    if scheduler is not None and workers is not None:
        raise UsageError("give workers or a scheduler, not both.")
    with rescuing(), _opened(workers, scheduler) as opened:
        yield opened


def _opened(workers: Any, scheduler: Any) -> AbstractContextManager[Workers]:
    given = workers if scheduler is None else scheduler
    dask = sys.modules.get("distributed")  # nothing is a client unless that has been imported
    if dask and isinstance(given, dask.cfexecutor.ClientExecutor):
        given = given._client
    if isinstance(scheduler, str) or (dask and isinstance(given, dask.Client)):
        from vrkit._parallel.on_dask import connected

        return connected(given)
    if scheduler is not None:
        raise UsageError(f"a scheduler is an address, such as tcp://HOST:8786, not {given!r}.")
    if isinstance(workers, Executor):
        from vrkit._parallel.executors import on_executor

        return nullcontext(on_executor(workers))
    if not isinstance(workers, Real | str | None):
        raise UsageError(f"workers are a count, an executor or a Dask client, not {workers!r}.")
    count = convert(1 if workers is None else workers, int, "workers")
    if not 1 <= count <= MOST_WORKERS:
        raise UsageError(f"workers must be from 1 to {MOST_WORKERS}, not {count}.")
    if count == 1:
        return nullcontext(Workers())
    from vrkit._parallel.processes import Processes

    return closing(Processes(count))
