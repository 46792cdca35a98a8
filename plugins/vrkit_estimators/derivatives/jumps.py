"""Whether replications are continuous in a parameter, which a derivative under the mean needs.

The rows that bend most over a stretch of the parameter are followed into ever narrower ones. A
second difference shrinks with the stretch at a kink or a curve, and stays as it is at a jump.

A missed jump gives a wrong derivative with a narrow interval, so the search grows with the run, and
goes far into the inputs' tails, where rare jumps mostly lie.
"""

from collections.abc import Iterator

import numpy as np

from vrkit import Floats, Ints, Points
from vrkit_estimators.derivatives.probe import Probe

_WIDEST = 4.0  # times the normal scores
_PIECE = 1 << 14
_LEAST_FOLLOWED = 3
_HALVINGS = 7
_FADED = 1 / 8
_SLIGHT = 1e-4  # of a row's whole change: a jump this small does no harm


def has_jump(probe: Probe, share: float = 0.025) -> bool:
    """Search on a `share` of the replications that the run could afford."""
    limit = probe.scale
    for rows, stretch in _passes(probe, share):
        factors = np.maximum(np.linspace(2 - _WIDEST, _WIDEST, rows), 1.0)
        points = probe.widened(factors)
        while len(places := jumps_within(probe, points, min(stretch * probe.scale, limit))):
            # A step that all rows take at one other value, such as a price break, does no harm.
            limit = abs(places[0]) / 2
            if len(places) < 2 or np.ptp(places) or limit < probe.scale * 2.0**-10:
                return True
    return False


def _passes(probe: Probe, share: float) -> Iterator[tuple[int, float]]:
    """A short stretch shows small jumps that are common, and a long one meets rare jumps."""
    affordable = probe.pilot.n / probe.plan.effort
    least = min(share * 1e5, 2 * share * affordable)
    few = probe.rows(share / 8, max(int(least / 8), 16), _PIECE)
    yield from [(few, 2.0**-7), (few, 2.0**-4)]
    piece = probe.rows(share, max(int(least), 16), _PIECE)
    yield from [(piece, 0.5)] * int(np.clip(share * affordable / piece, 1, 32))


def jumps_within(probe: Probe, points: Points, stretch: float) -> Floats:
    """Return where a few rows jump, as changes in the parameter of at most `stretch`."""
    low, high = probe.reach(stretch)
    table = np.array([probe.values(points, float(at)) for at in np.linspace(low, high, 3)])
    return jumps_in(probe, points, table, low, high)


def jumps_in(probe: Probe, points: Points, table: Floats, low: float, high: float) -> Floats:
    """Return where a few rows jump, given their values at `low`, half way and `high`."""
    table, gap = np.where(np.isfinite(table).all(axis=0), table, 0.0), (high - low) / 2
    size, moved = np.abs(table).max(axis=0), np.abs(np.diff(table, axis=0)).sum(axis=0)
    bends = np.abs(np.diff(table, 2, axis=0)[0])
    # Rounding, and the tolerance of a root finder, make steps too.
    noise = 1e-13 * size + np.minimum(1e-7 * size, _SLIGHT * np.quantile(moved, 0.9))
    floor = np.maximum(noise + _SLIGHT * moved, _FADED * bends)
    rows, starts = np.arange(len(points)), np.full(len(points), low)
    for halving in range(_HALVINGS + 1):
        kept = _most_bent(bends, floor[rows], moved[rows], len(points) >> (2 * halving + 3))
        rows, starts, table = rows[kept], starts[kept], table[:, kept]
        if not len(rows) or halving == _HALVINGS or gap < probe.finest:
            break
        gap /= 2
        finer = np.empty((5, len(rows)))
        finer[0::2], finer[1::2] = table, _values(probe, points, rows, starts, (gap, 3 * gap))
        second = np.nan_to_num(np.abs(np.diff(finer, 2, axis=0)), posinf=0.0)
        best, bends = second.argmax(axis=0), second.max(axis=0)
        table = np.take_along_axis(finer, best + np.arange(3)[:, None], axis=0)
        starts = starts + best * gap

    # A kink at the very end of the stretch persists too, but it bends more in a longer one.
    outer = _values(probe, points, rows, starts, (-7 * gap, 9 * gap))
    is_kink = np.abs(outer.sum(axis=0) - 2 * table[1]) > 2 * np.abs(np.diff(table, 2, axis=0)[0])
    first_half = np.abs(table[1] - table[0]) > np.abs(table[2] - table[1])
    return (starts + gap * np.where(first_half, 0.5, 1.5))[~is_kink]


def _values(
    probe: Probe, points: Points, rows: Ints, starts: Floats, offsets: tuple[float, float]
) -> Floats:
    """Run each row at two changes of its own. Rows that share a change run together."""
    changes = np.add.outer(offsets, starts)
    found = np.empty(changes.shape)
    for change in np.unique(changes):
        side, group = np.nonzero(changes == change)
        found[side, group] = probe.values(points.take(rows[group]), float(change))
    return found


def _most_bent(bends: Floats, floor: Floats, moved: Floats, count: int) -> Ints:
    """Rank bends by size and against the row's change, lest steep smooth rows hide a small jump."""
    real = np.flatnonzero(bends > floor)
    count = max(count, _LEAST_FOLLOWED)
    orders = (np.argsort(-by)[:count] for by in (bends[real], bends[real] / moved[real]))
    return real[np.union1d(*orders)]
