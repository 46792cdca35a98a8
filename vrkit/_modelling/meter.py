"""Meter: counts every call of a study's model, under any cap. A call is one replication."""

import math
import os
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from vrkit._errors import UsageError
from vrkit._modelling.batch_run import Tape
from vrkit._modelling.failed_calls import FailedCalls
from vrkit._modelling.memory import Memory

Share = Callable[[Callable[[Any], Any], Iterable[Any]], Generator[Any, None, None]]
"""Runs a task on some items, and yields the results as they end."""


class OutOfCallsError(UsageError):
    """The cap has no room for some calls. None of them was made."""


@dataclass(eq=False)
class Meter:
    """All the configurations of one study share one meter."""

    cap: int | None = None
    singly: bool = False
    """Whether each replication is a call of its own, which can be kept or sent to a worker."""
    memory: Memory | None = None
    """The calls so far, if none is to be made twice."""
    failed: FailedCalls | None = None
    """What to do with failed calls, unless the first is to stop the run."""
    tape: Tape | None = None
    """The last few batches, if each is to be read several times."""
    share: Share | None = None
    counts: Counter[str] = field(default_factory=Counter)
    """Calls `made`, and of those how many `failed` or were `replayed` from a journal."""
    times: Any = field(default_factory=Counter)
    """The seconds of `all` calls, and how many of those were `waited`."""
    _limit: float = math.inf
    _process: int = field(default_factory=os.getpid)

    @property
    def made(self) -> int:
        return self.counts["made"]

    @property
    def left(self) -> int | None:
        """The calls that may still be made at this point of the study; None without a cap."""
        return None if self.cap is None else max(int(min(self.cap, self._limit)) - self.made, 0)

    @property
    def is_central(self) -> bool:
        """Whether all calls must pass through this process, so that workers get only calls."""
        return self.cap is not None or bool(self.failed or (self.memory and self.memory.is_lasting))

    @property
    def workers(self) -> Share | None:
        """The workers for single calls. A worker has none of its own."""
        return self.share if self._process == os.getpid() else None

    def require(self, calls: int) -> None:
        if (left := self.left) is not None and calls > left:
            raise OutOfCallsError(
                f"a cap of {self.cap:,} calls is too low for this: a step needs {calls:,}, and "
                f"has {left:,} left. Allow more calls."
            )

    def spend(self, calls: int) -> None:
        """Count calls that are about to be made, or raise OutOfCallsError."""
        self.require(calls)
        self.counts["made"] += calls

    def timed(self, seconds: float, waited: float) -> None:
        self.times["all"] += seconds
        self.times["waited"] += waited
        self.counts["waits" if waited else "works"] += 1

    def end_block(self) -> None:
        """Drop what was kept only to evaluate one block several times."""
        if self.tape:
            self.tape.clear()
        if self.memory:
            self.memory.end_block()

    @contextmanager
    def within(self, calls: float) -> Iterator[None]:
        """Allow at most this many further calls, if there is a cap. These contexts nest."""
        before = self._limit
        self._limit = min(before, self.made + calls)
        try:
            yield
        finally:
            self._limit = before

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy for a worker starts afresh, and has no cap or lasting memory."""
        memory = self.memory
        brief = Memory(memory.function, False) if memory and not memory.is_lasting else None
        return Meter, (None, self.singly, brief, None, self.tape)


class CallCounts(Mapping[str, int]):
    """A meter's counts as a report's header gives them. They follow it until the study ends."""

    def __init__(self, meter: Meter, keys: Iterable[str]) -> None:
        self._counts, self._keys = meter.counts, tuple(keys)

    def __getitem__(self, key: str) -> int:
        if key not in self._keys:
            raise KeyError(key)
        return self._counts[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return repr(dict(self))
