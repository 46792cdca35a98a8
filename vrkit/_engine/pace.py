"""Pace: how long a slow model takes, what it can afford by default, and telling the user.

Nothing about a model that takes under a millisecond a replication depends on its timing.
"""

import logging
import math
import sys
from collections.abc import Callable
from time import perf_counter, process_time
from typing import TypeVar

import numpy as np

from vrkit._modelling.configuration import Configuration
from vrkit._modelling.evaluation import Evaluation
from vrkit._sampling.points import Points
from vrkit._types import Ints

_SLOW = 1e-3
_TELLING = 0.15  # seconds; a shorter timing may be just a hiccup of the machine
_DEFAULT_SECONDS = 15.0  # for one run; k runs get the square root of k times that
_LEAST_N = 100
_WORTH_SAYING = 5.0
_FEW = 4

T = TypeVar("T")


class Pace:
    """Times a model by the wall clock, since a slow model may be waiting for another program."""

    def __init__(self, configuration: Configuration) -> None:
        self._configuration = configuration
        self._timings: list[tuple[int, float]] = []
        self._each = self._overhead = 0.0
        self._survey = 0.0

    @property
    def is_slow(self) -> bool:
        return self._each >= _SLOW

    @property
    def suits_single_calls(self) -> bool:
        """Whether the model is slow, and gains little from taking many replications at once."""
        return self.is_slow and self._overhead < self._each / 4

    @property
    def worth_repeating(self) -> int | None:
        """How many replications of the survey to run again; None for all."""
        return (
            _FEW if self._survey > _TELLING and not self._configuration.model.vectorized else None
        )

    def learn(self, each: float) -> None:
        """Take the seconds of a replication from calls that were timed elsewhere."""
        self._each = each

    def surveyed(self, survey: Callable[[], T]) -> T:
        began = perf_counter()
        found = survey()
        self._survey = perf_counter() - began
        return found

    def timed(self, points: Points) -> Evaluation:
        """Run the model, which must have run before so that nothing is left to compile."""
        began, used, before = perf_counter(), process_time(), _switches()
        evaluation = self._configuration(points)
        waits, preemptions = _switches() - before
        # Time that other programs took from a model that never waited is not the model's.
        seconds = process_time() - used if preemptions and not waits else perf_counter() - began
        self._timings.append((len(points), seconds))
        return evaluation

    def calibrate(self, points: Points, replayable: bool) -> None:
        """Time ever larger batches, until the model proves quick or slow."""
        # A vectorised model's time per call must be told from its time per replication.
        earlier = None if self._configuration.model.vectorized else (0, 0.0)
        while True:
            rows, seconds = self._timings[-1]
            if seconds < _SLOW * rows:
                return
            # A few slow replications are telling enough if the survey was slow too.
            if earlier and (seconds > _TELLING or self.worth_repeating):
                self._each = (seconds - earlier[1]) / (rows - earlier[0])
                self._overhead = seconds - rows * self._each
                return
            if not replayable:  # a further run would shift all later numbers
                return
            earlier = rows, seconds
            self.timed(points.take(np.arange(8 * rows) % len(points)))

    def affordable(self, n: int, runs: int) -> int:
        """Shorten a slow model's default run to a round size, which the report then gives."""
        if not self.is_slow:
            return n
        most = max(_DEFAULT_SECONDS / math.sqrt(max(runs, 1)) / self._each, _LEAST_N)
        decade = 10 ** math.floor(math.log10(most))
        return min(next(k * decade for k in (5, 2, 1) if k * decade <= most), n)

    def announce(self, n: int, runs: int) -> None:
        """Log how long a slow run will take: to standard error, unless logging is set up."""
        if self.is_slow and (seconds := n * runs * self._each) > _WORTH_SAYING:
            logging.getLogger("vrkit").warning(
                "model %r takes about %s a replication: with n = %s this will take about %s.",
                self._configuration.model.name,
                _duration(self._each),
                f"{n:,}",
                _duration(seconds),
            )


def _switches() -> Ints:
    """Return this process's voluntary and involuntary context switches so far."""
    if sys.platform == "win32":
        return np.zeros(2, np.int64)
    import resource

    usage = resource.getrusage(resource.RUSAGE_SELF)
    return np.array([usage.ru_nvcsw, usage.ru_nivcsw])


def _duration(seconds: float) -> str:
    units = [("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1)]
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("ms", 1e-3))
    return f"{float(f'{seconds / length:.2g}'):,g} {name}"
