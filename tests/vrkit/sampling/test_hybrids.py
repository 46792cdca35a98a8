import numpy as np

import vrkit
from vrkit._sampling.hybrids import completed, hybrid
from vrkit._sampling.streams import Streams

ROWS = np.arange(3)


def two_batches():
    points = vrkit.Batch(Streams(vrkit.generator()), 0, 3).independent()
    return points, points.copy("other")


def test_a_hybrid_takes_just_what_is_picked():
    a, b = two_batches()
    both = hybrid(a, b, lambda name: name.startswith("s"), lambda name: name == "s")
    assert np.array_equal(both.sequence("s", ROWS, 0, 9), b.sequence("s", ROWS, 0, 9))
    assert np.array_equal(both.sequence("t", ROWS, 0, 9), a.sequence("t", ROWS, 0, 9))
    assert np.array_equal(both.uniform("x"), a.uniform("x"))


def test_completed_points_keep_just_what_each_row_read():
    a, b = two_batches()
    recorded, read = a.recording()
    recorded.take(slice(1, 2)).uniform("x")
    for row, count in ((0, 2), (2, 7)):
        recorded.sequence("s", np.array([row]), 0, count)
    both = completed(a, read, b)
    own, other = (each.sequence("s", ROWS, 0, 9) for each in (a, b))
    expected = np.where(np.arange(9) < np.array([[2], [0], [7]]), own, other)
    assert np.array_equal(both.sequence("s", ROWS, 0, 9), expected)
    assert np.array_equal(both.uniform("x"), np.where(ROWS == 1, a.uniform("x"), b.uniform("x")))
    assert np.array_equal(both.uniform("unread"), b.uniform("unread"))
