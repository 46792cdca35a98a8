"""The endless battery's loop: read, count, and look at each doubling."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import vrkit
from testu01_like.endless.monitor import BLOCK, Monitor
from testu01_like.endless.report import EndlessReport, Look, judged, power_of_two
from testu01_like.endless.selections import BitLayout, WordReader
from testu01_like.inputs.subject import Subject
from testu01_like.result import JudgedStatistic
from testu01_like.sequential import SequentialBattery
from testu01_like.source import OutOfDataError

FIRST_LOOK = 1 << 10
MOST_BYTES = 1 << 44

_log = logging.getLogger(__name__)

Start = Callable[[Sequence[Callable[[], Any]]], Iterator[Any]]
"""Starts some tasks, and returns their results in order as they are awaited."""


class Endless(SequentialBattery):
    """Reads until a test fails, and reports at each doubling of the data.

    It also stops at the end of the data, after `bytes` bytes, or at Ctrl-C. It tests all the bits
    and the low 1, 4 and 8, in one pass and in bounded memory.
    """

    def __init__(self, bytes: int = MOST_BYTES) -> None:
        if not FIRST_LOOK <= bytes <= MOST_BYTES:
            raise vrkit.UsageError(f"endless reads from 2^10 to 2^44 bytes, not {bytes:,}.")
        self._words = bytes // 4

    def watch(self, subject: Subject, settings: dict[str, Any], threads: int) -> EndlessReport:
        reader = WordReader(subject.source, wide="low" in subject.views)
        seen: list[tuple[Look, list[JudgedStatistic]]] = []

        def report(stopped: str) -> EndlessReport:
            looks, results = [look for look, _ in seen], seen[-1][1]
            words, notes, warnings = looks[-1].bytes // 4, subject.notes, subject.warnings
            return EndlessReport(
                settings, results, [], [], words, 0, notes, warnings, looks=looks, stopped=stopped
            )

        try:
            with _threads(threads) as start:
                stopped = self._read(reader, start, seen)
        except KeyboardInterrupt:
            raise vrkit.Interrupted(report("interrupted") if seen else None) from None
        if not seen:
            needed = FIRST_LOOK // 4 // (1 + reader.wide)
            raise OutOfDataError(
                f"too little data: endless needs {subject.amount(needed)} for its first look. "
                "The quick battery sizes itself to the data."
            )
        return report(stopped)

    def _read(
        self, reader: WordReader, start: Start, seen: list[tuple[Look, list[JudgedStatistic]]]
    ) -> str:
        """Add each look to `seen`, and return why the reading stopped."""
        monitor = Monitor(BitLayout(reader.wide, reader.bits))
        limit = self._words - self._words % (1 + reader.wide)
        while (before := monitor.words) < limit:
            goal = min(max(2 * before, FIRST_LOOK // 4), limit)
            _count_up_to(goal, reader, monitor, start)
            if monitor.words > before and 4 * monitor.words >= FIRST_LOOK:
                results = judged(start(monitor.measuring()))
                seen.append((look := Look.of(4 * monitor.words, results), results))
                _log.info("%s", look)
                if look.verdict == "fail":
                    return "failure"
            if monitor.words < goal:
                return "end of data"
        return "limit"


def _count_up_to(goal: int, reader: WordReader, monitor: Monitor, start: Start) -> None:
    counting: Iterator[None] = iter(())
    label = f"endless, to {power_of_two(4 * goal)} bytes"
    with vrkit.progress(label, goal - monitor.words) as advance:
        # With threads, one block is read and packed while the one before is being counted.
        while monitor.words < goal and len(words := reader.read(min(goal - monitor.words, BLOCK))):
            tasks = monitor.counting(words)
            list(counting)
            counting = start(tasks)
            advance(len(words))
        list(counting)


@contextmanager
def _threads(count: int) -> Iterator[Start]:
    """The kernels release the interpreter's lock, so threads share a block without copying it."""
    if count == 1:
        yield lambda tasks: iter([task() for task in tasks])
        return
    pool = ThreadPoolExecutor(count)
    try:
        yield lambda tasks: pool.map(lambda task: task(), tasks)
    finally:
        pool.shutdown(cancel_futures=True)
