"""Reading the options that several techniques share: `using` and `on`."""

from collections.abc import Collection

from vrkit import Input, Sample, UsageError, unknown

GENERAL = "general"
CUT_SHORT = (
    "the pilot had to stop before it had found every region, so a part may be missing; raise n"
)
NOTHING_DRAWN = "nothing random is left to act on; leave it out of the recipe"


def declared(using: str | None, offered: Collection[str], what: str) -> list[str]:
    """Return the model's declarations that `using` allows, best first; none means general form."""
    if using is None:
        return list(offered)
    if using not in (*offered, GENERAL):
        raise unknown(what, using, [*offered, GENERAL])
    return [] if using == GENERAL else [using]


def coordinate(on: str, survey: Sample) -> str:
    """Return the coordinate that `on` names. An input with several stands for its first."""
    inputs = survey.evaluation.inputs
    if on in inputs:
        return inputs[on].coordinates[0]
    if input_of(on, survey) is None:
        raise unknown("input", on, inputs, "among those that this recipe draws")
    return on


def input_of(coordinate: str, sample: Sample) -> Input | None:
    """Return the input that a coordinate feeds; None for one that a technique added."""
    inputs = sample.evaluation.inputs
    item = inputs.get(coordinate) or inputs.get(coordinate.rpartition("[")[0])
    return item if item and coordinate in item.coordinates else None


def at_least(least: int, **options: int | None) -> None:
    for name, value in options.items():
        if value is not None and value < least:
            raise UsageError(f"option {name!r} must be at least {least}, not {value}.")


def at_most(most: int, **options: int | None) -> None:
    for name, value in options.items():
        if value is not None and value > most:
            raise UsageError(f"option {name!r} can be at most {most:,}, not {value:,}.")
