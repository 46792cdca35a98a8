"""Streams and substreams: the bookkeeping that all the repeatable generators share."""

from abc import abstractmethod
from typing import Any, Generic, Self, TypeVar

import vrkit
from vrkit_generators.seeds import integers, natural, whole

State = TypeVar("State")

CHUNK = 1 << 14
"""How many numbers to convert at a time, so that they stay in the processor's cache."""

_PLACES = ("seed", "stream_start", "substream_start", "state")


def check_origin(saved: Any, spec: str) -> None:
    """Refuse a state that was saved from another generator."""
    if saved["generator"] != spec:
        raise vrkit.UsageError(f"that state was saved from {saved['generator']}, not from {spec}.")


class Cycle(vrkit.Generator, Generic[State]):
    """A generator whose streams are evenly spaced stretches of its one cycle.

    States are never changed in place, so a copy may share them.
    """

    def __init__(self, spec: str, state: State) -> None:
        self._spec = spec
        self._seed = self._stream_start = self._substream_start = self._state = state

    @property
    @abstractmethod
    def spacing(self) -> tuple[int, int]:
        """The distances between streams and between substreams."""

    @abstractmethod
    def _moved(self, state: State, steps: int) -> State:
        """Return the state `steps` numbers after this one, or before it."""

    @abstractmethod
    def _read(self, values: list[int]) -> State:
        """Return the state that these integers make up, or refuse them with the reason."""

    def __repr__(self) -> str:
        return f"<generator {self._spec}>"

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def stream(self, index: int) -> Self:
        index, apart = natural(index, "a stream's index"), self.spacing[0]
        if self.period is not None:
            index %= self.period // apart
        twin = self.__copy__()
        twin._stream_start = self._moved(self._seed, index * apart)  # noqa: SLF001
        return twin.reset_stream()

    def substream(self, index: int) -> Self:
        distance = natural(index, "a substream's index") * self.spacing[1]
        twin = self.__copy__()
        twin._substream_start = self._moved(self._stream_start, distance)  # noqa: SLF001
        return twin.reset_substream()

    def jump(self, steps: int) -> Self:
        self._state = self._moved(self._state, whole(steps, "a jump"))
        return self

    def reset_stream(self) -> Self:
        self._substream_start = self._stream_start
        return self.reset_substream()

    def reset_substream(self) -> Self:
        self._state = self._substream_start
        return self

    def next_substream(self) -> Self:
        self._substream_start = self._moved(self._substream_start, self.spacing[1])
        return self.reset_substream()

    def getstate(self) -> Any:
        places = {place: integers(getattr(self, f"_{place}")) for place in _PLACES}
        return {"generator": self._spec, **places}

    def setstate(self, state: Any) -> None:
        check_origin(state, self._spec)
        places = [self._read(integers(state[place])) for place in _PLACES]
        self._seed, self._stream_start, self._substream_start, self._state = places
        for cached in ("period", "spacing"):  # they can depend on the seed
            vars(self).pop(cached, None)
