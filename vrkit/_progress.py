"""Progress of long jobs. The library reports it; the command line decides whether to draw it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[float], None]
Display = Callable[[str, float | None], AbstractContextManager[Advance]]


@contextmanager
def _silent(label: str, total: float | None) -> Iterator[Advance]:
    yield lambda amount: None


display: ContextVar[Display] = ContextVar("display", default=_silent)
on_compile: ContextVar[Callable[[], None] | None] = ContextVar("on_compile", default=None)
"""Called when a kernel that is not in the cache starts to compile."""


def progress(label: str, total: float | None) -> AbstractContextManager[Advance]:
    """Show the progress of a job, where the command line shows any. Jobs may nest.

    Parameters
    ----------
    label : str
        What is being done.
    total : float
        The number of steps.

    Returns
    -------
    context manager
        Its value is a function to call with each amount done.

    Examples
    --------
    >>> with vrkit.progress("reading", 3) as advance:
    ...     for _ in range(3):
    ...         advance(1)
    """
    return display.get()(label, total)


@contextmanager
def silenced() -> Iterator[None]:
    """Show no progress, as a worker must not."""
    token = display.set(_silent)
    try:
        yield
    finally:
        display.reset(token)
