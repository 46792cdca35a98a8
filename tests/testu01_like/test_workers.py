"""Workers change no result, a source that they cannot share says so, and Ctrl-C loses nothing."""

import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest

import vrkit
from tests.testu01_like.cases import good_words
from testu01_like import Battery, Statistic, Test, run, splitting
from testu01_like.batteries import streams
from testu01_like.inputs.subject import opened


@dataclass(frozen=True)
class Sum(Test):
    """Its statistic shows which words it read. Its tail is a given one, or else is set by them."""

    words: int = 5001
    tail: float | None = None
    extra: int = 0

    def run(self, source):
        total = int(source.words(self.words + self.extra).sum(dtype=np.uint64))
        right = self.tail or (total % 1000 + 1) / 1002
        return [Statistic("Sum", total, 1 - right, right)]


# The first is retested after all the others, and gap has no fixed length.
MIXED = Battery([Sum(tail=1e-6), Sum(), "gap:n=500", Sum(200_001), "runs:n=999", Sum(3)])


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(2) as executor:
        yield executor


@pytest.mark.parametrize(
    ("make", "options", "jumps"),
    [
        (lambda: "mrg32k3a", {}, True),
        (lambda: "mt19937", {}, True),  # a word is half a number
        (lambda: "randu", {}, True),  # a word is two numbers
        (lambda: "counter", {}, False),  # every jump seems to land well
        (lambda: "pcg64", {"view": "low"}, True),
        (lambda: "pcg64", {"view": "interleaved"}, False),
        (lambda: "pcg64", {"bits": 20}, False),
        (lambda: np.random.default_rng(1), {}, True),
        (lambda: np.random.Philox, {"seed": 3}, False),
        (lambda: random.Random(1), {}, False),
    ],
)
def test_workers_read_the_same_words(make, options, jumps, threads):
    alone = run(make(), MIXED, **options)
    assert alone.retests
    assert run(make(), MIXED, workers=threads, **options) == alone
    with opened(make(), **options) as subject:
        assert splitting.prepare(subject) is None
        assert bool(subject.source.feed.jump) == jumps


def test_processes_give_the_same_report():
    assert run("pcg64", "quick:words=1e5", workers=2) == run("pcg64", "quick:words=1e5")


def test_repeats_are_shared_out(threads):
    options = {"test": ["collision:n=128,d=128", "gap:n=200,beta=0.5"], "repeats": 20}
    assert run("pcg64", workers=threads, **options) == run("pcg64", **options)


def test_streams_are_shared_out(threads, monkeypatch):
    monkeypatch.setattr(streams, "_WIDTHS", (2, 3))
    monkeypatch.setattr(streams, "_ACROSS", (Sum(tail=1e-6), Sum()))
    monkeypatch.setattr(streams, "_AT_THE_START", (Sum(9, tail=1e-6), Sum(9)))
    assert run("pcg64", "streams", workers=threads) == run("pcg64", "streams")


def test_after_an_early_stop_the_retests_read_the_same_words(threads):
    battery = Battery([Sum(tail=1e-6), Sum(tail=1e-20), Sum(), Sum()])
    alone = run("pcg64", battery, fail_fast=True)
    assert (len(alone.retests), len(alone.skipped)) == (1, 2)
    assert run("pcg64", battery, fail_fast=True, workers=threads) == alone


def test_a_generator_that_is_passed_in_is_advanced(threads):
    generator, battery = np.random.PCG64(1), Battery([Sum(), Sum()])
    run(generator, battery, workers=threads)
    assert generator.random_raw() not in np.random.PCG64(1).random_raw(10_002)


class Shared(vrkit.Generator):
    """Its state is outside it, like that of a wrapper round a C library."""

    rng = np.random.default_rng(1)

    def __reduce__(self):
        return vrkit.generator, ("entropy",)

    def random(self, n):
        return self.rng.random(n)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (good_words(20_000).tobytes(), "read once"),
        (np.random.default_rng(1).random, "a function's state"),
        ("entropy", "cannot repeat"),
        (random.SystemRandom(), "cannot be copied"),
        (Shared(), "different numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_source_that_cannot_be_split_is_tested_here_with_a_warning(source, reason):
    report = run(source, Battery([Sum(tail=0.5)] * 2), workers=2)
    assert len(report.results) == 2
    assert reason in report.warnings[0]


class BadJump(vrkit.Generator):
    def __init__(self):
        self.rng = np.random.default_rng(1)

    def random(self, n):
        return self.rng.random(n)

    def jump(self, steps):
        self.rng.bit_generator.advance(steps % 100_000)
        return self


def test_workers_that_would_read_other_words_are_an_error(threads):
    with pytest.raises(vrkit.VrkitError, match="jump does not land"):
        run(BadJump(), Battery([Sum(200_000), Sum()]), workers=threads)
    with pytest.raises(vrkit.VrkitError, match="read 5,008 words, not the 5,001"):
        run("pcg64", Battery([Sum(extra=7), Sum()]), workers=threads)


class CtrlC(Sum):
    def run(self, source):
        raise KeyboardInterrupt


def test_ctrl_c_keeps_the_results_so_far():
    with pytest.raises(vrkit.Interrupted) as stop:
        run("pcg64", Battery([Sum(), CtrlC(), Sum()]))
    report = stop.value.report
    assert report.results == run("pcg64", test=Sum()).results
    assert [entry.reason for entry in report.skipped] == ["the run was interrupted"] * 2
    assert "cut short" in report.warnings[0]
