"""Running a battery's steps in order, in this process or on workers.

A worker gets a copy of the source, positioned at the start of its step, so it reads the same words
as one process would. A step whose length is not known in advance runs in the calling process.
"""

import copy
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import groupby

import vrkit
from testu01_like.base import Statistic
from testu01_like.battery import Step
from testu01_like.source import OutOfDataError, Source
from testu01_like.splitting import copied

_Place = tuple[int, list[int]]


def measure(step: Step) -> Sequence[Statistic]:
    statistics = list(step.test.run(step.source))
    for s in statistics:
        if not (0 <= s.left <= 1 + 1e-9 and 0 <= s.right <= 1 + 1e-9):  # NaN too
            raise vrkit.VrkitError(
                f"test {step.test.spec!r} gave {s.name} the tails {s.left} and {s.right}, "
                "which are not probabilities."
            )
    if not statistics:
        raise vrkit.VrkitError(f"test {step.test.spec!r} returned no statistic.")
    return statistics


def measure_all(
    steps: Sequence[Step], workers: vrkit.Workers | None
) -> Generator[Sequence[Statistic], None, None]:
    """Yield each step's statistics, and leave its source just past the words that it read."""
    if workers is None:
        yield from map(measure, steps)
    elif len(legs := [list(leg) for _, leg in groupby(steps, lambda s: s.source.feed)]) > 1:
        yield from _by_source(legs, workers)
    else:
        for fixed, group in groupby(steps, lambda step: step.test.fixed_length):
            together = list(group)
            shared = fixed and len(together) > 1
            yield from _by_step(together, workers) if shared else map(measure, together)


def _by_source(legs: list[list[Step]], workers: vrkit.Workers) -> Iterator[Sequence[Statistic]]:
    """A leg is a run of steps with a source of its own, as in `streams`. One worker runs it."""
    with closing(workers.map(partial(_measure_leg, legs), range(len(legs)))) as results:
        for leg, done in zip(legs, results, strict=True):
            for step, (statistics, (used, _)) in zip(leg, done, strict=False):
                step.source.feed.pass_over(used - step.source.used)
                yield statistics
            yield from map(measure, leg[len(done) :])  # so the data run out here as they did there


def _by_step(steps: list[Step], workers: vrkit.Workers) -> Iterator[Sequence[Statistic]]:
    feed, legs = steps[0].source.feed, []
    for step in steps:
        legs.append([Step(step.test, copied(step.source))])
        feed.pass_over(step.test.words)
        feed.peek(1)  # or each copy would have to come all the way from the start
    last = copy.copy(feed)
    with closing(workers.map(partial(_measure_leg, legs), range(len(legs)))) as results:
        for k, [(statistics, place)] in enumerate(results):
            # The caller may stop after any step, and must then retest on the words that follow it.
            feed.become(copied(legs[k + 1][0].source.feed) if k + 1 < len(legs) else last)
            _check_place(steps[k], place)
            yield statistics


def _measure_leg(legs: list[list[Step]], k: int) -> list[tuple[Sequence[Statistic], _Place]]:
    done = []
    with suppress(OutOfDataError):
        for step in copied(legs[k]):  # a cluster may run a leg twice
            done.append((measure(step), _place(step.source)))
    return done


def _place(source: Source) -> _Place:
    return source.used, source.peek(8).tolist()


def _check_place(step: Step, reached: _Place) -> None:
    used, following = _place(step.source)
    if reached[0] != used:
        raise vrkit.VrkitError(
            f"test {step.test.spec!r} read {step.test.words + reached[0] - used:,} words, not the "
            f"{step.test.words:,} that it declares. On workers it needs fixed_length = False."
        )
    if reached[1] != following:
        raise vrkit.VrkitError(
            "the generator's jump does not land where stepping does, so workers would read other "
            "words than one process. Test it without workers, and run `vrkit check` on it."
        )
