"""Generator: a source of uniform numbers that can be cut into streams and substreams."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from vrkit import _defaults
from vrkit._errors import UsageError
from vrkit._plugins import registry
from vrkit._types import Floats, Ints

Seed = int | Sequence[int] | None

_SKIP_CHUNK = 1 << 16
_STATE_FORMAT = 1


class Generator(ABC):
    """A source of uniform numbers. Its constructor takes `seed` and its own options.

    Only `random` is required. With `stream` and `substream`, each input of a model gets numbers
    of its own. The other methods have general forms that a subclass may replace with faster ones.
    """

    repeatable: bool = True
    """Whether the same seed gives the same numbers."""

    recurrences: tuple[tuple[int, tuple[int, ...], int], ...] = ()
    """For a linear generator, `(modulus, (a1, ..., ak), increment)` for each component.

    That is, x[n] = a1 x[n-1] + ... + ak x[n-k] + increment, modulo `modulus`.
    """

    examples: ClassVar[Sequence[str]] = ()
    """Options for `vrkit check` to try, each written as in a spec; "" stands for the defaults."""

    @property
    def period(self) -> int | None:
        """How many numbers come before they repeat; None if unknown or beyond any run."""
        return None

    @property
    def spacing(self) -> tuple[int, int] | None:
        """The distances between streams and between substreams, where they lie on one cycle."""
        return None

    @property
    def splittable(self) -> bool:
        """Whether it has streams and substreams."""
        return type(self).stream is not Generator.stream

    @abstractmethod
    def random(self, n: int) -> Floats:
        """Return the next `n` numbers. Both u and 1 - u must lie strictly inside (0, 1)."""

    def stream(self, index: int) -> Self:
        """Return a new generator at the start of stream `index` of this seed, 0 <= index < 2^63."""
        raise UsageError(f"{type(self).__name__} cannot be split into streams.")

    def substream(self, index: int) -> Self:
        """Return a new generator at the start of substream `index` of the current stream."""
        raise UsageError(f"{type(self).__name__} cannot be split into substreams.")

    def jump(self, steps: int) -> Self:
        """Move on by `steps` numbers, in place, and return this generator."""
        if steps < 0:
            raise UsageError(f"{type(self).__name__} cannot jump backwards.")
        for done in range(0, steps, _SKIP_CHUNK):
            self.random(min(_SKIP_CHUNK, steps - done))
        return self

    def substreams(self, indices: Ints, start: int, count: int) -> Floats:
        """Return a row for each substream listed: `count` of its numbers, from number `start`.

        The engine takes all its numbers this way. This generator does not move.
        """
        rows = np.empty((len(indices), count))
        for row, index in zip(rows, indices, strict=True):
            row[:] = self.substream(int(index)).jump(start).random(count)
        return rows

    def words(self, n: int) -> NDArray[np.uint32]:
        """Return the next `n` 32-bit words: by default the leading bits of each number."""
        return (self.random(n) * 2.0**32).astype(np.uint32)

    def words64(self, n: int) -> NDArray[np.uint64]:
        """Return the next `n` 64-bit words: by default two 32-bit ones each, the high half first.

        A generator with 64-bit outputs returns them whole, so that their low bits can be tested.
        """
        halves = self.words(2 * n).astype(np.uint64)
        return halves[::2] << np.uint64(32) | halves[1::2]

    def reset_stream(self) -> Self:
        """Go back to the start of the current stream, in place, and return this generator."""
        raise UsageError(f"{type(self).__name__} cannot go back to the start of its stream.")

    def reset_substream(self) -> Self:
        """Go back to the start of the current substream, in place, and return this generator."""
        raise UsageError(f"{type(self).__name__} cannot go back to the start of its substream.")

    def next_substream(self) -> Self:
        """Go to the start of the next substream, in place, and return this generator."""
        raise UsageError(f"{type(self).__name__} cannot move to its next substream.")

    def antithetic(self) -> "Generator":
        """Return a view that gives 1 - u for each u. Drawing from either moves both."""
        return _Antithetic(self)

    def getstate(self) -> Any:
        """Return the position as data that JSON can hold: by default, the attributes."""
        return json.loads(_exact_json(vars(self), self))

    def setstate(self, state: Any) -> None:
        """Take up a position that `getstate` returned."""
        if set(state) != set(vars(self)):
            raise UsageError(f"that state was not saved from a {type(self).__name__}.")
        vars(self).update(state)

    def save_state(self) -> str:
        """Return the position as JSON text, with a format version, for `restore_state`."""
        if not self.repeatable:
            raise UsageError(f"{type(self).__name__} cannot repeat its numbers: it has no state.")
        return _exact_json({"format_version": _STATE_FORMAT, "state": self.getstate()}, self)

    def restore_state(self, saved: str) -> Self:
        """Take up a position saved from a generator of the same kind and options."""
        try:
            record = json.loads(saved)
            if record["format_version"] != _STATE_FORMAT:
                raise UsageError(
                    f"the saved state has format version {record['format_version']}, and this"
                    f" vrkit reads version {_STATE_FORMAT}."
                )
            self.setstate(record["state"])
        except UsageError:
            raise
        except (LookupError, OverflowError, TypeError, ValueError) as error:
            raise UsageError(f"the saved state is damaged: {error!r}.") from error
        return self


def _exact_json(data: Any, owner: Generator) -> str:
    with suppress(TypeError, ValueError):
        if json.loads(text := json.dumps(data)) == data:
            return text
    raise UsageError(
        f"the state of {type(owner).__name__} is not just numbers, text, lists and dicts:"
        " give it `getstate` and `setstate` methods, or pickle it."
    )


class _Antithetic(Generator):
    def __init__(self, source: Generator) -> None:
        self._source, self.repeatable = source, source.repeatable

    @property
    def period(self) -> int | None:
        return self._source.period

    @property
    def spacing(self) -> tuple[int, int] | None:
        return self._source.spacing

    @property
    def splittable(self) -> bool:
        return self._source.splittable

    def random(self, n: int) -> Floats:
        return 1 - self._source.random(n)

    def stream(self, index: int) -> Self:
        return type(self)(self._source.stream(index))

    def substream(self, index: int) -> Self:
        return type(self)(self._source.substream(index))

    def jump(self, steps: int) -> Self:
        self._source.jump(steps)
        return self

    def substreams(self, indices: Ints, start: int, count: int) -> Floats:
        return 1 - self._source.substreams(indices, start, count)

    def words(self, n: int) -> NDArray[np.uint32]:
        return ~self._source.words(n)

    def words64(self, n: int) -> NDArray[np.uint64]:
        return ~self._source.words64(n)

    def reset_stream(self) -> Self:
        self._source.reset_stream()
        return self

    def reset_substream(self) -> Self:
        self._source.reset_substream()
        return self

    def next_substream(self) -> Self:
        self._source.next_substream()
        return self

    def antithetic(self) -> Generator:
        return self._source

    def getstate(self) -> Any:
        return self._source.getstate()

    def setstate(self, state: Any) -> None:
        self._source.setstate(state)


def generator(spec: str = _defaults.GENERATOR, /, seed: Seed = None, **options: Any) -> Generator:
    """Build a registered random number generator.

    Parameters
    ----------
    spec : str
        Its name with any options, such as `"mrg32k3a"` or `"lcg:m=101,a=12"`.
    seed : int or sequence of int, optional
        Without one it starts from its own customary seed.
    **options
        Further options, as Python values.

    Returns
    -------
    Generator
        At the start of its first stream.

    Examples
    --------
    >>> (101 * vrkit.generator("lcg", seed=1, m=101, a=12).random(3)).round().tolist()
    [12.0, 43.0, 11.0]
    """
    if seed is not None:
        options["seed"] = seed
    return registry.create("generators", spec, **options)
