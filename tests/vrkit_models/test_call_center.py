import heapq
import math
from collections import deque
from typing import get_args

import numpy as np
import pytest

import vrkit
from tests.alarms import assert_variance
from tests.vrkit_models.checks import assert_mean
from vrkit_models.call_center import days
from vrkit_models.call_center.model import Drawing

PUBLISHED_N = 10_000
SCHEDULE = {"agents": (4, 6, 5), "calls": (50, 80.5, 60), "period": 1800}


def assert_published(result, figure, n=PUBLISHED_N):
    """A published variance is one run's, whose error is ours scaled to that run's size."""
    assert_variance(result, figure, result._record.found.variance_error * math.sqrt(result.n / n))


def test_the_arrivals():
    result = vrkit.run("call-center", n=2000, output="arrivals")
    assert_mean(result, 1660)
    assert_variance(result, 67794.4, 0)


@pytest.mark.parametrize(
    ("recipe", "figure"),
    [
        ("crude", 22110),
        ("indirect", 17996),
        ("cv", 3043),
        ("cv:coefficients=same-run+indirect", 3043),
        ("stratified", 1719),
        ("stratified:allocation=optimal", 1649),
        ("stratified+cv", 1065),
        ("stratified:allocation=optimal+cv", 872),
    ],
)
@pytest.mark.slow
def test_the_variance_per_day(recipe, figure):
    result = vrkit.run("call-center", recipe, n=4000)
    assert_mean(result, 1509.0, 0.1)
    assert_published(result, figure)


DIFFERENCES = {  # for d = 10, 1 and 0.1
    None: (56913, 45164, 44046),
    "one-stream": (3187, 1204, 726),
    "every-call": (2154, 37, 1.8),
    "patience-when-waiting": (2161, 158, 53.8),
    "service-when-served": (2333, 104, 7.9),
    "when-needed": (2323, 143, 35.3),
}


@pytest.mark.parametrize("drawing", DIFFERENCES)
@pytest.mark.parametrize(("k", "d", "mean"), [(0, 10, 56), (1, 1, 6.3), (2, 0.1, 0.62)])
def test_the_variance_of_a_difference(drawing, k, d, mean):
    result = vrkit.run(
        "call-center",
        "crn" if drawing else "crude",
        n=800,
        params={"drawing": drawing or "every-call"},
        versus={"service_mean": 100 - d},
    )
    assert_mean(result, mean, 0.02 * mean)
    assert_published(result, DIFFERENCES[drawing][k])


def event_by_event(center, busyness, gap, service, patience):
    """The counts of one day, from a list of events. The last three arguments each draw a number."""
    counts, queue, ends, until_call = np.zeros(5), deque(), [], gap()
    for period, calls in enumerate([*center.calls, 0.0]):
        now, agents = period * center.period, center.agents[min(period, len(center.calls) - 1)]
        closing = now + center.period if period < len(center.calls) else math.inf
        rate = calls * busyness / center.period
        arrival = now + until_call / rate if rate else math.inf
        while now < closing:
            while queue and len(ends) < agents:
                arrived, length, limit = queue.popleft()
                wait = min(now - arrived, limit)
                if now - arrived > limit:
                    counts[days.ABANDONED] += 1
                else:
                    heapq.heappush(ends, now + (service() if length is None else length))
                    counts[days.ANSWERED] += wait < center.acceptable_wait
                counts[days.GOOD] += wait < center.acceptable_wait
                counts[days.WAITING] += wait
            now = min([arrival, *ends[:1]])
            if now < min(arrival, closing):
                heapq.heappop(ends)
            elif now < closing:
                counts[days.ARRIVALS] += 1
                arrival = now + gap() / rate
                length = service() if center.service_early else None
                drawn = patience() if center.patience_early or len(ends) >= agents else 0.0
                limit = center.patience_mean * max(drawn - center.no_patience, 0.0)
                queue.append((now, length, limit))
        until_call = (arrival - closing) * rate if rate else until_call
    return counts


@pytest.mark.parametrize("drawing", get_args(Drawing))
@pytest.mark.parametrize("agents", [(3, 0, 1, 2), (40, 5, 25, 30)])
def test_the_recursion_gives_what_a_list_of_events_does(drawing, agents, monkeypatch):
    fast, compared = days.simulate, []
    lengths = vrkit.variate("gamma", shape=1, scale=100)

    def both(center, busyness, gaps, service, patience):
        unit = "exponential"
        copies = gaps.replay(unit), service.replay(lengths), patience.replay(unit)
        counts = fast(center, busyness, gaps, service, patience)

        def reader(k):
            if center.one_stream:
                return lambda: [copy.next(0) for copy in copies][k]
            return lambda: copies[k].next(0)

        compared.append((counts[:, 0], event_by_event(center, busyness[0], *map(reader, range(3)))))
        return counts

    monkeypatch.setattr(days, "simulate", both)
    calls = [k * agents[0] for k in (6, 2, 0, 5)]
    params = {"agents": agents, "calls": calls, "period": 500, "patience_mean": 300}
    vrkit.run("call-center", n=20, params={**params, "drawing": drawing})
    ours, expected = zip(*compared, strict=True)
    np.testing.assert_allclose(ours, expected, rtol=1e-10)


def test_answered_calls_leave_out_only_those_who_hung_up():
    good, answered, abandoned = (
        vrkit.run("call-center", n=100, output=name).estimate
        for name in ("good", "answered", "abandoned")
    )
    assert good - abandoned < answered < good


@pytest.mark.parametrize(
    "text",
    [
        "start,agents,calls\n12:00,4,50\n12:30,6,80.5\n1:00,5,60\n",
        "Monday\n\nInterval;Calls per hour;No. of agents\n"
        "23:00-23:30;100;4\n23:30-0:00;161;6\n0:00-0:30;120,0;5\n",
    ],
)
def test_a_schedule_from_a_file(tmp_path, text):
    (path := tmp_path / "day.csv").write_text(text)
    read, typed = (vrkit.run("call-center", n=50, params=p) for p in ({"schedule": path}, SCHEDULE))
    assert read.estimate == typed.estimate
    assert read.notes[0].startswith(f"Read {path}: {len(SCHEDULE['agents'])} periods")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("agents,calls\n4,50\n4.5,60\n", "row 3, column 'agents': 4.5 is not a whole number"),
        ("agents,calls\n4,-50\n", "row 2, column 'calls': '-50' is negative"),
        ("time,agents,calls\n8:00,4,5\n8:30,4,5\n9:30,4,5\n", "row 4, column 'time'.*even steps"),
        ("agents,people\n4,50\n", "needs one column 'agents' and one column 'calls'"),
    ],
)
def test_a_bad_schedule_is_refused(tmp_path, text, cause):
    (path := tmp_path / "day.csv").write_text(text)
    with pytest.raises(vrkit.UsageError, match=cause):
        vrkit.run("call-center", params={"schedule": path})
