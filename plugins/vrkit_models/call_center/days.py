"""The call center's days, call by call. Times are in seconds.

Service is first come, first served, so a call's start follows from the calls before it, as in the
Kiefer-Wolfowitz recursion, and no list of events is needed.
"""

from typing import NamedTuple

import numpy as np

import vrkit
from vrkit import Floats, Ints, Sequence

GOOD, ANSWERED, ARRIVALS, ABANDONED, WAITING = range(5)
_ARRIVED, _SERVICE, _PATIENCE = range(3)
_FEW = 16  # ends of service, which cost less to keep than to drop when they are past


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

    `ends[1:]` holds the latest ends of service, in falling order, so that fewer than k agents are
    busy from `ends[k]` on. Entries after `ends[held]` are in the past.
    """
    ends[0], ends[1:] = np.inf, 0.0
    periods, one_stream = len(center.agents), center.one_stream
    held = first = last = shift = good = answered = arrivals = abandoned = 0
    waiting = start = 0.0  # `start` is that of the last call taken from the queue
    agents, shift_end = center.agents[0], center.period
    # Arrivals are a Poisson process of rate 1 on a clock that counts expected calls.
    until_call = _read(day, gaps, service, one_stream)
    for period in range(periods + 1):  # the last is after closing, while the queue empties
        opening = period * center.period
        rate = center.calls[period] * busyness / center.period if period < periods else 0.0
        closing = opening + center.period if period < periods else np.inf
        gap = 1 / rate if rate > 0 else np.inf
        arrival = opening + until_call * gap if rate > 0 else np.inf
        while True:
            # Only a shared stream needs calls to be taken in step with later arrivals.
            horizon = min(arrival, closing) if one_stream else np.inf
            while first < last:
                arrived = queue[first, _ARRIVED]
                turn = max(max(arrived, start), ends[agents])
                while turn >= shift_end and shift < periods - 1:
                    shift += 1
                    agents, start = center.agents[shift], max(start, shift * center.period)
                    shift_end = shift * center.period + center.period
                    turn = max(max(arrived, start), ends[agents])
                if turn > horizon:
                    break
                start = turn
                # A caller's hanging up changes nothing for others, so it is settled only now.
                wait, limit = start - arrived, queue[first, _PATIENCE]
                if wait > limit:
                    abandoned += 1
                    wait = limit
                else:
                    length = queue[first, _SERVICE]
                    if not center.service_early:
                        length = _read(day, service, gaps, one_stream)
                    held = _insert(ends, held, start, start + length)
                    answered += wait < center.acceptable_wait
                good += wait < center.acceptable_wait
                waiting += wait
                first += 1
            if first == last:
                first = last = 0

            if arrival >= closing:
                break
            if last == len(queue):
                queue = _doubled(queue)
            now = arrival
            arrivals += 1
            arrival = now + _read(day, gaps, service, one_stream) * gap
            queue[last, _ARRIVED], queue[last, _PATIENCE] = now, 0.0
            if center.service_early:
                queue[last, _SERVICE] = service.next(day)
            if center.patience_early or last or max(start, ends[center.agents[period]]) > now:
                drawn = _read(day, patience, service, one_stream)
                queue[last, _PATIENCE] = center.patience_mean * max(drawn - center.no_patience, 0.0)
            last += 1
        if rate > 0:
            until_call = (arrival - closing) * rate
    counts[GOOD], counts[ANSWERED], counts[ARRIVALS] = good, answered, arrivals
    counts[ABANDONED], counts[WAITING] = abandoned, waiting
    return queue


@vrkit.kernel(inline="always")
def _insert(ends: Floats, held: int, now: float, end: float) -> int:
    """Put `end` in its place, without a branch that depends on it. Return the new `held`."""
    while held > _FEW and ends[held] <= now:
        held -= 1
    held = min(held + 1, len(ends) - 1)
    above = np.inf
    for k in range(np.uint64(1), np.uint64(held + 1)):
        above, ends[k] = ends[k], max(ends[k], min(above, end))
    return held


@vrkit.kernel
def _doubled(queue: Floats) -> Floats:
    larger = np.empty((2 * len(queue), 3))
    for row in range(len(queue)):
        for column in range(3):
            larger[row, column] = queue[row, column]
    return larger
