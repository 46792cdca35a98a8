"""A slow model, on a clock that only the model moves."""

import pytest

import vrkit
from tests.vrkit.modelling.outsiders import NORMAL
from vrkit import _clock
from vrkit._engine import pace
from vrkit._engine.opening import open_job


@pytest.fixture
def slow(monkeypatch):
    class Slow:
        seconds = 0.0

        def model(self, each, per_call=0.0, vectorized=False):
            def tank(draw):
                self.seconds += per_call + each * draw.n
                return draw("a", NORMAL) + 0.7 * draw("b", NORMAL) + 0.3 * draw("c", NORMAL) ** 2

            return vrkit.Model(tank, vectorized=vectorized)

    made = Slow()
    for name in ("perf_counter", "process_time"):
        monkeypatch.setattr(pace, name, lambda: made.seconds)
    return made


@pytest.mark.parametrize("vectorized", [True, False])
@pytest.mark.parametrize(("each", "n", "said"), [(0.01, 1000, "10 seconds"), (3, 100, "5 minutes")])
def test_the_default_n_shrinks_and_the_time_is_told(slow, caplog, vectorized, each, n, said):
    assert vrkit.run(slow.model(each, vectorized=vectorized)).n == n
    assert caplog.messages[0].endswith(f"with n = {n:,} this will take about {said}.")
    assert slow.seconds < (n + 50) * each  # a survey, and the timings


def test_a_given_n_is_kept(slow, caplog):
    assert vrkit.run(slow.model(0.01), n=3000).n == 3000
    assert caplog.messages == [
        "model 'tank' takes about 10 ms a replication: with n = 3,000 this will take about "
        "30 seconds."
    ]


@pytest.mark.parametrize(("each", "per_call"), [(1e-4, 0.0), (1e-6, 0.5)])
def test_timing_changes_nothing_for_a_model_that_is_quick_in_bulk(slow, caplog, each, per_call):
    timed, instant = (vrkit.run(slow.model(*t, vectorized=True)) for t in [(each, per_call), (0,)])
    assert (timed.n, timed.estimate) == (instant.n, instant.estimate)
    assert not caplog.messages


@pytest.mark.parametrize("recipe", ["stratified", "cv", "is", "cmc", "rqmc", "auto", "is+cv+lhs"])
def test_pilots_stay_in_proportion(slow, recipe):
    vrkit.run(slow.model(0.01), recipe)
    assert 9 < slow.seconds < 15


def test_a_comparison_shares_the_time_among_its_recipes(slow, caplog):
    vrkit.compare(slow.model(0.01))
    assert caplog.messages[0].endswith("with n = 200 this will take about 40 seconds.")
    assert 20 < slow.seconds < 80


def test_a_wide_model_gets_a_smaller_n_only_where_many_runs_follow():
    def size(width, runs):
        with open_job(lambda draw: draw("x", NORMAL, width)[:, 0], {}, runs=runs) as job:
            return job.n

    assert size(50, 20) == size(50, 1)
    assert size(600, 20) < size(600, 1) / 3


def test_a_slow_vectorised_model_keeps_to_a_budget(slow, monkeypatch):
    monkeypatch.setattr(_clock, "seconds", lambda: slow.seconds)
    vrkit.run(slow.model(0.01, vectorized=True), budget=5)
    assert 4 < slow.seconds < 7
