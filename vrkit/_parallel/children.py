"""A child process that answers requests over two pipes, and ends when its parent does."""

import ctypes
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, NoReturn

from vrkit._errors import VrkitError
from vrkit._parallel.parcels import dumps, run_parcel

_PR_SET_PDEATHSIG = 1
# Unlike multiprocessing, this does not run the user's script again, so that needs no guard.
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from {} import serve_parcels; serve_parcels()"


def died() -> VrkitError:
    return VrkitError(
        "a worker process died: the model crashed it, or it was killed or ran out of memory."
    )


class Child(ABC):
    """A worker that leads a process group, so Ctrl-C misses it and its children die with it."""

    _pid: int
    _requests: IO[bytes]
    _answers: IO[bytes]

    def ask(self, request: Any) -> Any:
        packed = dumps(request)
        try:
            _send(self._requests, packed)
            answer = pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise died() from None
        return pickle.loads(answer)

    def kill(self) -> None:
        with suppress(OSError):
            os.killpg(self._pid, signal.SIGKILL)

    def close(self) -> None:
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()
        self._wait()

    @abstractmethod
    def _wait(self) -> None: ...


class Forked(Child):
    def __init__(self, answer: Callable[[Any], Any]) -> None:
        (inbox, requests), (answers, outbox), parent = os.pipe(), os.pipe(), os.getpid()
        _flush()
        self._pid = os.fork()
        if self._pid == 0:
            try:
                os.setpgid(0, 0)
                signal.set_wakeup_fd(-1)
                ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
                gc.freeze()  # a collection would touch, and so copy, all the parent's memory
                os.close(requests)
                if os.getppid() == parent:
                    _serve(answer, os.fdopen(inbox, "rb"), os.fdopen(outbox, "wb"))
            finally:
                os._exit(1)
        with suppress(OSError):
            os.setpgid(self._pid, self._pid)  # here too, in case it is killed before it has run
        os.close(inbox)
        os.close(outbox)
        self._requests, self._answers = os.fdopen(requests, "wb"), os.fdopen(answers, "rb")

    def _wait(self) -> None:
        with suppress(ChildProcessError):
            os.waitpid(self._pid, 0)


class Spawned(Child):
    def __init__(self) -> None:
        self._process = process = subprocess.Popen(
            [sys.executable, "-c", _BOOT.format(__name__), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert process.stdin
        assert process.stdout
        self._pid, self._requests, self._answers = process.pid, process.stdin, process.stdout

    def kill(self) -> None:
        if os.name == "posix":
            super().kill()
        self._process.kill()

    def _wait(self) -> None:
        self._process.wait()


def serve_parcels() -> NoReturn:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a model prints must not get among the answers
    _serve(lambda request: run_parcel(*request), requests, answers)


def _serve(answer: Callable[[Any], Any], requests: IO[bytes], answers: IO[bytes]) -> NoReturn:
    waiting: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:  # in a thread, to notice the parent's death in the middle of a chunk
        try:
            while True:
                waiting.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        found = dumps(answer(pickle.loads(waiting.get())))
        _flush()
        _send(answers, found)


def _send(pipe: IO[bytes], packed: bytes) -> None:
    pickle.dump(packed, pipe)
    pipe.flush()


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
