"""A generator's contract. Every check is exact; how random its numbers are is for `vrkit test`."""

import copy
import pickle
import time
from collections.abc import Callable, Iterator
from itertools import pairwise, product

import cloudpickle
import numpy as np

from vrkit._errors import UsageError
from vrkit._interfaces.generator import Generator
from vrkit._studies.checks.contract import (
    Outcome,
    UncheckableError,
    attempt,
    optional,
    overrides,
    require,
    skip_unless,
)
from vrkit._types import Floats

Make = Callable[[], Generator]
Seeded = Callable[[int], Generator]

_STEPS = (0, 1, 2, 3, 7, 64, 1000, 4097, 70_001)
_LONG = (17, 20, 31, 32, 53, 63, 64, 128)  # powers of two, where integers and floats give out
_SLOW_JUMP = 0.05  # seconds; a generator that takes longer is stepping
_LAST_STREAM = 2**63 - 1
_LOOK = 64
_NO_SEED = "it cannot repeat its numbers"


def check(seeded: Seeded, seed: int) -> Iterator[Outcome]:
    def make() -> Generator:
        return seeded(seed)

    yield (first := attempt("range", _range, make))
    if first.status == "failed":
        return
    yield (repeats := attempt("repeats", _repeats, seeded, seed))
    steps = {**_NEED_REPEATS, "state": lambda make: _state(make, seeded(seed + 1))}
    for name, step in steps.items():
        if repeats.status == "passed":
            yield attempt(name, step, make)
        else:
            yield Outcome(name, "skipped", _NO_SEED)


def _same(a: Generator, b: Generator) -> bool:
    return np.array_equal(a.random(_LOOK), b.random(_LOOK))


def _range(make: Make) -> None:
    generator = make()
    for method, kind in (("random", np.float64), ("words", np.uint32), ("words64", np.uint64)):
        for n in (0, 1, 100):
            got = getattr(generator, method)(n)
            is_right = isinstance(got, np.ndarray) and got.shape == (n,) and got.dtype == kind
            require(is_right, f"{method}({n}) is not an array of {n} {kind.__name__} values")
    u = generator.random(1 << 16)
    outside = u[~((u > 0) & (u < 1) & (1 - u < 1))]
    require(not len(outside), f"it gave {outside[:1]}; u and 1 - u must be strictly inside (0, 1)")


def _repeats(seeded: Seeded, seed: int) -> None:
    first, twin = seeded(seed), seeded(seed)  # both at once, in case they share a state
    skip_unless(first.repeatable, _NO_SEED)
    require(_same(first, twin), "one seed gave two sequences; if it must, set repeatable = False")
    differs = any(not _same(seeded(seed), seeded(seed + k)) for k in (1, 2, 3))
    require(differs, "other seeds give the same numbers")


def _fills(make: Make) -> None:
    sizes = (1, 0, 2, 3, 250, 1, 17_000, 5)
    for method in ("random", "words", "words64"):
        draw = getattr(make(), method)
        kept = [draw(size) for size in sizes]
        whole = getattr(make(), method)(sum(sizes))
        require(
            np.array_equal(np.concatenate(kept), whole),
            f"several calls of {method} do not give what one long call does",
        )


def _jump(make: Make) -> None:
    stepped = make().random(3 + max(_STEPS) + _LOOK)
    for before, steps in product((0, 3), _STEPS):
        generator = make()
        generator.random(before)
        require(generator.jump(steps) is generator, "jump must move in place, and return self")
        require(
            np.array_equal(generator.random(_LOOK), stepped[before + steps :][:_LOOK]),
            f"after {before} numbers, jump({steps}) does not land where {steps} more draws do",
        )


def _reach(make: Make, wanted: int) -> int:
    """Return how far it can jump, up to `wanted`, without refusing or taking long."""
    reach = 1 << 16
    while reach < wanted:
        further, began = min(reach * max(8, reach >> 40), wanted), time.process_time()
        try:
            make().jump(further)
        except UsageError:
            break
        reach = further
        if time.process_time() - began > _SLOW_JUMP:
            break
    return min(reach, wanted)


def _long_jumps(make: Make) -> str:
    skip_unless(overrides(make(), Generator, "jump"), "it jumps only by stepping")
    reach = _reach(make, 2**130)
    lengths = [bits for bits in _LONG if 2**bits < reach]
    skip_unless(lengths, "it jumps only by stepping")
    for bits in lengths:
        # The second way goes through every lower power of two, and so tests those as well.
        there = make().jump(2**bits + 1).random(_LOOK)
        for first in (2 ** (bits - 1), 2**bits - 1):
            require(
                np.array_equal(make().jump(first).jump(2**bits + 1 - first).random(_LOOK), there),
                f"jump(2^{bits} + 1) does not land where two shorter jumps that add up to it do",
            )
    return f"up to 2^{lengths[-1]}"


