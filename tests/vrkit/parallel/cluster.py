"""A real Dask scheduler and its workers, on loopback."""

import subprocess
from contextlib import contextmanager
from types import SimpleNamespace

from distributed import Client

from tests.vrkit.parallel.studies import start, wait_until

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask_cluster(folder):
    """Give a client and the processes: the scheduler, then two workers. They run in `folder`."""
    file, processes = folder / "scheduler.json", []

    def dask(*arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = ["-m", "dask", *arguments, *_LOOPBACK, "--scheduler-file", file]
        processes.append(start(*command, cwd=folder, **quiet))

    def add_worker():
        dask("worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)

    try:
        dask("scheduler", "--port", "0")
        for _ in range(2):
            add_worker()
        wait_until(file.exists, "the scheduler")
        with Client(scheduler_file=file, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
            yield SimpleNamespace(
                client=client, address=address, processes=processes, add_worker=add_worker
            )
    finally:
        for process in processes:
            process.kill()
            process.wait()
