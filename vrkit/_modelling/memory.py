"""Memory: the calls made so far, found again by the numbers that they read.

A model is a function of its setting and of the numbers that it reads. So if a point agrees with an
earlier call's in all that this call read, the model would do the same again.
"""

import hashlib
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

from vrkit._modelling.call import Call, Reading
from vrkit._modelling.evaluation import Input
from vrkit._sampling.points import Points
from vrkit._types import Floats

Start = tuple[str, bool] | None
"""What a call read first: a name, and whether that is a sequence's."""


@dataclass(eq=False)
class Entry:
    """A call, and what identifies it."""

    call: Call
    setting: str
    """A digest of the parameters and of all else that the model was given besides numbers."""
    first: float
    numbers: str
    """The first number that it read, as a normal score, and a digest of them all."""
    is_counted: bool = True
    """False for a journal's call that this study has not yet asked for."""


class Memory:
    def __init__(self, function: Callable[..., Any], is_lasting: bool) -> None:
        self.is_lasting = is_lasting
        """If not, it serves only to evaluate one block twice."""
        self.function = function
        """The model's own, whose calls these are."""
        self.laws: dict[str, dict[str, Input]] = {}
        """The inputs seen in each setting."""
        self.on_call: Callable[[Entry, Mapping[str, Any]], None] | None = None
        """Is told of each new call, with the parameters."""
        self._entries: dict[str, dict[Start, dict[float, list[Entry]]]] = {}

    def add(self, entry: Entry) -> None:
        starts = self._entries.setdefault(entry.setting, {})
        alike = starts.setdefault(_start(entry.call.reading), {}).setdefault(entry.first, [])
        alike.append(entry)

    def keep(self, call: Call, setting: str, read: Floats, params: Mapping[str, Any]) -> None:
        """Take in a new call, which read these numbers."""
        entry = Entry(call, setting, float(read[0]) if len(read) else 0.0, _hashed(read.tobytes()))
        self.add(entry)
        if self.on_call:
            self.on_call(entry, params)

    def find(self, setting: str, points: Points, row: int) -> Entry | None:
        """Return the latest call that read the same numbers as this row would."""
        for start, by_first in self._entries.get(setting, {}).items():
            first = float(numbers_read(points, row, _only(start))[0]) if start else 0.0
            digests: dict[Reading, str] = {}
            for entry in reversed(by_first.get(first, ())):
                if (reading := entry.call.reading) not in digests:
                    digests[reading] = _hashed(numbers_read(points, row, reading).tobytes())
                if digests[reading] == entry.numbers:
                    return entry
        return None

    def end_block(self) -> None:
        if not self.is_lasting:
            self._entries.clear()


def numbers_read(points: Points, row: int, reading: Reading) -> Floats:
    """Return the normal scores of what one replication read."""
    single = [points.normal(name)[row] for name in reading.coordinates]
    rows = np.array([row])
    runs = [points.sequence(name, rows, 0, k, normal=True)[0] for name, k in reading.sequences if k]
    return np.concatenate([single, *runs])


def digest(value: Any) -> str:
    """Return a text that is equal only for equal values, and mostly so in another process."""
    return _hashed(_described(value).encode("utf-8", "backslashreplace"))


class _SteadyPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Leaves out what differs between processes: a class's token, a scipy law's random state."""

    def persistent_id(self, value: Any) -> str | None:
        if isinstance(value, type):
            return ascii(value.__qualname__)
        return "state" if isinstance(value, np.random.RandomState) else None


def _described(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.dtype != object:
        return f"array {value.dtype} {value.shape} {_hashed(value.tobytes())}"
    if value is None or isinstance(value, str | int | float | np.generic):
        return repr(value)
    if isinstance(value, Mapping):
        return _described(list(value.items()))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_described, value))}]"
    if isinstance(value, set | frozenset):
        return f"set {sorted(map(_described, value))}"
    try:
        _SteadyPickler(file := io.BytesIO()).dump(value)
    except Exception:  # such as a lock or a connection
        return f"{type(value).__name__} {id(value)}"
    return _hashed(file.getvalue())


def _hashed(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=12).hexdigest()


def _start(reading: Reading) -> Start:
    if reading.coordinates:
        return reading.coordinates[0], False
    return next(((name, True) for name, count in reading.sequences if count), None)


def _only(start: tuple[str, bool]) -> Reading:
    name, is_sequence = start
    return Reading((), ((name, 1),)) if is_sequence else Reading((name,), ())
