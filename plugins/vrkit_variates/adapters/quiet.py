"""Silencing scipy's warnings about trial points, which the user never chose.

`warnings.catch_warnings` saves and restores the filters of the whole process, so two threads that
overlap in it can leave all warnings silenced for good. Here one filter is added and then removed,
and it matches only in the threads that asked for it.
"""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np


class _Pattern(threading.local):
    """Stands for a filter's regular expression. By default it matches no message."""

    match: Any = re.compile("(?!)").match


_PATTERN = _Pattern()
_FILTER = "ignore", _PATTERN, Warning, None, 0


@contextmanager
def quietly() -> Iterator[None]:
    """Ignore warnings and floating-point errors in this thread alone."""
    filters: Any = warnings.filters
    outer, _PATTERN.match = _PATTERN.match, re.compile("").match
    filters.insert(0, _FILTER)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _PATTERN.match = outer
        with suppress(ValueError):  # the program has reset its filters meanwhile
            filters.remove(_FILTER)
