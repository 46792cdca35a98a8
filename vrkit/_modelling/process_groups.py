"""Running a program so that nothing it started outlives its call, or this process."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

# It leads the group, and ends it when its input closes, as happens even after `kill -9` here.
_GUARD = ("/bin/sh", "-c", "read line; kill -s KILL 0")


def run(arguments: Sequence[str], timeout: float | None, **options: Any) -> int | None:
    """Return a program's exit status, or None if it was ended at the time limit."""
    if sys.platform == "win32":
        return _run_on_windows(arguments, timeout, **options)
    is_late = threading.Event()
    with subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0) as guard:

        def end_group() -> None:
            with suppress(OSError):
                os.killpg(guard.pid, signal.SIGKILL)

        def give_up() -> None:
            is_late.set()
            end_group()
            process.kill()  # in case it has left the group

        # A timer, since waiting with a timeout polls and so adds up to 50 ms to a call.
        timer = threading.Timer(min(timeout or 0.0, threading.TIMEOUT_MAX), give_up)
        with subprocess.Popen(arguments, process_group=guard.pid, **options) as process:
            try:
                if timeout:
                    timer.start()
                status = process.wait()
            finally:
                timer.cancel()
                end_group()
                process.kill()
    return None if is_late.is_set() and status else status


def _run_on_windows(arguments: Sequence[str], timeout: float | None, **options: Any) -> int | None:
    flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    with subprocess.Popen(arguments, creationflags=flags, **options) as process:
        waited = 0.0
        try:
            while timeout is None or waited < timeout:  # in short spells, so that Ctrl-C is heard
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(0.2)
                waited += 0.2
            return None
        finally:
            if process.poll() is None:
                tree = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
                with suppress(OSError):
                    subprocess.run(tree, capture_output=True, check=False)
                process.kill()
