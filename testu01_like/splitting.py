"""Splitting a source among workers: it must be copied, and it helps if it can jump ahead."""

import pickle
import random
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import cloudpickle
import numpy as np

import vrkit
from testu01_like.inputs.objects import bit_generator
from testu01_like.inputs.subject import Subject
from testu01_like.source import Feed, Values

T = TypeVar("T")

# So many values may take so many of a generator's numbers: a word can be half a number, or several.
_RATES = ((2, 1), *((1, numbers) for numbers in range(1, 9)))
_PROBE = 2 * 3001  # past what has been read ahead, and no multiple of a toy's period
_LONGEST_JUMP = 1 << 32  # some generators refuse a very long one


def copied(thing: T) -> T:
    """A deep copy that, unlike `copy.deepcopy`, takes in what closures hold."""
    twin: T = pickle.loads(cloudpickle.dumps(thing))
    return twin


def prepare(subject: Subject) -> str | None:
    """Get the source ready to be split, or return the reason why it cannot be."""
    origin, feed = subject.origin, subject.source.feed
    if subject.source.finite:
        return "a file, a pipe or an array is read once, front to back"
    if isinstance(origin, vrkit.Generator):
        if not origin.repeatable:
            return "this generator cannot repeat its numbers"
    elif not (bit_generator(origin) or isinstance(origin, random.Random | np.random.RandomState)):
        return "a function's state cannot be copied, unlike a generator's"
    feed.peek(1)  # takes over the first values from the reader, where a jump would miss them
    try:
        first, second = copied(feed), copied(feed)
    except Exception as error:
        return f"this generator cannot be copied ({str(error).rstrip('.')})"
    expected = _probed(first)
    if not np.array_equal(expected, _probed(second)):
        return "copies of this generator give different numbers"
    _find_jump(feed, origin, expected)
    return None


def _probed(feed: Feed) -> Values:
    feed.pass_over(_PROBE)
    return feed.peek(64)


def _find_jump(feed: Feed, origin: Any, expected: Values) -> None:
    """Give the feed the jump that lands where reading does, if there is one."""
    move: Callable[[int], Any]
    if isinstance(origin, vrkit.Generator):
        move = origin.jump
    elif isinstance(inner := bit_generator(origin), np.random.PCG64 | np.random.PCG64DXSM):
        move = inner.advance
    else:
        return
    landing = []
    for values, numbers in _RATES:
        feed.jump = partial(_jump, move, values, numbers)
        with suppress(vrkit.UsageError):
            if np.array_equal(expected, _probed(copied(feed))):
                landing.append(feed.jump)
    feed.jump = landing[0] if len(landing) == 1 else None  # a counter's words look all alike


def _jump(move: Callable[[int], Any], values: int, numbers: int, most: int) -> int:
    times = min(most, _LONGEST_JUMP) // values
    move(times * numbers)
    return times * values
