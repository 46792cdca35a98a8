"""Writing down the Python call that made a report, so that its page can say how to repeat it."""

import inspect
import keyword
import math
import re
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import PurePath
from typing import Any, ParamSpec, TypeVar

from vrkit._reports.report import Report

P = ParamSpec("P")
R = TypeVar("R", bound=Report)

INCIDENTAL = ("workers", "scheduler", "checkpoint", "journal")
"""Settings that change no result, and mean nothing on another machine."""
RECIPES = ("recipe", "recipes")
_LONGEST = 2500  # items; anything longer is data
_LINE = 88


def records_call(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a function that returns a Report, so that the page shows the call that repeats it.

    The function is named as `package.function`. A `seed` or `n` left to its default is filled in
    from the report's header.

    Parameters
    ----------
    function : callable
        A function that returns a Report.

    Returns
    -------
    callable
        The same function, whose reports remember its arguments.

    Examples
    --------
    >>> @vrkit.records_call
    ... def lateness(days):
    ...     return vrkit.run("san", n=1000, params={"threshold": days})
    >>> "lateness(" in lateness(100).render("html")
    True
    """
    accepted = inspect.signature(function).parameters
    name = f"{function.__module__.partition('.')[0]}.{function.__name__}"
    name = name.removeprefix("__main__.")
    is_open = any(each.kind is each.VAR_KEYWORD for each in accepted.values())

    @wraps(function)
    def recording(*args: P.args, **kwargs: P.kwargs) -> R:
        report = function(*args, **kwargs)
        places = [*accepted][: len(args)]
        places += places[-1:] * (len(args) - len(places))
        keywords = {key: value for key, value in kwargs.items() if key not in INCIDENTAL}
        for key, value in defaults_used(report).items():
            if (is_open or key in accepted) and key not in places and keywords.get(key) is None:
                keywords[key] = value

        def written(key: str, value: Any) -> str:
            return _source(chosen(report, value) if key in RECIPES else value, key)

        parts = [written(key, value) for key, value in zip(places, args, strict=True)]
        parts += [f"{key}={written(key, value)}" for key, value in keywords.items()]
        call = f"{name}({', '.join(parts)})"
        if len(call) > _LINE:
            call = "".join([f"{name}(\n", *(f"    {part},\n" for part in parts), ")"])
        object.__setattr__(report, "_call", call)  # most reports are frozen
        return report

    return recording


def defaults_used(report: Report) -> dict[str, Any]:
    """The settings that a repeat must state: a default n follows the machine's speed."""
    header = report.header()
    return {key: header[key] for key in ("n", "seed") if header.get(key) is not None}


def chosen(report: Report, asked: Any) -> Any:
    """Replace each recipe that was asked for by the one that was run."""
    if isinstance(asked, list | tuple):
        return list(dict.fromkeys(chosen(report, each) for each in asked))
    return report._chosen(asked) if isinstance(asked, str) else asked  # noqa: SLF001


def _source(value: Any, name: str) -> str:
    """Python that gives the value, or else a variable's name to stand for it."""
    if isinstance(value, PurePath):
        return f"pathlib.Path({str(value)!r})"
    if type(value).__module__ == "numpy" and getattr(value, "size", math.inf) <= _LONGEST:
        return f"numpy.array({_source(value.tolist(), name)})" if value.ndim else _number(value)
    if value is None or isinstance(value, str | range):
        return repr(value)
    if isinstance(value, int | float):
        return _number(value)
    if isinstance(value, Mapping) and len(value) <= _LONGEST:
        items = (f"{_source(key, name)}: {_source(item, str(key))}" for key, item in value.items())
        return f"{{{', '.join(items)}}}"
    if isinstance(value, list | tuple) and len(value) <= _LONGEST:
        inner = ", ".join(_source(item, name) for item in value)
        return f"[{inner}]" if isinstance(value, list) else f"({inner}{',' * (len(value) == 1)})"
    own = getattr(getattr(value, "function", value), "__name__", None)
    name = own if isinstance(own, str) and own.isidentifier() else re.sub(r"\W", "_", name)
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"_{name}"


def _number(value: Any) -> str:
    value = value.item() if hasattr(value, "item") else value
    finite = not isinstance(value, float) or math.isfinite(value)
    return repr(value) if finite else f"float('{value}')"
