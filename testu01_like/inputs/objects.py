"""Reading numbers from Python objects: NumPy's generators, functions, arrays and iterables."""

import inspect
import random
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, repeat, starmap
from typing import Any

import numpy as np

import vrkit
from testu01_like.inputs.numbers import InputNumbers
from testu01_like.source import Values

_COUNT_NAMES = ("n", "size", "count")


def takes_seed(thing: Any) -> bool:
    """Whether it makes generators, as a generator's class and `numpy.random.default_rng` do."""
    if isinstance(thing, type):
        return True
    return callable(thing) and [p.name for p in _parameters(thing) or []][:1] == ["seed"]


def name_of(thing: Any) -> str:
    return getattr(thing, "__qualname__", None) or type(thing).__name__


def bit_generator(thing: Any) -> Any:
    inner = thing.bit_generator if isinstance(thing, np.random.Generator) else thing
    return inner if isinstance(inner, np.random.BitGenerator) else None


def read_object(thing: Any) -> InputNumbers:
    name = name_of(thing)
    if isinstance(thing, vrkit.Generator):
        return InputNumbers(thing.words, name, width=32)
    if inner := bit_generator(thing):
        return InputNumbers(inner.random_raw, name_of(inner))
    if isinstance(thing, np.random.RandomState):
        return InputNumbers(
            lambda n: thing.randint(1 << 32, size=n, dtype=np.uint32), name, width=32
        )
    if isinstance(thing, random.Random):
        # A subclass that replaces only `random` still inherits the Mersenne Twister's bytes.
        kind = type(thing)
        if (
            kind.random is not random.Random.random
            and kind.getrandbits is random.Random.getrandbits
        ):
            return InputNumbers(_one_at_a_time(thing.random, name), name)
        return InputNumbers(lambda n: np.frombuffer(thing.randbytes(4 * n), "<u4"), name, width=32)
    if callable(thing):
        return InputNumbers(_from_function(thing, name), name)
    if isinstance(thing, Sequence) or hasattr(thing, "__array__"):
        return _from_array(_checked(thing, name), name)
    if isinstance(thing, Iterable):
        items = iter(thing)
        return InputNumbers(lambda n: _from_items(items, n, name), name, finite=True)
    raise vrkit.UsageError(
        f"cannot take numbers from {name}: give a generator, a function, an array or a file."
    )


def _checked(values: Any, name: str) -> Values:
    if isinstance(values, bytes | bytearray | memoryview):
        return np.frombuffer(values, np.uint8)
    try:
        array = _as_array(values, name) if isinstance(values, list | tuple) else np.asarray(values)
    except ValueError as error:
        raise vrkit.UsageError(f"{name} must give integers or floats: {error}") from None
    if array.dtype.kind not in "buif":
        raise vrkit.UsageError(f"{name} must give integers or floats, not {array.dtype}.")
    return array.reshape(-1)


def _from_array(array: Values, name: str) -> InputNumbers:
    done = 0

    def read(n: int) -> Values:
        nonlocal done
        values = array[done : done + n]
        done += n
        return values.astype(array.dtype.newbyteorder("="))

    return InputNumbers(read, name, finite=True, size=len(array))


def _from_items(items: Any, n: int, name: str) -> Values:
    """The items are single values, or whole blocks of them."""
    taken = list(islice(items, 1))
    if not (taken and hasattr(taken[0], "__len__")):
        return _checked([*taken, *islice(items, n - 1)], name)
    blocks = [_checked(taken[0], name)]
    held = len(blocks[0])
    while held < n and (taken := list(islice(items, 1))):
        blocks.append(_checked(taken[0], name))
        held += len(blocks[-1])
    return np.concatenate(blocks)


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter] | None:
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None


def _one_at_a_time(function: Callable[[], Any], name: str) -> Callable[[int], Values]:
    items = starmap(function, repeat(()))
    return lambda n: _from_items(items, n, name)


def _from_function(function: Callable[..., Any], name: str) -> Callable[[int], Values]:
    parameters = _parameters(function)
    keyword = None
    if parameters is None or (parameters and parameters[0].kind is parameters[0].VAR_POSITIONAL):
        try:  # nothing says what it takes, so ask it
            function(0)
        except TypeError:
            return _one_at_a_time(function, name)
    elif not parameters or parameters[0].default is not inspect.Parameter.empty:
        keyword = next((p.name for p in parameters if p.name in _COUNT_NAMES), None)
        if keyword is None:
            return _one_at_a_time(function, name)

    def read(n: int) -> Values:
        values = function(**{keyword: n}) if keyword else function(n)
        if not hasattr(values, "__len__"):
            raise vrkit.UsageError(
                f"{name} returned one value when asked for {n}. Give a function of n that returns "
                "n values, or one without arguments."
            )
        return _checked(values, name)

    return read


def _as_array(values: Sequence[Any], name: str) -> Values:
    """Return Python numbers as an array, without rounding integers of up to 64 bits."""
    if not values or not all(isinstance(value, int) for value in values):
        return np.array(values)
    try:
        return np.array(values, np.int64 if min(values) < 0 else np.uint64)
    except OverflowError:
        raise vrkit.UsageError(f"{name} has integers of more than 64 bits.") from None
