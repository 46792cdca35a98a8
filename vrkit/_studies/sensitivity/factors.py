"""Factors: the groups of a replication's numbers that each get a pair of indices."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrkit._errors import UsageError, unknown
from vrkit._modelling.call import Call
from vrkit._modelling.configuration import Configuration, single_calls
from vrkit._modelling.evaluation import Input
from vrkit._sampling.hybrids import hybrid
from vrkit._sampling.points import Points

MOST_FACTORS = 2000
_REPEAT = re.compile(r"(?:#\d+)*(?:\.varying)?$")
_PLACE = re.compile(r"\[\d+(?:,\d+)*\]$")


def stem(name: str) -> str:
    """Return the name under which the model drew an input, however often it did."""
    return _REPEAT.sub("", name, count=1) or name


@dataclass(frozen=True, eq=False)
class Factors:
    names: Sequence[str]
    known: Mapping[str, str]
    """The factor of each coordinate that a pilot read."""
    rests: Mapping[str, str]
    """For each input, the factor of all its other numbers."""

    @classmethod
    def of(cls, inputs: Mapping[str, Input], split: bool | Collection[str]) -> "Factors":
        """Make one factor of each input, but for those to `split` into their coordinates."""
        stems = dict.fromkeys(map(stem, inputs))
        for name in () if isinstance(split, bool) else split:
            if name not in stems:
                raise unknown("input", name, stems)
        known, rests = dict[str, str](), dict[str, str]()
        for item in inputs.values():
            name = stem(item.name)
            is_split = split if isinstance(split, bool) else name in split
            known |= {each: each if is_split else name for each in item.coordinates}
            if not is_split:
                rests[name] = name
            elif item.is_sequence or item.law.sequential:
                rests[name] = f"{name}[{len(item.coordinates)}:]"
        names = list(dict.fromkeys([*known.values(), *rests.values()]))
        if not names:
            raise UsageError("the model draws no input, so none can matter.")
        if len(names) > MOST_FACTORS:
            raise UsageError(
                f"there are {len(names):,} inputs, and the most is {MOST_FACTORS:,}. Draw like "
                "quantities under one name, or ask for the coordinates of fewer inputs."
            )
        return cls(names, known, rests)

    def __len__(self) -> int:
        return len(self.names)

    def of_coordinate(self, name: str) -> str | None:
        return self.known.get(name) or self.rests.get(stem(_PLACE.sub("", name)))

    def unlisted(self, inputs: Mapping[str, Input]) -> set[str]:
        """Return the inputs that have numbers in no factor."""
        return {
            stem(item.name)
            for item in inputs.values()
            if not all(map(self.of_coordinate, item.coordinates[-1:]))
        }

    def swapped(self, points: Points, other: Points, factor: str, rest: bool = False) -> Points:
        """Return `points` with one factor, or else all the `rest`, taken from `other`."""
        return hybrid(
            points,
            other,
            lambda name: (self.of_coordinate(name) == factor) != rest,
            lambda name: (self.rests.get(stem(name)) == factor) != rest,
        )


def dependent(model: Configuration, points: Points) -> list[str]:
    """Return the inputs whose law differs between these replications."""
    calls, inputs = single_calls(model, points)
    return list(dict.fromkeys(map(stem, _changing(calls, inputs, points))))


def _changing(calls: Sequence[Call], inputs: Mapping[str, Input], points: Points) -> Iterator[str]:
    for name, item in inputs.items():
        if item.law.sequential:
            continue
        key = f"{name} (first values)" if item.is_sequence else name
        uniforms = np.array([points.uniform(each) for each in item.coordinates]).T
        for call, u in zip(calls, uniforms, strict=True):
            if key in call.drawn and _differs(item, u, np.asarray(call.drawn[key])):
                yield name
                break


def _differs(item: Input, uniforms: Any, drawn: Any) -> bool:
    """Whether the law that an input was first seen with would have given other values."""
    with suppress(ValueError, TypeError), np.errstate(all="ignore"):  # its size varies too
        law = item.law
        shape = (-1, law.dimension) if law.dimension else (1, *drawn.shape)
        taken = uniforms if law.dimension else uniforms[: drawn.size]
        expected = np.asarray(law.ppf(taken.reshape(shape)), float).reshape(drawn.shape)
        return not np.allclose(expected, drawn, rtol=1e-6, atol=1e-9 * np.abs(drawn).max(initial=0))
    return False
