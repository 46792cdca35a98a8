import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrkit
from tests.testu01_like.cases import SMALLCRUSH_SOURCES, differences_from_testu01, good_words
from testu01_like import Test, run
from testu01_like.batteries import streams
from testu01_like.batteries.quick import share_out
from testu01_like.inputs.subject import opened

LCG64 = "lcg:m=2^64,a=6364136223846793005,c=1442695040888963407"


@pytest.mark.parametrize(("source", "verdict"), [("Philox-1", "pass"), ("drand48-1", "fail")])
def test_smallcrush_gives_what_testu01_gives(source, verdict):
    report = run(SMALLCRUSH_SOURCES[source](), "smallcrush")
    assert differences_from_testu01(report, source)[0] == []
    assert report.verdict == verdict


def test_smallcrush_refuses_a_short_file_with_the_amount_needed():
    with pytest.raises(vrkit.UsageError, match=r"needs about 227,\d{3},\d{3} words.*are 5,000"):
        run(good_words(5000), "smallcrush")


@given(st.floats(2.5, 7.5), st.sampled_from([1, 2, 7, 13, 19, 24, 30, 31, 32]))
def test_quick_fits_any_amount_of_data(exponent, bits):
    words = int(10**exponent)
    chosen = share_out(words, bits)
    tests = [entry for entry in chosen if isinstance(entry, Test)]
    assert 0.5 * words < sum(test.words for test in tests) <= words
    assert all(test.r < bits for test in tests)


def test_quick_names_what_it_skips_and_the_data_that_is_enough():
    report = run(good_words(3000))
    assert report.verdict == "pass"
    assert report.words_used + report.retest_words <= 3000
    entry = next(entry for entry in report.skipped if entry.test == "serial t=8")
    assert f"{entry.words_needed:,}" in str(report)
    assert entry.test in [other.test for other in run(good_words(entry.words_needed - 5)).skipped]
    assert entry.test not in [other.test for other in run(good_words(entry.words_needed)).skipped]
    with pytest.raises(vrkit.UsageError, match="too little data: quick needs about"):
        run(good_words(30))


def test_quick_judges_a_few_thousand_bits():
    u = np.random.default_rng(1).random(3000)
    assert (run(u < 0.5).verdict, run(u < 0.7).verdict) == ("pass", "fail")


def test_quick_fails_a_few_thousand_skewed_values():
    assert run(np.random.default_rng(1).random(5000) ** 1.5).verdict == "fail"


def test_quick_passes_a_good_generator_and_fails_a_lattice():
    assert run("pcg64", "quick:words=2^20").verdict == "pass"
    assert run("minstd", "quick:words=2^20").verdict == "fail"


@pytest.mark.parametrize(
    ("generator", "name", "view"),
    [
        ("mt19937", "linear-complexity:n=2e5", ""),
        ("xorshift128p", "matrix-rank:n=200,s=1,size=256", "reversed"),
        (LCG64, "birthday-spacings:n=2^24,r=14,d=2^16,t=4,lag=4096", ""),
    ],
)
@pytest.mark.slow
def test_deep_has_a_step_that_catches_what_smallcrush_passes(generator, name, view):
    with opened(generator) as subject:
        plan = vrkit.create("batteries", "deep")._plan(subject)
        step = next(step for step in plan if (step.test.spec, step.view) == (name, view))
        assert min(statistic.tail for statistic in step.test.run(step.source)) < 1e-10


def test_deep_gives_up_on_a_stuck_source():
    report = run(lambda n: np.full(n, 7, np.uint32), "deep")
    assert (report.verdict, report.skipped[0].reason) == ("fail", "the source is stuck")
    assert report.words_used < 1_000_000


class Split(vrkit.Generator):
    """Each stream is good, but the next one starts a thousand numbers further on the same cycle."""

    def __init__(self, seed=None, start=0):
        self.seed, self.rng = seed, np.random.Generator(np.random.PCG64(seed).advance(start))

    def random(self, n):
        return self.rng.random(n)

    def stream(self, index):
        return Split(self.seed, 1001 * index)


@pytest.mark.slow
def test_streams_finds_streams_that_overlap_and_passes_seeds_that_are_hashed():
    report = run(Split, "streams")
    failed = {result.view for result in report.results if result.verdict == "fail"}
    assert failed == {"2 streams", "64 streams"}
    assert [entry.test for entry in report.skipped] == ["substreams"]


@pytest.mark.slow
def test_streams_finds_neighbouring_seeds_that_start_alike():
    def seeded(seed):
        head = iter([np.array([seed * 69069 % 2**32], np.uint32)])
        rng = np.random.default_rng(seed)
        return lambda n: next(head, rng.integers(2**32, size=n, dtype=np.uint32))

    report = run(seeded, "streams", bits=32)
    assert "starts of seeds" in {r.view for r in report.results if r.verdict == "fail"}


@pytest.mark.parametrize("source", [good_words(5000), "entropy"], ids=["array", "entropy"])
def test_streams_needs_something_to_split(source):
    with pytest.raises(vrkit.UsageError, match="nothing to run: the source has no streams"):
        run(source, "streams")


def test_streams_does_not_blame_a_generator_for_having_few_seeds(monkeypatch):
    def seeded(seed):
        if seed >= 100:
            raise vrkit.UsageError("the seed must be below 100.")
        return np.random.default_rng(seed).random

    monkeypatch.setattr(streams, "_ACROSS", ["runs:n=1000"])
    report = run(seeded, "streams", seed=1)
    assert (report.verdict, report.skipped[-1].test) == ("pass", "starts of seeds")


def test_quick_looks_at_the_last_bit_and_at_both_halves():
    values = np.random.default_rng(1).integers(2**64, size=2**17, dtype=np.uint64)
    report = run(values)
    assert report.verdict == "pass"
    assert "--battery endless" in str(report)
    linear = vrkit.generator("xoshiro128p", 1).words(len(values)) & 1
    for place, view in ((0, "low"), (32, "")):
        report = run(values & ~np.uint64(1 << place) | linear.astype(np.uint64) << place)
        failed = {(r.test, r.view) for r in report.results if r.verdict == "fail"}
        assert ("LinearComplexity", view) in failed
        assert "--battery endless" not in str(report)


def test_quick_passes_floats_of_a_good_31_bit_generator():
    m = 2147483563
    assert run(np.random.default_rng(1).integers(1, m, size=2**18) / m).verdict == "pass"


def test_deep_reaches_the_low_half_at_once():
    report = run("xoroshiro128p", "deep", fail_fast=True)
    assert (report.verdict, report.results[-1].view) == ("fail", "low")
    assert report.words_used < 2**23
