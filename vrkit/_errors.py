"""The errors that vrkit raises on purpose. The command line prints them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

_LISTED = 20


class VrkitError(Exception):
    """A run failed. The command line exits with 1."""


class UsageError(VrkitError, ValueError):
    """A wrong call, or input that cannot be read. The command line exits with 2."""


class ModelError(VrkitError):
    """A model raised, or returned something that is not one finite number per replication."""


def unknown(what: str, name: object, valid: Iterable[str], where: str = "") -> UsageError:
    """Make the error for a name that is not valid, with the nearest one that is.

    Parameters
    ----------
    what : str
        The kind of name, such as "option".
    name : str
        The name that was given.
    valid : iterable of str
        The names that would do.
    where : str, optional
        Words to put after the name, such as "in the recipe".

    Returns
    -------
    UsageError
        For the caller to raise.

    Examples
    --------
    >>> error = vrkit.unknown("scheme", "centrel", ["central", "forward"])
    >>> "central" in str(error)
    True
    """
    choices = list(valid)
    message = f"unknown {what} {name!r}{' ' if where else ''}{where}."
    if not choices:
        return UsageError(f"{message} There are none.")
    typed = str(name).lower()
    lowered = {choice.lower(): choice for choice in choices}
    near = (
        get_close_matches(typed, lowered, n=1)
        or [choice for choice in lowered if typed and choice.startswith(typed)]
        or get_close_matches(typed, lowered, n=1, cutoff=0.45)
    )
    if near:
        message += f" Did you mean {lowered[near[0]]!r}?"
    more = f" and {len(choices) - _LISTED} more" if len(choices) > _LISTED else ""
    return UsageError(f"{message} Choose from: {', '.join(choices[:_LISTED])}{more}.")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `report` holds the estimate so far, or None if there is none yet."""

    def __init__(self, report: Any) -> None:
        super().__init__()
        self.report = report


class CheckpointError(UsageError):
    """A checkpoint cannot be used, and was left as it is."""
