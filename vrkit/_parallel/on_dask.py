"""A dask.distributed cluster as workers. Dask runs a dead worker's chunks again elsewhere."""

import asyncio
import logging
import math
import pickle
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from vrkit._errors import UsageError, VrkitError
from vrkit._parallel.parcels import dumps, pack
from vrkit._parallel.workers import Pool, Submit

_CONNECT_SECONDS = 3
_POLL_SECONDS = 1.0
_WORTH_SAYING = 2.0
_SMALL_PARCEL = 1 << 17  # bytes
# A task is this text, not a function: the scheduler may lack vrkit, and a worker with another
# Python would crash on bytecode before it could say so.
_TASK = (
    "__import__('pkgutil').resolve_name('vrkit._parallel.executors:run_packed')(parcel, chunk)"
    " if __import__('importlib.util').util.find_spec('vrkit') else None"
)


@contextmanager
def connected(where: Any) -> Iterator[Pool]:
    """`where` is an address, or a client that stays the user's to close."""
    if not isinstance(where, str):
        if where.status != "running" or where.asynchronous:
            raise UsageError("the Dask client must be open, and not asynchronous.")
        yield OnDask(where)
        return
    if not where.strip():  # Dask would start a cluster
        raise UsageError("the scheduler's address is empty; give one such as tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError as error:
        raise UsageError("a scheduler needs Dask: install vrkit with its extra 'dask'.") from error
    with _hushed("distributed"), _hushed("distributed.client"), _hushed("tornado.application"):
        try:
            with ThreadPoolExecutor(1) as aside:  # a notebook's own thread has a loop running
                aside.submit(asyncio.run, _greet(where)).result()
            client = Client(where, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            late = isinstance(error, TimeoutError)
            why = f"no answer in {_CONNECT_SECONDS} seconds" if late else error
            raise UsageError(f"cannot reach a Dask scheduler at {where!r}: {why}.") from error
        with client:
            yield OnDask(client)


@contextmanager
def _hushed(name: str) -> Iterator[None]:
    """Dask logs pages of traceback for what an error of ours says in a line."""
    log = logging.getLogger(name)
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        log.setLevel(level)


async def _greet(address: str) -> None:
    """A Client would wait for ever on a port that accepts a connection and then says nothing."""
    from distributed import Security, comm

    security = Security().get_connection_args("client")
    link = await asyncio.wait_for(comm.connect(address, **security), _CONNECT_SECONDS)
    await link.close()


class OnDask(Pool):
    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads, self._due = 0, 0.0
        self._notice: float | None = None

    def capacity(self) -> int:
        if time.monotonic() >= self._due:  # workers come and go
            with self._explaining():
                self._threads = sum(self._client.nthreads().values())
            self._due = time.monotonic() + _POLL_SECONDS
        return self._threads

    def backlog(self) -> float:
        """An adaptive cluster asks for a thread for each `target-duration` of waiting work."""
        from dask import config, utils

        if getattr(self._client.cluster, "_adaptive", True) is None:  # of a fixed size
            return 0.0
        each = utils.parse_timedelta(config.get("distributed.adaptive.target-duration", "5s"))
        return float(each * (2 * self._threads + 6))

    @contextmanager
    def session(self, task: Callable[[Any], Any]) -> Iterator[Submit]:
        def submit(*call: Any) -> Any:
            return self._client.submit(*call, key=f"vrkit-{uuid.uuid4().hex}")

        with self._explaining():
            parcel = pack(task)
            # A large one goes once. As a task and not scattered, it survives those who hold it.
            sent = parcel if len(parcel) < _SMALL_PARCEL else submit(bytes, parcel)
            yield lambda chunk: submit(eval, _TASK, {"parcel": sent, "chunk": dumps(chunk)})

    def wait(self, future: Any) -> Any:
        while True:
            try:
                answer = future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                self.keep_watch()
                continue
            if answer is None:
                raise VrkitError("a worker lacks vrkit; install it on every worker.")
            return pickle.loads(answer)

    def keep_watch(self) -> None:
        """A cluster's workers may be in a batch queue for hours, so wait, and say so."""
        now = time.monotonic()
        if self.capacity():
            self._notice = None
        elif self._notice is None:
            self._notice = now + _WORTH_SAYING
        elif now >= self._notice:
            self._notice = math.inf
            notice = "the Dask scheduler has no workers; waiting until one joins, or Ctrl-C."
            warnings.warn(notice, stacklevel=1)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker as error:
            raise VrkitError("the same blocks killed several Dask workers in a row.") from error
        except Exception as error:
            lost = isinstance(error, CancelledError | OSError) or self._client.status != "running"
            if isinstance(error, VrkitError) or not lost:
                raise
            raise VrkitError(f"lost the Dask scheduler: {error}") from error
