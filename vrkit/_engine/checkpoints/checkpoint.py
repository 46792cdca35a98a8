"""Checkpoints: a command's progress in a JSON file, written whole or not at all.

Only tallies are stored. Plans are made again by their pilots, which repeat exactly, and
fingerprints show that the model and the plans are still what they were.
"""

import hashlib
import json
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from vrkit._engine.checkpoints import fingerprint
from vrkit._engine.checkpoints.fingerprint import Figures
from vrkit._engine.checkpoints.format import CONTENTS, Contents, Finished
from vrkit._engine.checkpoints.state import RunState
from vrkit._errors import CheckpointError, UsageError
from vrkit._files import check_writable, write_whole
from vrkit._interrupts import rescuing

FORMAT, FORMAT_VERSION = "vrkit checkpoint", 1
_EVERY_SECONDS = 1.0
_WRITING_SHARE = 0.02  # of the time, at most
_MOST_BYTES = 1 << 30
_SHOWN = 60  # characters of a value in a message


class Checkpoint:
    """Holds every run of one command, each under a key."""

    def __init__(self, path: Path, identity: Mapping[str, Any]) -> None:
        self._path, self._identity = path, json.loads(fingerprint.of_settings(identity))
        self._pending: dict[str, Callable[[], RunState]] = {}
        self._due, self._holders = 0.0, 0
        self._changed = self._warned = self._refused = False
        self._held = self._read() if path.exists() else Contents({}, {}, {})
        check_writable(path)

    def require_model(self, code: tuple[str, str], figures: Iterator[Figures]) -> None:
        """Refuse another model's file. The arguments are the fingerprints of code and output."""
        held, (python, digest) = self._held, code
        if held.code.setdefault(python, digest) != digest:
            raise self.refusal("is from another model: its code has been edited")
        if not all(map(fingerprint.agree, held.fingerprint, figures)):
            raise self.other_values()
        held.fingerprint = held.fingerprint or tuple(fingerprint.affordable(figures))

    def default_n(self, n: int) -> int:
        """Return the default n that was first used with this file, which is `n` if it is new."""
        self._held.default_n = self._held.default_n or n
        return self._held.default_n

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Write the file when the outermost of these contexts ends, however that is."""
        self._holders += 1
        try:
            with rescuing(self._write):
                yield
        finally:
            self._holders -= 1
            if not self._holders:
                self._write()

    def state(self, key: str) -> RunState | None:
        return self._held.runs.get(key)

    def record(self, key: str, state: Callable[[], RunState]) -> None:
        """Take note of a run's progress. `state` is called only if the file is written."""
        self._pending[key] = state
        self._touch()

    def finished(self, key: str) -> Finished | None:
        return self._held.finished.get(key)

    def finished_key(self, prefix: str) -> str | None:
        """Return the key of some finished run that begins with `prefix`."""
        return next((key for key in self._held.finished if key.startswith(prefix)), None)

    def keep(self, key: str, run: Finished) -> None:
        """Store a run that will never be extended, in place of its state."""
        self._pending.pop(key, None)
        self._held.runs.pop(key, None)
        self._held.finished[key] = run
        self._touch()

    def refusal(self, reason: str) -> UsageError:
        self._refused = True
        return CheckpointError(f"the checkpoint {str(self._path)!r} {reason}. It is left as it is.")

    def other_values(self) -> UsageError:
        reason = "is from another model: the same replications now give other values"
        writers = {state.releases for state in self._held.runs.values()}
        others = writers - {fingerprint.releases(), ""}
        return self.refusal(f"{reason} (it was written with {min(others)})" if others else reason)

    def _touch(self) -> None:
        self._changed = True
        if time.monotonic() > self._due:
            self._write()

    def _write(self, report: Any = None) -> Any:
        """Write the file, and pass `report` on. A full disk gives a warning, not an error."""
        if self._refused or not self._changed:
            return report
        began = time.monotonic()
        self._held.runs |= {key: state() for key, state in self._pending.items()}
        self._pending.clear()
        body = {"identity": self._identity, **CONTENTS.write(self._held)}
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "sha256": _digest(body)}
        try:
            write_whole(self._path, json.dumps(head | body, allow_nan=False).encode() + b"\n")
            self._changed = False
        except UsageError as error:
            if not self._warned:
                warnings.warn(f"{error} The run goes on; the last checkpoint stands.", stacklevel=1)
            self._warned = True
        self._due = began + max(_EVERY_SECONDS, (time.monotonic() - began) / _WRITING_SHARE)
        return report

    def _read(self) -> Contents:
        try:
            if not self._path.is_file() or self._path.stat().st_size > _MOST_BYTES:
                raise ValueError
            body = json.loads(self._path.read_bytes())
            if body.pop("format") != FORMAT:
                raise ValueError
            if body.pop("format_version") > FORMAT_VERSION:
                raise self.refusal("was written by a newer release of vrkit")
            if body.pop("sha256") != _digest(body):
                raise ValueError
            self._compare(body["identity"], self._identity, "")
            return CONTENTS.read(body)
        except CheckpointError:
            raise
        except OSError as error:
            raise self.refusal(f"cannot be read: {error.strerror}") from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise self.refusal("is damaged, or is not a vrkit checkpoint") from None

    def _compare(self, then: Mapping[str, Any], now: Mapping[str, Any], within: str) -> None:
        # A parameter that only one side has came or went with an upgrade; fingerprints judge that.
        for key in (
            [key for key in now if key in then] if within == "parameters" else {**now, **then}
        ):
            old, new = then.get(key), now.get(key)
            if isinstance(old, dict) and isinstance(new, dict):
                self._compare(old, new, f"{within}.{key}".lstrip("."))
            elif old != new:
                name = f"{within}.{key}".lstrip(".").replace("parameters.", "parameter ", 1)
                raise self.refusal(
                    f"is from another run: its {name} was {_brief(old)}, not {_brief(new)}"
                )


def saved(checkpoint: Checkpoint | None) -> AbstractContextManager[None]:
    return checkpoint.saving() if checkpoint else nullcontext()


def _brief(value: Any) -> str:
    text = "not given" if value is None else repr(value)
    return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."


def _digest(body: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()
