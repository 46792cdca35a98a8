"""What every splittable built-in generator must do, and the outputs that must never change."""

import copy
import csv
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrkit

UNSPLITTABLE = ["entropy", "von-neumann", "xor-blocks"]
SPECS = [
    *(name for name in vrkit.names("generators") if name not in UNSPLITTABLE),
    "mrg32k3a:spacing=simopt",
    "ranlux:level=0",
    "lcg:m=16,a=5,c=3",
    "lcg:m=2^64,a=6364136223846793005,c=1442695040888963407",
    "lcg:m=2^128,a=47026247687942121848144207491837523525,c=1",
]
# Written by format version 1 at seed 7, stream 3, substream 2, five numbers in.
SAVED = json.loads(Path(__file__).with_name("saved_states.json").read_text())
few = settings(max_examples=8)
# The other scramblers share their engine with a + or * one, and have published outputs below.
ALIKE = re.compile(r"xo.*(ss|pp)|ranlux:.*")
CASES = [pytest.param(s, marks=[pytest.mark.slow] * bool(ALIKE.fullmatch(s))) for s in SPECS]
every = pytest.mark.parametrize("spec", CASES)
# Outputs published by others; the last column says where.
with Path(__file__).with_name("published_outputs.csv").open() as file:
    PUBLISHED = list(csv.DictReader(file))


def make(spec, seed=7):
    return vrkit.generator(spec, seed)


@every
def test_it_keeps_the_contract(spec):
    skipped = {finding.check for finding in vrkit.testing.check_generator(spec, seed=7).skipped}
    assert skipped <= {"period", "spacing", "streams apart"}


@pytest.mark.parametrize("spec", UNSPLITTABLE)
def test_a_physical_source_keeps_what_it_can(spec):
    findings = vrkit.testing.check_generator(spec).findings
    assert [finding.check for finding in findings if finding.status == "passed"] == ["range"]


@pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: row["generator"])
def test_it_gives_the_published_outputs(row):
    seed, expected = ([int(word, 0) for word in row[key].split()] for key in ("seed", "outputs"))
    bits, skip = int(row["bits"]), int(row["skip"])
    start = make(row["generator"], seed).stream(int(row["stream"])).substream(int(row["substream"]))

    def outputs(generator, n):
        return (generator.words64(n) if bits == 64 else generator.random(n) * 2**bits // 1).tolist()

    assert outputs(copy.copy(start), skip + len(expected))[skip:] == expected
    assert outputs(start.jump(skip), len(expected)) == expected


@every
def test_the_antithetic_view_mirrors_it(spec):
    assert np.array_equal(make(spec).antithetic().random(50), 1 - make(spec).random(50))


@pytest.mark.parametrize("spec", [c for c in CASES if c.values[0] not in ("sfc64", "mt19937")])
@few
@given(steps=st.integers(-(2**200), 2**200))
def test_a_jump_back_undoes_a_jump(spec, steps):
    moved = make(spec).jump(steps)
    moved.random(3)
    assert np.array_equal(moved.jump(-steps - 2).random(4), make(spec).random(5)[1:])


@pytest.mark.parametrize("spec", ["sfc64", "mt19937"])
def test_without_a_period_far_jumps_are_refused(spec):
    with pytest.raises(vrkit.UsageError, match="backwards"):
        make(spec).jump(-1)
    with pytest.raises(vrkit.UsageError, match="by stepping"):
        make(spec).jump(2**60)


@every
def test_streams_count_from_the_seed_and_wrap_round(spec):
    generator = make(spec)
    assert np.array_equal(generator.stream(0).substream(0).random(9), make(spec).random(9))
    if generator.spacing is not None:
        index, (stream, substream) = 2**62 + 5, generator.spacing
        there = make(spec).jump(index % (generator.period // stream) * stream + 2 * substream)
        assert np.array_equal(generator.stream(index).substream(2).random(9), there.random(9))


@every
def test_copies_go_on_from_the_same_place(spec):
    generator = make(spec).stream(2).substream(1).jump(3)
    restored = make(spec, 8).restore_state(generator.save_state())
    twins = [restored, copy.copy(generator), pickle.loads(pickle.dumps(generator))]

    def future(g):
        return [*g.random(3), *g.next_substream().random(2), *g.stream(5).random(2)]

    expected = future(generator)
    assert all(future(twin) == expected for twin in twins)


@every
def test_released_states_and_streams_keep_their_numbers(spec):
    sample = SAVED[spec]
    assert make(spec).stream(3).substream(2).jump(5).random(2).tolist() == sample["next"]
    assert make(spec, 1).restore_state(sample["saved"]).random(2).tolist() == sample["next"]


@every
def test_any_large_seed_is_accepted(spec):
    for seed in (1, 12345, 101 * 2**300, (2**32 - 1) * (2**31 - 1)):
        assert len(set(make(spec, seed).random(3000))) > 1


@every
def test_wrong_calls_are_refused(spec):
    generator = make(spec)
    for call in (
        lambda: make(spec, -1),
        lambda: make(spec, []),
        lambda: generator.random(-1),
        lambda: generator.words(-1),
        lambda: generator.jump(1.5),
        lambda: generator.stream(-1),
        lambda: generator.substream(-1),
        lambda: generator.substreams(np.array([1, -1]), 0, 1),
        lambda: generator.substreams(np.array([1]), -1, 1),
    ):
        with pytest.raises(vrkit.UsageError):
            call()


@pytest.mark.parametrize("spec", ["mrg32k3a", "minstd", "pcg64"])
def test_a_wrong_state_is_refused_and_nothing_is_lost(spec):
    generator = make(spec)
    saved = generator.save_state()
    damaged = json.loads(saved)
    damaged["state"]["state"] = None
    for text, reason in [
        (make("randu").save_state(), "saved from lcg:m=2147483648"),
        (saved.replace('"format_version": 1', '"format_version": 2'), "format version 2"),
        (saved[:-9], "damaged"),
        (json.dumps(damaged), "damaged|integer"),
    ]:
        with pytest.raises(vrkit.UsageError, match=reason):
            generator.restore_state(text)
    assert generator.save_state() == saved
