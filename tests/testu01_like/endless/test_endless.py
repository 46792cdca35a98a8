import io
import itertools
import json
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from click.testing import CliRunner

import vrkit
from tests.testu01_like.cases import good_words
from tests.testu01_like.weak import WEAK
from testu01_like import run
from testu01_like.commands.test import test as command
from testu01_like.endless import monitor, schedule
from testu01_like.endless.selections import BitLayout, Packer
from testu01_like.verdicts import FAIL


def failures(found):
    return {(r.test.split("_")[0], r.view) for r in found.results if r.verdict == "fail"}


def test_it_looks_at_each_doubling_and_at_the_end_of_the_data():
    found = run(good_words(5001).tobytes(), "endless")
    assert [look.bytes for look in found.looks] == [1024, 2048, 4096, 8192, 16384, 20004]
    assert (found.verdict, found.stopped, found.bytes_used) == ("pass", "end of data", 20004)
    assert "no failure in 20,004 bytes" in str(found)


def test_it_reads_no_further_than_its_limit():
    generator = np.random.PCG64(1)
    found = run(generator, "endless:bytes=40000")
    assert (found.stopped, found.bytes_used) == ("limit", 40_000)
    assert generator.random_raw() == np.random.PCG64(1).random_raw(5001)[-1]


@pytest.mark.parametrize(
    ("source", "battery", "cause"),
    [
        (good_words(255), "endless", "too little data: endless needs 256 values"),
        ("pcg64", "endless:bytes=1000", r"from 2\^10 to 2\^44"),
    ],
)
def test_too_little_is_refused(source, battery, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        run(source, battery)


def test_the_command_names_the_size_the_test_and_the_bits():
    arguments = ["xoroshiro128p", "--battery", "endless"]
    shown = CliRunner().invoke(command, arguments)
    assert shown.exit_code == 1
    assert "fails at 2^12 bytes: LinearComplexity on the lowest bit" in shown.stdout
    assert "2^10 bytes: pass" in shown.stderr
    data = json.loads(CliRunner().invoke(command, [*arguments, "--format", "json"]).stdout)
    assert (data["verdict"], data["bytes_used"], len(data["looks"])) == ("fail", 4096, 3)


def test_64_bit_values_are_caught_when_read_as_32_bit_words():
    data = vrkit.generator("xoroshiro128p", 1).words64(2048).tobytes()
    assert run(data, "endless", input_format="u32le").verdict == "fail"


@pytest.mark.parametrize(("bits", "width"), [(31, 32), (20, 32), (53, 64), (33, 64)])
def test_narrow_values_pass_and_their_lowest_bit_is_found(bits, width):
    values = np.random.default_rng(bits).integers(2**bits, size=2**13, dtype=f"u{width // 8}")
    assert run(values, "endless", bits=bits).verdict == "pass"
    values = values >> 1 << 1 | (np.arange(len(values)) % 3 == 0)
    assert ("LinearComplexity", "the lowest bit") in failures(run(values, "endless", bits=bits))


@pytest.mark.parametrize("word", [0, 2**32 - 1])
def test_a_source_that_sticks_fails_at_the_next_look(word):
    words = np.r_[good_words(2**13), np.full(2**14, word, np.uint32)]
    assert run(words, "endless").bytes_used == 2**16


def test_ctrl_c_reports_the_last_look():
    blocks = iter(good_words(2**13).reshape(2, -1))

    def read(n):
        if (block := next(blocks, None)) is None:
            raise KeyboardInterrupt
        return block

    with pytest.raises(vrkit.Interrupted) as stop:
        run(read, "endless")
    assert (stop.value.report.bytes_used, stop.value.report.stopped) == (2**15, "interrupted")


def test_workers_share_a_pipe_and_change_nothing(monkeypatch):
    monkeypatch.setattr("testu01_like.endless.battery.BLOCK", 2**10)
    data = good_words(2**13).tobytes()
    alone = run(io.BytesIO(data), "endless")
    assert run(io.BytesIO(data), "endless", workers=2) == alone
    with ThreadPoolExecutor(1) as executor:
        assert "give a number of workers" in run(data, "endless", workers=executor).warnings[0]


@pytest.mark.parametrize("wide", [False, True])
def test_selections_do_not_depend_on_the_blocks(wide):
    words = good_words(2**19)
    for selection in {running.selection for running in schedule.running_tests(BitLayout(wide, 32))}:
        packer, cuts = Packer(selection), [0, 256, 514, 70_000, len(words)]
        parts = [packer.packed(words[a:b], a) for a, b in itertools.pairwise(cuts)]
        whole = selection.latest(words, len(words) // selection.cost)
        assert np.array_equal(np.concatenate(parts), whole), selection


@pytest.mark.parametrize("wide", [False, True])
def test_all_the_looks_together_keep_the_false_alarms_promised(wide):
    layout = BitLayout(wide, 32)
    running = 4 * len(list(schedule.running_tests(layout)))  # no test has more statistics
    growing = [2 * len(list(schedule.growing_tests(layout, k, 2**23))) for k in range(10, 45)]
    assert running + max(growing) < 400
    assert 2 * FAIL * 400 * len(growing) < 3e-6


def test_every_block_is_read_by_some_test_of_all_bits():
    layout = BitLayout(False, 32)
    whole = [r for r in schedule.running_tests(layout) if r.selection == layout.all]
    assert all(any(r.reads(block) for r in whole) for block in range(300))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "doubling", "test"),
    [
        ("lcg128_top64", 12, "Differences"),
        ("murmur_counter", 20, "RepeatGaps"),
        ("splitmix32", 23, "Repeats"),
        ("mulberry32", 24, "Repeats"),
        ("ranlux0", 16, "LagScan"),
    ],
)
def test_weak_generators_fail_early(name, doubling, test):
    assert test in dict(failures(run(WEAK[name](1), f"endless:bytes=2^{doubling}")))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lcg64_top32", "mwc1616", "xorwow", "lfsr113", "xoroshiro128p"])
def test_quick_fails_them_too(name):
    assert run(WEAK[name](1), fail_fast=True).verdict == "fail"


@pytest.mark.slow
def test_memory_stops_growing(monkeypatch):
    monkeypatch.setattr(monitor, "_WINDOW", 2**20)
    watcher, held = monitor.Monitor(BitLayout(False, 32)), []
    tracemalloc.start()
    for block in range(96):
        for task in watcher.counting(good_words(2**20, block)):
            task()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[48:]) < max(held[:48]) + 8e6  # of the 200 MB read meanwhile
