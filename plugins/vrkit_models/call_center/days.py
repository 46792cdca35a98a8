"""The event loop of the call center. Times are in seconds."""

from typing import NamedTuple

import numpy as np

import vrkit
from vrkit import Floats, Ints, Sequence

GOOD, ANSWERED, ARRIVALS, ABANDONED, WAITING = range(5)
_ARRIVED, _SERVICE, _PATIENCE = range(3)


class Center(NamedTuple):
    agents: Ints
    calls: Floats
    """The mean number of calls in each period of a day of busyness 1."""
    period: float
    acceptable_wait: float
    patience_mean: float
    no_patience: float
    """A unit exponential below this means a caller who will not wait at all."""
    service_early: bool
    """Whether every call draws its service on arrival, rather than when it is served."""
    patience_early: bool
    one_stream: bool
    """Whether `gaps` is `patience`, and `service` replays it, so that all must move together."""


@vrkit.kernel
def simulate(
    center: Center, busyness: Floats, gaps: Sequence, service: Sequence, patience: Sequence
) -> Floats:
    """Return a row for each count, with an entry for each day."""
    queue = np.empty((1024, 3))
    ends = np.empty(center.agents.max() + 1)
    counts = np.zeros((len(busyness), 5))
    for day in range(len(busyness)):
        queue = _day(day, center, busyness[day], gaps, service, patience, queue, ends, counts[day])
    return counts.T.copy()


@vrkit.kernel(inline="always")
def _read(day: int, wanted: Sequence, other: Sequence, one_stream: bool) -> float:
    if one_stream:
        other.next(day)
    return wanted.next(day)


@vrkit.kernel
def _day(
    day: int,
    center: Center,
    busyness: float,
    gaps: Sequence,
    service: Sequence,
    patience: Sequence,
    queue: Floats,
    ends: Floats,
    counts: Floats,
) -> Floats:
    """Add up the day in `counts`, and return the queue, which may have had to grow.

    `ends[1:busy + 1]` holds the ends of the calls in progress, the soonest last.
    """
    ends[0] = np.inf
    busy = first = last = 0
    # Arrivals are a Poisson process of rate 1 on a clock that counts expected calls.
    until_call = _read(day, gaps, service, center.one_stream)
    periods = len(center.agents)
    for period in range(periods + 1):  # the last is after closing, while the queue empties
        now = period * center.period
        is_open = period < periods
        closing = now + center.period if is_open else np.inf
        agents = center.agents[min(period, periods - 1)]
        rate = center.calls[period] * busyness / center.period if is_open else 0.0
        gap = 1 / rate if rate > 0 else np.inf
        arrival = now + until_call * gap if rate > 0 else np.inf
        while True:
            while first < last and busy < agents:
                # A caller's hanging up changes nothing for others, so it is settled only now.
                wait, limit = now - queue[first, _ARRIVED], queue[first, _PATIENCE]
                if wait > limit:
                    counts[ABANDONED] += 1
                    wait = limit
                else:
                    length = queue[first, _SERVICE]
                    if not center.service_early:
                        length = _read(day, service, gaps, center.one_stream)
                    busy += 1
                    place = busy
                    while ends[place - 1] < now + length:
                        ends[place] = ends[place - 1]
                        place -= 1
                    ends[place] = now + length
                    counts[ANSWERED] += wait < center.acceptable_wait
                counts[GOOD] += wait < center.acceptable_wait
                counts[WAITING] += wait
                first += 1
            if first == last:
                first = last = 0

            now = min(arrival, ends[busy])
            if now >= closing:
                break
            if now < arrival:
                busy -= 1
                continue
            if last == len(queue):
                queue = _doubled(queue)
            counts[ARRIVALS] += 1
            arrival = now + _read(day, gaps, service, center.one_stream) * gap
            queue[last, _ARRIVED], queue[last, _PATIENCE] = now, 0.0
            if center.service_early:
                queue[last, _SERVICE] = service.next(day)
            if center.patience_early or busy >= agents:
                drawn = _read(day, patience, service, center.one_stream)
                queue[last, _PATIENCE] = center.patience_mean * max(drawn - center.no_patience, 0.0)
            last += 1
        if rate > 0:
            until_call = (arrival - closing) * rate
    return queue


@vrkit.kernel
def _doubled(queue: Floats) -> Floats:
    larger = np.empty((2 * len(queue), 3))
    for row in range(len(queue)):
        for column in range(3):
            larger[row, column] = queue[row, column]
    return larger
