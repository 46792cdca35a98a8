"""Settings: the keywords that `run` and every other study of a model accept."""

import os
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from vrkit._errors import unknown
from vrkit._interfaces.generator import Generator, Seed


class Settings(TypedDict, total=False):
    """The keywords of every study of a model. None, for any of them, means the default."""

    n: int | float | None
    """Model evaluations to spend, pilots included. The default suits the kind of model."""
    seed: Seed
    """The generator's seed, 12345 by default."""
    generator: str | Generator | None
    """A generator, or its name with any options; "mrg32k3a" by default."""
    params: Mapping[str, Any] | None
    """The model's parameters; `{"mean.y2": 10}` reaches into a mapping."""
    output: str | None
    """Which of the model's outputs to study; by default the first."""
    level: float | None
    """The confidence level of intervals, 0.95 by default."""
    workers: Any
    """A count of processes, a `concurrent.futures` executor or a Dask client. No bit changes."""
    scheduler: str | None
    """The address of a Dask scheduler."""
    calls: int | float | None
    """A hard cap on the model's calls in the whole study: dry runs, pilots, races and main runs."""
    journal: str | os.PathLike[str] | None
    """A JSON Lines file to which each call is added as it ends. No call in it is made again."""


class RunSettings(Settings, total=False):
    """`Settings`, and the keywords that stop a run early or resume it."""

    rtol: float | None
    """Stop when the interval's half-width is at most this fraction of the estimate."""
    atol: float | None
    """Stop when the interval's half-width is at most this. With either, `n` is a limit."""
    budget: float | None
    """Stop after this many CPU seconds."""
    checkpoint: str | os.PathLike[str] | None
    """A file to save progress in, and to go on from if it exists."""
    on_error: Literal["stop", "bound", "skip"] | None
    """At a failed call: stop; bound an event for any outcome; or take the mean given success."""


def checked(settings: Mapping[str, Any], kind: type = Settings) -> dict[str, Any]:
    """Return the settings that were given a value."""
    for key in settings:
        if key not in kind.__annotations__:
            raise unknown("setting", key, kind.__annotations__)
    return {key: value for key, value in settings.items() if value is not None}
