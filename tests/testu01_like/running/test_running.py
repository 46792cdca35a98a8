"""The running tests against slow, obvious versions, and their far tails against exact ones."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import vrkit
from tests.testu01_like.cases import good_words, likelihood_ratio_tail, source_of
from testu01_like import run
from testu01_like.bits import linear_complexity, matrix_rank
from testu01_like.running.packing import pack
from testu01_like.running.repeats import collisions

SPECS = [
    "repeat-gaps",
    "float-patterns",
    "repeats",
    "repeats:pairs=true",
    "hamming-dependence",
    "hamming-dependence:length=8,levels=3",
    "residue-dependence",
    "decimated-spacings",
]


def counted(spec, *blocks):
    tally = vrkit.create("tests", spec).start()
    for block in blocks:
        tally.add(block)
    return tally


@pytest.mark.parametrize("spec", SPECS)
@settings(max_examples=5, deadline=None)
@given(cuts=st.lists(st.integers(0, 20_000) | st.integers(0, 9), max_size=6))
def test_the_blocks_do_not_matter(spec, cuts):
    words = good_words(20_000)
    words[15_000:15_010] = words[100:110]
    kept = words.copy()
    pieces = counted(spec, *np.split(words, sorted(cuts)))
    assert pieces.statistics() == counted(spec, words).statistics()
    assert (words == kept).all()


@pytest.mark.parametrize(("shift", "s"), [(0, 1), (3, 4), (1, 8), (16, 16), (0, 32)])
def test_packing(shift, s):
    values = good_words(100)
    whole = sum((v >> shift) % 2**s << s * i for i, v in enumerate(values.tolist()))
    assert pack(values, shift, s).tolist() == [
        (whole >> 32 * k) % 2**32 for k in range(100 * s // 32)
    ]


def test_gaps_are_counted():
    words, last, gaps = good_words(30_000), {}, Counter()
    for time, value in enumerate(words.view(np.uint16).tolist()):
        if value in last:
            gap = time - last[value]
            gaps[gap if gap < 2**14 else 2**14 + (gap - 2**14) // 16] += 1
        last[value] = time
    counts = counted("repeat-gaps", words)._counts[:-1]
    assert {k: counts[k] for k in np.flatnonzero(counts)} == gaps


def test_float_patterns_are_counted():
    words, found = good_words(3000) & good_words(3000, 2), Counter()
    for low, high in pairwise(words.view(np.uint16).tolist()):
        window = high << 16 | low
        digits = f"{window >> 14:018b}"
        found[(18 - len(digits.rstrip("0"))) << 14 | window % 2**14] += 1
    counts = counted("float-patterns", words)._counts
    assert {k: counts[k] for k in np.flatnonzero(counts)} == found


@pytest.mark.parametrize("spec", SPECS[4:7])
def test_trits_are_counted(spec):
    words = good_words(20_001)
    tally = counted(spec, words)
    for level in range(3):
        if spec.startswith("residue"):
            trits = words[: len(words) >> level << level].reshape(-1, 1 << level).sum(axis=1) % 3
        else:
            bits, length = np.unpackbits(words.view(np.uint8)), tally._length << level
            weights = bits[: len(bits) // length * length].reshape(-1, length).sum(axis=1)
            low, high = tally._bounds[level]
            trits = (weights >= low).astype(int) + (weights > high)
            assert tally._classes[level].outer == pytest.approx(stats.binom.sf(high, length, 0.5))
        windows = np.lib.stride_tricks.sliding_window_view(trits.astype(int), 9)
        expected = np.bincount(windows @ 3 ** np.arange(8, -1, -1), minlength=3**9)
        assert (tally._counts[level] == expected).all()


def test_repeats_are_counted_in_the_lowest_part_of_the_range():
    words = good_words(2**20 + 1) >> 3 << 3
    kept = words[words < 2**29].tolist()
    [found] = counted("repeats", *np.array_split(words, 7)).statistics()
    assert found.value == len(kept) - len(set(kept)) > 0


def test_spacings_are_those_of_the_birthday_test():
    words, one = good_words(5 * 4096), vrkit.create("tests", "birthday-spacings:n=4096,d=2^32,t=1")
    total = sum(one.run(source_of(sample))[0].value for sample in words.reshape(5, -1))
    assert counted("decimated-spacings", words).statistics()[0].value == total


def test_differences_are_counted():
    words = good_words(1000)
    differences = words << 2
    for _ in range(5):
        differences = differences[7:] - differences[:-7]
    test = vrkit.create("tests", "differences:n=900,r=2,lag=7,order=5")
    small = np.abs(differences[:900].view(np.int32) / 2**32) < 1 / 16
    assert test.run(source_of(words))[0].value == small.sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_paths_for_small_sizes_agree_with_the_kernels(seed, monkeypatch):
    words = good_words(2000, seed)
    words[1000:] = words[:1000] * (seed > 0)
    tests = ["linear-complexity:n=2000", "rank-deficiency:r=3,s=9,size=120"]
    small = [vrkit.create("tests", spec).run(source_of(words)) for spec in tests]
    monkeypatch.setattr(linear_complexity, "_SHORT", 0)
    monkeypatch.setattr(matrix_rank, "_SMALL", 0)
    assert [vrkit.create("tests", spec).run(source_of(words)) for spec in tests] == small


def test_a_source_is_not_blamed_for_bits_that_it_does_not_claim():
    specs = ["float-patterns:n=2^14", "low-bit-spacings:n=2^17"]
    assert run(good_words(2**18) >> 1, test=specs, bits=31).verdict == "pass"
    assert run(good_words(2**18) >> 1 << 1, test=specs).verdict == "fail"


# Loads of a half and more arise only with 2^18 values, too many for this exact recurrence.
@pytest.mark.parametrize(("n", "cells"), [(4000, 2**18), (4000, 2**15), (4000, 10_000)])
def test_the_far_tails_of_repeats_are_right(n, cells):
    law, counts = np.eye(1, n)[0], np.arange(n)
    for thrown in range(n):
        hit = law * np.maximum(thrown - counts, 0) / cells
        law = law - hit + np.roll(hit, 1)
    for side, tails in (("left", np.cumsum(law)), ("right", np.cumsum(law[::-1])[::-1])):
        count = int(np.argmin(np.abs(np.log(tails + 1e-300) - np.log(1e-10))))
        assert 0.5 < getattr(collisions("", count, n, cells), side) / tails[count] < 2


@pytest.mark.parametrize("cells", [8, 256])
def test_the_far_tail_of_the_likelihood_ratio_is_right(cells):
    assert 0.5 < likelihood_ratio_tail(cells, 1e-10, 1000) / 1e-10 < 2
