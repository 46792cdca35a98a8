"""Elmaghraby's (1977) project of 13 activities, or a planner's own."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import vrkit
from vrkit import Draw, Event, Floats
from vrkit_models.san import durations
from vrkit_models.san.files.columns import NAMEABLE
from vrkit_models.san.network import END, Arc, Network
from vrkit_models.san.project import Project

_ACTIVITIES = {  # from node, to node, law (Normal or Exponential), mean
    "y0": (0, 1, "N", 13.0),
    "y1": (0, 2, "N", 5.5),
    "y2": (1, 2, "E", 7.0),
    "y3": (1, 3, "N", 5.2),
    "y4": (1, 5, "E", 16.5),
    "y5": (2, 5, "E", 14.7),
    "y6": (3, 6, "E", 10.3),
    "y7": (3, 4, "E", 6.0),
    "y8": (4, 7, "E", 4.0),
    "y9": (4, 5, "E", 20.0),
    "y10": (5, 8, "N", 3.2),
    "y11": (6, 7, "N", 3.2),
    "y12": (7, 8, "E", 16.5),
}
_BUILT_IN = Project(
    "built-in",
    Network([Arc(tail, head, name) for name, (tail, head, _, _) in _ACTIVITIES.items()]),
    {
        name: durations.exponential(mean) if law == "E" else durations.normal(mean, mean / 4)
        for name, (_, _, law, mean) in _ACTIVITIES.items()
    },
)
_WIDEST = _BUILT_IN.network.cut(dict.fromkeys(_ACTIVITIES, 1.0), greedy=False)
_NO_TITLES = dict.fromkeys(NAMEABLE)
_TIE = 1e-12  # paths this close in relative length differ by rounding alone

Means = Mapping[str, float]
Spread = float | Sequence[float] | None


@vrkit.model
def san(
    draw: Draw,
    threshold: float = 90.0,
    mean: Means = _BUILT_IN.means,
    network: Project | None = None,
    spread: Spread = None,
    columns: Mapping[str, Any] = _NO_TITLES,
    days_per_week: float = 5.0,
    hours_per_day: float = 8.0,
) -> dict[str, Event | Floats]:
    """A project's network of activities: the chance that it is late, and its duration.

    An activity starts when all before it have ended, so the project lasts as long as the longest
    path through its network. `late` is the event that it passes `threshold`. The built-in project
    has 13 activities, each exponential, or normal with a standard deviation of a quarter of its
    mean and cut off at 0.

    For your own, `network` is a CSV or xlsx file with a row per activity: its name, its
    predecessors or its from and to nodes, and a law or optimistic, most likely and pessimistic
    durations. PSPLIB's and Patterson's formats are read too. A change to an activity's `mean`
    stretches its law.

    `spread` gives a PERT law to each activity that has one duration only: 0.2 is from 20% below it
    to 20% above, and 0.1,0.5 from 10% below to 50% above. `columns` names the columns whose titles
    are not known, as in `columns.duration=Dauer`. `days_per_week` and `hours_per_day` convert a
    plan's mixed units.
    """
    project = _with_spread(network, spread)
    duration = project.network.from_start(project.times(draw, project.laws(mean)), draw.n)[END]
    return {"late": vrkit.above(duration, threshold), "duration": duration}


def _with_spread(network: Project | None, spread: Spread) -> Project:
    project = network or _BUILT_IN
    if spread is None:
        if not project.is_uncertain:
            raise vrkit.UsageError(
                f"{project.name} needs some uncertain durations: give three-point estimates or "
                "laws in it, or a spread for its single durations, as in spread=0.2."
            )
        return project
    shares = np.ravel(spread).tolist()
    if len(shares) not in (1, 2) or not (0 <= shares[0] <= 1 and 0 <= shares[-1] <= 100):
        raise vrkit.UsageError(
            "spread is a share of each duration from 0 to 1, such as 0.2, or a share below it and "
            f"one above, such as 0.1,0.5; not {spread!r}."
        )
    if not project.single:
        raise vrkit.UsageError(
            "spread is for a plan's activities with one duration only, and this plan has none."
        )
    return project.with_spread(shares[0], shares[-1])


@san.reader
def _project(
    network: Any, columns: Mapping[str, Any], days_per_week: float, hours_per_day: float
) -> dict[str, Any]:
    if network is None or (isinstance(network, str) and network == "none"):
        return {"network": None, "mean": _BUILT_IN.means}
    if not isinstance(network, Project):
        from vrkit_models.san.files.plans import read_project
        from vrkit_models.san.files.units import WorkingWeek

        network = read_project(network, columns, WorkingWeek(days_per_week, hours_per_day))
    return {"network": network, "mean": network.means}


@san.remark
def _what_was_read(network: Project | None, spread: Spread) -> Iterator[str | Warning]:
    if network is None:
        return
    yield from network.remarks
    if (count := len(network.single)) and spread is None:
        yield f"Activities with one duration only ({count:,}) are fixed; spread makes them vary."
    elif count and spread is not None:
        shares = np.ravel(spread)
        yield (
            f"Activities with one duration only ({count:,}) have a PERT law, from "
            f"{100 * shares[0]:g}% below it to {100 * shares[-1]:g}% above."
        )


@san.conditional
def widest_cut(
    draw: Draw, threshold: float, mean: Means, network: Project | None
) -> dict[str, Floats] | None:
    """Hides the built-in network's widest set of activities that every path crosses just once."""
    return None if network else _given_all_but(_WIDEST, draw, threshold, mean, _BUILT_IN)


@san.conditional
def heaviest_cut(
    draw: Draw, threshold: float, mean: Means, network: Project | None, spread: Spread = None
) -> dict[str, Floats]:
    """Hides activities that are uncertain and nearly critical, no two of them on one path."""
    project = _with_spread(network, spread)
    return _given_all_but(project.heaviest_cut, draw, threshold, mean, project)


def _given_all_but(
    cut: list[str], draw: Draw, threshold: float, mean: Means, project: Project
) -> dict[str, Floats]:
    laws = project.laws(mean)
    time = project.times(draw, laws, hidden=set(cut))
    least, through = project.network.through({name: time(name) for name in laws}, cut, draw.n)
    late = (least > threshold).astype(float)  # some paths may miss the cut
    for name, others in zip(cut, through, strict=True):
        # 1 - prod(1 - p), in a form that keeps tiny probabilities.
        late += (1 - late) * laws[name].exceeds(threshold - others)
    return {"late": late}


@san.side_figure
def critical(
    draw: Draw, mean: Means, network: Project | None, spread: Spread = None
) -> dict[str, NDArray[np.bool_]] | None:
    """How often each activity is on a longest path."""
    if network is None:
        return None
    network = _with_spread(network, spread)
    laws = network.laws(mean)
    time = network.times(draw, laws)
    duration, through = network.network.through({n: time(n) for n in laws}, list(laws), draw.n)
    least = duration * (1 - _TIE)
    return {name: length >= least for name, length in zip(laws, through, strict=True)}
