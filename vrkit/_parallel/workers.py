"""Where the pieces of a run are computed. Results come back in order, so it never matters."""

import math
import pickle
import time
import traceback
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from itertools import chain, islice
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeVar

from vrkit import _clock, _progress
from vrkit._errors import VrkitError

Item = TypeVar("Item")
Done = TypeVar("Done")

_DEPTH = 3  # chunks in flight for each worker
_CHUNK_SECONDS = 0.1
_TRIP_SECONDS = 0.01  # with many workers, chunks grow so that one comes back about this often
_LARGEST_CHUNK = 1024
_LONGEST_QUEUE = 1000  # chunks
_AHEAD = 30  # times the work done so far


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


class ChunkOutcome(NamedTuple):
    """The results of a chunk of items, its duration, and the error that ended it, if any."""

    results: list[Any]
    """The results before the first failure, as they would come without workers."""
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

    def short_session(
        self, task: Callable[[Any], Any], steady: Sequence[object]
    ) -> AbstractContextManager[Submit]:
        """Get one of many short tasks in a row to the workers, as `session` does."""
        return self.session(task)

    def backlog(self) -> float:
        """Return the seconds of work to keep waiting, for workers that grow with their queue."""
        return 0.0

    def keeps_lone_items(self) -> bool:
        """Whether a single item is better run here than sent."""
        return False

    def wait(self, future: Any) -> Any:
        """Return a future's ChunkOutcome."""
        while not future.done():  # in short spells, since Ctrl-C does not end a wait everywhere
            with suppress(TimeoutError):
                future.exception(0.2)
        return future.result()

    def map(
        self, task: Callable[[Item], Done], items: Iterable[Item]
    ) -> Generator[Done, None, None]:
        waiting, size, worked, each = iter(items), 1, 0.0, math.inf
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
                    # A backlog is built up only as a run proves long, since a stop discards it.
                    queued = min(self.backlog(), _AHEAD * worked) / (each * size)
                    most = max(_DEPTH * capacity, min(queued, _LONGEST_QUEUE))
                    while len(flying) <= most and (chunk := list(islice(waiting, size))):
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
                    worked, each = worked + seconds, max(seconds, 1e-6) / len(results)
                    size = int(min(max(wanted / each, 1), 4 * len(results), _LARGEST_CHUNK))
            finally:
                _cancel(flying)

    def as_completed(
        self,
        task: Callable[[Item], Done],
        items: Iterable[Item],
        steady: Sequence[object] = (),
        in_step: bool = False,
    ) -> Generator[Done, None, None]:
        """Yield `task(item)` for each of a few long items, as soon as it ends.

        `steady` are objects that many such tasks refer to, and that do not change meanwhile. With
        `in_step` a worker gets its next item only once its result has been taken.
        """
        ended: SimpleQueue[Any] = SimpleQueue()
        waiting, flying, due = iter(items), list[Any](), 0
        with _clock.one_thread(), self.short_session(task, steady) as submit:
            try:
                while True:
                    free = max(self.capacity(), 1) - due
                    is_held = in_step and not self.backlog()
                    for item in islice(waiting, max(free, 0) if is_held else None):
                        flying.append(submit([item]))
                        flying[-1].add_done_callback(ended.put)
                        due += 1
                    if not due:
                        return
                    results, _, failure = self.wait(self._next(ended))
                    due -= 1
                    if failure is not None:
                        raise failure
                    yield from results
            finally:
                _cancel(flying)

    def _next(self, ended: SimpleQueue[Any]) -> Any:
        while True:
            with suppress(Empty):
                return ended.get(timeout=0.2)
            self.keep_watch()

    def keep_watch(self) -> None:
        """Look after the workers during a long wait."""


def _cancel(futures: Iterable[Any]) -> None:
    for future in futures:
        with suppress(Exception):  # a scheduler that is gone has nothing to cancel
            future.cancel()


def run_chunk(task: Callable[[Item], Done], items: list[Item]) -> ChunkOutcome:
    began, results = time.perf_counter(), list[Done]()
    try:
        with _clock.one_thread(), _clock.discounting_overhead(), _progress.silenced():
            for item in items:
                results.append(task(item))
    except (Exception, KeyboardInterrupt) as error:
        return ChunkOutcome(results, 0.0, _portable(error))
    return ChunkOutcome(results, time.perf_counter() - began, None)


def _portable(error: BaseException) -> BaseException:
    """Return the error, or its text if it could not be rebuilt in another process."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return VrkitError(f"{type(error).__name__}: {error}")
    error.add_note("On a worker:\n" + "".join(traceback.format_exception(error)).rstrip())
    return error
