"""Cost: right on a coarse clock, and with a model's threads, child processes and waiting."""

import math
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import vrkit
from vrkit import _clock

UNIFORM = vrkit.variate("uniform")
EACH = 0.03  # CPU seconds
SPIN = f"import time\nwhile time.process_time() < {EACH}: pass"


@pytest.fixture
def coarse(monkeypatch):
    """Windows's CPU clock, which ticks 64 times a second."""
    for name in ("process_time", "thread_time"):
        fine = getattr(time, name)
        monkeypatch.setattr(time, name, lambda fine=fine: math.floor(fine() * 64) / 64)


@pytest.mark.parametrize("settings", [{"recipe": "auto"}, {"rtol": 1e-2}, {"budget": 0.05}])
def test_runs_that_go_by_time_work_on_a_coarse_clock(coarse, settings):
    result = vrkit.run("pi", **settings)
    assert result.cost_seconds > 0
    assert abs(result.estimate - math.pi) < 0.1


def test_a_coarse_clock_ranks_short_runs(coarse):
    ranked = vrkit.compare("pi", ["cmc+rqmc"], n=20_000)
    assert ranked[0].recipe == "cmc+rqmc"
    assert all(0 < result.cost_seconds < math.inf for result in ranked)


def test_a_coarse_clock_does_not_charge_for_idle_time(coarse):
    _clock.seconds()
    began = _clock.seconds()
    time.sleep(0.2)
    assert 0 < _clock.seconds() - began <= 2 / 64


def spin():
    until = time.thread_time() + EACH
    while time.thread_time() < until:
        pass


def in_a_thread():
    (thread := threading.Thread(target=spin)).start()
    thread.join()


def in_a_child():
    subprocess.run([sys.executable, "-I", "-S", "-c", SPIN], check=True)


def model_that(works):
    def model(draw):
        works()
        return draw("u", UNIFORM)

    return vrkit.Model(model, vectorized=False)


@pytest.mark.parametrize("works", [in_a_thread, in_a_child])
@pytest.mark.parametrize("aside", [False, True])
def test_cost_counts_the_models_threads_and_children_from_any_thread(works, aside):
    with ThreadPoolExecutor(1) as thread:
        call = vrkit.run, model_that(works)
        result = thread.submit(*call, calls=5).result() if aside else call[0](call[1], calls=5)
    assert result.cost_seconds >= 5 * (EACH - _clock._tick(time.process_time))


@pytest.mark.parametrize("settings", [{"calls": 4}, {"calls": 4, "workers": 2}, {"budget": 0.3}])
def test_a_model_that_waits_is_charged_for_it_and_the_report_says_so(settings):
    def remote(draw):
        time.sleep(0.08)
        return draw("u", UNIFORM)

    result = vrkit.run(remote, **settings)
    assert result.cost_seconds >= 0.3
    assert result.n < 1e6
    assert "mostly waits" in str(result)


def test_waiting_is_charged_on_threads_too():
    with ThreadPoolExecutor(3) as threads:
        result = vrkit.run(model_that(lambda: time.sleep(0.1)), calls=12, workers=threads)
    assert result.cost_seconds >= 1.0


def test_a_model_that_computes_is_not_said_to_wait():
    if not any(_clock._switches()):
        pytest.skip("this system does not tell waiting from being preempted")
    assert "waits" not in str(vrkit.run(model_that(spin), calls=5))
