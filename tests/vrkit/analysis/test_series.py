import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import signal

import vrkit
from tests.alarms import assert_covers, assert_near
from tests.benchmarks.series import queue
from vrkit._inference import batch_means
from vrkit._inference.autocorrelation import integrated_time, neighbours_agree
from vrkit._inference.warm_up import mser
from vrkit.cli._analyze_command import analyze


def autoregressive(seed, n, correlation):
    return signal.lfilter([1], [1, -correlation], np.random.default_rng(seed).normal(size=n))


def test_mser_against_its_definition():
    values = autoregressive(1, 500, 0.5) + 20 * 0.95 ** np.arange(500)
    means = values.reshape(-1, 5).mean(axis=1)
    statistics = [means[d:].var() / len(means[d:]) for d in range(76)]
    assert mser(values) == mser(1e200 * values) == 5 * np.argmin(statistics) > 30


def test_the_integrated_time_of_an_autoregression():
    assert integrated_time(autoregressive(2, 200_000, 0.8)) == pytest.approx(9, rel=0.2)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(1, 70), min_size=1, max_size=8))
def test_a_trace_holds_the_means_of_its_cells_however_it_is_fed(lengths):
    values = np.random.default_rng(0).random((2, sum(lengths)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch_means, "MOST_CELLS", 16)
        trace = batch_means.Trace(2)
        for part in np.split(values, np.cumsum(lengths)[:-1], axis=1):
            trace.add(part)
    whole = trace.rows // trace.size * trace.size
    assert trace.cells.shape[1] <= 16
    assert trace.cells == pytest.approx(values[:, :whole].reshape(2, -1, trace.size).mean(axis=2))
    assert trace.rest == pytest.approx(values[:, whole:].sum(axis=1) / trace.size)


def test_the_warm_up_is_cut_and_the_rest_is_averaged():
    frame = queue(1, 100_003, load=0.5, waiting=2000)
    controlled, crude = found = vrkit.analyze(
        frame, "wait", series=True, controls={"service": 1, "gap": 2}
    )
    assert 1500 < found.warm_up < 5000  # it drains by about one customer for each arrival
    assert crude.estimate == pytest.approx(frame.wait[found.warm_up :].mean(), rel=1e-12)
    assert not found.cautions()
    assert_near(crude, 1)
    assert_near(controlled, 1)
    assert controlled.variance_reduction > 1.5
    wrong = vrkit.analyze(frame, "wait", series=True, controls={"service": 1.1})
    assert "standard errors from the mean given" in " ".join(wrong.warnings)


def test_the_interval_holds():
    held = 0
    for seed in range(120):
        trace = batch_means.Trace(1)
        trace.add(queue(seed, 20_000, load=0.5, waiting=100).wait.to_numpy()[None])
        found = batch_means.batches_of(trace).estimate(0.95)
        held += not found.warnings and found.low <= 1 <= found.high
    assert_covers(held, 120)


@pytest.mark.parametrize(
    ("frame", "doubt"),
    [
        (queue(1, 5000), "too short for any interval: its .* rows after the warm-up are worth"),
        (queue(1, 3000, waiting=500), "too short for any interval"),
        (queue(1, 50_000, load=1.2), "too short for any interval: it is still drifting"),
        (pd.DataFrame({"wait": np.arange(9000) == 8000}), "a few batches carry most"),
        (queue(1, 2), "too short"),
        (pd.DataFrame({"wait": [0.1] * 1003}), "the same in all"),
    ],
)
def test_a_run_that_gives_no_interval_says_so(frame, doubt):
    assert pd.Series(vrkit.analyze(frame, "wait", series=True).warnings).str.contains(doubt).any()


def test_two_systems_on_common_numbers():
    frame = queue(3, 50_000, load=0.5).assign(other=queue(3, 50_000, load=0.6).wait)
    assert_near(vrkit.analyze(frame, "wait", versus="other", series=True), 1.5 - 1)
    with pytest.raises(vrkit.UsageError, match="no weights, strata or pairs"):
        vrkit.analyze(frame, "wait", antithetic=True, series=True)


def test_thirty_correlated_rows_point_to_the_series():
    frame = pd.DataFrame({"y": np.sin(np.arange(30) / 3) + autoregressive(1, 30, 0) / 4})
    assert "use --series" in " ".join(vrkit.analyze(frame, "y").warnings)
    rng = np.random.default_rng(1)
    quiet = sum(not neighbours_agree(1.0 * (rng.random(60) < 0.06)) for _ in range(1000))
    assert_covers(quiet, 1000, 0.999)


def test_the_command_gives_the_warm_up_and_draws_the_batches():
    frame = queue(4, 20_000, load=0.5, waiting=300)
    line = "- --output wait --series --format json"
    document = json.loads(CliRunner().invoke(analyze, line.split(), input=frame.to_csv()).stdout)
    found = vrkit.analyze(frame, "wait", series=True)
    assert document["warm_up"] == document["results"][0]["warm_up"] == found.warm_up
    assert document["results"][0]["estimate"] == found.estimate
    ax = found.plot(Figure().add_subplot())
    (batches,) = (each for each in ax.collections if "batch" in each.get_label())
    assert len(batches.get_segments()) == document["batches"]
    assert batches.get_segments()[0][0, 0] == found.warm_up
