"""What holds for every registered test: uniform p-values, a source that it catches, and limits."""

import re
from functools import cache

import numpy as np
import pytest

import testu01_like
import vrkit
from tests.alarms import ALPHA
from tests.testu01_like.cases import SMALLEST, good_words, uniformity

NAMES = vrkit.names("tests")


@cache
def lcg(a, m, c=0):
    x, words = 1, []
    for _ in range(100_000):
        x = (a * x + c) % m
        words.append((x << 32) // m)
    return np.array(words, np.uint32)


def randu():
    return lcg(65539, 2**31)


def minstd():
    return lcg(16807, 2**31 - 1)


def small_multiplier():
    return lcg(7, 2**31 - 1)


def low_bits():
    return lcg(69069, 2**32, 1)


def twister():
    return np.random.MT19937(1)


def lagged_fibonacci():
    words = good_words(5000).tolist()
    for i in range(55, len(words)):
        words[i] = (words[i - 24] + words[i - 55]) % 2**32
    return words


def shift_register():
    words = good_words(100_000).tolist()
    for i in range(7, len(words)):
        words[i] = words[i - 3] ^ words[i - 7]
    return words


def biased():
    return good_words(100_000) | np.where(good_words(100_000, 2) < 2**28, np.uint32(2**31), 0)


CAUGHT = {
    "uniformity": biased,
    "symbols:n=1e5": biased,
    "bit-frequency:n=1e5": biased,
    "block-patterns:n=1e4,r=28,s=4": low_bits,
    "runs:n=1e5": small_multiplier,
    "autocorrelation:n=1e5": small_multiplier,
    "permutation:n=2e4": small_multiplier,
    "gap:n=5000": small_multiplier,
    "max-of-t:n=1e4,d=100": small_multiplier,
    "weight-distribution:n=1000,r=26,k=64": low_bits,
    "hamming-independence:n=5e4": small_multiplier,
    "hamming-correlation:n=1e5,s=8,length=8": small_multiplier,
    "poker:n=1000,r=28": low_bits,
    "coupon-collector:n=1000,r=29": low_bits,
    "random-walk:n=1000,r=28,s=2": low_bits,
    "fourier:n=2^16": low_bits,
    "serial:n=3e4,t=3": randu,
    "collision:n=3e4,d=256,t=3": randu,
    "close-pairs:n=3e4": randu,
    "birthday-spacings:n=2^14,d=2^18": minstd,
    "lag-scan": lagged_fibonacci,
    "matrix-rank:n=200,s=4,size=40": shift_register,
    "linear-complexity": twister,
    "rank-deficiency:size=256": shift_register,
    "differences": low_bits,
    "repeat-gaps:n=2^16": low_bits,
    "float-patterns:n=2^16": low_bits,
    "repeats:n=4096,r=24,s=8": low_bits,
    "hamming-dependence:n=2^16": small_multiplier,
    "residue-dependence:n=2^14": small_multiplier,
    "decimated-spacings:n=4096,r=28,s=4,stride=2": low_bits,
    "low-bit-spacings:n=2^15": low_bits,
}


@pytest.mark.parametrize("specs", [SMALLEST, CAUGHT])
def test_the_lists_cover_every_test(specs):
    assert {spec.partition(":")[0] for spec in specs} == set(NAMES)


@pytest.mark.parametrize("spec", CAUGHT)
def test_it_fails_a_bad_source_and_passes_a_good_one(spec):
    report = testu01_like.run(CAUGHT[spec](), test=spec)
    assert report.verdict == "fail"
    assert report.results[0].flaw.split()[-1] in str(report)
    assert testu01_like.run(np.random.PCG64(1), test=spec).verdict == "pass"


@pytest.mark.parametrize("spec", SMALLEST)
def test_p_values_are_uniform_at_the_smallest_size(spec):
    for name, (_, fit) in uniformity(spec, 300).items():
        assert fit.pvalue > ALPHA, name
    smaller = re.sub(r"n=(\d+)", lambda found: f"n={int(found[1]) - 1}", spec)
    if spec.startswith("bit-frequency:n=100"):
        assert len(uniformity(smaller, 2)) == 1
        return
    with pytest.raises(vrkit.UsageError, match="n must be at least"):
        vrkit.create("tests", smaller)


@pytest.mark.parametrize("word", [0, 0x9E3779B9, 2**32 - 1])
@pytest.mark.parametrize("spec", CAUGHT)
def test_an_endless_constant_source_fails(spec, word):
    report = testu01_like.run(lambda n: np.full(n, word, np.uint32), test=spec)
    assert report.verdict == "fail"


@pytest.mark.parametrize("name", NAMES)
def test_its_spec_builds_it_again(name):
    spec = next(spec for spec in SMALLEST if spec.startswith(name))
    for test in (vrkit.create("tests", name), vrkit.create("tests", spec)):
        assert vrkit.create("tests", test.spec) == test
    assert len(test.__doc__.splitlines()[0]) <= 75


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("birthday-spacings:n=1e6,d=2^10", "Poisson law holds only"),
        ("birthday-spacings:n=1e9", "at most"),
        ("collision:d=16", "64 n"),
        ("serial:d=1000,t=9", r"2\^24"),
        ("serial:r=28,d=10", "equal parts"),
        ("gap:alpha=0.5,beta=0.2", "alpha < beta"),
        ("gap:beta=1", "not all"),
        ("random-walk:length=151", "even"),
        ("matrix-rank:r=20,s=20", "s must be at most 12"),
        ("runs:r=30", "r must be at most"),
        ("poker:d=4096,k=3,n=200", "too small"),
    ],
)
def test_parameters_outside_its_law_are_refused(spec, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        vrkit.create("tests", spec)
