"""`open_workers`: from a count, an executor or a Dask scheduler to a `Workers`."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from numbers import Real
from typing import Any

from vrkit import _clock
from vrkit._errors import UsageError
from vrkit._interrupts import rescuing
from vrkit._parallel.workers import Workers
from vrkit._plugins.options import convert

MOST_WORKERS = 256  # each takes two pipes, and a process may often open only 1,024 files


@contextmanager
def open_workers(workers: Any = None, scheduler: str | None = None) -> Iterator[Workers]:
    """Give the workers that a user asked for, and clean up after them.

    Parameters
    ----------
    workers : int, executor or Dask client, optional
        A count of processes, or a `concurrent.futures` executor or Dask client to use.
    scheduler : str, optional
        The address of a Dask scheduler. With neither, all work is done in this process.

    Yields
    ------
    Workers
        As the value of a `with` statement.

    Examples
    --------
    >>> with vrkit.open_workers() as workers:
    ...     list(workers.map(abs, [-1, -2]))
    [1, 2]
    """
    if scheduler is not None and workers is not None:
        raise UsageError("give workers or a scheduler, not both.")
    with rescuing(), _clock.discounting_overhead(), _opened(workers, scheduler) as opened:
        yield opened


def _opened(workers: Any, scheduler: Any) -> AbstractContextManager[Workers]:
    given = workers if scheduler is None else scheduler
    dask = sys.modules.get("distributed")  # nothing is a client unless that has been imported
    # Through its client, Dask's executor follows the cluster; without, it is like any other.
    if dask and isinstance(given, Executor):
        client = getattr(given, "_client", None)
        given = client if isinstance(client, dask.Client) else given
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