def _period(make: Make) -> None:
    period = make().period
    if period is None:
        raise UncheckableError("it states no period")
    skip_unless(_reach(make, period) == period, "it cannot jump as far as its period")
    # In two parts, since a jump may be taken modulo the very period that is in doubt.
    round_trip = make().jump(period // 2).jump(period - period // 2)
    require(_same(round_trip, make()), f"its numbers do not repeat after its period, {period}")


def _splittable(make: Make) -> Generator:
    generator = make()
    skip_unless(generator.splittable, "it has no streams")
    return generator


def _streams(make: Make) -> None:
    moved = _splittable(make)
    moved.random(5)
    for index in (0, 1, 2**32 + 1, _LAST_STREAM):
        stream = make().stream(index)
        require(
            _same(moved.stream(index), make().stream(index))
            and _same(moved.stream(2).stream(index), make().stream(index)),
            f"stream({index}) depends on more than the seed and the index",
        )
        stream.random(5)
        require(
            _same(stream.substream(3), make().stream(index).substream(3))
            and _same(stream.substream(1).substream(3), make().stream(index).substream(3)),
            "substream(3) depends on more than the stream and the index",
        )
        require(_same(stream, make().stream(index).jump(5)), "using a substream moves its stream")
    require(_same(moved, make().jump(5)), "using a stream moves the generator that it came from")


def _apart(make: Make) -> None:
    generator = _splittable(make)
    if generator.spacing:
        stream, substream = generator.spacing
        has_room = (generator.period or 4 * stream) >= 4 * stream >= 16 * substream >= 16 * _LOOK
    else:
        has_room = (generator.period or 2**40) >= 2**40
    skip_unless(has_room, "its period is so short that streams must overlap")
    seen: dict[tuple[float, ...], tuple[int, int]] = {}
    for place in product(range(4), range(4)):
        u = generator.stream(place[0]).substream(place[1]).random(_LOOK).tolist()
        for k in range(_LOOK - 7):
            other = seen.setdefault(tuple(u[k : k + 8]), place)
            require(other == place, f"(stream, substream) {other} and {place} share numbers")


def _spacing(make: Make) -> None:
    generator = _splittable(make)
    if generator.spacing is None:
        raise UncheckableError("it states no spacing")
    stream, substream = generator.spacing
    skip_unless(_reach(make, stream) == stream, "it cannot jump as far as its spacing")
    streams = max((generator.period or 3 * stream) // stream, 1)
    for i, j in product(range(min(streams, 3)), range(3)):
        require(
            _same(generator.stream(i).substream(j), make().jump(i * stream).jump(j * substream)),
            f"substream {j} of stream {i} is not where `spacing` says",
        )


def _substreams(make: Make) -> None:
    stream, twin = (_splittable(make).stream(_LAST_STREAM).jump(2) for _ in range(2))
    lists: tuple[list[int], ...] = ([], [0], list(range(70)), [5, 2, 2, 2**20, 2**40 + 1])
    for indices, (start, count) in product(lists, ((0, 1), (0, 70), (37, 9), (4, 0))):
        rows = np.array(indices, np.int64)
        require(
            np.array_equal(
                stream.substreams(rows, start, count),
                Generator.substreams(twin, rows, start, count),
            ),
            f"substreams(..., {start}, {count}) is not those substreams taken one by one",
        )
    require(_same(stream, twin), "substreams moves the generator")


def _resets(make: Make) -> None:
    stream = _splittable(make).stream(1)
    starts = [stream.substream(k).random(_LOOK) for k in range(3)]
    moves = {"next_substream": 2, "reset_substream": 1, "reset_stream": 0}
    own = [method for method in moves if overrides(stream, Generator, method)]
    skip_unless(own, "it has no reset_stream, reset_substream or next_substream")
    for method in own:
        generator = stream.substream(1).jump(3)
        optional(getattr(generator, method))
        require(
            np.array_equal(generator.random(_LOOK), starts[moves[method]]),
            f"from inside substream 1, {method} does not go to substream {moves[method]}",
        )


def _inside(make: Make) -> Generator:
    generator = make()
    generator = generator.stream(2).substream(1) if generator.splittable else generator
    generator.random(3)
    return generator


def _future(generator: Generator) -> Floats:
    others = [generator.substream(4), generator.stream(5)] if generator.splittable else []
    return np.concatenate([each.random(_LOOK) for each in (generator, *others)])


def _copies(make: Make) -> None:
    generator = _inside(make)
    twins = [generator, copy.deepcopy(generator), pickle.loads(cloudpickle.dumps(generator))]
    require(
        [np.array_equal(a, b) for a, b in pairwise(map(_future, twins))],
        "a copy, such as a worker gets, does not go on from the same place",
    )


def _state(make: Make, other: Generator) -> None:
    generator = _inside(make)
    saved = optional(generator.save_state)
    expected = _future(generator)
    for restored in (other, generator):
        require(
            np.array_equal(_future(restored.restore_state(saved)), expected),
            "after restore_state it does not go on from where save_state was called",
        )


_NEED_REPEATS: dict[str, Callable[[Make], str | None]] = {
    "fills": _fills,
    "jump": _jump,
    "long jumps": _long_jumps,
    "period": _period,
    "streams": _streams,
    "streams apart": _apart,
    "spacing": _spacing,
    "substreams": _substreams,
    "resets": _resets,
    "copies": _copies,
}
