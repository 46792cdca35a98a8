"""Recording what each replication reads, and changing numbers anywhere in a sequence."""

import numpy as np
import pytest

import vrkit
from vrkit._sampling.points import independent
from vrkit._sampling.streams import Streams

UNIFORM = vrkit.variate("uniform")
ROWS = np.arange(200)


def points():
    return independent(Streams(vrkit.generator()), 0, len(ROWS))


def run(function, on, vectorized=False):
    model = vrkit.model(function, vectorized=vectorized)
    return vrkit.Configuration.of(model, {}, None, points().take(slice(3)))(on).value


def until_small(draw):
    return next(k for k, u in enumerate(draw.sequence("s"), 1) if u < 0.1)


def until_small_in_bulk(draw):
    sequence, count, going = draw.sequence("s"), np.zeros(draw.n), np.arange(draw.n)
    while len(going):
        count[going] += 1
        going = going[sequence.next(going) >= 0.1]
    return count


def until_small_by_name(draw):
    return next(k for k in range(1, 1000) if draw("u", UNIFORM) < 0.1)


def random_size(draw):
    return len(draw("u", UNIFORM, size=int(9 * draw("count", UNIFORM))))


@pytest.mark.parametrize("model", [until_small, until_small_in_bulk])
def test_a_sequence_is_recorded_as_far_as_each_replication_read_it(model):
    recorded, read = points().recording()
    counts = run(model, recorded, model is until_small_in_bulk)
    assert np.array_equal(read.sequences["s"], counts)
    assert not read.coordinates


@pytest.mark.parametrize("model", [until_small_by_name, random_size])
def test_inputs_are_recorded_only_where_they_were_drawn(model):
    recorded, read = points().recording()
    counts = run(model, recorded)
    assert np.array_equal(sum(v for k, v in read.coordinates.items() if k != "count"), counts)


def test_runs_on_parts_of_the_points_and_direct_reads_all_count_once():
    recorded, read = points().recording()
    some = ROWS[::-3]
    counts = run(until_small, recorded.take(some))
    recorded.uniform("s[1]")
    expected = np.full(len(ROWS), 2)
    expected[some] = np.maximum(counts, 2)
    assert np.array_equal(read.sequences["s"], expected)
    assert not read.coordinates


@pytest.mark.parametrize("normal", [False, True])
def test_a_model_reads_what_the_points_say_after_any_changes(normal):
    base = points().using(heads={"s": 7})

    def halved(name, rows, start, count):
        u = base.substreams(name, rows, start, count) / 2
        return vrkit.variate("normal").ppf(u) if normal else u

    changed = base.with_sequences(halved, normal).with_uniforms({"s[6]": np.full(len(ROWS), 0.3)})
    on = changed.take(ROWS[::2]).with_mirror_images()
    numbers = on.sequence("s", ROWS, 0, 12)

    def total(draw):
        sequence = draw.sequence("s")
        return sum(k * sequence.next() for k in range(12))

    assert run(total, on, True) == pytest.approx(numbers @ np.arange(12))
    assert (numbers[::2, 6] == 0.3).all()
    assert numbers[::2, 7:].max() < 0.5 < numbers[1::2, 7:].min()
