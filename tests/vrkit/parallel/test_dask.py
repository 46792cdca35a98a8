"""A real scheduler and two workers, on loopback, in a folder that has none of our files."""

import itertools
import json
import os
import socket
import time
import warnings
from concurrent.futures import Executor
from functools import cache

import numpy as np
import pytest
from click.testing import CliRunner

import vrkit
from tests import samples
from tests.vrkit.parallel.cluster import dask_cluster
from tests.vrkit.parallel.studies import STUDIES, N, bits, serial
from vrkit._modelling import call_by_call
from vrkit._parallel import on_dask, parcels
from vrkit._plugins import registry
from vrkit._plugins.manager import Manager
from vrkit.cli._main import main


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster


@pytest.mark.parametrize("study", STUDIES)
def test_a_client_changes_no_bit(study, cluster):
    assert bits(STUDIES[study](workers=cluster.client)) == serial(study)


def test_the_command_line_reaches_a_scheduler(cluster):
    call = ["run", "san", "-n", str(N), "--format", "json", "--scheduler", cluster.address]
    (record,) = json.loads(CliRunner().invoke(main, call).stdout)["results"]
    assert record["estimate"] == STUDIES["crude"]().estimate
    assert record["cost_seconds"] > 0


def test_a_clients_executor_serves_and_the_client_stays_open(cluster):
    assert bits(STUDIES["crude"](workers=cluster.client.get_executor())) == serial("crude")
    assert cluster.client.submit(abs, -1).result() == 1


def test_a_model_with_much_data_travels(cluster):
    table = np.linspace(0, 1, 50_000)

    def lookup(draw):
        return table[(draw("u", samples.UNIFORM) * len(table)).astype(int)]

    assert bits(vrkit.run(lookup, n=N, workers=cluster.client)) == bits(vrkit.run(lookup, n=N))


def test_a_plugin_that_workers_lack_is_named(cluster, tmp_path, monkeypatch):
    (tmp_path / "extras_of_ours.py").write_text("""
import vrkit
class Idle(vrkit.Estimator):
    def apply(self, plan, pilot):
        return plan.wrap(passing)
def passing(inner, points):
    return inner(points)
@vrkit.hookimpl
def vrkit_estimators():
    return {"idle": Idle}
@vrkit.hookimpl
def vrkit_variates():
    return {"flat": type(vrkit.variate("uniform"))}
""")
    info = tmp_path / "extras-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: extras\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[vrkit]\nextras = extras_of_ours\n")
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        patch.setattr(registry, "_manager", cache(Manager))
        try:
            registry.manager()
            with pytest.raises(vrkit.VrkitError, match="a worker lacks the plugin 'extras'"):
                vrkit.run("pi", "idle", n=N, workers=cluster.client)
            with pytest.raises(vrkit.VrkitError, match="lacks the plugins 'extras'"):
                vrkit.run(lambda draw: draw("u", vrkit.variate("flat")), workers=cluster.client)
        finally:
            registry.offers.cache_clear()


def test_another_release_on_a_worker_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(vrkit, "__version__", "99")
    with pytest.raises(vrkit.VrkitError, match=r"a worker has vrkit .*, not 99"):
        vrkit.run("pi", n=N, workers=cluster.client)


def test_another_python_on_a_worker_is_refused_before_it_meets_any_bytecode(cluster, monkeypatch):
    monkeypatch.setattr(parcels, "_python", lambda: "Python 3.99")
    with pytest.raises(vrkit.VrkitError, match=r"a worker has Python 3\.\d+, not Python 3\.99"):
        vrkit.run(lambda draw: draw("u", samples.UNIFORM), n=N, workers=cluster.client)


def test_single_calls_go_to_the_cluster_and_into_a_journal_here(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(call_by_call, "_WORTH_SHARING", 0.0)
    model = vrkit.Model(lambda draw: draw("u", samples.UNIFORM), vectorized=False)
    journal = tmp_path / "calls.jsonl"
    shared = vrkit.run(model, "lhs", calls=40, journal=journal, workers=cluster.client)
    assert shared.estimate == vrkit.run(model, "lhs", calls=40).estimate
    assert len(journal.read_text().splitlines()) == shared.calls


def test_an_executor_without_its_private_client_still_serves(cluster):
    class Plain(Executor):
        submit = staticmethod(cluster.client.get_executor(pure=False).submit)

    assert bits(STUDIES["crude"](workers=Plain())) == serial("crude")


def test_the_queue_is_long_enough_for_an_adaptive_cluster_to_grow(cluster):
    def wanted(dask_scheduler):
        return dask_scheduler.adaptive_target()

    with vrkit.open_workers(cluster.client) as workers:
        done = workers.map(time.sleep, itertools.repeat(0.1))
        targets = (cluster.client.run_on_scheduler(wanted) for _ in itertools.islice(done, 100))
        assert any(target >= 6 for target in targets)
        done.close()


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_a_clear_error(listening, monkeypatch):
    monkeypatch.setattr(on_dask, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as port:  # ours, and either closed to connections or silent
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        done = CliRunner().invoke(main, ["run", "pi", "--scheduler", address])
    assert done.exit_code == 2
    assert done.stderr.startswith(f"error: cannot reach a Dask scheduler at '{address}'")


def test_losing_a_worker_then_the_other_then_the_scheduler(cluster, monkeypatch):
    """It is last, since it uses up the cluster."""
    scheduler, first, second = (process.pid for process in cluster.processes)
    me = os.getpid()

    def killing(victim, by):
        calls = []

        def model(draw):
            calls.append(1)
            if os.getpid() in by and len(calls) >= 12:  # some are the dry runs made here
                os.kill(victim, 9)
            return draw("u", samples.UNIFORM)

        return model

    expected = bits(vrkit.run(killing(me, []), n=2e6))
    assert bits(vrkit.run(killing(first, [first]), n=2e6, scheduler=cluster.address)) == expected
    assert cluster.processes[1].wait(60) == -9

    monkeypatch.setattr(on_dask, "_POLL_SECONDS", 0.1)
    monkeypatch.setattr(on_dask, "_WORTH_SAYING", 0.1)
    notices = []
    with warnings.catch_warnings():  # a new worker joins only when the notice has been given
        warnings.simplefilter("always")
        warnings.showwarning = lambda text, *_: (notices.append(str(text)), cluster.add_worker())
        late = vrkit.run(killing(second, [second]), n=2e6, scheduler=cluster.address)
    assert bits(late) == expected
    assert ["has no workers; waiting" in text for text in notices] == [True]

    with vrkit.open_workers(scheduler=cluster.address) as workers:
        items = (os.kill(scheduler, 9) if k == 2 else k for k in range(10))
        monkeypatch.setattr(workers, "_threads", 1)
        monkeypatch.setattr(workers, "_due", on_dask.time.monotonic() + 0.1)
        with pytest.raises(vrkit.VrkitError, match="lost the Dask scheduler"):
            list(workers.map(str, items))
