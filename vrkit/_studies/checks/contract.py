"""What all checks share: one false-alarm threshold, and the three ways in which a check ends."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from vrkit._errors import UsageError, VrkitError
from vrkit._modelling.failures import own_frames
from vrkit._plugins.manager import FAILURES, explain

ALPHA = 1e-7
"""The chance that a statistical check fails something that is right."""

Status = Literal["passed", "failed", "skipped"]


class Outcome(NamedTuple):
    check: str
    status: Status
    detail: str


class BreachError(Exception):
    """The contract is broken."""


class UncheckableError(Exception):
    """The check cannot tell, for the reason given."""


def require(holds: Any, breach: str) -> None:
    if not np.all(holds):
        raise BreachError(breach)


def skip_unless(holds: Any, reason: str) -> None:
    if not holds:
        raise UncheckableError(reason)


def optional(method: Callable[..., Any], *args: Any) -> Any:
    """Call what may refuse. A refusal is allowed, and leaves nothing to check."""
    try:
        return method(*args)
    except UsageError as refusal:
        raise UncheckableError(str(refusal).rstrip(".")) from None


def overrides(thing: object, base: type, method: str) -> bool:
    return getattr(type(thing), method) is not getattr(base, method)


def attempt(check: str, step: Callable[..., str | None], *args: Any) -> Outcome:
    """Run a check. What it returns says how close a pass was."""
    try:
        with np.errstate(all="ignore"):
            return Outcome(check, "passed", step(*args) or "")
    except UncheckableError as reason:
        return Outcome(check, "skipped", str(reason))
    except FAILURES as error:
        return failure(check, error)


def failure(check: str, error: BaseException) -> Outcome:
    if isinstance(error, BreachError | VrkitError):
        return Outcome(check, "failed", str(error))
    return Outcome(check, "failed", "\n".join([explain(error), *own_frames(error)]))
