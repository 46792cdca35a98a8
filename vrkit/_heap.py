"""Keeping the memory of one block for the next, for the length of a run and no longer."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

MOST_BYTES = 48 << 20
_PIECE = 120 << 10  # small enough to come from the heap, and not from mmap


@contextmanager
def reserved(size: int) -> Iterator[None]:
    """Hold about `size` bytes of free heap, which cost nothing until they are used.

    glibc gives the top of its heap back to the system after each block, only to fault it in again
    for the next, which doubles the time of a light model. It keeps free space that lies below a
    live array, so one is held here. None of the allocator's settings is changed.
    """
    count = min(size, MOST_BYTES) // _PIECE if sys.platform == "linux" else 0
    pieces = [np.empty(_PIECE, np.uint8) for _ in range(count)]
    del pieces[:-1]
    yield
