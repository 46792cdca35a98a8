"""What the reports of `sweep` and `optimize` say alike."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from vrkit._inference.advice import STEER, Circumstances
from vrkit._studies.policies.point_runs import FailedPoint, PointRun
from vrkit._studies.policies.space import Point, labelled, named

_MOST_NAMED = 8
_MOST_MESSAGES = 6
_MOST_NOTES = 20
_FIGURE = re.compile(r"(?<=[ (])-?\d[\d.,e+-]*")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(points: Sequence[Point], most: int = _MOST_NAMED) -> str:
    more = len(points) - most
    return "; ".join(map(named, points[:most])) + (f"; and {more} more" if more > 0 else "")


def with_point(point: Point, record: Mapping[str, Any]) -> dict[str, Any]:
    """Put the parameters first. One that shares a result's name, such as n, is `parameter.n`."""
    values = labelled(point).items()
    return {**{f"parameter.{k}" if k in record else k: value for k, value in values}, **record}


def notes(said: Sequence[tuple[Point, Sequence[str]]]) -> list[str]:
    """Return the model's notes on some points. A note that only some have is headed by those."""
    sharing: dict[str, list[Point]] = {}
    for point, texts in said:
        for text in texts:
            sharing.setdefault(text, []).append(point)
    common = [text for text, points in sharing.items() if len(points) == len(said)]
    own = [f"{listed(points, 3)}: {text}" for text, points in sharing.items() if text not in common]
    if (more := len(own) - _MOST_NOTES) > 0:
        own[_MOST_NOTES:] = [f"And {counted(more, 'more note')}; each point's record has its own."]
    return [*own, *common]


def cautions(outcomes: Sequence[PointRun | FailedPoint]) -> list[str]:
    """Return the failures, then each kind of warning, with its first point's figures."""
    failed: dict[str, list[Point]] = {}
    warned: dict[str, list[Point]] = {}
    wordings: dict[str, str] = {}
    for outcome in outcomes:
        if isinstance(outcome, FailedPoint):
            failed.setdefault(f"left out: {outcome.message}", []).append(outcome.point)
        else:
            for text in outcome.record.warnings:
                first_of_kind = wordings.setdefault(_FIGURE.sub("", text), text)
                warned.setdefault(first_of_kind, []).append(outcome.point)
    lines = []
    for sharing, kind in ((failed, "failure"), (warned, "warning")):
        first = list(sharing.items())[:_MOST_MESSAGES]
        lines += [f"{listed(points, 3)}: {text}" for text, points in first]
        if more := len(sharing) - len(first):
            lines.append(f"and {counted(more, f'more {kind}')} at other points")
    return lines


def steady(points: Sequence[Point], known: Circumstances) -> list[str]:
    """Return the warning for points whose gap to the best never varied."""
    text = (
        f"{listed(points)}: the gap to the best point was the same in every replication, though a "
        f"rarer case might change the order; {STEER}"
    )
    return known.advised([text] * bool(points))
