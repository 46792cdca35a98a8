"""The call center of L'Ecuyer's simulation course."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

import vrkit
from vrkit import Draw, Floats
from vrkit_models import checks
from vrkit_models.call_center import days
from vrkit_models.call_center.schedule import ScheduleName, read_schedule

_UNIT_EXPONENTIAL = vrkit.variate("exponential")
_MOST_CALLS = 1e6
_MOST_AGENTS = 100_000

Drawing = Literal[
    "every-call", "patience-when-waiting", "service-when-served", "when-needed", "one-stream"
]


@vrkit.model(name="call-center", strata="busyness")
def call_center(
    draw: Draw,
    agents: Sequence[int] = (4, 6, 8, 8, 8, 7, 8, 8, 6, 6, 4, 4, 4),
    calls: Sequence[float] = (100, 150, 150, 180, 200, 150, 150, 150, 120, 100, 80, 70, 60),
    period: float = 3600.0,
    busyness_values: Sequence[float] = (0.8, 1.0, 1.2, 1.4),
    busyness_probabilities: Sequence[float] = (0.25, 0.55, 0.15, 0.05),
    busyness_shape: float | None = None,
    service_mean: float = 100.0,
    service_shape: float = 1.0,
    patience_mean: float = 1000.0,
    impatient: float = 0.1,
    acceptable_wait: float = 20.0,
    drawing: Drawing = "every-call",
    schedule: str | None = None,
) -> dict[str, Floats]:
    """A day at a call center: how many calls wait less than 20 seconds.

    Each `period` has its `agents` and its mean number of `calls`. The day's busyness multiplies
    those means: it takes the values given, or with `busyness_shape` is gamma with mean 1. Service
    is gamma. A share `impatient` of callers will not wait at all; the others' patience is
    exponential. First come, first served; a call in progress is finished when staffing drops, and
    the last period's agents empty the queue. Times are in seconds.

    `schedule` is a CSV or xlsx file with a row for each period, which sets `agents` and `calls`.

    `good` counts calls that waited less than `acceptable_wait`, those who hung up by then included;
    `answered` leaves those out. `waiting_time` is the total over all calls.

    `drawing` says when a call draws its service and patience, to show what keeping common random
    numbers in step is worth. It never changes a mean.
    """
    checks.positive(
        period=period,
        service_mean=service_mean,
        service_shape=service_shape,
        patience_mean=patience_mean,
    )
    checks.within(0, 1, impatient=impatient)
    checks.within(0, _MOST_AGENTS, agents=agents)
    checks.whole(agents=agents)
    checks.within(0, _MOST_CALLS, calls=calls, busyness_values=busyness_values)
    if len(agents) != len(calls) or not len(agents) or agents[-1] < 1:
        raise vrkit.UsageError(
            "agents and calls need an entry for each period, and the last period needs an agent."
        )

    if busyness_shape is None:
        law = vrkit.variate("finite", values=busyness_values, probabilities=busyness_probabilities)
        mean_busyness = float(np.average(busyness_values, weights=busyness_probabilities))
    else:
        checks.positive(busyness_shape=busyness_shape)
        law = vrkit.variate("gamma", shape=busyness_shape, scale=1 / busyness_shape)
        mean_busyness = 1.0
    busyness = draw("busyness", law).astype(float)
    if sum(calls) * busyness.max() > 10 * _MOST_CALLS:
        raise vrkit.UsageError(f"a day can have at most {10 * _MOST_CALLS:,.0f} calls.")

    lengths = vrkit.variate("gamma", shape=service_shape, scale=service_mean / service_shape)
    if drawing == "one-stream":
        gaps = patience = draw.sequence("everything", _UNIT_EXPONENTIAL)
        service = gaps.replay(lengths)
    else:
        gaps = draw.sequence("gaps", _UNIT_EXPONENTIAL)
        service = draw.sequence("service", lengths)
        patience = draw.sequence("patience", _UNIT_EXPONENTIAL)
    center = days.Center(
        np.array(agents, dtype=np.int64),
        np.array(calls, dtype=float),
        period,
        acceptable_wait,
        patience_mean,
        no_patience=-math.log1p(-impatient) if impatient < 1 else math.inf,
        service_early=drawing in ("every-call", "patience-when-waiting"),
        patience_early=drawing in ("every-call", "service-when-served"),
        one_stream=drawing == "one-stream",
    )
    counts = days.simulate(center, busyness, gaps, service, patience)

    draw.control(
        "arrivals",
        counts[days.ARRIVALS],
        mean=sum(calls) * mean_busyness,
        given={"busyness": sum(calls) * busyness},
        total_for=("good", "answered"),
    )
    return {
        "good": counts[days.GOOD],
        "answered": counts[days.ANSWERED],
        "arrivals": counts[days.ARRIVALS],
        "abandoned": counts[days.ABANDONED],
        "waiting_time": counts[days.WAITING],
    }


@call_center.reader
def _day(schedule: Any) -> dict[str, Any]:
    is_none = schedule is None or (isinstance(schedule, str) and schedule == "none")
    return {} if is_none else read_schedule(schedule)


@call_center.remark
def _what_was_read(schedule: str | None) -> list[str]:
    return [schedule.summary] if isinstance(schedule, ScheduleName) else []
