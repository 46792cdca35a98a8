import errno
import json
import math
import os
import shutil
from dataclasses import fields, replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import vrkit
from tests import alarms, samples
from tests.vrkit.parallel.studies import bits
from vrkit._engine import blocks, driver
from vrkit._engine.checkpoints import checkpoint
from vrkit._engine.checkpoints import format as stored
from vrkit._engine.job import Job
from vrkit._inference.record import RunRecord
from vrkit._inference.tally import Tally
from vrkit.cli._main import main

N = 100_000
SAMPLE = Path(__file__).with_name("checkpoint_format_1.json")


class Blocks:
    """Counts the blocks that are run, and presses Ctrl-C at one of them."""

    def __init__(self, monkeypatch):
        self.count, self._limit, evaluate = 0, math.inf, blocks.Blocks.evaluate

        def counted(*arguments):
            self.count += 1
            if self.count > self._limit:
                raise KeyboardInterrupt
            return evaluate(*arguments)

        monkeypatch.setattr(blocks.Blocks, "evaluate", counted)

    def run(self, study, **settings):
        self.count, self._limit = 0, math.inf
        return study(**settings)

    def interrupt(self, after, study, **settings):
        self.count, self._limit = 0, after
        with pytest.raises(vrkit.Interrupted) as raised:
            study(**settings)
        self._limit = math.inf
        return raised.value.report


@pytest.fixture
def work(monkeypatch):
    return Blocks(monkeypatch)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


