"""Input values as they come from a file or an object, before they are made into words."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from testu01_like.source import Read, Values

Range = tuple[Any, Any]
"""The lowest and the highest value possible."""


@dataclass
class InputNumbers:
    read: Read
    """Returns integers or floats. A first call for a few thousand returns them all, if it can."""
    name: str
    finite: bool = False
    size: int | None = None
    width: int | None = None
    """The bits in each integer, if the format fixes them."""
    span: Range | None = None
    """Their range, if the format fixes it."""
    form: str = ""
    """How they are being read, for the report."""
    value_bytes: int | None = None
    place: Callable[[int], str] = lambda index: f"value {index + 1:,}"
    """Says where the value with this index, in the latest batch, stands."""


def from_batches(batches: Iterator[Values]) -> Read:
    filled = (batch for batch in batches if len(batch))
    return lambda n: next(filled, np.empty(0, np.uint32))
