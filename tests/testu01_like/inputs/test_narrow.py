"""Small and narrow samples: good ones are read rightly, and loaded ones fail."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import vrkit
from testu01_like import run
from testu01_like.inputs.subject import opened
from testu01_like.laws import multinomial

RNG = np.random.default_rng(4)
BYTES = RNG.integers(256, size=20_000)
WORDS = RNG.integers(2**32, size=3000)
DIGITS = RNG.integers(10, size=30_000)


def words_of(thing, **options):
    with opened(thing, **options) as subject:
        return subject.source.words(subject.source.available(10**6)).tolist()


def text(values, form="{}", each=1, gap=" ", label="", step=1, top=""):
    rows = np.reshape(values, (-1, each)).tolist()
    lines = (label.format(k * step) + gap.join(map(form.format, r)) for k, r in enumerate(rows))
    return (top + "\r\n".join(lines)).encode()


@pytest.mark.parametrize("bits", [1, 2, 4])
def test_one_sample_to_a_byte_is_recognised(bits):
    samples = (BYTES % 2**bits).astype(np.uint8)
    expected = words_of(samples, bits=bits)
    assert words_of(samples.tobytes()) == words_of(samples.tobytes(), bits=bits) == expected
    assert len(expected) == len(samples) * bits // 32


@pytest.mark.parametrize(
    ("samples", "advice", "options"),
    [
        ((BYTES % 8).astype("u1"), "--bits 3", {"bits": 3}),
        ((BYTES % 128).astype("u1"), "--bits 7", {"bits": 7}),
        (DIGITS.astype("u1"), r"0\.\.9", {"span": (0, 9)}),
        ((WORDS % 6 + 1).astype("u1"), r"1\.\.6", {"span": (1, 6)}),
        ((WORDS % 4096).astype("<u2"), "--bits 12", {"bits": 12}),
        ((WORDS % 4096).astype(">u2"), "--bits 12", {"bits": 12}),
        ((WORDS % 16).astype("<u4"), "--bits 4", {"bits": 4}),
    ],
)
def test_other_narrow_samples_get_advice_that_works(samples, advice, options):
    with pytest.raises(vrkit.UsageError, match=advice):
        words_of(samples.tobytes())
    assert words_of(samples.tobytes(), **options) == words_of(samples.tolist(), **options)


LAYOUTS = {
    "binary": (BYTES, {"form": "{:b}"}),
    "binary with 0b": (BYTES, {"form": "{:#b}"}),
    "binary words": (WORDS, {"form": "{:b}", "each": 2}),
    "binary under a heading": (BYTES, {"form": "{:08b}", "top": "Starting up\n\nnoise:\n"}),
    "numbered binary": (BYTES, {"form": "{:b}", "label": "{}: "}),
    "labelled binary": (BYTES, {"form": "{:b}", "label": "Sample {}: "}),
    "timed binary": (BYTES, {"form": "{:b}", "label": "12:00:{:06.3f} -> ", "step": 0.002}),
    "bracketed hex": (WORDS, {"form": "{:x}", "label": "[{}] "}),
    "hex with colons": (BYTES, {"form": "{:02x}", "each": 16, "gap": ":"}),
    "hex": (BYTES, {"form": "{:X}"}),
    "hex on one line": (BYTES, {"form": "{:x}", "each": len(BYTES), "gap": ", "}),
    "hex words": (WORDS, {"form": "{:x}"}),
    "hex in a table": (WORDS, {"form": "{:x}", "label": "{},", "top": "n,value\n"}),
    "hex offsets": (BYTES, {"form": "{:02x}", "each": 16, "label": "{:06x} ", "step": 16}),
    "octal offsets": (BYTES, {"form": "{:02x}", "each": 16, "label": "{:07o} ", "step": 16}),
    "numbered": (WORDS, {"each": 10, "label": "{:05}   "}),
    "numbered by tens": (WORDS, {"each": 10, "label": "{}) ", "step": 10}),
    "numbered with commas": (WORDS, {"each": 3, "gap": ",", "label": "{},", "step": 3}),
    "numbered floats": (WORDS / 2**32, {"each": 2, "label": "{:04} "}),
    "timed floats": (WORDS / 2**32, {"label": "{:.2f}\t", "step": 0.25}),
}


@pytest.mark.parametrize("kind", LAYOUTS)
def test_counters_are_dropped_and_leading_zeros_restored(kind):
    values, layout = LAYOUTS[kind]
    expected = words_of(values.astype(np.uint8) if values is BYTES else values)
    assert words_of(text(values, **layout)) == expected


@pytest.mark.slow
def test_a_column_of_binary_numbers():
    table = text(BYTES, "{:b}", label="x,", top="note,value\n")
    assert words_of(table, column="value", bits=8) == words_of(BYTES, bits=8)
    with pytest.raises(vrkit.UsageError, match="row 400002: 12 is not a binary number"):
        words_of(table + table[10:] * 19 + b"\nx,12", column="value", bits=8)


def test_lines_of_decimal_digits():
    expected = words_of(DIGITS, span=(0, 9))
    assert words_of(text(DIGITS, each=50, gap="")) == expected
    assert words_of(text(DIGITS, each=len(DIGITS), gap="")) == expected
    assert words_of(text(DIGITS, "{:02}"), span=(0, 9)) == expected
    groups = text(DIGITS.reshape(-1, 5) @ 10 ** np.arange(4, -1, -1), "{:05}", 10, label="{:05} ")
    assert words_of(groups, span=(0, 9)) == words_of(groups, input_format="digits") == expected


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (text(WORDS >> 1, "{:x}"), "--bits 31"),
        (text(WORDS >> 1, "{:08x}"), "--bits 31"),
        (text(WORDS % 6 + 1, "{:b}"), r"1\.\.6"),
        (text(WORDS % 6 + 1, each=50, gap=""), r"1\.\.6"),
        (text(WORDS[:40] % 6 + 1), r"1\.\.6"),
        (text(WORDS % 10**5), r"0\.\.99999"),
        (text(BYTES, "{:x}") + b"\n1ff", "row 20001: '1ff' has more than the 2 digits"),
        (text(WORDS.astype(object) ** 4), "more than 64 bits"),
        (text(BYTES, "{:02x}", 16, label="{:08x}: ", step=16).replace(b"\r", b"  ..A..x.."), "xxd"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_text_that_cannot_be_read_as_it_stands_names_the_way_out(data, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        words_of(data)


def test_a_counter_is_not_dropped_when_it_is_all_there_is():
    assert len(words_of(text(np.arange(3000)))) == 3000


def test_the_last_bit_of_floats_with_a_modulus_just_under_2_to_31_is_not_tested():
    with opened((WORDS % 2147483563) / 2147483563) as subject:
        assert (subject.source.bits, subject.warnings) == (31, [])


@pytest.mark.parametrize(("n", "cells"), [(7, 3), (5, 6), (9, 2), (10, 2), (8, 4)])
def test_the_exact_law_is_that_of_all_outcomes(n, cells):
    outcomes = itertools.product(range(cells), repeat=n)
    counted = Counter(tuple(sorted(map(o.count, range(cells)))) for o in outcomes)
    for counts in counted:
        found = multinomial.equal_cells("", np.array(counts))
        gaps = {c: np.dot(c, c) - np.dot(counts, counts) for c in counted}
        for tail, sign in ((found.right, 1), (found.left, -1)):
            ways = sum(counted[c] for c in counted if sign * gaps[c] >= 0)
            assert math.isclose(tail, ways / cells**n, rel_tol=1e-9)


def test_a_loaded_die_fails_in_140_throws_and_a_fair_one_passes():
    throws = RNG.permutation(np.repeat(np.arange(1, 7), [5, 36, 25, 25, 47, 2]))
    assert run(text(throws), range=(1, 6)).verdict == "fail"
    assert run(text(WORDS[:140] % 6 + 1), range=(1, 6)).verdict == "pass"


@pytest.mark.parametrize(
    ("values", "span", "failed"),
    [
        (np.arange(63) % 2, (0, 1), "Symbols_Repeats"),
        (np.arange(63) % 30 > 0, (0, 1), "Symbols_Counts"),
        (np.cumsum(WORDS[:100] % 2 + 1) % 6, (0, 5), "Symbols_Steps"),
        (np.where(WORDS[:300] % 7, BYTES[:300], 9), (0, 255), "Symbols_Counts"),
    ],
)
def test_each_statistic_finds_its_flaw_in_a_few_values(values, span, failed):
    report = run(values, range=span)
    assert failed in [result.test for result in report.results if result.verdict == "fail"]
    assert f"Symbols counts the first {len(values)} values." in report.notes


def test_a_retest_of_symbols_reads_fresh_values():
    values = np.random.default_rng(1).integers(16, size=150_000)
    with opened(values, bits=4) as subject:
        n, source = subject.symbols.first(1 << 24)
        assert (source.words(n) >> 28).tolist() == values[:n].tolist()
        assert (source.words(n) >> 28).tolist() == values[n : 2 * n].tolist()
        assert (source.available(n), subject.source.used) == (0, n // 4)