smooth = partial(vrkit.run, samples.smooth, n=N)
STUDIES = {
    "crude": smooth,
    "pilots": partial(vrkit.run, samples.beam, "is+stratified+cv", n=N),
    "units of several blocks": partial(smooth, "rqmc", n=2e6),
    "versus": partial(smooth, "cv", versus={"rate": 0.4}),
    "crn": partial(smooth, "crn+antithetic", versus={"rate": 0.4}),
    "rtol": partial(smooth, "cv", n=None, rtol=3e-4),
    "one by one": partial(vrkit.run, samples.steps_to_pass, n=500),
    "short period": partial(smooth, generator="lcg:m=2147483647,a=16807"),
    "compare": partial(vrkit.compare, samples.smooth, ["cv", "lhs"], n=N),
    "repeats": partial(vrkit.compare, samples.smooth, ["cv"], n=35_000, repeats=4),
    "gradient": partial(vrkit.gradient, "san", ["mean.y2", "mean.y4"], output="duration", n=3 * N),
    "sweep": partial(vrkit.sweep, samples.smooth, {"rate": "0..1:0.2"}, goal="minimize", n=40_000),
    "optimize": partial(
        vrkit.optimize, samples.smooth, {"rate": (-1, 1)}, goal="minimize", rounds=3, n=1000
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_broken_run_ends_with_the_same_bits(name, work, path):
    study = STUDIES[name]
    expected, whole = bits(work.run(study)), work.count
    work.interrupt(whole // 3, study, checkpoint=path)
    work.interrupt(whole // 2, study, checkpoint=path)
    assert bits(work.run(study, checkpoint=path)) == expected
    assert work.count < 0.8 * whole
    assert bits(work.run(study, checkpoint=path)) == expected


@pytest.mark.parametrize("name", ["rtol", "compare", "repeats", "sweep"])
def test_workers_go_on_from_a_checkpoint(name, work, path):
    study = STUDIES[name]
    expected = bits(work.run(study))
    work.interrupt(work.count // 2, study, checkpoint=path)
    assert bits(study(checkpoint=path, workers=2)) == expected


def test_the_cost_and_trace_of_earlier_work_are_kept(work, path):
    work.interrupt(5, smooth, checkpoint=path)
    rewrite(path, lambda document: document["runs"]["crude"]["tallies"][0].update(seconds=1000.0))
    resumed = smooth(checkpoint=path)
    assert resumed.cost_seconds > 1000
    assert resumed._record.path == smooth()._record.path


def test_auto_keeps_its_choice(work, path, monkeypatch):
    def two_blocks(*arguments):
        yield from islice(blocks.proceed(*arguments), 2)
        raise KeyboardInterrupt

    auto = partial(smooth, "auto", n=1e6)
    with monkeypatch.context() as patch:
        patch.setattr(driver, "proceed", two_blocks)
        work.interrupt(math.inf, auto, checkpoint=path)
    with monkeypatch.context() as patch:
        patch.setattr(driver, "resolve", None)  # a second race could end otherwise
        resumed = auto(checkpoint=path)
    named = smooth(resumed.recipe, n=1e6)
    assert (resumed.estimate, resumed.std_error) == (named.estimate, named.std_error)


def test_a_default_n_that_timing_chose_is_kept(work, path, monkeypatch):
    study = partial(vrkit.run, samples.smooth, checkpoint=path)
    expected = bits(study(checkpoint=None))
    work.interrupt(2, study)
    saving = Job.with_checkpoint
    monkeypatch.setattr(
        Job, "with_checkpoint", lambda job, *a, **k: saving(replace(job, n=1000), *a, **k)
    )
    assert bits(study()) == expected


@pytest.mark.parametrize("n", [100, 50_000])
@pytest.mark.parametrize("recipe", ["crude", "antithetic"])
def test_without_pilots_an_extended_run_is_the_longer_run(recipe, n, path):
    smooth(recipe, n=n, checkpoint=path)
    assert bits(smooth(recipe, checkpoint=path)) == bits(smooth(recipe))


@pytest.mark.parametrize("recipe", ["cv", "rqmc"])
def test_with_pilots_an_extended_run_keeps_its_plan(recipe, work, path):
    short = smooth(recipe, checkpoint=path)
    longer = work.run(smooth, recipe=recipe, n=4 * N, checkpoint=path)
    assert longer.n == pytest.approx(4 * N, rel=0.02)
    assert work.count < 4 * N / 2**14 - 2
    assert longer.std_error < short.std_error
    alarms.assert_near(longer, samples.SMOOTH_MEAN)


def test_a_finished_run_goes_on_to_a_finer_precision(path):
    rough = smooth(n=None, rtol=0.005, checkpoint=path)
    fine = smooth(n=None, rtol=0.002, checkpoint=path)
    assert fine.n > rough.n
    assert fine.ci_high - fine.estimate <= 0.002 * fine.estimate


def test_the_order_of_a_recipe_and_the_address_of_an_object_do_not_matter(path):
    def model(draw, law=None):
        return draw("x", law)

    laws = [stats.norm(), stats.norm()]
    found = [
        vrkit.run(model, recipe, n=N, params={"law": law}, checkpoint=path).estimate
        for recipe, law in zip(["cv+lhs", "lhs+cv"], laws, strict=True)
    ]
    assert found[0] == found[1]


def assert_refused(path, message, study, **settings):
    before = path.read_bytes()
    with pytest.raises(vrkit.UsageError, match=f"{message}.*left as it is"):
        study(checkpoint=path, **settings)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (partial(smooth, seed=2), "its seed was 12345, not 2"),
        (partial(smooth, params={"rate": 0.31}), "its parameter rate was 0.3, not 0.31"),
        (partial(smooth, "cv"), "its recipe was 'crude', not 'cv'"),
        (partial(smooth, generator="pcg64"), "its generator was"),
        (partial(smooth, versus={"rate": 1}), "its versus was not given"),
        (partial(smooth, n=20_000), "has got further than this n"),
        (partial(vrkit.run, samples.beam), "its model was 'smooth', not 'beam'"),
        (partial(vrkit.compare, samples.smooth), "is from another run"),
    ],
)
def test_another_runs_checkpoint_is_refused(study, message, path):
    smooth(checkpoint=path)
    assert_refused(path, message, study)


MODEL = """
import numpy as np, vrkit
LEVEL = 6.0
def capped(z):
    return np.where(z > 9, 9, z)
def tail(draw):
    "Too rare to be seen."
    return vrkit.above(capped(draw("z", vrkit.variate("normal"))), LEVEL)
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("9, 9", "9, 8", "its code has been edited"),
        ("6.0", "6.1", "now give other values"),
        ('"Too rare to be seen."', '"Reworded."\n\n    # and a comment', None),
    ],
)
def test_an_edit_is_noticed_if_it_can_matter(old, new, message, path):
    source = path.with_name("edited_model.py")
    study = partial(vrkit.run, f"{source}:tail", n=N)
    source.write_text(MODEL)
    first = study(checkpoint=path)
    source.write_text(MODEL.replace(old, new))
    if message:
        assert_refused(path, message, study)
    else:
        assert bits(study(checkpoint=path)) == bits(first)


def rewrite(path, change):
    """Edit a checkpoint as another release might have written it."""
    document = json.loads(path.read_text())
    change(document)
    head = ("format", "format_version", "sha256")
    document["sha256"] = checkpoint._digest({k: v for k, v in document.items() if k not in head})
    path.write_text(json.dumps(document))


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content.replace(b'"blocks": 6', b'"blocks": 5'),
        lambda content: b"\x80\x04" + content,
        lambda content: b"[1, 2]",
        lambda content: b"[" * 100_000,
        lambda content: b'{"format": "vrkit checkpoint", "format_version": "x"}',
    ],
)
def test_a_damaged_checkpoint_is_refused(damage, path):
    smooth(checkpoint=path)
    path.write_bytes(damage(path.read_bytes()))
    assert_refused(path, "is damaged", smooth)


def test_a_newer_format_is_refused_and_the_command_exits_with_2(path):
    path.write_text('{"format": "vrkit checkpoint", "format_version": 2}')
    done = CliRunner().invoke(main, ["run", "pi", "--checkpoint", str(path)])
    assert done.exit_code == 2
    assert "newer release" in done.stderr


def test_a_path_that_cannot_be_written_is_refused_before_any_work(work, path):
    for bad in (path / "inside", path.parent):
        with pytest.raises(vrkit.UsageError, match=r"cannot write|not a vrkit checkpoint"):
            work.run(smooth, checkpoint=bad)
        assert work.count == 0


def test_a_full_disk_loses_neither_the_run_nor_the_last_checkpoint(work, path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    work.interrupt(3, smooth, checkpoint=path)
    before, expected = path.read_bytes(), bits(smooth())
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.warns(UserWarning, match="No space left.*the last checkpoint stands"):
            assert bits(smooth(checkpoint=path)) == expected
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)
    assert bits(smooth(checkpoint=path)) == expected


def test_a_field_that_is_missing_or_unknown_is_harmless(work, path):
    def change(document):
        (tally,) = document["runs"]["crude"]["tallies"]
        del tally["jump"]
        tally["novel"] = document["novel"] = [1]

    work.interrupt(3, smooth, checkpoint=path)
    rewrite(path, change)
    assert bits(smooth(checkpoint=path)) == bits(smooth())


def test_every_field_of_a_record_has_a_stored_name():
    """If this fails, give the new field a default, and a row in checkpoints/format.py."""
    unstored = {Tally: {"closes"}}  # which only a single block has
    for kind, attributes in stored.ATTRIBUTES.items():
        if kind is not RunRecord:
            assert {item.name for item in fields(kind)} - attributes == unstored.get(kind, set())


@given(st.lists(st.floats(), min_size=1))
def test_numbers_keep_every_bit(numbers):
    text = json.dumps(stored.TALLY.write(Tally(spread=np.array(numbers))), allow_nan=False)
    found = stored.TALLY.read(json.loads(text)).spread
    assert list(map(float.hex, found.tolist())) == list(map(float.hex, numbers))


def replanned(monkeypatch):
    """Become a later release, whose pilots learn something else."""
    monkeypatch.setattr(vrkit, "__version__", "99")
    rows = vrkit.Pilot.rows
    monkeypatch.setattr(vrkit.Pilot, "rows", lambda *arguments: rows(*arguments) + 7)


def test_a_later_release_pools_what_it_cannot_go_on_with(work, path, monkeypatch):
    study = partial(smooth, "cv", checkpoint=path)
    old = work.interrupt(3, study)
    replanned(monkeypatch)
    shutil.copy(path, spare := path.with_name("spare"))
    pooled = work.run(study)
    assert work.count <= 5
    assert pooled.n == pytest.approx(N, abs=10)
    assert pooled.std_error < old.std_error
    assert any(f"first {old.n:,} evaluations" in note for note in pooled.notes)
    alarms.assert_near(pooled, samples.SMOOTH_MEAN)

    work.interrupt(2, study, checkpoint=spare)
    assert bits(study(checkpoint=spare)) == bits(pooled)


def test_a_pooled_interval_is_honest(work, path, monkeypatch):
    def pooled(seed):
        study = partial(smooth, "cv", n=40_000, seed=seed, checkpoint=path.with_name(str(seed)))
        work.interrupt(1, study)
        with monkeypatch.context() as patch:
            replanned(patch)
            result = study()
        assert "pooled" in result.notes[0]
        return result

    alarms.assert_honest(pooled, samples.SMOOTH_MEAN, seeds=20)


def test_a_later_release_shows_a_finished_run_as_it_was(path, monkeypatch):
    first = smooth("cv", checkpoint=path)
    replanned(monkeypatch)
    again = smooth("cv", checkpoint=path)
    assert first.n - 2**14 < again.n <= first.n
    assert again.estimate == pytest.approx(first.estimate, abs=2 * first.std_error)


def sampled(draw):
    return vrkit.above(draw("z", samples.NORMAL, size=2).sum(axis=1), 2.0)


SAMPLED = partial(vrkit.compare, sampled, ["is+cv", "stratified"], n=N, repeats=2)


def test_the_sample_of_format_1_resumes_to_the_end(work, path, monkeypatch):
    """The sample is SAMPLED, interrupted in its last recipe. Users have files like it: keep it."""
    monkeypatch.setattr(vrkit, "__version__", f"{vrkit.__version__} or later")
    shutil.copy(SAMPLE, path)
    found = work.run(SAMPLED, checkpoint=path)
    assert work.count <= 20  # of about 40
    assert found["crude"].estimate == vrkit.run(sampled, n=N).estimate
    assert len(found) == 3
    for result in found:
        assert N - 2**14 < result.n < N + 100
        alarms.assert_near(result, stats.norm.sf(math.sqrt(2)))
