import json
import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import count

import psutil
import pytest
from threadpoolctl import threadpool_info

import vrkit
from tests import samples
from tests.vrkit.parallel.studies import STUDIES, N, bits, serial, start
from vrkit import _clock
from vrkit._parallel import processes


@pytest.fixture(scope="module")
def executor():
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as executor:
        yield executor


@pytest.fixture
def spawning(monkeypatch):
    monkeypatch.setattr(processes, "can_fork", lambda: False)


@pytest.mark.parametrize("study", STUDIES)
def test_processes_change_no_bit(study):
    assert bits(STUDIES[study](workers=2)) == serial(study)


def test_nor_for_a_kernel_in_several_blocks():
    study = partial(STUDIES["kernel"], n=10_000)
    assert bits(study(workers=2)) == bits(study())


@pytest.mark.parametrize("study", ["rqmc", "rtol", "user's file", "notebook", "repeats", "sweep"])
def test_neither_does_their_number_or_an_executor(study, executor):
    with ThreadPoolExecutor(2) as threads:
        for workers in (3, threads, executor):
            assert bits(STUDIES[study](workers=workers)) == serial(study), workers


def test_spawned_workers_need_no_guard_in_a_script_and_nothing_touches_the_network(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("""
import json, os, sys
events = []
sys.addaudithook(lambda event, _: event.startswith("socket.") and events.append(event))
import vrkit
from vrkit._parallel import processes

@vrkit.model
def chatty(draw):
    os.write(1, b"in %d\\n" % os.getpid())
    return draw("u", vrkit.variate("uniform")) ** 2

found = [vrkit.run(chatty, n=70_000, workers=k).estimate for k in (1, 2)]
processes.can_fork = lambda: False
found.append(vrkit.run(chatty, n=70_000, workers=2).estimate)
print(json.dumps([found, events, "distributed" in sys.modules]))
""")
    out, err = start(script).communicate()
    found, events, has_dask = json.loads(out.splitlines()[-1])
    assert found == [found[0]] * 3
    assert (events, has_dask) == ([], False)
    assert len(set(err.splitlines())) == 2  # what two spawned workers printed


def test_results_come_in_order_from_a_bounded_look_ahead():
    items = count()
    with vrkit.open_workers(2) as workers, closing(workers.map(lambda k: k * k, items)) as done:
        assert [next(done) for _ in range(50)] == [k * k for k in range(50)]
    assert next(items) < 1000


def test_cost_adds_up_the_time_of_the_workers():
    @vrkit.model
    def busy(draw):
        u = draw("u", samples.UNIFORM)
        until = time.thread_time() + 0.02 * (len(u) > 1000)
        while time.thread_time() < until:
            pass
        return u

    with ThreadPoolExecutor(2) as threads:
        for workers in (2, threads):
            assert 5 * 0.02 <= vrkit.run(busy, n=N, workers=workers).cost_seconds < 9 * 0.02


def test_what_a_worker_imports_is_no_part_of_the_cost(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text(
        "import time\nuntil = time.process_time() + 0.2\nwhile time.process_time() < until: pass"
    )
    monkeypatch.syspath_prepend(tmp_path)
    me = os.getpid()

    def model(draw):
        if os.getpid() != me:
            __import__("slow_to_import")
        return draw("u", samples.UNIFORM)

    assert vrkit.run(model, n=N, workers=2).cost_seconds < 0.2


@vrkit.model
def fragile(draw):
    u = draw("u", samples.UNIFORM)
    if u.max() > 1 - 1e-5:
        raise ValueError("too high")
    return u


def test_a_failure_is_the_same_from_workers():
    messages = set()
    for workers in (1, 2):
        with pytest.raises(vrkit.ModelError, match="too high") as raised:
            vrkit.run(fragile, n=1e6, workers=workers)
        messages.add(str(raised.value))
    assert len(messages) == 1


def test_an_error_that_cannot_be_pickled_arrives_as_text():
    class OddError(Exception):
        def __init__(self, a, b):
            super().__init__(f"{a} and {b}")

    def fail(item):
        raise OddError(item, 2)

    with vrkit.open_workers(2) as workers, pytest.raises(vrkit.VrkitError, match="0 and 2"):
        list(workers.map(fail, range(3)))


def test_a_worker_that_dies_is_reported_and_none_is_left():
    me = psutil.Process()
    before = set(me.children())

    @vrkit.model
    def fatal(draw):
        if os.getpid() != me.pid:
            os._exit(3)
        return draw("u", samples.UNIFORM)

    with pytest.raises(vrkit.VrkitError, match="a worker process died"):
        vrkit.run(fatal, n=N, workers=2)
    assert set(me.children()) == before


def test_a_model_that_cannot_travel_is_forked_or_refused(request):
    lock = threading.Lock()

    @vrkit.model
    def locked(draw):
        with lock:
            return draw("u", samples.UNIFORM)

    assert vrkit.run(locked, n=N, workers=2).n == N
    request.getfixturevalue("spawning")
    with pytest.raises(vrkit.UsageError, match=r"cannot be sent to workers.*lock"):
        vrkit.run(locked, n=N, workers=2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"workers": 0}, "from 1 to"),
        ({"workers": 10_000}, "from 1 to"),
        ({"workers": 1.5}, "workers"),
        ({"workers": object()}, "a count, an executor or a Dask client"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"scheduler": ""}, "empty"),
        ({"scheduler": 8786}, "an address"),
    ],
)
def test_bad_workers_are_refused(settings, message):
    with pytest.raises(vrkit.UsageError, match=message):
        vrkit.run("pi", n=100, **settings)


def test_blas_stays_on_one_thread_until_the_last_holder_leaves():
    def threads():
        return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]

    before, first, second = threads(), _clock.one_thread(), _clock.one_thread()
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        assert set(threads()) == {1}
    assert threads() == before
