"""Events: outputs that are 0 or 1, with a score that tells how near a replication came."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike

_PLAIN = float, int


@dataclass(frozen=True, eq=False)
class Event(NDArrayOperatorsMixin):
    """An event with its score, as `above` and `below` return it.

    `|`, `&`, `~`, `any`, `all`, indexing and multiplying by a factor keep the score. Other
    arithmetic gives plain numbers.
    """

    holds: Any
    margin: Any
    """How far the score is past the level: positive inside the event."""
    height: Any = 1.0

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        # A broken score must not pass for a replication outside the event.
        value = np.where(self.holds, self.height, 0.0)
        return np.where(np.isfinite(self.margin), value, self.margin).astype(dtype or float)

    def __bool__(self) -> bool:
        return bool(self.holds)

    def __int__(self) -> int:
        return int(float(self))

    def astype(self, dtype: Any) -> Any:
        """Return plain numbers, without the score."""
        return self.__array__(dtype)

    def __float__(self) -> float:
        return float(self.__array__())

    def __getitem__(self, index: Any) -> "Event":
        height = self.height
        if np.ndim(height):
            height = np.broadcast_to(height, np.shape(self.margin))[index]
        return Event(self.holds[index], self.margin[index], height)

    def any(self, axis: int | None = None, out: None = None, keepdims: bool = False) -> "Event":
        """Return the event that one of those along an axis holds, as for parts in series."""
        holds = np.any(self.holds, axis, keepdims=keepdims)
        return Event(holds, np.max(self.margin, axis, keepdims=keepdims))

    def all(self, axis: int | None = None, out: None = None, keepdims: bool = False) -> "Event":
        """Return the event that all of those along an axis hold."""
        holds = np.all(self.holds, axis, keepdims=keepdims)
        return Event(holds, np.min(self.margin, axis, keepdims=keepdims))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        events = [item for item in inputs if isinstance(item, Event)]
        if options.get("out", (None,))[0] is self:  # `event *= 2` makes a new object
            del options["out"]
        if method == "__call__" and not options:
            first, last = events[0], events[-1]
            if ufunc is np.multiply and len(events) == 1:
                factor = inputs[1] if inputs[0] is first else inputs[0]
                return Event(first.holds, first.margin, first.height * np.asarray(factor))
            if len(events) == len(inputs) and all(np.all(e.height == 1) for e in events):
                if ufunc in (np.bitwise_or, np.logical_or):
                    return Event(first.holds | last.holds, np.maximum(first.margin, last.margin))
                if ufunc in (np.bitwise_and, np.logical_and):
                    return Event(first.holds & last.holds, np.minimum(first.margin, last.margin))
                if ufunc in (np.invert, np.logical_not):
                    return Event(np.logical_not(first.holds), -first.margin)
        logical = ufunc in (np.bitwise_or, np.bitwise_and, np.bitwise_xor, np.invert)
        kind = bool if logical else float
        plain = [np.asarray(item, kind) if isinstance(item, Event) else item for item in inputs]
        return getattr(ufunc, method)(*plain, **options)


def above(score: ArrayLike, level: ArrayLike) -> Event:
    """The event `score > level`. The score guides importance sampling and conditioning.

    Parameters
    ----------
    score : float or array
        A quantity of each replication that moves smoothly towards the event, if possible.
    level : float or array
        The threshold.

    Returns
    -------
    Event
        It averages as 1 where it holds and 0 elsewhere, and keeps the score.

    Examples
    --------
    >>> event = vrkit.above(np.array([1.0, 3.0]), 2.0)
    >>> event.holds.tolist()
    [False, True]
    """
    margin = _difference(score, level)
    return Event(margin > 0, margin)


def below(score: ArrayLike, level: ArrayLike) -> Event:
    """The event `score <= level`. The score guides importance sampling and conditioning.

    Parameters
    ----------
    score : float or array
        A quantity of each replication that moves smoothly towards the event, if possible.
    level : float or array
        The threshold.

    Returns
    -------
    Event
        It averages as 1 where it holds and 0 elsewhere, and keeps the score.

    Examples
    --------
    >>> event = vrkit.below(np.array([1.0, 3.0]), 2.0)
    >>> event.holds.tolist()
    [True, False]
    """
    margin = _difference(level, score)
    return Event(margin >= 0, margin)


def _difference(a: Any, b: Any) -> Any:
    if isinstance(a, _PLAIN) and isinstance(b, _PLAIN):  # far quicker for one replication
        return float(a) - float(b)
    return np.subtract(np.asarray(a), np.asarray(b), dtype=float)
